"""Keeping the Desk in step with colleagues, and with a server that may come and go."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QApplication, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, Saver
from creditdesk.gui.widgets.basics import Notice, button, column
from creditdesk.language import tr
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.desk_session import DeskSession, News, news_of

_MS_BETWEEN_LOOKS = 3000


class SharingNotices(QWidget):
    """Notes above the form. Unlike a dialog, they neither interrupt typing nor repeat themselves."""

    looked = Signal()
    """The server has answered, and no dialog is open."""
    mine_wanted = Signal()
    theirs_wanted = Signal()

    def __init__(self, session: Session, state: DeskSession, saver: Saver) -> None:
        super().__init__()
        self._state, self._saver, self._runner = state, saver, Runner(self)
        self.keep_mine = button(
            tr("Keep mine"), self.mine_wanted.emit, tip=tr("Save this form over their changes.")
        )
        self.show_theirs = button(
            tr("Show theirs"), self.theirs_wanted.emit, tip=tr("Drop what you typed here.")
        )
        self.offline = Notice("decline")
        self.clash = Notice("refer", "", self.keep_mine, self.show_theirs)
        self.policy = Notice(
            "refer",
            "",
            button(tr("Use it"), session.refresh, tip=tr("Recalculate this form under the new policy.")),
        )
        self.setLayout(column(self.offline, self.clash, self.policy))
        self.hide()
        session.product_changed.connect(self._forget_policy)
        self._timer = QTimer(self, interval=_MS_BETWEEN_LOOKS)
        self._timer.timeout.connect(self._look_if_shown)
        if session.workspace.path is None:
            self._timer.start()

    @property
    def is_offline(self) -> bool:
        return not self.offline.isHidden()

    def look(self) -> None:
        workspace, product, queued = self._state.workspace, self._state.product, self._state.queued

        def take(ended: Future[News]) -> None:
            try:
                news = ended.result()
            except CreditDeskError as refusal:
                self.say_offline(refusal)
                return
            self._say(self.offline, "")
            if news.has_new_policy and product is self._state.product:
                self._say(
                    self.policy, tr("A new policy was activated. The figures here are from the old one.")
                )
            if queued is self._state.queued and not self._saver.is_busy:  # or the change may be our own
                self.say_clash(news.clash)
            if QApplication.activeModalWidget() is None:
                self.looked.emit()

        if not self._runner.is_busy:
            self._runner.submit(lambda _: news_of(workspace, product, queued), take)

    def _look_if_shown(self) -> None:
        if (page := self.parentWidget()) and page.isVisible():
            self.look()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Note a clash or a lost server on its way past."""
        try:
            yield
        except Unreachable as refusal:
            self.say_offline(refusal)
            raise
        except desk.ChangedMeanwhile as clash:
            self.say_clash(clash)
            raise

    def say_offline(self, refusal: CreditDeskError) -> None:
        self._say(
            self.offline,
            tr("{refusal} Your typing stays here, and is saved when the server is back.", refusal=refusal),
        )

    def say_clash(self, clash: desk.ChangedMeanwhile | None) -> None:
        self.keep_mine.setVisible(isinstance(clash, desk.EditedMeanwhile))
        self._say(self.clash, str(clash or ""))

    def _forget_policy(self) -> None:
        self._say(self.policy, "")

    def _say(self, notice: Notice, text: str) -> None:
        notice.say(text)
        self.setHidden(all(each.isHidden() for each in (self.offline, self.clash, self.policy)))
