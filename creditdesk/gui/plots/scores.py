"""Plots of scores."""

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.ranking import RocCurve
from creditdesk.engine.scoring.contract import Training
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, colours
from creditdesk.language import tr


class ApplicantAmongOthers(Plot):
    def __init__(self, training: Training) -> None:
        super().__init__(tr("This applicant's score"), tr("Score"), tr("Share"), up_as=as_percent)
        self._edges = np.array(training.score_edges)
        self.histogram(tr("Past applicants"), self._edges, np.array(training.score_shares), GOOD_SERIES)
        self._marker = self.marker(tr("This applicant"), colours().text, height=0.25)

    def display(self, score: float) -> None:
        self._marker.setValue(score)
        self.view.setXRange(min(self._edges[0], score), max(self._edges[-1], score), padding=0.03)


class GoodsAndBads(Plot):
    def __init__(self) -> None:
        super().__init__(
            tr("Scores of good and bad loans"), tr("Score"), tr("Share of each kind"), up_as=as_percent
        )

    def display(self, score: Floats, bad: Flags) -> None:
        self.clear()
        bins = int(np.clip(np.sqrt(bad.sum()) * 1.5, 10, 40))
        width = max(1, np.ceil(np.ptp(score) / bins))
        edges = np.arange(np.floor(score.min()) - 0.5, score.max() + width + 0.5, width)
        for name, rows, colour in ((tr("Good loans"), ~bad, GOOD_SERIES), (tr("Bad loans"), bad, BAD_SERIES)):
            self.histogram(name, edges, np.histogram(score[rows], edges)[0] / rows.sum(), colour)


class RocPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            "ROC curve", tr("Good loans declined"), tr("Bad loans declined"), as_percent, as_percent
        )

    def display(self, curve: RocCurve) -> None:
        self.clear()
        self.line(tr("This model"), curve.goods_declined, curve.bads_declined, GOOD_SERIES)
        self.line(tr("Guessing"), curve.goods_declined, curve.goods_declined, colours().muted, dashed=True)
