"""The live recommendation, and the buttons that record a decision."""

from typing import Protocol, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from creditdesk.engine.decision.checks import LIKELY_TO_DEFAULT, OUTSIDE_THE_LINE, Check, Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.gui.office import Office
from creditdesk.gui.pages.desk.limit import LimitTab
from creditdesk.gui.pages.desk.offers import OffersTab
from creditdesk.gui.pages.desk.outlook import OutlookTab
from creditdesk.gui.pages.desk.plan import PlanTab
from creditdesk.gui.pages.desk.summary import Summary
from creditdesk.gui.pages.desk.why import WhyTab
from creditdesk.gui.widgets.basics import button, column, row, tabs
from creditdesk.gui.widgets.figures import VERBS, VerdictBanner
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.language import tr, trn
from creditdesk.workflows.advice import Advice, NotReady

_RECORD = {
    Verdict.APPROVE: tr("Record approval"),
    Verdict.REFER: tr("Record referral"),
    Verdict.DECLINE: tr("Record decline"),
}


class _Tab(Protocol):
    def display(self, advice: Advice) -> None: ...


class RecommendationPanel(QWidget):
    record_wanted = Signal()
    override_wanted = Signal()

    def __init__(self, office: Office) -> None:
        super().__init__()
        self.advice: Advice | None = None
        self.banner, self.summary = (
            VerdictBanner(),
            Summary(is_line := office.product.policy.line is not None),
        )
        self.why, self.outlook, self.plan = WhyTab(office.product.model), OutlookTab(), PlanTab()
        self.offers = OffersTab()
        self.limit = LimitTab()
        every = {
            tr("Limit"): self.limit,
            tr("Why"): self.why,
            tr("Offers"): self.offers,
            tr("Outlook"): self.outlook,
            tr("Plan"): self.plan,
        }
        self.tabs = tabs(every)
        for tab in (self.offers, self.plan) if is_line else (self.limit,):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), False)
        keeps_its_room = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        keeps_its_room.setRetainSizeWhenHidden(True)
        self.tabs.setSizePolicy(keeps_its_room)
        self.record = button(
            tr("Record"), self.record_wanted.emit, primary=True, tip=tr("Log this decision (Ctrl+Enter).")
        )
        self.override = button(
            tr("Override…"), self.override_wanted.emit, tip=tr("Decide otherwise, and give your reason.")
        )
        self.setLayout(
            column(self.banner, self.summary, (self.tabs, 1), row(self.record, self.override, None))
        )
        self.tabs.currentChanged.connect(self._fill_tab)

    def display(self, outcome: Advice | NotReady | None, *, is_referred: bool) -> None:
        """None while the outcome is being worked out."""
        self.advice = advice = outcome if isinstance(outcome, Advice) else None
        is_to_settle = advice is not None and advice.verdict is Verdict.REFER
        self.offers.withdraw()
        self.tabs.setHidden(advice is None)
        self.record.setEnabled(advice is not None and not (is_referred and is_to_settle))
        self.record.setText(_RECORD[advice.verdict] if advice else tr("Record"))
        self.override.setEnabled(advice is not None)
        self.override.setText(tr("Approve or decline…") if is_to_settle else tr("Override…"))
        if outcome is None:
            self.banner.display(
                None, tr("Working…"), tr("Simulating this applicant's future loans. You can keep typing.")
            )
            self.summary.clear()
        elif isinstance(outcome, NotReady):
            self.banner.display(None, tr("No recommendation yet"), _still_needed(outcome))
            self.summary.clear()
        else:
            self.banner.display(outcome.verdict, VERBS[outcome.verdict].upper(), _because(outcome))
            self.summary.display(outcome)
            self._fill_tab()

    def _fill_tab(self) -> None:
        if self.advice:
            cast(_Tab, self.tabs.currentWidget()).display(self.advice)


def _still_needed(outcome: NotReady) -> str:
    if outcome.faults:
        return tr("Correct the value marked in the form.")
    needs = {tr("the amount"): outcome.needs_amount, tr("the applicant's details"): outcome.needs_details}
    return tr("Still needed: {needed}.", needed=listed([need for need in needs if needs[need]]))


def _because(advice: Advice) -> str:
    said = [_cause(check, advice.decisions.policy) for check in advice.failed_checks] or [
        tr("It passes every test of the policy.")
    ]
    if (
        advice.decisions.policy.line
        and advice.verdict is Verdict.APPROVE
        and advice.application.amount[0] > advice.decisions.loans.amount[0]
    ):
        said.append(tr("The limit is lower than the one asked for."))
    if unknown := sum(item.value is None for item in advice.contributions):
        said.append(trn("{count} detail is unknown.", "{count} details are unknown.", unknown))
    if advice.is_unusual:
        said.append(tr("This applicant is unlike your past ones, so the risk is less sure."))
    return " ".join(said)


def _cause(check: Check, policy: Policy) -> str:
    if check.on == "rule":
        return tr("The rule “{name}” applies.", name=check.name)
    if check.on == "open rule":
        return tr("The rule “{name}” needs a detail that is blank.", name=check.name)
    if check.name == OUTSIDE_THE_LINE:
        return tr("The limit asked for is below the lowest that is offered.")
    if check.on == "history":
        return tr(
            "Their account with us is late or has defaulted, which this score and risk do not allow for."
        )
    if check.name == LIKELY_TO_DEFAULT:
        return tr("It is more likely than not to default.")
    if check.name == "decline_below" and not policy.decision.decline_below:
        return tr("The loan is expected to lose money.")
    setting = settings_of(Policy)[f"{'limits' if check.on == 'limit' else 'decision'}.{check.name}"]
    value = in_words(setting, setting.of(policy), policy.currency)
    if check.on == "value":
        return (
            tr("Approval needs a value above {value}.", value=value)
            if check.verdict is Verdict.REFER
            else tr("Worth less than {value}.", value=value)
        )
    return {
        "score": tr("The score is below {value}.", value=value),
        "risk": tr("The risk is above {value}.", value=value),
        "limit": tr("Not offered. {title}: {value}.", title=setting.title, value=value),
    }[check.on]
