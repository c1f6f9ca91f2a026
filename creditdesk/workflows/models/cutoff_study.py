"""One assessed score, with a cutoff that can be moved freely."""

import math
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.assessment.accepts import triangle_around
from creditdesk.engine.assessment.comparison import SIGNIFICANCE
from creditdesk.engine.assessment.cutoffs import Confusion, Costs
from creditdesk.engine.assessment.glossary import OTHERS, Measure
from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.assessment.ranking import roc_band
from creditdesk.engine.assessment.scored import Scored


@dataclass(frozen=True)
class Measured:
    measure: Measure
    value: float


@dataclass(frozen=True)
class AtCutoff:
    """A figure that has no value on these loans is NaN."""

    counts: Confusion
    goods_declined: float
    bads_declined: float
    """As shares: the cutoff's place on the ROC curve."""
    accept_rate: float
    bad_rate: float
    bad_rate_low: float
    bad_rate_high: float
    """Among accepts, with its 95% interval."""
    m2: float
    nearby_cost: float
    nearby_from: float
    nearby_to: float
    """The cost of wrong decisions, averaged over this range of cutoffs."""
    profit: float
    profit_under_policy: float
    """Both per applicant."""
    others: list[Measured]


class CutoffStudy:
    """Slow to make from many loans, and then quick at any cutoff."""

    def __init__(self, scored: Scored) -> None:
        self.scored, self.assessment = scored, Assessment(scored)
        self.band_across, self.band_low, self.band_high = roc_band(scored.score, scored.bad, scored.weights)
        overall, costs = self.assessment.overall, self.assessment.realised_costs()
        self.auc, self.auc_low, self.auc_high = overall["auc"], overall["auc_low"], overall["auc_high"]
        self.cost_of_a_bad_loan = costs.bad_accepted / costs.good_declined if costs else None
        """In good loans, where what the loans earned can say."""

    @property
    def is_miscalibrated(self) -> bool:
        fit = self.assessment.calibration
        return fit is not None and fit.p_value < SIGNIFICANCE

    def at(self, cutoff: float) -> AtCutoff:
        assessment, scored = self.assessment, self.scored
        triangle, place = triangle_around(assessment.tally, cutoff), assessment.tally.place(cutoff)
        lowest, _, highest = triangle
        values = assessment.overall | assessment.at(cutoff, triangle)
        return AtCutoff(
            counts=assessment.tally.at(cutoff),
            goods_declined=float(assessment.curve.goods_declined[place]),
            bads_declined=float(assessment.curve.bads_declined[place]),
            accept_rate=values["accept_rate"],
            bad_rate=values["bad_rate_among_accepts"],
            bad_rate_low=values["bad_rate_among_accepts_low"],
            bad_rate_high=values["bad_rate_among_accepts_high"],
            m2=values["m2"],
            nearby_cost=values["triangular_cost"],
            nearby_from=lowest,
            nearby_to=highest,
            profit=scored.profit_from(scored.score >= cutoff),
            profit_under_policy=scored.profit_from(scored.approved),
            others=[
                Measured(measure, values[key])
                for key, measure in OTHERS.items()
                if math.isfinite(values[key])
            ],
        )

    def cheapest_cutoff(self, cost_of_a_bad_loan: float) -> float:
        return self.assessment.tally.cost_optimal(Costs(good_declined=1, bad_accepted=cost_of_a_bad_loan))

    def cutoff_nearest(self, goods_declined: float, bads_declined: float) -> float:
        """To that point beside the ROC curve."""
        curve = self.assessment.curve
        distance = np.hypot(curve.goods_declined - goods_declined, curve.bads_declined - bads_declined)
        return float(self.assessment.tally.cutoffs[distance.argmin()])
