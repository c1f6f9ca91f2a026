"""The key beneath the diagram."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from creditdesk.gui.diagram.items import colour_of, font, paint_arrow, paint_thin_mark
from creditdesk.gui.diagram.moves import Trend
from creditdesk.gui.theme import colours
from creditdesk.language import tr

LINE = 17
_SIGN, _GAP = 32, 14
_TRENDS: dict[Trend, str] = {
    "worse": tr("Falls behind"),
    "better": tr("Catches up or keeps up"),
    "level": tr("Stays as late"),
    "closed": tr("Repaid"),
}


def paint_key(
    painter: QPainter, area: QRectF, trends: set[Trend], note: str, size: int, *, thin: bool
) -> None:
    """The signs on one line and the note on the next."""
    face = font(size)
    entries: list[tuple[Trend | None, str]] = [entry for entry in _TRENDS.items() if entry[0] in trends]
    if thin:
        entries.append((None, tr("Little data")))
    widths = [
        (_SIGN if trend else _SIGN / 2) + QFontMetricsF(face).horizontalAdvance(text) + _GAP
        for trend, text in entries
    ]
    needed = max(sum(widths), QFontMetricsF(face).horizontalAdvance(note) + _GAP)
    painter.translate(area.center().x(), area.top())
    scale = min(1.0, area.width() / needed)
    painter.scale(scale, scale)

    def write(text: str, left: float, top: float, width: float, align: Qt.AlignmentFlag) -> None:
        painter.setFont(face)
        painter.setPen(QColor(colours().muted))
        painter.drawText(QRectF(left, top, width, LINE), align | Qt.AlignmentFlag.AlignVCenter, text)

    left = (_GAP - sum(widths)) / 2
    for (trend, text), width in zip(entries, widths, strict=True):
        if trend:
            route = np.linspace((left, LINE / 2), (left + _SIGN - 5, LINE / 2), 14)
            paint_arrow(painter, route, trend, 1.8, QColor(colour_of(trend)))
        else:
            paint_thin_mark(painter, QPointF(left + 6, LINE / 2))
        write(text, left + (_SIGN if trend else _SIGN / 2), 0, width, Qt.AlignmentFlag.AlignLeft)
        left += width
    write(note, -needed / 2, LINE - 2, needed, Qt.AlignmentFlag.AlignHCenter)
