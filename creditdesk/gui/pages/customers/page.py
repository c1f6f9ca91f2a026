"""The Customers page."""

from pathlib import Path

from PySide6.QtGui import QUndoStack

from creditdesk.gui.pages.customers.accounts import AccountsPage
from creditdesk.gui.pages.customers.people import PeoplePage
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import column, tabs
from creditdesk.language import tr


class CustomersPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.people, self.accounts = PeoplePage(session), AccountsPage(session)
        self.tabs = tabs({tr("People"): self.people, tr("Accounts"): self.accounts})
        for part in (self.people, self.accounts):
            part.setContentsMargins(GAP, GAP, GAP, GAP)
        self.setLayout(column(self.tabs))
        self.tabs.currentChanged.connect(self.undo_moved)
        self.accounts.undo_moved.connect(self.undo_moved)

    @property
    def _shown(self) -> Page:
        return self.accounts if self.tabs.currentWidget() is self.accounts else self.people

    def undo_stack(self) -> QUndoStack | None:
        return self._shown.undo_stack()

    def start_search(self) -> None:
        self._shown.start_search()

    def take_file(self, path: Path) -> bool:
        self.tabs.setCurrentWidget(self.accounts)
        return self.accounts.take_file(path)
