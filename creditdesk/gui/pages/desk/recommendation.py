"""The live recommendation, and the buttons that record a decision."""

from typing import Protocol, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.pages.desk.explanation import because, is_mostly_unknown, still_needed
from creditdesk.gui.pages.desk.limit import LimitTab
from creditdesk.gui.pages.desk.offers import OffersTab
from creditdesk.gui.pages.desk.outlook import OutlookTab
from creditdesk.gui.pages.desk.schedule import ScheduleTab
from creditdesk.gui.pages.desk.summary import Summary
from creditdesk.gui.pages.desk.why import WhyTab
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import button, column, row, tabs
from creditdesk.gui.widgets.figures import VERBS, VerdictBanner
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, NotReady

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
    offer_taken = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.advice: Advice | None = None
        is_line = session.product.policy.line is not None
        self.banner, self.summary = VerdictBanner(), Summary(is_line)
        self.why, self.outlook = WhyTab(session.product.model), OutlookTab()
        self._is_line = is_line
        if is_line:
            self.limit = LimitTab()
            self.tabs = tabs({tr("L&imit"): self.limit, tr("Wh&y"): self.why, tr("Out&look"): self.outlook})
        else:
            self.offers, self.plan = OffersTab(), ScheduleTab()
            self.offers.taken.connect(self.offer_taken)
            self.tabs = tabs(
                {
                    tr("Wh&y"): self.why,
                    tr("&Offers"): self.offers,
                    tr("Out&look"): self.outlook,
                    tr("&Plan"): self.plan,
                }
            )
        keeps_its_room = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        keeps_its_room.setRetainSizeWhenHidden(True)
        self.tabs.setSizePolicy(keeps_its_room)
        self.record = button(
            tr("Record"), self.record_wanted.emit, primary=True, tip=tr("Log this decision (Ctrl+Enter).")
        )
        self.override = button(
            tr("Override…"),
            self.override_wanted.emit,
            tip=tr("Decide otherwise, and give your reason (Ctrl+Shift+Enter)."),
        )
        self.setLayout(
            column(self.banner, self.summary, (self.tabs, 1), row(self.record, self.override, None))
        )
        self.tabs.currentChanged.connect(self._fill_tab)

    def display(self, outcome: Advice | NotReady | None, *, is_referred: bool) -> None:
        """None while the outcome is being worked out."""
        self.advice = advice = outcome if isinstance(outcome, Advice) else None
        is_to_settle = advice is not None and advice.verdict is Verdict.REFER
        if not self._is_line:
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
            self.banner.display(None, tr("No recommendation yet"), still_needed(outcome))
            self.summary.clear()
        else:
            word = VERBS[outcome.verdict]
            if is_mostly_unknown(outcome):  # the customer may be looking at the screen
                self.banner.display(None, tr("So far: {verdict}", verdict=word.lower()), because(outcome))
            else:
                self.banner.display(outcome.verdict, word.upper(), because(outcome))
            self.summary.display(outcome)
            self._fill_tab()

    def _fill_tab(self) -> None:
        if self.advice:
            cast(_Tab, self.tabs.currentWidget()).display(self.advice)
