"""The Desk page."""

from concurrent.futures import wait
from itertools import pairwise
from pathlib import Path

from PySide6.QtWidgets import QPushButton

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import messages
from creditdesk.gui.pages.desk.autosave import Autosave
from creditdesk.gui.pages.desk.explanation import doubt_in_words
from creditdesk.gui.pages.desk.form import ApplicationForm
from creditdesk.gui.pages.desk.override import OverrideDialog
from creditdesk.gui.pages.desk.queue import QueuePanel
from creditdesk.gui.pages.desk.recommendation import RecommendationPanel
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, shut_down_runners
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Scrolling, Stack, button, card, column, label, on_keys, row
from creditdesk.gui.widgets.figures import PAST_TENSE
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import Advice, NotReady
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.applications.doubts import Doubt

_SECONDS_BEFORE_SAYING_SO = 0.04


class DeskPage(Page):
    form: ApplicationForm
    panel: RecommendationPanel

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = DeskSession(session.workspace, session.product)
        self.autosave = Autosave(self, session, self.state)
        self.queue, self._form_area, self._right = QueuePanel(session), Scrolling(), Stack()
        self._title = label("", "title")
        self._cancel = button(
            tr("Cancel"), lambda: self.open(self.state.queued), tip=tr("Leave the decision as it was.")
        )
        self._cancel.setShortcut("Esc")
        self._remove = button(
            tr("Remove"), self.remove, tip=tr("Take this undecided application out of the queue.")
        )
        self.entry = EntryView(session, button(tr("Correct this decision"), self.correct))
        self._right.addWidget(self.entry)
        queue_card = card(self.queue, margin=GAP + 2)
        queue_card.setFixedWidth(self.fontMetrics().averageCharWidth() * 22 + 90)
        form_card = card(row((self._title, 1), self._cancel, self._remove), (self._form_area, 1))
        self.notices = self.autosave.notices
        self.setLayout(column(self.notices, (row(queue_card, (form_card, 2), (card(self._right), 3)), 1)))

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
        on_keys(self, "Ctrl+Return", lambda: self._press(self.panel.record))
        on_keys(self, "Ctrl+Shift+Return", lambda: self._press(self.panel.override))
        self._build()
        self.open(self.state.next_waiting())
        self.queue.reload()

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
        self._form_area.verticalScrollBar().setValue(0)
        self._highlight()
        self._update()

    def _fill_form(self) -> None:
        self.form.display(self.state.application)
        self.state.application = self.form.application  # a draft's text may read as a number in this locale

    def flush(self) -> None:
        self.autosave.flush()

    def _show_saved(self) -> None:
        self._update_heading()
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
        self.state.start_correcting()
        self._update()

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

    def record(self, decision: Verdict, note: str = "") -> None:
        session = self.session
        try:
            with self.autosave.held():
                logged = self.state.record(decision, note, self._confirm)
        except desk.PolicyChanged:
            session.refresh()
            raise
        finally:
            self._update_heading()  # it may have been saved, even if it was not recorded
        assert logged.personal is not None
        session.announced.emit(
            tr(
                "{past_tense} {reference}: entry {number} in the log. Ctrl+P prints it.",
                past_tense=PAST_TENSE[decision],
                reference=logged.personal.application.reference,
                number=logged.number,
            )
        )
        self.queue.search.clear()
        self.open(self.state.next_after_recording())
        self.form.fields["name"].editor.setFocus()
        session.queue_changed.emit()
        session.log_changed.emit()

    def _confirm(self, doubt: Doubt) -> None:
        self.form.confirm(doubt.field, doubt_in_words(doubt))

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
                self.record(dialog.decision, dialog.note)

    def _pick(self, queued: Queued) -> None:
        self.flush()
        self.open(self.state.as_stored(queued))

    def _highlight(self) -> None:
        in_hand = self.state.queued
        self.queue.table.highlight(lambda queued: in_hand is not None and queued.id == in_hand.id)

    def _build(self) -> None:
        self.form = ApplicationForm(self.state.inputs, self.state.product.policy)
        self.form.edited.connect(self._edited)
        self._form_area.hold(self.form)
        self.panel = RecommendationPanel(self.state)
        self._adviser = Runner(self.panel)
        self.panel.record_wanted.connect(self._follow_recommendation)
        self.panel.override_wanted.connect(self._override)
        self.panel.offer_taken.connect(self.form.take_terms)
        self._right.addWidget(self.panel)
        editors = (field.editor for field in self.form.fields.values())
        panel, queue = self.panel, self.queue
        stops = [queue.search, queue.status, queue.new, queue.table, queue.many, self._remove, *editors]
        for first, second in pairwise([*stops, panel.record, panel.override, panel.tabs]):
            self.setTabOrder(first, second)

    def _rebuild(self) -> None:
        self.state.use(self.session.product)
        shut_down_runners(self.panel)
        self._right.removeWidget(self.panel)
        self.panel.deleteLater()
        self._build()
        self._fill_form()
        self._update()

    def _edited(self) -> None:
        self.state.edit(self.form.application)
        self.autosave.after_a_pause()
        self._update()

    def _update_heading(self) -> None:
        state = self.state
        reference = state.queued.application.reference if state.queued else ""
        if state.is_correcting:
            self._title.setText(tr("Correcting {reference}", reference=reference))
        else:
            self._title.setText(reference or tr("New application"))
        self._cancel.setHidden(not state.is_correcting)
        self.form.take_reference(reference)
        self._remove.setHidden(not state.may_remove)

    def _update(self) -> None:
        state = self.state
        self._adviser.cancel()
        self._update_heading()
        self.form.setEnabled(state.may_edit)
        self.panel.setEnabled(not state.is_closed)
        self._right.setCurrentWidget(self.entry if state.is_closed else self.panel)
        if state.is_closed and (logged := state.decision_in_view()):
            self.entry.display(logged)
            self.form.show_listed_rate(logged.entry.figures.listed_rate)
            self.form.show_computed(state.computed_as_decided(logged))
        elif job := state.slow_advice():
            future = self._adviser.submit(job, lambda ended: self._take_outcome(ended.result()))
            self._take_outcome(None)
            if wait([future], _SECONDS_BEFORE_SAYING_SO).done:  # before any repaint, so nothing flickers
                self._adviser.cancel()
                self._take_outcome(future.result())
        else:
            state.advise()
            self._show_outcome()

    def _take_outcome(self, outcome: Advice | NotReady | None) -> None:
        self.state.outcome = outcome
        self._show_outcome()

    def _show_outcome(self) -> None:
        if self.state.outcome is not None:
            self.form.annotate(self.state.outcome)
        self.panel.display()
