"""Plots of scores."""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.scoring.contract import Training
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import GOOD_SERIES, colours
from creditdesk.language import tr


class ApplicantAmongOthers(Plot):
    def __init__(self, training: Training) -> None:
        super().__init__(tr("This applicant's score"), tr("Score"), tr("Share"), up_as=as_percent)
        self._edges = np.array(training.score_edges)
        self._ends: tuple[float, float] | None = None
        self.histogram(tr("Past applicants"), self._edges, np.array(training.score_shares), GOOD_SERIES)
        self._marker = self.marker(None, colours().text)
        self.add_key(tr("This applicant"), "┃", colours().text)

    def display(self, score: float) -> None:
        self._marker.setValue(score)
        if (ends := (min(self._edges[0], score), max(self._edges[-1], score))) != self._ends:
            self._ends = ends
            self.view.setXRange(*ends, padding=0.03)


class GoodsAndBads(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("Scores of good and bad loans"),
            tr("Score"),
            tr("Share of good or bad loans"),
            up_as=as_percent,
        )

    def display(self, score: Floats, bad: Flags, weights: Floats) -> None:
        self.clear()
        bins = int(np.clip(np.sqrt(bad.sum()) * 1.5, 10, 40))
        width = max(1, np.ceil(np.ptp(score) / bins))
        edges = np.arange(np.floor(score.min()) - 0.5, score.max() + width + 0.5, width)
        self.goods_and_bads(score, bad, edges, weights)


class RocPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("ROC curve"), tr("Good loans declined"), tr("Bad loans declined"), as_percent, as_percent
        )

    def display(self, goods_declined: Floats, bads_declined: Floats) -> None:
        self.clear()
        self.line(tr("This model"), goods_declined, bads_declined, GOOD_SERIES)
        self.line(tr("Guessing"), goods_declined, goods_declined, colours().muted, dashed=True)
