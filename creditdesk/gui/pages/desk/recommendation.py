"""The live recommendation, and the buttons that record a decision."""

from typing import Protocol, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from creditdesk.engine.decision.decide import Verdict
from creditdesk.gui import formats
from creditdesk.gui.office import Office
from creditdesk.gui.pages.desk.plan import PlanTab
from creditdesk.gui.pages.desk.summary import Summary
from creditdesk.gui.pages.desk.why import WhyTab
from creditdesk.gui.widgets.basics import button, column, row, tabs
from creditdesk.gui.widgets.figures import VerdictBanner
from creditdesk.workflows.advice import Advice, NotReady

_RECORD = {
    Verdict.APPROVE: "Record approval",
    Verdict.REFER: "Record referral",
    Verdict.DECLINE: "Record decline",
}


class _Tab(Protocol):
    def display(self, advice: Advice) -> None: ...


class RecommendationPanel(QWidget):
    record_wanted = Signal()
    override_wanted = Signal()

    def __init__(self, office: Office) -> None:
        super().__init__()
        self.advice: Advice | None = None
        self.banner, self.summary = VerdictBanner(), Summary()
        self.why, self.plan = WhyTab(office.product.model), PlanTab()
        self.tabs = tabs({"Why": self.why, "Plan": self.plan})
        keeps_its_room = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        keeps_its_room.setRetainSizeWhenHidden(True)
        self.tabs.setSizePolicy(keeps_its_room)
        self.record = button(
            "Record", self.record_wanted.emit, primary=True, tip="Log this decision (Ctrl+Enter)."
        )
        self.override = button(
            "Override…", self.override_wanted.emit, tip="Decide otherwise, and give your reason."
        )
        self.setLayout(
            column(self.banner, self.summary, (self.tabs, 1), row(self.record, self.override, None))
        )
        self.tabs.currentChanged.connect(self._fill_tab)

    def display(self, outcome: Advice | NotReady, *, is_referred: bool) -> None:
        self.advice = advice = outcome if isinstance(outcome, Advice) else None
        is_to_settle = advice is not None and advice.verdict is Verdict.REFER
        self.tabs.setHidden(advice is None)
        self.record.setEnabled(advice is not None and not (is_referred and is_to_settle))
        self.record.setText(_RECORD[advice.verdict] if advice else "Record")
        self.override.setEnabled(advice is not None)
        self.override.setText("Approve or decline…" if is_to_settle else "Override…")
        if isinstance(outcome, NotReady):
            self.banner.display(None, "No recommendation yet", _still_needed(outcome))
            self.summary.clear()
        else:
            self.banner.display(outcome.verdict, outcome.verdict.upper(), _because(outcome))
            self.summary.display(outcome)
            self._fill_tab()

    def _fill_tab(self) -> None:
        if self.advice:
            cast(_Tab, self.tabs.currentWidget()).display(self.advice)


def _still_needed(outcome: NotReady) -> str:
    if outcome.faults:
        return "Correct the value marked in the form."
    needed = ["the amount"] * outcome.needs_amount + ["the applicant's details"] * outcome.needs_details
    return f"Still needed: {' and '.join(needed)}."


def _because(advice: Advice) -> str:
    policy = advice.decisions.policy
    cutoffs = policy.decision
    causes = {
        "approve_above": f"Approval needs a value above {formats.money(cutoffs.approve_above, policy.currency)}.",
        "decline_below": f"Worth less than {formats.money(cutoffs.decline_below, policy.currency)}."
        if cutoffs.decline_below
        else "The loan is expected to lose money.",
        "min_score": f"The score is below {formats.exact(cutoffs.min_score)}.",
        "refer_below_score": f"The score is below {formats.exact(cutoffs.refer_below_score)}.",
        "max_default_probability": f"The risk is above {formats.percent(cutoffs.max_default_probability)}.",
    }
    said = [causes[key] for key in advice.failed_checks] or ["It passes every test of the policy."]
    if unknown := sum(item.value is None for item in advice.contributions):
        said.append("1 detail is unknown." if unknown == 1 else f"{unknown} details are unknown.")
    return " ".join(said)
