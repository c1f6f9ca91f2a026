"""The state-transition diagram of a chain of lateness."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QRect, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsView, QToolTip

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.gui import formats
from creditdesk.gui.diagram import key, words
from creditdesk.gui.diagram.moves import Move, possible
from creditdesk.gui.diagram.scene import ChainScene
from creditdesk.gui.plots.plot import offer_as_picture
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import tooltip
from creditdesk.language import tr

_KEY_HEIGHT = 2 * key.LINE
_SETTLE_MS = 120


class ChainDiagram(QGraphicsView):
    move_picked = Signal(int, int)

    def __init__(self, compact: bool = False) -> None:
        super().__init__()
        self.picture: ChainScene | None = None
        self._compact = compact
        self._chain: Chain | None = None
        self._matrix: Floats = np.empty((0, 0))
        self._chances: Floats | None = None
        self._hovered: int | None = None
        self._picked: Move | None = None
        self._laid_out_for = QSize()
        # While the window is dragged the picture only scales; it is laid out again once that stops.
        self._settled = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settled.timeout.connect(self._lay_out)
        self.setAccessibleName(tr("Diagram of moves between states"))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setMinimumSize(280, 180)
        self.viewport().setMouseTracking(True)

    def display(self, chain: Chain, matrix: Floats | None = None) -> None:
        """`matrix` holds other chances for the same states. Other states clear the shading and highlight."""
        if matrix is not None and matrix.shape != (len(chain.states),) * 2:
            raise ValueError(f"A matrix of {matrix.shape} does not fit {len(chain.states)} states.")
        is_new = self._chain is None or _outline(chain) != _outline(self._chain)
        self._chain, self._matrix = chain, chain.matrix if matrix is None else matrix
        self.setAccessibleDescription(words.about_chain(chain))
        if is_new:
            self._chances = self._hovered = self._picked = self.picture = None
            self._lay_out()
        else:
            self._present()

    def shade(self, chances: Floats | None) -> None:
        """Shades each state by the chance of being in it."""
        self._chances = chances
        if self.picture:
            self.picture.shade(chances)

    def highlight(self, move: Move | None) -> None:
        self._picked = move
        self._present()

    @property
    def note(self) -> str:
        """The last line of the key."""
        if (
            self._chain
            and self.picture
            and possible(self._chain, self._matrix).sum() > len(self.picture.drawn)
        ):
            least = formats.percent(self.picture.threshold, 0)
            return tr(
                "Monthly roll rates. Those under {least} may be faded or left out: point at a state for all.",
                least=least,
            )
        return tr("Each arrow is a roll rate: the share of accounts that make that move in a month.")

    def tip_at(self, point: QPoint) -> str:
        if not (self._chain and self.picture):
            return ""
        place = self.mapToScene(point)
        if (state := self.picture.state_at(place)) is not None:
            return words.about_state(self._chain, self._matrix, state, self.picture.states[state].share)
        move = self.picture.move_at(place)
        return words.about_move(self._chain, self._matrix, move) if move else ""

    def _room(self) -> QSize:
        return QSize(self.width(), self.height() - _KEY_HEIGHT)

    def _lay_out(self) -> None:
        room = self._room()
        if self._chain and self.isVisible() and not (self.picture and room == self._laid_out_for):
            self._laid_out_for = room
            self.picture = ChainScene(self._chain, (room.width(), room.height()), compact=self._compact)
            self.setScene(self.picture)
            self.picture.shade(self._chances)
            self._present()
            self._fit()

    def _fit(self) -> None:
        if self.picture:
            room = self._room()
            zoom = min(room.width() / self.picture.width(), room.height() / self.picture.height())
            self.setTransform(QTransform.fromScale(zoom, zoom))

    def _present(self) -> None:
        if self.picture:
            self.picture.present(self._matrix, self._hovered, self._picked)

    def _hover(self, state: int | None) -> None:
        if state != self._hovered:
            self._hovered = state
            self._present()

    def sizeHint(self) -> QSize:
        return QSize(560, 250) if self._compact else QSize(800, 480)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()
        self._settled.start()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, QColor(colours().card))

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if self._chain and self.picture:
            trends = {self.picture.arrows[move].trend for move in self.picture.drawn}
            thin = any(state.thin for state in self._chain.states)
            painter.save()
            painter.resetTransform()
            area = QRectF(0, self._room().height(), self.width(), _KEY_HEIGHT)
            key.paint_key(painter, area, trends, self.note, 10 if self._compact else 12, thin=thin)
            painter.restore()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tooltip(self.tip_at(event.pos())), self)
            return True
        if event.type() == QEvent.Type.Leave:
            self._hover(None)
        return super().viewportEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.picture:
            place = self.mapToScene(event.position().toPoint())
            self._hover(self.picture.state_at(place))
            can_pick = not self._compact and self.picture.move_at(place)
            self.viewport().setCursor(
                Qt.CursorShape.PointingHandCursor if can_pick else Qt.CursorShape.ArrowCursor
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = self.mapToScene(event.position().toPoint())
        if (
            self.picture
            and event.button() == Qt.MouseButton.LeftButton
            and (move := self.picture.move_at(place))
        ):
            self.move_picked.emit(*move)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        offer_as_picture(self, self.accessibleName(), event)


def _outline(chain: Chain) -> list[tuple[str, int, str, bool]]:
    return [(state.name, state.months_late, state.kind, state.thin) for state in chain.states]
