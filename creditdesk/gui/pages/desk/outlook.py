"""The Outlook tab: how this applicant is likely to pay, and the loans that may follow."""

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.diagram.view import ChainDiagram
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, LoanInTurn
from creditdesk.workflows.applications.outlook import outlook_of


class OutlookTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.diagram, self.summary = ChainDiagram(compact=True), label()
        self.loans = TableView[LoanInTurn](
            tr("This and future loans"),
            [
                Col(
                    tr("Loan"),
                    lambda loan: (
                        tr("This one") if loan.number == 1 else tr("Number {number}", number=loan.number)
                    ),
                    stretch=True,
                ),
                Col(
                    tr("Chance it is made"),
                    lambda loan: formats.percent(loan.chance_reached, 0),
                    numeric=True,
                    tip=tr("That the customer has repaid every earlier loan, comes back and is lent to."),
                ),
                Col(
                    tr("Its risk"),
                    lambda loan: formats.percent(loan.risk) if loan.chance_reached else formats.NO_FIGURE,
                    True,
                    tip=tr("The risk among the customers who get this far."),
                ),
                Col(
                    tr("Value today"),
                    lambda loan: formats.number(loan.value, 2),
                    True,
                    tip=tr("Its part of the expected value."),
                ),
            ],
        )
        self.loans.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.loans.fit_height(5)
        layout = column(self.summary, (self.diagram, 1), self.loans, gap=2)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        outlook = outlook_of(advice)
        self.diagram.display(outlook.chain, outlook.matrix)
        self.loans.display(outlook.loans)
        self.loans.setHidden(not outlook.loans)
        if outlook.is_own_chain:
            source = tr("your own roll rates ({name})", name=outlook.chain.name)
        else:
            source = tr("reference roll rates from 1974, not your own histories")
        self.summary.setText(
            tr(
                "Expect {months_late} late months in {term}, {cost}. From {source}.",
                months_late=formats.number(outlook.months_late, 1),
                term=outlook.months,
                cost=_cost_in_words(outlook.cost_of_lateness, advice.policy.currency),
                source=source,
            )
        )


class NoOutlookTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        said = tr(
            "How this applicant is likely to pay can be shown once the model gives a probability of default."
        )
        self.setLayout(column(label(said, "muted"), None, margin=6))

    def display(self, advice: Advice) -> None:
        """It is the same for everyone."""


def _cost_in_words(cost: float | None, currency: str | None) -> str:
    if cost is None:
        return tr("which this policy does not count")
    if cost < 0:
        return tr("which earns {money}", money=formats.money(-cost, currency))
    return tr("which costs {money}", money=formats.money(cost, currency))
