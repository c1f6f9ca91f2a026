"""The pages of one product, each built when it is first shown."""

from importlib import import_module
from typing import cast

from PySide6.QtCore import Signal

from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import shut_down_runners
from creditdesk.gui.widgets.basics import Stack
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products

# By the name of each one's class and package.
TITLES = {
    "Desk": tr("Desk"),
    "Log": tr("Log"),
    "Customers": tr("Customers"),
    "Policy": tr("Policy"),
    "Models": tr("Models"),
    "Delinquency": tr("Delinquency"),
    "Monitor": tr("Monitor"),
}
PAGES = tuple(TITLES)
OFFICERS_PAGES = PAGES[:3]


class PageStack(Stack):
    undo_moved = Signal()

    def __init__(self, workspace: Workspace, product_id: int) -> None:
        super().__init__()
        self.session = Session(self, workspace, products.active(workspace, product_id))
        self._pages: dict[str, Page] = {}

    def page(self, name: str) -> Page:
        if name not in self._pages:
            module = import_module(f"creditdesk.gui.pages.{name.lower()}.page")
            self._pages[name] = getattr(module, f"{name}Page")(self.session)
            self._pages[name].undo_moved.connect(self.undo_moved)
            self.addWidget(self._pages[name])
        return self._pages[name]

    @property
    def current(self) -> Page:
        return cast(Page, self.currentWidget())

    def flush(self) -> None:
        self.session.draft.flush()
        for page in self._pages.values():
            page.flush()

    def retire(self) -> None:
        shut_down_runners(self)
        self.hide()
        self.deleteLater()
