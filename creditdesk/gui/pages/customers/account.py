"""One account: what to do and why, and its history."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label
from creditdesk.gui.widgets.figures import VerdictBanner
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr, trn
from creditdesk.workflows.customers.account_summary import (
    HOW_ACCOUNTS_COUNT,
    AccountMonth,
    AccountSummary,
    summarise_account,
    track_record,
)

_VERDICTS: dict[str, Verdict] = {
    AccountAction.FREEZE: Verdict.DECLINE,
    AccountAction.REVIEW: Verdict.REFER,
    AccountAction.RAISE: Verdict.APPROVE,
}
_WHICH_TO_TRUST = tr(
    "Trust the risk and value above. These rougher figures count payments made and missed, on the limit matrix's "
    "assumptions. They ignore the score, and how late and how recently the account has been behind."
)


class AccountView(QWidget):
    def __init__(self, money: Callable[[float], str], apply: Callable[[], object]) -> None:
        super().__init__()
        self._money = money
        self.title, self.banner = label("", "heading"), VerdictBanner()
        self.facts, self.summary, self.beliefs = label(), label(), label("", "muted")
        self.unfold = QCheckBox(tr("Show figures from its payments alone"))
        self.unfold.toggled.connect(self.beliefs.setVisible)
        self.beliefs.hide()
        self._fold = holding(column(self.unfold, self.beliefs))
        self.history = TableView[AccountMonth](tr("History"), [])
        self.apply = button(tr("New application for this customer"), apply, tip=HOW_ACCOUNTS_COUNT)
        parts = column(
            self.banner,
            self.facts,
            self._fold,
            label(tr("History"), "heading"),
            self.summary,
            self.history,
            None,
        )
        self._body = Scrolling(holding(parts))
        self.setLayout(column(self.title, (self._body, 1), self.apply))

    def display(self, review: AccountReview, row: int | None, settings: LimitSettings) -> None:
        self._body.setHidden(row is None)
        self.apply.setHidden(row is None)
        if row is None:
            self.title.setText(tr("No account matches."))
            return
        accounts, money = review.accounts, self._money
        self.title.setText(
            tr("Account {account}  {name}", account=accounts.ids[row], name=accounts.name(row))
        )
        self.banner.display(
            _VERDICTS.get(review.action[row]), review.action_in_words(row, money), review.reason[row]
        )
        summary, record = summarise_account(review, row, settings, money), track_record(review, row)
        self.facts.setText("\n".join(self._facts(review, row, summary)))
        counted = tr("Counts as one repaid loan.") if record.counts_as_repaid else ""
        self.summary.setText(f"{record.in_words} {counted}")
        self._fold.setVisible(bool(summary.from_payments_alone))
        self.beliefs.setText("\n\n".join([_WHICH_TO_TRUST, *summary.from_payments_alone]))
        columns: list[Col[AccountMonth]] = [
            Col(tr("Month"), lambda month: formats.dates(month.month), tip=tr("The latest is first.")),
            Col(
                tr("Status"),
                lambda month: month.status.capitalize(),
                stretch=True,
            ),
            Col(
                tr("Balance"),
                lambda month: money(month.balance),
                numeric=True,
                tip=tr("Owed at the month's end."),
            ),
            Col(
                tr("Paid"),
                lambda month: money(month.paid),
                numeric=True,
                tip=tr("Received during the month."),
            ),
        ]
        self.history.display(summary.months, columns)
        self.history.fit_height(len(summary.months))

    def _facts(self, review: AccountReview, row: int, summary: AccountSummary) -> list[str]:
        facts = [
            tr(
                "Risk of {event}: {risk}, from {basis}.",
                event=review.risks.in_words,
                risk=formats.percent(summary.risk),
                basis=summary.risk_basis,
            )
        ]
        if summary.weakest_point:
            facts.append(tr("Weakest point: {weakest}.", weakest=summary.weakest_point))
        if summary.value is not None:
            facts.append(
                tr(
                    "Value over {months} months as it stands: {value}.",
                    months=summary.horizon_months,
                    value=self._money(summary.value),
                )
            )
        if summary.gain_from_action > 0:
            facts.append(tr("Gain from the action: {worth}.", worth=self._money(summary.gain_from_action)))
        if month := summary.look_again_in:
            facts.append(trn("Review again in {count} month.", "Review again in {count} months.", month))
        for title, results in review.quality.items():
            shown = results[row] if results.dtype == object else formats.number(results[row], 2)
            facts.append(f"{title}: {shown}.")
        return facts
