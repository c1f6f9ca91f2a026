"""Affordability on the Desk: its three figures, and what is said when it fails."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Tick, column, label, restyle, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.workflows.applications.budget import Budget


class BudgetFigures(QWidget):
    def __init__(self, policy: Policy) -> None:
        super().__init__()
        assert policy.affordability is not None
        self._currency, limits = policy.currency, policy.affordability
        self.share = Figure(
            tr("Debt-to-income"),
            tr(
                "The share of income that existing commitments and this payment take. The policy allows {most}.",
                most=_share_limit(limits.max_share),
            ),
        )
        self.left = Figure(
            tr("Left each month"),
            tr(
                "Income less commitments, living costs and this payment. The policy asks for at least {least}.",
                least=formats.money(limits.min_left, policy.currency, 0),
            ),
        )
        self.largest = Figure(
            tr("Largest affordable amount"), tr("The most that this budget can repay, on this term and rate.")
        )
        for figure in (self.share, self.left, self.largest):
            figure.remark.hide()
        self.setLayout(row((self.share, 5), (self.left, 4), (self.largest, 7)))

    def display(self, budget: Budget | None) -> None:
        self.share.display(formats.percent(budget.share_of_income if budget else None))
        self.left.display(formats.money(budget.left_each_month if budget else None, self._currency, 0))
        self.largest.display(formats.money(budget.largest_amount if budget else None, self._currency, 0))
        restyle(self.share.value, "ink", "decline" if budget and budget.takes_too_much else "")
        restyle(self.left.value, "ink", "decline" if budget and budget.leaves_too_little else "")


class OwnLoans(QWidget):
    """The payments on the customer's running loans, where there are any and the policy tests the budget."""

    def __init__(self, policy: Policy) -> None:
        super().__init__()
        self._policy, self.payments = policy, label()
        self.are_included = Tick(tr("The commitments above include them"))
        self.setLayout(column(self.payments, self.are_included, margin=2, gap=2))
        self.hide()

    def display(self, application: Application) -> None:
        test, history = self._policy.affordability, application.history
        self.setVisible(bool(test and history and history.payments))
        if test and history and history.payments:
            said, payments = (
                application.includes_own_loans,
                formats.money(history.payments, self._policy.currency),
            )
            self.are_included.box.setChecked(test.includes_own_loans if said is None else said)
            self.payments.setText(tr("Payments on loans with us: {payments} a month", payments=payments))


def why_unaffordable(budget: Budget, policy: Policy) -> str:
    assert policy.affordability is not None
    limits, left = policy.affordability, budget.left_each_month
    if budget.has_no_income:
        return tr("Not affordable: there is no income to pay from.")
    if budget.takes_too_much:
        return tr(
            "Not affordable: payments would take {share} of income, over the {most} allowed.",
            share=formats.percent(budget.share_of_income),
            most=_share_limit(limits.max_share),
        )
    if left is None:
        return tr("Not affordable, even if the blank figures of the budget are nothing.")
    if left < 0:
        short = formats.money(-left, policy.currency)
        return tr("Not affordable: the customer would be {short} short each month.", short=short)
    return tr(
        "Not affordable: it would leave {left} a month, under the {least} required.",
        left=formats.money(left, policy.currency),
        least=formats.money(limits.min_left, policy.currency),
    )


def why_unchecked(budget: Budget) -> str:
    if not budget.blanks:
        return tr("Affordability is unchecked: a figure of the budget is negative, or cannot be worked out.")
    return tr("Affordability is unchecked. Blank in the budget: {blanks}.", blanks=listed(budget.blanks))


def _share_limit(share: float) -> str:
    return f"{formats.exact(share, as_percent=True)}%"
