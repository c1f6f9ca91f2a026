"""The Outlook tab: how this applicant is likely to pay, and the loans that may follow."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.delinquency.outlook import spread
from creditdesk.gui import formats
from creditdesk.gui.diagram.view import ChainDiagram
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, LoanInTurn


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
        policy, figures, matrix = advice.decisions.policy, advice.figures, advice.matrix
        chain = policy.chain_in_use
        self.diagram.display(chain, matrix)
        self.loans.display(advice.loans_in_turn)
        months_late = spread(matrix, figures.term)[1:, chain.months_late > 0].sum()
        net = figures.delinquency_cost or 0  # on a line, late charges may outweigh collection
        money = formats.money(abs(net), policy.currency)
        cost = tr("which costs {money}", money=money) if net >= 0 else tr("which earns {money}", money=money)
        source = (
            tr("your own chain ({name})", name=chain.name)
            if policy.chain
            else tr("the 1974 reference chain, not your own histories")
        )
        is_counted = policy.decision.valuation.follows_lateness or policy.line
        self.loans.setHidden(policy.line is not None)
        self.summary.setText(
            tr(
                "Expect {months_late} late months in {term}, {cost}. From {source}.",
                months_late=formats.number(months_late, 1),
                term=figures.term,
                cost=cost if is_counted else tr("which this policy does not count"),
                source=source,
            )
        )
