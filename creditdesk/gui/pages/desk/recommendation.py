"""The live recommendation, and the buttons that record a decision."""

from concurrent.futures import wait
from typing import Protocol, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.case.panel import CasePanel
from creditdesk.gui.case.words import scored_person
from creditdesk.gui.pages.desk.explanation import explanation_in_words, still_needed
from creditdesk.gui.pages.desk.limit import LimitTab
from creditdesk.gui.pages.desk.offers import OffersTab
from creditdesk.gui.pages.desk.outlook import NoOutlookTab, OutlookTab
from creditdesk.gui.pages.desk.schedule import ScheduleTab
from creditdesk.gui.pages.desk.summary import Summary
from creditdesk.gui.pages.desk.why import RulesWhyTab, WhyTab
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import button, column, row, tabs
from creditdesk.gui.widgets.figures import VERBS, VerdictBanner
from creditdesk.language import tr
from creditdesk.store.queue import Status
from creditdesk.workflows.applications.advice import Advice, NotReady
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.applications.explanation import explain
from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.applications.presentation import DeskTab, presentation_of

_SECONDS_BEFORE_SAYING_SO = 0.04
_RECORD = {
    Verdict.APPROVE: tr("Record approval"),
    Verdict.REFER: tr("Record referral"),
    Verdict.DECLINE: tr("Record decline"),
}
_TAB_TITLES: dict[DeskTab, str] = {
    "limit": tr("L&imit"),
    "why": tr("Wh&y"),
    "offers": tr("&Offers"),
    "outlook": tr("Out&look"),
    "schedule": tr("&Schedule"),
}


class _Tab(Protocol):
    def display(self, advice: Advice) -> None: ...


class RecommendationPanel(QWidget):
    record_wanted = Signal()
    override_wanted = Signal()
    offer_taken = Signal(object)
    advised = Signal(object)
    _outdated = Signal()

    def __init__(self, state: DeskSession, case: CasePanel) -> None:
        super().__init__()
        self._state, presentation = state, presentation_of(state.product.policy)
        self.banner, self.summary = VerdictBanner(), Summary(state.product.model, state.product.policy)
        self.tabs = tabs({_TAB_TITLES[name]: self._make_tab(name) for name in presentation.tabs})
        self._case, self.adviser = case, Runner(self)
        case.join(self.tabs)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.record = button(
            tr("Record"), self.record_wanted.emit, primary=True, tip=tr("Log this decision (Ctrl+Enter).")
        )
        self.override = button(
            tr("Override…"),
            self.override_wanted.emit,
            tip=tr("Decide against the recommendation, and give your reason (Ctrl+Shift+Enter)."),
        )
        self.setLayout(
            column(self.banner, self.summary, (self.tabs, 1), row(self.record, self.override, None))
        )
        self.tabs.currentChanged.connect(self._fill_tab)

    def _make_tab(self, name: DeskTab) -> QWidget:
        match name:
            case "limit":
                self.limit = LimitTab()
                return self.limit
            case "why" if not self._state.product.model.has_score:
                return RulesWhyTab()
            case "why":
                product = self._state.product
                self.why = WhyTab(product.model, asked_of(product.model, product.policy))
                return self.why
            case "offers":
                self.offers = OffersTab()
                self.offers.taken.connect(self.offer_taken)
                self._outdated.connect(self.offers.withdraw)
                return self.offers
            case "outlook" if not self._state.product.model.knows_risk:
                return NoOutlookTab()
            case "outlook":
                self.outlook = OutlookTab()
                return self.outlook
            case "schedule":
                self.schedule = ScheduleTab(self._state)
                return self.schedule

    @property
    def advice(self) -> Advice | None:
        return self._state.advice

    def advise(self) -> None:
        if job := self._state.slow_advice():
            future = self.adviser.submit(job, lambda ended: self._take(ended.result()))
            self._take(None)
            if wait([future], _SECONDS_BEFORE_SAYING_SO).done:  # before any repaint, so nothing flickers
                self.adviser.cancel()
                self._take(future.result())
        else:
            self._state.advise()
            self._take(self._state.outcome)

    def put_notes_away(self) -> None:
        """The next customer may be looking at the screen."""
        if self.tabs.currentWidget() is self._case:
            self.tabs.setCurrentIndex(0)

    def _take(self, outcome: Advice | NotReady | None) -> None:
        self._state.outcome = outcome
        if outcome is not None:
            self.advised.emit(outcome)
        self._display()

    def _display(self) -> None:
        state, outcome, advice = self._state, self._state.outcome, self._state.advice
        self._outdated.emit()
        self.record.setEnabled(state.may_follow_advice)
        self.record.setText(_RECORD[advice.verdict] if advice else tr("Record"))
        self.override.setEnabled(state.may_override)
        self.override.setText(tr("Approve or decline…") if state.is_left_to_a_person else tr("Override…"))
        if outcome is None:
            self.banner.display(
                None, tr("Working…"), tr("Simulating this applicant's future loans. You can keep typing.")
            )
            self.summary.clear()
        elif isinstance(outcome, NotReady):
            self.banner.display(None, tr("No recommendation yet"), still_needed(outcome, state.application))
            self.summary.clear()
        else:
            word, explanation = VERBS[outcome.verdict], explain(outcome)
            why = explanation_in_words(explanation, outcome.policy)
            if name := scored_person(state.application, outcome.figures):
                why += " " + tr("The score is that of {name}.", name=name)
            if state.status is Status.REFERRED and outcome.verdict is Verdict.APPROVE:
                because = tr("The policy alone would approve, but a person has referred it.")
                self.banner.display(Verdict.REFER, tr("REFERRED"), f"{because} {why}")
            elif explanation.is_mostly_unknown:  # the customer may be looking at the screen
                self.banner.display(None, tr("So far: {verdict}", verdict=word.lower()), why)
            else:
                self.banner.display(outcome.verdict, word.upper(), why)
            self.summary.display(outcome)
        self._fill_tab()

    def _fill_tab(self) -> None:
        """Without a recommendation only the notes have anything to show."""
        if (tab := self.tabs.currentWidget()) is not self._case:
            tab.setVisible(self.advice is not None)
            if self.advice:
                cast(_Tab, tab).display(self.advice)
