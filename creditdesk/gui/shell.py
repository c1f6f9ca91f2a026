"""What the menus and the administration's dialogs may ask of the main window."""

from abc import abstractmethod

from PySide6.QtWidgets import QMainWindow

from creditdesk.store.workspace import Workspace


class Shell(QMainWindow):
    workspace: Workspace

    @property
    @abstractmethod
    def product_id(self) -> int | None:
        """Of the product in view."""

    @abstractmethod
    def show_product(self, product_id: int | None) -> None: ...

    @abstractmethod
    def show_who(self) -> None:
        """Take up a change in who is signed in."""

    @abstractmethod
    def save_typing(self) -> None: ...

    @abstractmethod
    def put_pages_away(self) -> None:
        """Saves what was being typed, for work that changes the workspace under the pages."""

    @abstractmethod
    def switch_to(self, workspace: Workspace) -> None: ...
