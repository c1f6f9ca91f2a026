"""When loans of one term end, if they default and if they are repaid. With a risk, that is a loan's whole future."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.economics import Experience


@dataclass(frozen=True)
class Timing:
    """Each array has a chance for month 1 to the last of the term, and adds up to 1."""

    defaults: Floats
    """That a defaulter's first missed instalment is this month's."""
    repayments: Floats
    """That a good loan is repaid in full in this month. The last is the share that runs its course."""

    @classmethod
    def from_hazards(cls, stopping: Floats, settling: Floats) -> tuple[Self, float]:
        """From the monthly chances of stopping payment and of settling early, with the risk over the term."""
        settling = np.append(np.minimum(settling, 0.999 - stopping)[:-1], 1 - stopping[-1])
        open_at_start = np.cumprod(np.append(1, (1 - stopping - settling)[:-1]))
        defaults, repayments = open_at_start * stopping, open_at_start * settling
        return cls(defaults / defaults.sum(), repayments / repayments.sum()), float(defaults.sum())

    @classmethod
    def from_experience(cls, term: int, experience: Experience) -> Self:
        """Boyle's timing of defaults, and the steady rate of early repayment that loses that share of interest."""
        month = np.arange(1, term + 1)
        interest_unpaid = (term - month) * (term - month + 1) / (term * (term + 1))  # by the rule of 78

        def repayments(hazard: float) -> Floats:
            return np.asarray((1 - hazard) ** (month - 1) * np.where(month < term, hazard, 1))

        hazards = np.linspace(0, 0.95, 20) ** 3
        lost = [repayments(hazard) @ interest_unpaid for hazard in hazards]
        hazard = float(np.interp(experience.interest_lost, lost, hazards))
        return cls(chance_of_paying(term, experience.default_timing), repayments(hazard))

    @property
    def defaults_after(self) -> Floats:
        """The share of defaults that are still to come after 0, 1, … months, to the end of the term."""
        return _still_to_come(self.defaults)

    @property
    def repayments_after(self) -> Floats:
        return _still_to_come(self.repayments)


def _still_to_come(chances: Floats) -> Floats:
    return np.append(chances[::-1].cumsum()[::-1], 0)


def chance_of_paying(term: int, timing: float) -> Floats:
    """Beta-binomial with mean `timing` × (T − 1). At one half, it is Boyle's equal chances."""
    early, late, paid = 2 * timing, 2 * (1 - timing), np.arange(term - 1)
    ratios = (term - 1 - paid) * (paid + early) / ((paid + 1) * (term - 2 - paid + late))
    odds = np.concatenate([[1], np.cumprod(ratios)])
    return np.asarray(odds / odds.sum())
