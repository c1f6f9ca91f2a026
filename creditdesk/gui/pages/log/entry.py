"""One log entry in full, with its case."""

from contextlib import suppress

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from creditdesk.engine.customers.case import Case, State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.people import Capacity
from creditdesk.gui import formats
from creditdesk.gui.case.panel import CasePanel
from creditdesk.gui.case.paying import ProgressStrip
from creditdesk.gui.documents.menu import PapersButton
from creditdesk.gui.pages.log.facts import Fact, facts_of
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import column, holding, quoting, row, say, tabs
from creditdesk.gui.widgets.figures import PAST_TENSE, VERBS, VerdictBanner
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows import products
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers.records import linked_to
from creditdesk.workflows.log import log_reading


class EntryView(QWidget):
    def __init__(self, session: Session, *actions: QWidget) -> None:
        super().__init__()
        self._session = session
        self.logged: Logged | None = None
        self.is_paid_out = False
        self.banner, self.reasons = VerdictBanner(), quoting()
        self.facts = TableView[Fact](
            tr("The entry"),
            [
                Col("", lambda fact: fact.name, stretch=True, bold=lambda fact: fact.value is None),
                Col("", lambda fact: fact.value or "", stretch=True),
            ],
        )
        self.facts.horizontalHeader().hide()
        self.facts.wrap()
        self.papers = PapersButton(session)
        self.buttons = row(*actions, self.papers, None)
        self.progress, self.case = ProgressStrip(session), CasePanel(session, self._in_hand)
        decision = column(self.reasons, (self.facts, 1))
        decision.setContentsMargins(0, 6, 0, 0)
        self.tabs = tabs({tr("Dec&ision"): holding(decision)})
        self.case.join(self.tabs)
        self.setLayout(column(self.banner, self.progress, (self.tabs, 1), self.buttons))
        self.papers.case_changed.connect(session.case_moved)
        for changed in (session.case_changed, session.log_changed):
            changed.connect(self._follow_case)

    def _in_hand(self) -> Logged:
        assert self.logged is not None
        return self.logged

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_case()

    def _follow_case(self) -> None:
        if self.logged and self.isVisible():
            with suppress(Unreachable):  # what is shown stays
                self._show_case()

    def _show_case(self) -> None:
        logged, workspace = self._in_hand(), self._session.workspace
        case, entry = case_of(workspace, logged), logged.entry
        assert case.standing is not None
        is_replaced, self.is_paid_out = case.standing.hash != logged.hash, case.payout is not None
        how = tr(
            "Decided by {officer} on {recorded_at}.",
            officer=entry.officer,
            recorded_at=formats.moment(entry.recorded_at),
        )
        if entry.decision is not entry.recommendation:
            how += " " + tr(
                "The recommendation was to {verdict}.", verdict=VERBS[entry.recommendation].lower()
            )
        if is_replaced:
            how += " " + tr("A later entry settles or corrects this one.")
        elif entry.follows:
            how += " " + tr("It settles or corrects an earlier entry.")
        has_lapsed = case.state in (State.WITHDRAWN, State.EXPIRED)
        has_moved_on = not is_replaced and (has_lapsed or case.state is State.PAID_OUT)
        word = case.state.label if has_moved_on else PAST_TENSE[entry.decision]
        self.banner.display(None if is_replaced or has_lapsed else entry.decision, word, how)
        self.progress.display(
            Case() if is_replaced else case, log_reading.policy_of(workspace, logged).currency
        )
        people = sorted(linked_to(workspace, case.standing), key=lambda each: [*Capacity].index(each[0]))
        self.case.display(case, people, may_relink=not is_replaced)

    def display(self, logged: Logged) -> None:
        if self.logged and self.logged.hash != logged.hash:
            self.case.flush()
        self.logged, entry = logged, logged.entry
        self._show_case()
        said = [f"{rank}. {reason}" for rank, reason in enumerate(entry.reasons, start=1)]
        if said:
            said.insert(0, tr("Reasons to {verdict}:", verdict=VERBS[entry.recommendation].lower()))
        if logged.personal and (note := logged.personal.note):
            is_told = entry.decision is Verdict.DECLINE and note in logged.reasons_given
            told, internal = (
                tr("Reason for the customer: {note}", note=note),
                tr("Officer's reason: {note}", note=note),
            )
            said.insert(0, told if is_told else internal)
        say(self.reasons, "\n".join(said))
        self.papers.display(logged)
        workspace = self._session.workspace
        policy = log_reading.policy_of(workspace, logged)
        model = products.model(workspace, entry.model_hash)
        version = products.version_of(workspace, self._session.product, entry.policy_hash)
        self.facts.display(list(facts_of(logged, policy, model, version)))
        self.facts.scrollToTop()

    def offer_papers(self, over: QWidget) -> None:
        self.papers.pop_up(over)
