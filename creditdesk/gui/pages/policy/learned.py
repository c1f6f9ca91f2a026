"""Economics learned from past loans, and the check of predicted against realised value."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.loans.economics import Economics, Experience
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.theme import GOOD_SERIES, colours
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.breakdowns import ValueCheck
from creditdesk.workflows.policy.loan_books import Learned

EXPERIENCE_TITLES = {
    "default_timing": tr("Paid before\ndefault"),
    "recovery_share": tr("Recovered\nafterwards"),
    "interest_lost": tr("Interest\nlost"),
}


class BandsPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("Predicted against realised value"), tr("Predicted value of a loan"), tr("Realised value")
        )

    def display(self, check: ValueCheck) -> None:
        predicted, realised = check.predicted, check.realised
        self.clear()
        self.line(
            tr("Each tenth of the loans, with its 95% interval"), predicted, realised, GOOD_SERIES, dots=True
        )
        self.intervals(predicted, realised, check.margin_of_error, GOOD_SERIES)
        self.line(tr("As predicted"), predicted, predicted, colours().muted, dashed=True)


class LearnedView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        shares = [_share(name, title) for name, title in EXPERIENCE_TITLES.items()]
        self.table = TableView(
            tr("Learned costs"), [Col(tr("Term"), lambda item: item[0], stretch=True), *shares]
        )
        self.plot, self._notes = BandsPlot(), label("", "muted")
        self.setLayout(column(self.table, (self.plot, 1), self._notes))

    def display(self, learned: Learned) -> None:
        economics = learned.policy.economics
        by_term = [
            (tr("{term} months", term=row.term), economics.experience(row.term)) for row in economics.by_term
        ]
        rows = by_term or [(tr("Any"), economics.experience(0))]
        self.table.display(rows)
        self.table.fit_height(min(len(rows), 5))
        self.plot.display(ValueCheck.of(learned.bands))
        self._notes.setText(" ".join(learned.notes))


def _share(name: str, title: str) -> Col[tuple[str, Experience]]:
    tip = Economics.model_fields[name].description or ""
    return Col(title, lambda item: formats.percent(getattr(item[1], name)), numeric=True, tip=tip)
