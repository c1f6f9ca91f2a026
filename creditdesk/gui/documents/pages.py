"""A document laid out once, so that the preview, the printer and the PDF show the same pages."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from PySide6.QtCore import QBuffer, QDate, QLocale, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QFontMetrics,
    QPagedPaintDevice,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QPixmap,
    QTextDocument,
    QTextFormat,
)

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.disk import Draft
from creditdesk.gui import formats
from creditdesk.language import tr
from creditdesk.reports.document import SYNTHETIC, Document, Formats, printable

LOCAL = Formats(
    formats.number,
    formats.money,
    formats.percent,
    lambda day: QLocale().toString(QDate(day.year, day.month, day.day), QLocale.FormatType.LongFormat),
    formats.dates,
)
_DOTS_AN_INCH, _MARGIN, _LINE = 96, 60, 20
_SMALLER = (1.0, 0.96, 0.92, 0.88, 0.84, 0.8)


class _Text(QTextDocument):
    def loadResource(self, kind: int, name: QUrl | str) -> QPixmap:
        """A kept letter may come from another branch's log, and must not draw on this computer's files."""
        blank = QPixmap(1, 1)
        blank.fill(Qt.GlobalColor.white)
        return blank


class Pages:
    def __init__(self, document: Document) -> None:
        self.document = document
        is_letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        self.paper = QPageSize(QPageSize.PageSizeId.Letter if is_letter else QPageSize.PageSizeId.A4)
        self._size = QSizeF(self.paper.sizePixels(_DOTS_AN_INCH))
        self._body = QRectF(0, 0, self._size.width(), self._size.height()) - QMarginsF(*[_MARGIN] * 4)
        self._text = _Text(useDesignMetrics=True, documentMargin=0)
        self._text.setDefaultFont(_font(12 if document.one_page else 13))
        self._text.setDefaultStyleSheet(document.style_sheet)
        self._text.setHtml(document.html)
        for self._scale in (*(_SMALLER if document.one_page else ()), 1.0):
            self._text.setPageSize(self._body.size() / self._scale)
            if self.count == 1:
                return
        self._keep_tables_whole()

    def _keep_tables_whole(self) -> None:
        """Qt knows no `page-break-inside`. A table with a heading row is meant to run on."""
        layout, height = self._text.documentLayout(), self._body.height()
        for table in self._text.rootFrame().childFrames():
            box, shape = layout.frameBoundingRect(table), table.frameFormat().toTableFormat()
            is_split = box.top() // height != (box.bottom() - 1) // height
            if is_split and box.height() < height and not shape.headerRowCount():
                shape.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                table.setFrameFormat(shape)

    @property
    def count(self) -> int:
        return self._text.pageCount()

    def picture(self, page: int, width: int, sharpness: float) -> QPixmap:
        made = QPixmap((self._size * (width * sharpness / self._size.width())).toSize())
        made.fill(Qt.GlobalColor.white)
        with QPainter(made) as painter:
            self._paint(painter, page, made.width() / self._size.width())
        made.setDevicePixelRatio(sharpness)
        return made

    def print_on(self, device: QPagedPaintDevice) -> None:
        zoom = min(device.width() / self._size.width(), device.height() / self._size.height())
        with QPainter() as painter:
            if not painter.begin(device):
                raise CreditDeskError(tr("Printing could not start. Check the printer, or save as PDF."))
            for page in range(self.count):
                if page:
                    device.newPage()
                self._paint(painter, page, zoom)

    def as_pdf(self) -> bytes:
        """Qt does not report a failed write, so it is given no file."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setTitle(printable(self.document.title))
        writer.setCreator("CreditDesk")
        writer.setPageSize(self.paper)
        writer.setPageMargins(QMarginsF())
        self.print_on(writer)
        return bytes(buffer.data().data())

    def save(self, path: Path, noting: AbstractContextManager[object] | None = None) -> None:
        """If `noting` it fails, there is no file."""
        with Draft(path) as draft:
            draft.path.write_bytes(self.as_pdf())
            with noting or nullcontext():
                draft.publish()

    def _paint(self, painter: QPainter, page: int, zoom: float) -> None:
        painter.save()
        painter.scale(zoom, zoom)
        self._paint_margins(painter, page)
        painter.translate(self._body.topLeft())
        painter.scale(self._scale, self._scale)
        size = self._text.pageSize()
        context = QAbstractTextDocumentLayout.PaintContext()
        shown = QRectF(0, page * size.height(), size.width(), size.height())
        context.clip, context.palette = shown, QPalette(QColor("white"))
        painter.translate(0, -shown.top())
        painter.setClipRect(shown)
        self._text.documentLayout().draw(painter, context)
        painter.restore()

    def _paint_margins(self, painter: QPainter, page: int) -> None:
        body, align = self._body, Qt.AlignmentFlag
        foot = QRectF(body.left(), body.bottom() + _LINE / 2, body.width(), _LINE)
        painter.setFont(_font(10))
        painter.setPen(QColor("#555555"))
        footer = " ".join(printable(self.document.footer).split())
        room = int(body.width()) - 90
        painter.drawText(
            foot,
            align.AlignLeft,
            QFontMetrics(_font(10)).elidedText(footer, Qt.TextElideMode.ElideRight, room),
        )
        painter.drawText(
            foot, align.AlignRight, tr("Page {page} of {count}", page=page + 1, count=self.count)
        )
        if self.document.is_synthetic:
            painter.setFont(_font(14))
            painter.setPen(QColor("#B3261E"))
            painter.drawText(
                QRectF(body.left(), body.top() - 1.5 * _LINE, body.width(), _LINE),
                align.AlignCenter,
                SYNTHETIC,
            )


def _font(pixels: int) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font
