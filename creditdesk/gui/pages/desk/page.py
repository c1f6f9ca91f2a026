"""The Desk page."""

from itertools import pairwise
from pathlib import Path

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton

from creditdesk.engine.customers.case import Case
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.gui import messages
from creditdesk.gui.case.panel import CasePanel
from creditdesk.gui.case.paying import pay_out
from creditdesk.gui.pages.desk.autosave import Autosave
from creditdesk.gui.pages.desk.explanation import recorded_in_words
from creditdesk.gui.pages.desk.form import ApplicationForm
from creditdesk.gui.pages.desk.form_card import FormCard
from creditdesk.gui.pages.desk.override import OverrideDialog, Ruling
from creditdesk.gui.pages.desk.queue import QueuePanel
from creditdesk.gui.pages.desk.recommendation import RecommendationPanel
from creditdesk.gui.pages.desk.referral import ReferralNotice
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, after_first_paint, shut_down_runners
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Stack, button, card, column, on_keys, row
from creditdesk.gui.widgets.figures import VERBS
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.workflows.access import NeedsManager
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.customers import matches


class DeskPage(Page):
    form: ApplicationForm
    panel: RecommendationPanel

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = DeskSession(session.workspace, session.product)
        self.autosave = Autosave(self, session, self.state)
        self.queue, self._right = QueuePanel(session), Stack()
        self._card = FormCard(self.state, lambda: self.open(self.state.queued), self.remove)
        self._correct = button(tr("Co&rrect this decision"), self.correct)
        self.entry = EntryView(session, self._correct)
        self.case, self.referral = CasePanel(session, self._kept), ReferralNotice()
        self._right.addWidget(self.entry)
        queue_card = card(self.queue, margin=GAP + 2)
        queue_card.setFixedWidth(self.fontMetrics().averageCharWidth() * 22 + 90)
        self.notices = self.autosave.notices
        in_hand = column(self.referral, (row((self._card, 2), (card(self._right), 3)), 1))
        self.setLayout(column(self.notices, (row(queue_card, (in_hand, 1)), 1)))

        self.autosave.saved.connect(self._show_saved)
        self.notices.looked.connect(self.queue.refresh)
        self.notices.mine_wanted.connect(self._keep_mine)
        self.notices.theirs_wanted.connect(self._show_theirs)
        self.queue.server_lost.connect(self.notices.say_offline)
        self.queue.table.picked.connect(self._pick)
        self.queue.rows.loaded.connect(self._highlight)
        self.queue.new_wanted.connect(self.start_new)
        self.queue.import_wanted.connect(self.import_file)
        self.queue.template_wanted.connect(self.save_template)
        self.queue.decide_all_wanted.connect(self.decide_all)
        session.product_changed.connect(self._rebuild)
        session.case_changed.connect(self._follow_case)
        self._pay_keys = QShortcut(
            QKeySequence("Alt+P"), self, lambda: pay_out(self, session, self.state.decision_to_pay())
        )
        on_keys(self, "Ctrl+Return", lambda: self._press(self.panel.record))
        on_keys(self, "Ctrl+Shift+Return", lambda: self._press(self.panel.override))
        self._build()
        self.open(self.state.next_waiting())
        self.queue.reload()
        after_first_paint(
            self, lambda: Runner(self).submit(lambda _: matches.prepare(session.workspace), lambda _: None)
        )

    def start_new(self) -> None:
        self.flush()
        self.open(None)
        self.form.fields["name"].editor.setFocus()

    def start_search(self) -> None:
        self.queue.search.setFocus()

    def print_papers(self) -> None:
        self.entry.display(self.state.decision_to_print())
        self.entry.offer_papers(self._right)

    def import_file(self, path: Path | None = None) -> None:
        from creditdesk.gui.pages.desk.importing import import_applications

        self.flush()
        import_applications(self, self.session, path)
        self.queue.search.clear()
        if self.state.queued is None:
            self.open(self.state.next_waiting())
        elif self.state.status is Status.OPEN:  # the file may have updated it
            self.open(self.state.as_stored(self.state.queued))

    def save_template(self) -> None:
        from creditdesk.gui.pages.desk.importing import save_template

        save_template(self, self.session)

    def decide_all(self) -> None:
        from creditdesk.gui.pages.desk.deciding import decide_all, offer_results

        self.flush()
        batch = decide_all(self, self.session)
        self.open(self.state.next_waiting())
        offer_results(self, self.session, batch)

    def open(self, queued: Queued | None) -> None:
        self.autosave.finish()
        self.state.open(queued)
        self._show_opened()

    def _show_opened(self) -> None:
        self.notices.say_clash(None)
        self._fill_form()
        self._card.scroll_to_top()
        if self.state.queued is None:
            self.panel.put_notes_away()
        self._highlight()
        self._update()
        self._show_case()

    def _show_case(self) -> None:
        """That of a decided application is part of its entry."""
        case = Case() if self.state.is_closed else self.state.case()
        self.referral.display(case)
        self.case.display(case, [each for each in self.state.application.people if each[1].number])

    def _follow_case(self) -> None:
        if self.state.is_closed:  # a link may have been mended, which the queue follows
            self.state.open(self.state.as_stored(self.state.queued))
            self._fill_form()
            self._update()
        self._show_case()

    def _kept(self) -> Queued:
        with self.autosave.held():
            queued = self.state.kept()
        self._show_saved()
        return queued

    def _fill_form(self, *, is_same: bool = False) -> None:
        parties = self.form.people.parties
        self.form.display(self.state.application, is_same=is_same)
        if self.form.people.parties is not parties:
            self._order_tabs()
        self.state.application = self.form.application  # a draft's text may read as a number in this locale

    def flush(self) -> None:
        self.autosave.flush()
        self.case.flush()
        self.entry.case.flush()

    def _show_saved(self) -> None:
        self._card.show_heading()
        self.session.queue_changed.emit()

    def _keep_mine(self) -> None:
        with self.autosave.held():
            self.state.save_over_theirs()
        self._show_opened()
        self.session.queue_changed.emit()

    def _show_theirs(self) -> None:
        self.open(self.state.as_stored(self.state.queued))
        self.session.queue_changed.emit()

    def correct(self) -> None:
        self.flush()
        self.state.start_correcting()
        self._show_anew()
        self.form.fields["name"].editor.setFocus()

    def remove(self) -> None:
        self.flush()
        if queued := self.state.queued:
            messages.choose(
                self,
                tr("Remove {reference} from the queue?", reference=queued.application.reference),
                {"yes": tr("Remove")},
            )
            self.state.remove()
            self._show_opened()
            self.session.queue_changed.emit()

    def record(self, decision: Verdict, note: str = "", internal_note: str = "", condition: str = "") -> None:
        session = self.session
        self.case.flush()
        try:
            with self.autosave.held():
                logged = self._record_or_refer(Ruling(decision, note, internal_note, condition))
        except desk.PolicyChanged:
            session.refresh()
            raise
        except desk.HistoryChanged:
            self._show_anew()
            raise
        finally:
            self._card.show_heading()  # it may have been saved, even if it was not recorded
        session.announced.emit(recorded_in_words(logged))
        self.queue.search.clear()
        self.open(self.state.next_after_recording())
        self.form.fields["name"].editor.setFocus()
        session.queue_changed.emit()
        session.log_changed.emit()

    def _record_or_refer(self, ruling: Ruling) -> Logged:
        """What is beyond an officer can go to a manager at once, with the reason that they typed."""
        decision, reason, internal_note, condition = ruling
        try:
            return self.state.record(decision, reason, self.form.confirm, internal_note, condition)
        except NeedsManager as refusal:
            if self.state.status is Status.REFERRED:
                raise
            messages.choose(self, str(refusal), {"refer": tr("Refer it")})
        wish = tr("Would {verdict}, but it needs a manager.", verdict=VERBS[decision].lower())
        return self.state.record(Verdict.REFER, f"{wish} {reason}".strip(), confirm=lambda _: None)

    def _press(self, control: QPushButton) -> None:
        self.form.go_to_fault()
        control.click()

    def _follow_recommendation(self) -> None:
        if self.state.advice:
            self.record(self.state.advice.verdict)

    def _override(self) -> None:
        if self.state.advice:
            dialog = OverrideDialog(self, self.state.advice.verdict)
            if dialog.ask():
                self.record(*dialog.ruling)

    def _pick(self, queued: Queued) -> None:
        self.flush()
        self.open(self.state.as_stored(queued))

    def _highlight(self) -> None:
        in_hand = self.state.queued
        self.queue.table.highlight(lambda queued: in_hand is not None and queued.id == in_hand.id)

    def _build(self) -> None:
        self.form = self._card.build()
        self.form.edited.connect(self._edited)
        self.form.people.changed.connect(self._people_changed)
        self.panel = RecommendationPanel(self.state, self.case)
        self.panel.advised.connect(self.form.annotate)
        self.panel.record_wanted.connect(self._follow_recommendation)
        self.panel.override_wanted.connect(self._override)
        self.panel.offer_taken.connect(self.form.take_terms)
        self._right.addWidget(self.panel)
        self._order_tabs()

    def _order_tabs(self) -> None:
        panel, queue = self.panel, self.queue
        of_the_queue = (queue.search, queue.status, queue.new, queue.table, queue.many)
        stops = [*of_the_queue, self._card.remove, *self.form.stops]
        for first, second in pairwise([*stops, panel.record, panel.override, panel.tabs]):
            self.setTabOrder(first, second)

    def _rebuild(self) -> None:
        self.state.use(self.session.product)
        form, panel = self.form, self.panel
        self._build()  # first, so that the notes have moved to the new panel
        shut_down_runners(form)
        shut_down_runners(panel)
        self._right.removeWidget(panel)
        panel.deleteLater()
        self._show_anew()

    def _show_anew(self) -> None:
        self._fill_form(is_same=True)
        self._update()
        self._show_case()

    def _people_changed(self) -> None:
        self.autosave.after_a_pause()
        self._show_anew()

    def _edited(self) -> None:
        self.state.edit(self.form.application)
        self.form.show_records(self.state.application)
        self.autosave.after_a_pause()
        self._update()

    def _update(self) -> None:
        state = self.state
        self.panel.adviser.cancel()
        self._card.show_heading()
        self.form.setEnabled(state.may_edit)
        self.panel.setEnabled(not state.is_closed)
        self._pay_keys.setEnabled(not state.is_closed)  # the entry has its own
        self._right.setCurrentWidget(self.entry if state.is_closed else self.panel)
        if state.is_closed and (logged := state.decision_in_view()):
            self.entry.display(logged)
            self._correct.setHidden(self.entry.is_paid_out)
            self.form.show_listed_rate(logged.entry.figures.listed_rate)
            self.form.show_computed(state.computed_as_decided(logged))
        else:
            self.panel.advise()
