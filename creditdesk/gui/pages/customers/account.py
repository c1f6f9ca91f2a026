"""One account: what to do and why, and its history."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.accounts import returning
from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.accounts.risk import Basis
from creditdesk.engine.credit_lines.beliefs import belief_of
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label
from creditdesk.gui.widgets.figures import VerdictBanner
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr, trn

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
        self.history = TableView[int](tr("History"), [])
        self.apply = button(tr("New application for this customer"), apply, tip=returning.RULE)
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
        self.facts.setText("\n".join(self._facts(review, row)))
        counted = tr("Counts as one repaid loan.") if returning.loans_repaid(accounts, row) else ""
        self.summary.setText(f"{returning.history_in_words(accounts, row)} {counted}")
        # The prior is the average account's: this one's own risk would count its history twice.
        belief = belief_of(accounts, row, review.risks.usual_default, settings)
        said = belief.in_words(money)
        self._fold.setVisible(bool(said) and not (accounts.is_closed[row] or accounts.has_defaulted[row]))
        self.beliefs.setText("\n\n".join([_WHICH_TO_TRUST, *said]))
        late, balance, payment = accounts.late[row], accounts.balance[row], accounts.payment[row]
        months = np.flatnonzero(~(np.isnan(late) & np.isnan(balance)))[::-1].tolist()
        columns: list[Col[int]] = [
            Col(tr("Month"), lambda month: accounts.months[month], tip=tr("The latest is first.")),
            Col(
                tr("Status"),
                lambda month: returning.lateness_in_words(late[month]).capitalize(),
                stretch=True,
            ),
            Col(
                tr("Balance"),
                lambda month: money(balance[month]),
                numeric=True,
                tip=tr("Owed at the month's end."),
            ),
            Col(
                tr("Paid"),
                lambda month: money(payment[month]),
                numeric=True,
                tip=tr("Received during the month."),
            ),
        ]
        self.history.display(months, columns)
        self.history.fit_height(len(months))

    def _facts(self, review: AccountReview, row: int) -> list[str]:
        risks, values, line = review.risks, review.values, review.policy.line
        assert line is not None
        facts = [
            tr(
                "Risk of {event}: {risk}, from {basis}.",
                event=risks.in_words,
                risk=formats.percent(risks.risk[row]),
                basis=Basis[risks.basis[row]].label,
            )
        ]
        if risks.weakest[row] and review.action[row] != AccountAction.RAISE:
            facts.append(tr("Weakest point: {weakest}.", weakest=risks.weakest[row]))
        if not np.isnan(values.value[row]):
            facts.append(
                tr(
                    "Value over {months} months as it stands: {value}.",
                    months=line.horizon_months,
                    value=self._money(values.value[row]),
                )
            )
        if review.worth[row] > 0:
            facts.append(tr("Gain from the action: {worth}.", worth=self._money(review.worth[row])))
        if review.action[row] in (AccountAction.KEEP, AccountAction.RAISE) and (
            month := int(values.review_month[row])
        ):
            facts.append(trn("Look again in {count} month.", "Look again in {count} months.", month))
        for title, results in review.quality.items():
            shown = results[row] if results.dtype == object else formats.number(results[row], 2)
            facts.append(f"{title}: {shown}.")
        return facts
