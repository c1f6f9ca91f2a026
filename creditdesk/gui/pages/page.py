"""What the window asks of every page."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.gui.office import Office


class Page(QWidget):
    def __init__(self, office: Office) -> None:
        super().__init__()
        self.office = office

    def flush(self) -> None:
        """Save whatever is typed and not yet saved."""

    def start_search(self) -> None:
        """Move to the page's search box, if it has one."""

    def take_file(self, path: Path) -> bool:
        """Use a file that was dropped on the page, if the page has a use of its own for one."""
        return False
