"""One loan month by month: default, cost, and the time spent in each state."""

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.delinquency.outlook import cost_by_month, months_in_each_state, spread
from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, colours
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr

_PAST_THE_TERM = tr(
    "These stop at the end of the term. Loans still late then can add to the risk and the cost."
)


class CurvesTab(QWidget):
    def __init__(self, editor: ScenarioEditor) -> None:
        super().__init__()
        self._editor = editor
        self.defaults = Plot(tr("Defaults by month"), tr("Month"), tr("Defaulted so far"), up_as=as_percent)
        self.costs = Plot(tr("Cost of late payments by month"), tr("Month"), tr("Cost of lateness so far"))
        self.months = TableView[tuple[str, float]](
            tr("Expected months in each state"),
            [
                Col(tr("State"), lambda item: item[0], stretch=True),
                Col(
                    tr("Months"),
                    lambda item: formats.number(item[1], 2),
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
        editor, loan = self._editor, self._editor.loan
        months, is_edited = np.arange(loan.term + 1.0), editor.edited != editor.original
        self.defaults.clear()
        self.costs.clear()
        for scenario in [editor.original] * is_edited + [editor.edited]:
            is_former = scenario is not editor.edited
            name = (
                tr("Before your edits")
                if is_former
                else tr("With your edits")
                if is_edited
                else tr("This chain")
            )
            chain, grey = scenario.chain, colours().muted
            defaulted = spread(chain.matrix, loan.term)[:, chain.of_kind("default")].sum(axis=1)
            cost = cost_by_month(chain, loan.amount, loan.term, loan.rate, scenario.economics)
            self.defaults.line(name, months, defaulted, grey if is_former else BAD_SERIES, dashed=is_former)
            self.costs.line(name, months, cost, grey if is_former else GOOD_SERIES, dashed=is_former)
        expected = months_in_each_state(editor.chain.matrix, loan.term)
        self.months.display(list(zip(editor.chain.names, expected.tolist(), strict=True)))
