"""The picture of one set of states at one size. Its chances, shading and emphasis change in place."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsScene

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.gui.diagram import words
from creditdesk.gui.diagram.items import ArrowItem, LabelItem, StateItem
from creditdesk.gui.diagram.labels import place_labels
from creditdesk.gui.diagram.layout import COMPACT, FULL, lay_out
from creditdesk.gui.diagram.moves import NEGLIGIBLE, Move, likeliest_first, possible, trend, worth_drawing
from creditdesk.gui.diagram.routes import Router

_DIMMED, _FADED = 0.12, 0.4
_REACH = 7  # pixels from an arrow that still count as on it
_MOST_ON_HOVER = 40
_LEAST_LABELLED, _LEAST_LABELLED_IN_A_CROWD = 0.001, 0.1


class ChainScene(QGraphicsScene):
    def __init__(self, chain: Chain, size: tuple[float, float], *, compact: bool) -> None:
        super().__init__()
        self._chain, self._compact, self._use = chain, compact, COMPACT if compact else FULL
        self.drawn, self.threshold = worth_drawing(chain, chain.matrix, self._use.arrows)
        matrix = chain.matrix
        likely = [move for move in self.drawn if matrix[move] >= NEGLIGIBLE]
        self.layout = lay_out(chain, likely, size, self._use)
        self._router = Router(self.layout)
        self._router.plan(likely)
        self._spots: dict[Move, Floats] = {}
        self._labelled: set[Move] = set()
        self.arrows: dict[Move, ArrowItem] = {}
        self.labels: dict[Move, LabelItem] = {}
        severity = (chain.months_late - 1).clip(0) / max(chain.months_late.max() - 1, 1)
        self.states = [
            StateItem(state, centre, self.layout.half, self._use.type_size, heat, brief=compact)
            for state, centre, heat in zip(chain.states, self.layout.centres, severity, strict=True)
        ]
        for item in self.states:
            self.addItem(item)
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setSceneRect(0, 0, *self.layout.canvas.tolist())

    def present(self, matrix: Floats, hovered: int | None, picked: Move | None) -> None:
        self.drawn, self.threshold = worth_drawing(self._chain, matrix, self._use.arrows)
        can_happen = possible(self._chain, matrix)
        labelled = [move for move in self.drawn if matrix[move] >= _LEAST_LABELLED]
        if self._compact and len(labelled) > self._use.arrows:
            labelled = [move for move in labelled if matrix[move] >= _LEAST_LABELLED_IN_A_CROWD]
        if set(labelled) != self._labelled:
            self._labelled, self._spots = set(labelled), self._placed(self.drawn, labelled)
        chosen = [picked] if picked and picked[0] < len(matrix) and self.states[picked[0]].state.moves else []
        front, spots = [*self.drawn, *chosen], self._spots
        if hovered is not None:
            own = [move for move in likeliest_first(can_happen, matrix) if hovered in move]
            is_end = not self.states[hovered].state.moves
            front = [move for move in own if move[0] == hovered or is_end or move in self.drawn]
            front = front[:_MOST_ON_HOVER]
            spots = self._placed(front, front)
        elif chosen and picked not in spots:
            spots = self._placed(front, [*chosen, *spots])
        visible = {*self.drawn, *front}
        for move in visible - self.arrows.keys():
            self._add(move)
        for move, arrow in self.arrows.items():
            label = self.labels[move]
            arrow.setVisible(move in visible)
            label.setVisible(move in spots)
            arrow.chance = float(matrix[move])
            arrow.is_picked = label.is_picked = move == picked
            is_faint = hovered is None and move != picked and arrow.chance < NEGLIGIBLE
            in_front = _FADED if is_faint else 1
            arrow.setOpacity(in_front if move in front else _DIMMED)
            arrow.setZValue(2 if move == picked else arrow.chance)
            if move in spots:
                label.text = words.chance(arrow.chance, brief=self._compact)
                label.setPos(*spots[move].tolist())
        involved = {hovered, *(end for move in front for end in move)}
        for index, item in enumerate(self.states):
            item.setOpacity(1 if hovered is None or index in involved else 0.4)
        self.update()

    def shade(self, chances: Floats | None) -> None:
        for index, item in enumerate(self.states):
            item.share = None if chances is None else float(chances[index])
        self.update()

    def state_at(self, place: QPointF) -> int | None:
        return next((index for index, item in enumerate(self.states) if item.box.contains(place)), None)

    def move_at(self, place: QPointF) -> Move | None:
        if self.state_at(place) is not None:
            return None
        for move, label in self.labels.items():
            if label.isVisible() and label.sceneBoundingRect().contains(place):
                return move
        distances = {
            move: np.hypot(*(arrow.route - (place.x(), place.y())).T).min()
            for move, arrow in self.arrows.items()
            if arrow.isVisible()
        }
        return min(
            (move for move in distances if distances[move] <= _REACH), key=distances.__getitem__, default=None
        )

    def _placed(self, moves: list[Move], wanted: list[Move]) -> dict[Move, Floats]:
        routes = {move: self._router.route(move) for move in moves}
        return place_labels(self.layout, routes, wanted, np.array(self._use.label), self._spots)

    def _add(self, move: Move) -> None:
        kind = trend(self._chain, move)
        self.arrows[move] = ArrowItem(self._router.route(move), kind, 3.0 if self._compact else 4.2)
        self.labels[move] = LabelItem(kind, np.array(self._use.label), self._use.type_size)
        self.addItem(self.arrows[move])
        self.addItem(self.labels[move])
