"""What the window asks of every page."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent, QUndoStack
from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, Working
from creditdesk.language import tr


class Page(QWidget):
    undo_moved = Signal()
    """`undo_stack` now gives another."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def undo_stack(self) -> QUndoStack | None:
        """What Undo works on while this page is shown. Never something that the user cannot see."""
        return None

    def flush(self) -> None:
        """Save whatever is typed and not yet saved."""

    def start_search(self) -> None:
        """Move to the page's search box, if it has one."""

    def print_papers(self) -> None:
        raise CreditDeskError(tr("Decisions are printed from the Desk or the Log."))

    def take_file(self, path: Path) -> bool:
        """Use a file that was dropped on the page, if the page has a use of its own for one."""
        return False


class CostlyPage(Page):
    """Its reading waits until someone looks."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._is_stale = True
        self.runner = Runner(self)
        self.working = Working(self.runner)

    def reload(self) -> None:
        self._is_stale = False
        self.working.show()

    def showEvent(self, event: QShowEvent) -> None:
        if self._is_stale:
            self.reload()

    def mark_stale(self) -> None:
        self._is_stale = True
        if self.isVisible():
            self.reload()
