"""The manual, read in the window with no network."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from creditdesk.gui.widgets.basics import button, column, row
from creditdesk.language import tr

_PACKAGE = Path(__file__).parents[1]
# The wheel carries the docs as `manual`; a checkout has them beside the package.
MANUAL = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent / "docs"


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("CreditDesk manual"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 660)
        self.text = QTextBrowser(openLinks=False)
        self.text.setAccessibleName(tr("Manual"))
        self.text.document().setDocumentMargin(18)
        self.text.anchorClicked.connect(self.follow)
        back = button(tr("Back"), self.text.backward)
        back.setEnabled(False)
        self.text.backwardAvailable.connect(back.setEnabled)
        self.setLayout(column((self.text, 1), row(back, None, button(tr("Close"), self.close)), margin=10))
        self.follow(QUrl("officer.md"))

    def follow(self, link: QUrl) -> None:
        """Only to another page of the manual."""
        if link.scheme() in ("", "file") and (page := MANUAL / link.fileName()).is_file():
            self.text.setSource(QUrl.fromLocalFile(page), QTextDocument.ResourceType.MarkdownResource)


def show_help(parent: QWidget) -> None:
    window = parent.findChild(HelpWindow) or HelpWindow(parent)
    window.show()
    window.raise_()
