"""The Desk page."""

from concurrent.futures import wait
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import messages
from creditdesk.gui.pages.desk.explanation import doubted_rate
from creditdesk.gui.pages.desk.form import ApplicationForm
from creditdesk.gui.pages.desk.override import OverrideDialog
from creditdesk.gui.pages.desk.queue import QueuePanel
from creditdesk.gui.pages.desk.recommendation import RecommendationPanel
from creditdesk.gui.pages.desk.sharing import SharingNotices
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, shut_down_runners
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Scrolling, Stack, button, card, column, label, on_keys, row
from creditdesk.gui.widgets.figures import PAST_TENSE
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import Advice, NotReady, advise, advise_in_full
from creditdesk.workflows.log import log_reading

_PAUSE_BEFORE_SAVING_MS = 700
_SECONDS_BEFORE_SAYING_SO = 0.04


class DeskPage(Page):
    form: ApplicationForm
    panel: RecommendationPanel

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.queued: Queued | None = None
        self._may_decide = session.may(Action.DECIDE)
        self._is_unsaved = self._was_typed_here = self._is_correcting = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_SAVING_MS)
        self.queue, self._form_area, self._right = QueuePanel(session), Scrolling(), Stack()
        self._title = label("", "title")
        self._cancel = button(
            tr("Cancel"), lambda: self.open(self.queued), tip=tr("Leave the decision as it was.")
        )
        self._cancel.setShortcut("Esc")
        self._last_recorded: Logged | None = None
        self._remove = button(
            tr("Remove"), self.remove, tip=tr("Take this undecided application out of the queue.")
        )
        self.entry = EntryView(session, button(tr("Correct this decision"), self.correct))
        self._right.addWidget(self.entry)
        queue_card = card(self.queue, margin=GAP + 2)
        queue_card.setFixedWidth(self.fontMetrics().averageCharWidth() * 22 + 90)
        form_card = card(row((self._title, 1), self._cancel, self._remove), (self._form_area, 1))
        self.notices = SharingNotices(session, lambda: self.queued)
        self.setLayout(column(self.notices, (row(queue_card, (form_card, 2), (card(self._right), 3)), 1)))

        self._pause.timeout.connect(self._save_quietly)
        self.notices.looked.connect(self._catch_up)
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
        self.open(self._next_waiting())
        self.queue.reload()

    def start_new(self) -> None:
        self.flush()
        self.open(None)
        self.form.fields["name"].editor.setFocus()

    def start_search(self) -> None:
        self.queue.search.setFocus()

    def print_papers(self) -> None:
        """For the decision in view, or else the one just recorded."""
        if self.queued and self.queued.entry_hash:
            self.entry.display(log_reading.entry(self.session.workspace, self.queued.entry_hash))
        elif self._last_recorded:
            self.entry.display(self._last_recorded)
        else:
            raise CreditDeskError(tr("Record a decision first, or choose one in the Log."))
        self.entry.offer_papers(self._right)

    def import_file(self, path: Path | None = None) -> None:
        from creditdesk.gui.pages.desk.importing import import_applications

        self.flush()
        import_applications(self, self.session, path)
        self.queue.search.clear()
        if self.queued and self.queued.status is Status.OPEN:  # the file may have updated it
            self.open(desk.reread(self.session.workspace, self.queued))
        elif self.queued is None:
            self.open(self._next_waiting())

    def save_template(self) -> None:
        from creditdesk.gui.pages.desk.importing import save_template

        save_template(self, self.session)

    def decide_all(self) -> None:
        from creditdesk.gui.pages.desk.deciding import decide_all, offer_results

        self.flush()
        batch = decide_all(self, self.session)
        self.open(self._next_waiting())
        offer_results(self, self.session, batch)

    def open(self, queued: Queued | None) -> None:
        self.queued, self._was_typed_here = queued, queued is None
        self._is_unsaved = self._is_correcting = False
        self.notices.say_clash(None)
        self.form.display(queued.application if queued else Application())
        self._form_area.verticalScrollBar().setValue(0)
        self._highlight()
        self._update()

    def flush(self) -> None:
        """A correction is kept only by recording it, so that the queue never differs from the log."""
        self._pause.stop()
        if self._is_unsaved and not self._is_correcting:
            with self.notices.watching():
                self.queued = desk.save(
                    self.session.workspace, self.session.product, self.queued, self.form.application
                )
            self._is_unsaved = False
            self._update_heading()
            self.session.queue_changed.emit()

    def _save_quietly(self) -> None:
        """The notices say what stands in the way. While the server is away, typing does not wait for it."""
        if not self.notices.is_offline:
            with suppress(Unreachable, desk.ChangedMeanwhile):
                self.flush()

    def _catch_up(self) -> None:
        if not self._pause.isActive() and self.notices.clash.isHidden():
            with suppress(CreditDeskError):  # a refusal was shown when typing paused, and must not repeat
                self.flush()
        self.queue.refresh()

    def _keep_mine(self) -> None:
        if self.queued:
            session = self.session
            with self.notices.watching():
                kept = desk.save_over(session.workspace, session.product, self.queued, self.form.application)
            self.open(kept)
            session.queue_changed.emit()

    def _show_theirs(self) -> None:
        self.open(self.queued and desk.reread(self.session.workspace, self.queued))
        self.session.queue_changed.emit()

    def correct(self) -> None:
        self._is_correcting = True
        self._update()

    def remove(self) -> None:
        self.flush()
        if self.queued:
            messages.choose(
                self,
                tr("Remove {reference} from the queue?", reference=self.queued.application.reference),
                {"yes": tr("Remove")},
            )
            desk.discard(self.session.workspace, self.queued)
            self.open(self._next_waiting())
            self.session.queue_changed.emit()

    def record(self, decision: Verdict, note: str = "") -> None:
        session = self.session
        self.form.confirm(
            "reference",
            desk.doubted_reference(session.workspace, session.product, self.queued, self.form.application),
        )
        self.form.confirm("rate", doubted_rate(self.panel.advice) if self.panel.advice else "")
        if self.queued is None and session.workspace.path is None:
            self.flush()  # if the server's answer is lost, a second try then finds the first
        try:
            with self.notices.watching():
                logged = desk.record(
                    session.workspace, session.product, self.queued, self.form.application, decision, note
                )
        except desk.PolicyChanged:
            session.refresh()
            raise
        assert logged.personal is not None
        self._is_unsaved, self._last_recorded = False, logged
        session.announced.emit(
            tr(
                "{past_tense} {reference}: entry {number} in the log. Ctrl+P prints it.",
                past_tense=PAST_TENSE[decision],
                reference=logged.personal.application.reference,
                number=logged.number,
            )
        )
        self.queue.search.clear()
        following = None if self._was_typed_here else self._next_waiting()
        self.open(following)
        self.form.fields["name"].editor.setFocus()
        session.queue_changed.emit()
        session.log_changed.emit()

    def _press(self, control: QPushButton) -> None:
        self.form.go_to_fault()
        control.click()

    def _follow_recommendation(self) -> None:
        if self.panel.advice:
            self.record(self.panel.advice.verdict)

    def _override(self) -> None:
        if self.panel.advice:
            dialog = OverrideDialog(self, self.panel.advice.verdict)
            if dialog.ask():
                self.record(dialog.decision, dialog.note)

    def _next_waiting(self) -> Queued | None:
        session, before = self.session, self.queued.id if self.queued else None
        for bound in (before, None):
            if found := desk.waiting(session.workspace, session.product, Status.OPEN, "", bound, 1):
                return found[0]
        return None

    def _pick(self, queued: Queued) -> None:
        self.flush()
        self.open(desk.reread(self.session.workspace, queued))

    def _highlight(self) -> None:
        self.queue.table.highlight(lambda queued: self.queued is not None and queued.id == self.queued.id)

    def _build(self) -> None:
        product = self.session.product
        self.form = ApplicationForm(inputs_of(product.model.asked, product.policy), product.policy)
        self.form.edited.connect(self._edited)
        self._form_area.hold(self.form)
        self.panel = RecommendationPanel(self.session)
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
        application = self.form.application
        shut_down_runners(self.panel)
        self._right.removeWidget(self.panel)
        self.panel.deleteLater()
        self._build()
        self.form.display(application)
        self._update()

    def _edited(self) -> None:
        self._is_unsaved = True
        self._pause.start()
        self._update()

    def _update_heading(self) -> None:
        title = self.queued.application.reference if self.queued else tr("New application")
        self._title.setText(tr("Correcting {reference}", reference=title) if self._is_correcting else title)
        self._cancel.setHidden(not self._is_correcting)
        self.form.take_reference(self.queued.application.reference if self.queued else "")
        self._remove.setHidden(self.queued is None or self.queued.entry_hash is not None)

    def _update(self) -> None:
        self._adviser.cancel()
        self._update_heading()
        status, product = self.queued.status if self.queued else Status.OPEN, self.session.product
        is_closed = status is Status.DECIDED and not self._is_correcting
        self.form.setEnabled(not is_closed and self._may_decide)
        self.panel.setEnabled(not is_closed)
        self._right.setCurrentWidget(self.entry if is_closed else self.panel)
        if is_closed and self.queued and self.queued.entry_hash:
            self.entry.display(log_reading.entry(self.session.workspace, self.queued.entry_hash))
            return
        if not product.policy.is_simulated:
            self._show(advise(self.form.application, product.model, product.policy))
            return
        job = partial(advise_in_full, self.form.application, product.model, product.policy)
        future = self._adviser.submit(job, lambda ended: self._show(ended.result()))
        self._show(None)
        if wait([future], _SECONDS_BEFORE_SAYING_SO).done:  # before any repaint, so nothing flickers
            self._adviser.cancel()
            self._show(future.result())

    def _show(self, outcome: Advice | NotReady | None) -> None:
        if outcome is not None:
            self.form.annotate(outcome)
        is_referred = self.queued is not None and self.queued.status is Status.REFERRED
        self.panel.display(outcome, is_referred=is_referred)
