"""One loan month by month: default, cost, and the time spent in each state."""

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, colours
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.delinquency.scenarios import Scenario, TimeInState, expected_months, loan_curves

_PAST_THE_TERM = tr(
    "These stop at the end of the term. Loans still late then can add to the risk and the cost."
)


class CurvesTab(QWidget):
    def __init__(self, editor: ScenarioEditor) -> None:
        super().__init__()
        self._editor = editor
        self.defaults = Plot(tr("Defaults by month"), tr("Month"), tr("Defaulted so far"), up_as=as_percent)
        self.costs = Plot(tr("Cost of arrears by month"), tr("Month"), tr("Cost of arrears so far"))
        self.months = TableView[TimeInState](
            tr("Expected months in each state"),
            [
                Col(tr("State"), lambda item: item.state, stretch=True),
                Col(
                    tr("Months"),
                    lambda item: formats.number(item.months, 2),
                    True,
                    tip=tr("Expected, of the loan's term."),
                ),
            ],
        )
        self.setLayout(
            row(
                (column((self.defaults, 1), (self.costs, 1), label(_PAST_THE_TERM, "muted")), 3),
                (self.months, 2),
                margin=6,
            )
        )

    def refresh(self) -> None:
        editor = self._editor
        self.defaults.clear()
        self.costs.clear()
        if editor.edited == editor.original:
            self._draw(tr("These roll rates"), editor.edited)
        else:
            self._draw(tr("Before your edits"), editor.original, is_former=True)
            self._draw(tr("With your edits"), editor.edited)
        self.months.display(expected_months(editor.chain, editor.loan.term))

    def _draw(self, name: str, scenario: Scenario, is_former: bool = False) -> None:
        curves, grey = loan_curves(scenario, self._editor.loan), colours().muted
        self.defaults.line(
            name, curves.months, curves.defaulted, grey if is_former else BAD_SERIES, dashed=is_former
        )
        self.costs.line(
            name, curves.months, curves.cost_of_lateness, grey if is_former else GOOD_SERIES, dashed=is_former
        )
