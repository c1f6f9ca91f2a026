"""A document's pages on screen, with Print and Save."""

from contextlib import AbstractContextManager, nullcontext

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QWidget

from creditdesk.gui import messages
from creditdesk.gui.documents.pages import Pages
from creditdesk.gui.widgets.basics import Notice, Part, Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.language import tr
from creditdesk.reports.document import Document

_PAGE_WIDTH = 720


class PrintPreview(Dialog):
    issued = Signal()
    """It was printed or saved."""

    def __init__(self, parent: QWidget, title: str, *side: Part) -> None:
        super().__init__(parent, title)
        self.pages: Pages | None = None
        self.refusal, self.paper, self.status = Notice("refer"), Scrolling(), label("", "muted")
        self.paper.setFixedWidth(_PAGE_WIDTH + 24)
        self.save = button(tr("&Save as PDF…"), self._save, primary=True)
        self.print = button(tr("&Print…"), self._print)
        actions = row((self.status, 1), self.save, self.print, button(tr("Close"), self.reject))
        self.paper.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that the arrow keys turn the pages
        self.paper.setAccessibleName(tr("Preview"))
        self.setLayout(column(self.refusal, (row(*side, self.paper, gap=14), 1), actions, margin=14))
        self.resize(self.sizeHint().width(), min(900, self.screen().availableGeometry().height() - 80))

    def display(self, document: Document | None, refusal: str = "") -> None:
        self.pages = pages = Pages(document) if document else None
        self.refusal.say(refusal)
        self.status.clear()
        self.save.setEnabled(pages is not None)
        self.print.setEnabled(pages is not None)
        pictures = (
            [pages.picture(page, _PAGE_WIDTH, self.devicePixelRatio()) for page in range(pages.count)]
            if pages
            else []
        )
        self.paper.hold(holding(column(*(QLabel(pixmap=picture) for picture in pictures), None)))

    def issuing(self) -> AbstractContextManager[object]:
        """What must go with printing or saving it, and may refuse that."""
        return nullcontext()

    def _save(self) -> None:
        assert self.pages
        path = messages.file_to_save(self, tr("Save as PDF"), f"{self.pages.document.title}.pdf")
        self.pages.save(path, self.issuing())
        self.issued.emit()
        self.status.setText(tr("Saved as {name}.", name=path.name))

    def _print(self) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter  # looks for printers, which can be slow

        assert self.pages
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setPageSize(self.pages.paper)
        printer.setFullPage(True)
        dialog = QPrintDialog(printer, self)
        dialog.setOption(QPrintDialog.PrintDialogOption.PrintPageRange, False)
        if dialog.exec():
            with self.issuing():
                self.pages.print_on(printer)
            self.issued.emit()
            self.status.setText(tr("Sent to the printer."))
        dialog.deleteLater()
