"""Where an applicant's income and outgoings come from, for the user to confirm."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from creditdesk.gui.widgets.basics import Choice, column, label
from creditdesk.language import tr
from creditdesk.workflows.policy.budget_columns import (
    MONEY_UNITS,
    MONTHLY,
    NEW_FIELDS,
    SHARE_UNITS,
    BudgetColumns,
    Part,
    Source,
)


class BudgetView(QWidget):
    changed = Signal(object)
    """The corrected BudgetColumns."""

    def __init__(self) -> None:
        super().__init__()
        self._budget = BudgetColumns({})
        self.columns = {part: Choice(part.value) for part in Part}
        self.units = {
            part: Choice(
                tr("Unit of: {part}", part=part.value),
                [
                    (text, unit)
                    for unit, text in (MONEY_UNITS | (SHARE_UNITS if part is Part.DEBTS else {})).items()
                ],
            ).fitted()
            for part in Part
        }
        self.overlap = QCheckBox(tr("The debt payments include the rent or mortgage"))
        self.overlap.clicked.connect(
            lambda is_on: self._change(replace(self._budget, debts_include_housing=is_on))
        )
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for place, part in enumerate(Part):
            for across, widget in enumerate(
                (label(part.value, wrap=False), self.columns[part], self.units[part])
            ):
                grid.addWidget(widget, place, across)
            self.columns[part].on_change(partial(self._column_chosen, part))
            self.units[part].on_change(partial(self._unit_chosen, part))
        lead = label(tr("Check each column, and whether it is by the month or the year."), "muted")
        self.setLayout(column(label(tr("Can the customer pay?"), "heading"), lead, grid, self.overlap))

    def offer(self, names: Sequence[str], likely_unit: Callable[[Part, str], str], settled: set[str]) -> None:
        """The units of `settled` cannot be changed."""
        self._likely_unit, self._settled = likely_unit, settled
        for part, choice in self.columns.items():
            options: list[tuple[str, str | None]] = [(tr("None"), None), *((name, name) for name in names)]
            if (new := NEW_FIELDS.get(part)) and new.column not in names:
                options.insert(1, (tr("Ask on the form"), new.column))
            choice.offer(options)

    def display(self, budget: BudgetColumns) -> None:
        self._budget = budget
        for part in Part:
            source = budget.sources.get(part)
            self.columns[part].select(source and source.column)
            self.units[part].select(source.unit if source else MONTHLY)
            self.units[part].setEnabled(source is not None and source.column not in self._settled)
        self.overlap.setChecked(budget.debts_include_housing)
        self.overlap.setVisible({Part.DEBTS, Part.HOUSING} <= budget.sources.keys())

    def ask_for_income(self) -> None:
        self._change(replace(self._budget, sources={**NEW_FIELDS, **self._budget.sources}))

    def _column_chosen(self, part: Part) -> None:
        name = self.columns[part].value
        self._change(self._budget.with_source(part, name and Source(name, self._likely_unit(part, name))))

    def _unit_chosen(self, part: Part) -> None:
        self._change(self._budget.with_source(part, Source(self.columns[part].value, self.units[part].value)))

    def _change(self, budget: BudgetColumns) -> None:
        self.display(budget)
        self.changed.emit(budget)
