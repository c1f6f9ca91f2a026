"""The manual, read in the window with no network."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from creditdesk.gui import theme
from creditdesk.gui.widgets.basics import button, column, row
from creditdesk.language import tr

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries the docs as `manual`; a checkout has them beside the package.
MANUAL = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent / "docs"
_PICTURE = "\N{OBJECT REPLACEMENT CHARACTER}"
# Any other page comes after these.
_ORDER = (
    "officer starting customers policy models delinquency reports administration installing files commands methods "
    "performance"
)


def _pages() -> list[Path]:
    """In reading order, with a folder's pages under the page of its name."""
    place = {name: number for number, name in enumerate(_ORDER.split())}
    names = {page: page.relative_to(MANUAL).with_suffix("").parts for page in MANUAL.rglob("*.md")}
    return sorted(names, key=lambda page: (place.get(names[page][0], len(place)), names[page]))


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("CreditDesk manual"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1120, 660)
        self._pages = _pages()
        self._page = self._pages[0]
        self._trail: list[tuple[Path, int]] = []
        """The pages to go back to, and how far down each was scrolled."""
        self.contents = QListWidget()
        self.contents.setObjectName("rail")
        self.contents.setAccessibleName(tr("Contents"))
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.addItems([_entry(page) for page in self._pages])
        self.contents.setSpacing(2)
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 5 * theme.GAP)
        self.text = QTextBrowser(openLinks=False)
        self.text.setAccessibleName(tr("Manual"))
        self.text.setMinimumWidth(self.fontMetrics().averageCharWidth() * 100)
        self.text.document().setDocumentMargin(18)
        self.back = button(tr("Back"), lambda: self._show(*self._trail.pop()))
        buttons = row(self.back, None, button(tr("Close"), self.close))
        self.setLayout(column((row(self.contents, (self.text, 1)), 1), buttons, margin=10))
        self.text.anchorClicked.connect(self.follow)
        self.contents.currentRowChanged.connect(self._pick)
        self._show(self._page)
        self.text.setFocus()

    def follow(self, link: QUrl) -> None:
        """Only to a page of the manual, or to a heading of one."""
        page = (self._page.parent / link.path()).resolve() if link.path() else self._page
        if link.scheme() or link.host() or page not in self._pages:
            return
        self.go_to(page)
        document = self.text.document()
        for block in _blocks(document):
            if block.blockFormat().headingLevel() and _anchor(block.text()) == link.fragment():
                top = document.documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(int(top) - theme.GAP)
                break

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() is QEvent.Type.StyleChange and self.isVisible():  # the colours are in the document
            self._show(self._page, self.text.verticalScrollBar().value())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()
        self.text.document().pageCount()  # or a long page scrolls sideways until Qt has laid out its end

    def _fit_pictures(self) -> None:
        """Shrunk here, because the scaling that Qt does as it paints drops thin strokes, such as a minus."""
        document, density = self.text.document(), self.devicePixelRatio()
        room = self.text.width() - 2 * document.documentMargin() - 3 * theme.GAP  # beside the scroll bar
        found = QTextCursor(document)
        while not (found := document.find(_PICTURE, found)).isNull():
            style = found.charFormat().toImageFormat()
            picture = QImage(self._page.parent / style.name())
            style.setWidth(width := int(min(room, picture.width())))
            fitted = picture.scaledToWidth(int(width * density), Qt.TransformationMode.SmoothTransformation)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(style.name()), fitted)
            found.setCharFormat(style)

    def _pick(self, number: int) -> None:
        if self._pages[number] != self._page:
            self.go_to(self._pages[number])

    def go_to(self, page: Path) -> None:
        self._trail.append((self._page, self.text.verticalScrollBar().value()))
        self._show(page)

    def _show(self, page: Path, scrolled: int = 0) -> None:
        self._page, document = page, self.text.document()
        document.setMarkdown(page.read_text(encoding="utf-8"))
        start = QTextCursor(document)
        start.beginEditBlock()  # one layout for all the changes
        _style_text(document)
        self._fit_pictures()
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        start.endEditBlock()
        self.text.setTextCursor(start)
        document.pageCount()  # finishes the layout, so that there is somewhere to scroll to
        self.text.verticalScrollBar().setValue(scrolled)
        self.contents.setCurrentRow(self._pages.index(page))
        self.back.setEnabled(bool(self._trail))


def show_help(parent: QWidget, topic: str = "") -> None:
    """At the page named `topic`, or else where it was left, which at first is the officer's guide."""
    window = parent.findChild(HelpWindow) or HelpWindow(parent)
    if topic:
        window.go_to(MANUAL / f"{topic}.md")
    window.show()
    window.raise_()


def _entry(page: Path) -> str:
    title = page.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return title if page.parent == MANUAL else f"    {title}"


def _anchor(heading: str) -> str:
    """As GitHub names it, so that one link serves there and here."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return (document.findBlockByNumber(number) for number in range(document.blockCount()))


def _is_code(block: QTextBlock) -> bool:
    return block.isValid() and block.blockFormat().hasProperty(QTextFormat.Property.BlockCodeLanguage)


def _style_text(document: QTextDocument) -> None:
    for block in _blocks(document):
        style = block.blockFormat()
        if _is_code(block):
            style.setNonBreakableLines(False)
            style.setBackground(QColor(theme.colours().window))
            style.setTopMargin(0 if _is_code(block.previous()) else theme.GAP)
            style.setBottomMargin(0 if _is_code(block.next()) else theme.GAP)
        elif style.headingLevel():
            style.setTopMargin(2 * theme.GAP if block.blockNumber() else 0)
            style.setBottomMargin(theme.GAP)
        QTextCursor(block).setBlockFormat(style)


def _style_table(table: QTextTable) -> None:
    style = table.format()
    # The whole width can round to a pixel too many, which brings a scroll bar.
    style.setWidth(QTextLength(QTextLength.Type.PercentageLength, 99))
    style.setBorder(1)
    style.setBorderCollapse(True)
    style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    style.setBorderBrush(QColor(theme.colours().line))
    style.setCellPadding(5)
    style.setTopMargin(theme.GAP)
    style.setBottomMargin(theme.GAP)
    table.setFormat(style)
    for number in range(table.columns()):
        cell = table.cellAt(0, number)
        heading = cell.format()
        heading.setBackground(QColor(theme.colours().window))
        cell.setFormat(heading)
