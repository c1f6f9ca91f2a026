"""Plots of an assessed score, two of them with a cutoff to drag."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from creditdesk.engine.arrays import Floats
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import GOOD_SERIES, colours, tint
from creditdesk.language import tr
from creditdesk.workflows.models.cutoff_study import AtCutoff, CutoffStudy

Dragged = Callable[[float], None]
_MOST_POINTS = 1500


class RocWithCutoff(Plot):
    def __init__(self, dragged: Dragged) -> None:
        super().__init__(
            tr("ROC curve"), tr("Good loans declined"), tr("Bad loans declined"), as_percent, as_percent
        )
        self._dragged = dragged
        self.point = pg.TargetItem(
            size=15, symbol="o", pen=pg.mkPen(colours().card, width=2), brush=colours().text
        )
        self.point.setCursor(Qt.CursorShape.SizeAllCursor)
        self.point.setZValue(10)
        self.point.sigPositionChanged.connect(self._follow)
        self._is_placing = False

    def display(self, study: CutoffStudy) -> None:
        self._study, curve, across = study, study.assessment.curve, study.band_across
        self.clear()
        edges = (pg.PlotCurveItem(across, limit) for limit in (study.band_low, study.band_high))
        self.view.addItem(pg.FillBetweenItem(*edges, brush=tint(GOOD_SERIES, 0.22)))
        some = np.unique(np.linspace(0, len(curve.cutoffs) - 1, _MOST_POINTS).astype(int))
        self.line(tr("This score"), curve.goods_declined[some], curve.bads_declined[some], GOOD_SERIES)
        self.add_key(tr("95% band"), "░", GOOD_SERIES)
        self.line(tr("Guessing"), across, across, colours().muted, dashed=True)
        self.add_key(tr("Cutoff"), "●", colours().text)
        self.view.addItem(self.point)
        self.view.setRange(xRange=(0, 1.02), yRange=(0, 1), padding=0.04)

    def show_cutoff(self, at: AtCutoff) -> None:
        self._is_placing = True
        self.point.setPos(at.goods_declined, at.bads_declined)
        self._is_placing = False

    def _follow(self) -> None:
        if not self._is_placing:
            point = self.point.pos()
            self._dragged(self._study.cutoff_nearest(point.x(), point.y()))


class ScoresWithCutoff(Plot):
    def __init__(self, dragged: Dragged) -> None:
        super().__init__(
            tr("Scores of good and bad loans"),
            tr("Score"),
            tr("Share of good or bad loans"),
            up_as=as_percent,
        )
        self.cutoff = self.handle(tr("Cutoff"), colours().text, 0.92, dragged)

    def display(self, study: CutoffStudy) -> None:
        self.clear()
        scored, tally = study.scored, study.assessment.tally
        low, high = float(tally.cutoffs[0]), float(tally.cutoffs[-1])
        width = (high - low) / int(np.clip(np.sqrt(scored.bad.sum()) * 1.5, 10, 40))
        if (tally.scores % 1 == 0).all():
            width = np.ceil(width)  # or some bars would hold more whole scores than others
        edges = low + width * np.arange(np.ceil((high - low) / width) + 1)
        self.goods_and_bads(scored.score, scored.bad, edges, scored.weight)
        self.view.addItem(self.cutoff)
        self.view.setXRange(edges[0], edges[-1], padding=0.04)


class CalibrationPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("Calibration"), tr("Predicted probability of default"), tr("Went bad"), as_percent, as_percent
        )

    def display(self, predicted: Floats, observed: Floats, low: Floats, high: Floats) -> None:
        self.clear()
        self.intervals(predicted, (low + high) / 2, (high - low) / 2, GOOD_SERIES)
        self.line(tr("Tenths of the loans, with 95% intervals"), predicted, observed, GOOD_SERIES, dots=True)
        ideal = np.append(0, predicted)
        self.line(tr("As predicted"), ideal, ideal, colours().muted, dashed=True)
