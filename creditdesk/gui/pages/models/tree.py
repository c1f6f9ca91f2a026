"""A classification tree, drawn from left to right, a few questions at a time."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFont,
    QFontMetrics,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsScene, QGraphicsView

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.methods.tree.model import NodeInWords, Tree
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import offer_as_picture
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import tooltip
from creditdesk.language import tr

_GAP, _PAD, _NARROWEST, _WIDEST = 16, 5, 140, 240
Path = tuple[NodeInWords, ...]


class TreeView(QGraphicsView):
    """Click a group to open it, and the leftmost to go back. Up, Down and Left do the same."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: list[tuple[QRectF, Path]] = []
        self._path: Path = ()
        self._policy = Policy()
        self._picture = QGraphicsScene(self)
        self.setScene(self._picture)
        self.setAccessibleName(tr("Classification tree"))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setMinimumSize(320, 180)

    def display(self, model: Tree, policy: Policy) -> None:
        self._policy = policy
        self._open((model.outline(),))

    def _open(self, path: Path) -> None:
        self._path, self.boxes = path, []
        self._picture.clear()
        if not path:
            return
        width, height = self.viewport().width(), self.viewport().height()
        self._picture.setSceneRect(0, 0, width, height)
        line = QFontMetrics(self._font()).height()
        room, box_height = height - 2 * line - _PAD, 3 * line + _PAD
        depth = max(1, min(width // (_NARROWEST + _GAP) - 1, _depth(path[-1])))
        while depth > 1 and _ends(path[-1], depth) * (box_height + 2) > room:
            depth -= 1
        size = QRectF(_PAD, 0, min(_WIDEST, (width - 2 * _PAD - depth * _GAP) / (depth + 1)), box_height)
        self._branch(path, depth, size, 2, room / _ends(path[-1], depth))
        if path[1:]:
            where = tr("{route}. Click the leftmost group to go back.", route=self._route(path))
        else:
            where = tr(
                "Grown on {loans} of the loans; any others chose where to prune it.",
                loans=formats.number(path[0].loans),
            )
        key = tr(
            "Each group shows its probability of default: red is above average. Click one marked + to open it."
        )
        self._text(where, QPointF(_PAD, height - 2 * line), width - 2 * _PAD, colours().text)
        self._text(key, QPointF(_PAD, height - line), width - 2 * _PAD, colours().muted)

    def _branch(self, path: Path, depth: int, size: QRectF, top: float, pitch: float) -> QRectF:
        parts, next_top = [], top
        for part in path[-1].parts if depth else ():
            beside = size.translated(size.width() + _GAP, 0)
            parts.append(self._branch((*path, part), depth - 1, beside, next_top, pitch))
            next_top += pitch * _ends(part, depth - 1)
        middle = sum(part.center().y() for part in parts) / 2 if parts else top + pitch / 2
        box = size.translated(0, middle - size.height() / 2)
        for other in parts:
            link = QPainterPath(QPointF(box.right(), middle))
            link.lineTo(box.right() + _GAP / 2, middle)
            link.lineTo(box.right() + _GAP / 2, other.center().y())
            link.lineTo(other.left(), other.center().y())
            self._picture.addPath(link, QPen(QColor(colours().muted)))
        self._box(box, path, is_folded=bool(path[-1].parts) and not parts)
        return box

    def _box(self, box: QRectF, path: Path, is_folded: bool) -> None:
        group, use = path[-1], colours()
        is_risky = group.default_probability > path[0].default_probability
        ink, fill = (use.decline, use.decline_fill) if is_risky else (use.approve, use.approve_fill)
        if len(path) == 1:
            ink, fill = use.text, use.selected
        outline = QPainterPath()
        outline.addRoundedRect(box, 5, 5)
        chance, loans = formats.percent(group.default_probability), formats.number(group.loans)
        self._picture.addPath(outline, QPen(QColor(use.line)), QColor(fill)).setToolTip(
            tooltip(
                tr(
                    "{route}\nProbability of default {chance}, score {score} points.\n{bads} of the {loans} "
                    "loans that built this group went bad.",
                    route=self._route(path),
                    chance=chance,
                    score=formats.number(group.score),
                    bads=formats.number(group.bads),
                    loans=loans,
                )
            )
        )
        lines = [
            (self._policy.label(group.column) if group.column else tr("All applicants"), use.muted),
            (group.answer, use.text),
            (tr("{chance} · {loans} loans", chance=chance, loans=loans), ink),
        ]
        for row, (text, colour) in enumerate(lines):
            place = box.topLeft() + QPointF(_PAD, _PAD / 2 + row * (box.height() - _PAD) / 3)
            room_for_plus = 10 if is_folded and row == 0 else 0
            self._text(text, place, box.width() - 2 * _PAD - room_for_plus, colour)
        if is_folded:
            self._text("+", box.topRight() + QPointF(-14, 1), 14, use.accent)
        self.boxes.append((box, path))

    def _route(self, path: Path) -> str:
        steps = (f"{self._policy.label(group.column)}: {group.answer}" for group in path[1:])
        return " › ".join(steps) or tr("All applicants")

    def _font(self) -> QFont:
        font = QFont(self.font())
        font.setPixelSize(12)
        return font

    def _text(self, text: str, place: QPointF, width: float, colour: str) -> None:
        font = self._font()
        fitted = QFontMetrics(font).elidedText(
            " ".join(text.split()), Qt.TextElideMode.ElideMiddle, int(width)
        )
        item = self._picture.addSimpleText(fitted, font)
        item.setBrush(QColor(colour))
        item.setPos(place)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for box, path in self.boxes:
            if (
                event.button() == Qt.MouseButton.LeftButton
                and box.contains(event.position())
                and path[-1].parts
            ):
                self._open((path[:-1] or path) if len(path) == len(self._path) else path)
                return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        turns: dict[int, int] = {Qt.Key.Key_Up: 0, Qt.Key.Key_Down: 1}
        if event.key() == Qt.Key.Key_Left:
            self._open(self._path[:-1] or self._path)
        elif event.key() in turns and self._path and self._path[-1].parts:
            self._open((*self._path, self._path[-1].parts[turns[event.key()]]))
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._open(self._path)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange) and self.scene():
            self._open(self._path)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        offer_as_picture(self, tr("Classification tree"), event)


def _depth(group: NodeInWords) -> int:
    return max((1 + _depth(part) for part in group.parts), default=0)


def _ends(group: NodeInWords, depth: int) -> int:
    return sum(_ends(part, depth - 1) for part in group.parts) if depth and group.parts else 1
