"""How states, arrows and labels are painted. Colours are looked up at each painting, to follow the theme."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import State
from creditdesk.gui.diagram import words
from creditdesk.gui.diagram.moves import Trend
from creditdesk.gui.theme import BAD_SERIES, SERIES, colours

_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_DASHES: dict[Trend, list[float]] = {"worse": [7, 3], "closed": [2, 3]}
_AMBER = SERIES[4]


def font(size: float, *, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(round(size))
    made.setBold(bold)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that widths hold at any zoom
    return made


def mix(base: str | QColor, other: str | QColor, share: float) -> QColor:
    a, b = (np.array([c.redF(), c.greenF(), c.blueF()]) for c in (QColor(base), QColor(other)))
    return QColor.fromRgbF(*(a + share * (b - a)).tolist())


def colour_of(trend: Trend) -> str:
    use = colours()
    return {"worse": BAD_SERIES, "better": use.accent, "level": use.muted, "closed": use.approve}[trend]


def paint_arrow(painter: QPainter, route: Floats, trend: Trend, width: float, colour: QColor) -> None:
    length = 6 + 1.3 * width
    behind = np.flatnonzero(np.hypot(*(route - route[-1]).T) >= length)
    shaft = route[: behind[-1] + 1] if len(behind) else route[:1]
    back = (shaft[-1] - route[-1]) * length / max(float(np.hypot(*(shaft[-1] - route[-1]))), 1e-9)
    base, wing = route[-1] + back, back[::-1] * (0.45, -0.45)
    pen = QPen(colour, width, c=Qt.PenCapStyle.FlatCap, j=Qt.PenJoinStyle.RoundJoin)
    if trend in _DASHES:
        pen.setDashPattern([part / width for part in _DASHES[trend]])
    painter.setPen(pen)
    painter.drawPolyline(
        _polygon(np.vstack([shaft[:: 1 + len(shaft) // 40], shaft[-1], route[-1] + 0.7 * back])[::-1])
    )
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    notch = base if trend == "worse" else route[-1] + 0.75 * back
    painter.drawPolygon(_polygon(np.array([route[-1], base + wing, notch, base - wing])))


def paint_thin_mark(painter: QPainter, centre: QPointF) -> None:
    painter.setPen(QPen(QColor(colours().refer), 1))
    painter.setBrush(QColor(colours().refer_fill))
    painter.drawEllipse(centre, 6, 6)
    painter.setFont(font(9, bold=True))
    painter.drawText(QRectF(centre.x() - 6, centre.y() - 6, 12, 12), _CENTRED, "?")


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def _box(centre: Floats, half: Floats) -> QRectF:
    return QRectF(*(centre - half).tolist(), *(2 * half).tolist())


class StateItem(QGraphicsItem):
    def __init__(
        self, state: State, centre: Floats, half: Floats, size: int, severity: float, *, brief: bool
    ):
        super().__init__()
        self.state, self.box = state, _box(centre, half)
        self.share: float | None = None
        self._size, self._severity, self._brief = size, severity, brief
        self._captions: dict[float, tuple[str, QFont]] = {}
        self.setZValue(3)

    @property
    def figure(self) -> str:
        return "" if self.share is None else words.chance(self.share, brief=self._brief)

    def boundingRect(self) -> QRectF:
        return self.box.adjusted(-7, -7, 7, 7)

    def paint(self, painter: QPainter, *_: object) -> None:
        use, hue, is_end = colours(), self._hue(), self.state.kind != "open"
        # The square root keeps the small chances of the late states visible.
        depth = 0.12 if self.share is None else 0.02 + 0.5 * max(self.share, 0) ** 0.5
        painter.setPen(QPen(mix(use.card, hue, 0.85), 1.3))
        painter.setBrush(mix(use.card, hue, depth))
        painter.drawRoundedRect(self.box, 10, 10)
        if is_end:
            painter.drawRoundedRect(self.box.adjusted(2.6, 2.6, -2.6, -2.6), 7.5, 7.5)
        room = self.box.adjusted(3, 2, -3, -2)
        painter.setPen(QColor(use.text))
        if self.figure:
            line = self._size + 3
            painter.setFont(font(self._size if self._brief else self._size + 1, bold=True))
            bottom = room.bottom()
            if room.height() > 50:
                bottom -= 3
            if is_end:
                bottom -= 2  # inside its second outline
            painter.drawText(QRectF(room.left(), bottom - line, room.width(), line), _CENTRED, self.figure)
            room.setBottom(bottom - line + 1)
        if room.height() not in self._captions:
            self._captions[room.height()] = self._fitted(room)
        caption, face = self._captions[room.height()]
        painter.setFont(face)
        painter.drawText(room, _CENTRED, caption)
        if self.state.thin:
            paint_thin_mark(painter, self.box.topRight() + QPointF(-2, 2))

    def _hue(self) -> QColor:
        if self.state.kind != "open":
            return QColor(colours().decline if self.state.kind == "default" else colours().approve)
        return mix(_AMBER, BAD_SERIES, self._severity) if self.state.months_late else QColor(colours().accent)

    def _fitted(self, room: QRectF) -> tuple[str, QFont]:
        """The name in full if it fits, else shortened, else cut."""
        name = " ".join(self.state.name.split())
        name, short = words.unbroken(name), words.unbroken(words.short_name(name))
        options = [] if self._brief else [(name, self._size), (name, self._size - 1)]
        options += [(short, self._size), (short, self._size - 1)]
        options += [(f"{short[:end]}…", self._size - 1) for end in range(len(short) - 1, 0, -1)]
        for caption, size in options:
            needed = QFontMetricsF(font(size)).boundingRect(room, _CENTRED, caption)
            if needed.width() <= room.width() and needed.height() <= room.height() + 1:
                break
        return caption, font(size)


class ArrowItem(QGraphicsItem):
    def __init__(self, route: Floats, trend: Trend, heaviest: float) -> None:
        super().__init__()
        self.route, self.trend, self._heaviest = route, trend, heaviest
        self.chance, self.is_picked = 0.0, False
        low, high = route.min(axis=0), route.max(axis=0)
        self._bounds = _box((low + high) / 2, (high - low) / 2 + 10)

    @property
    def width(self) -> float:
        return float(0.9 + (self._heaviest - 0.9) * self.chance**0.75)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        use, colour = colours(), colour_of(self.trend)
        if self.is_picked:
            painter.setPen(QPen(mix(use.card, colour, 0.25), self.width + 8, c=Qt.PenCapStyle.RoundCap))
            painter.drawPolyline(_polygon(self.route[:-1]))
        paint_arrow(painter, self.route, self.trend, self.width, mix(use.card, colour, 0.88))


class LabelItem(QGraphicsItem):
    def __init__(self, trend: Trend, size: Floats, type_size: int) -> None:
        super().__init__()
        self.text, self.is_picked = "", False
        self._trend, self._type_size, self._bounds = trend, type_size, _box(np.zeros(2), size / 2)
        self.setZValue(4)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        use, face = colours(), font(self._type_size)
        ink = mix(colour_of(self._trend), use.text, 0.25)
        width = QFontMetricsF(face).horizontalAdvance(self.text)
        spare = max(self._bounds.width() - width - 6, 0) / 2
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink if self.is_picked else QColor(use.card))
        painter.drawRoundedRect(self._bounds.adjusted(spare, 0, -spare, 0), 6, 6)
        painter.setPen(QColor(use.card) if self.is_picked else ink)
        painter.setFont(font(self._type_size - 1) if width > self._bounds.width() else face)
        painter.drawText(self._bounds, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, self.text)
