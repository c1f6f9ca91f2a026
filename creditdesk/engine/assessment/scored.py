"""Loans with a score and a known outcome: what every assessment starts from."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr


@dataclass(frozen=True)
class Unfinished:
    """For a book with running loans, whose profits already hold what those are expected to earn."""

    weights: Floats
    """Each loan's share of the applicants, young or old."""
    chance_bad: Floats
    profit_if_bad: Floats
    """The part of each profit that comes from that chance."""


@dataclass(frozen=True)
class Scored:
    score: Floats
    """High is good."""
    bad: Flags
    rows: str
    """A sentence that says which rows these are."""
    weights: Floats | None = None
    """How many applicants each sampled row stands for."""
    risk: Floats | None = None
    """Default probabilities, if the score has them."""
    profit: Floats | None = None
    """Each loan's realised value; NaN where it is unknown."""
    approved: Flags | None = None
    """Whom the active policy approves with this score."""
    currency: str | None = None
    is_profit_estimated: bool = False
    """From the policy's economics, for want of the cash received."""
    unfinished: Unfinished | None = None
    bias: tuple[str, ...] = ()
    """How far, and which way, running loans move the figures, if nothing allows for them."""

    def __post_init__(self) -> None:
        if not np.isfinite(self.score).all():
            raise CreditDeskError(tr("Every loan that is assessed needs a score."))
        count = len(self.bad)
        if not self.weight[self.bad].sum() > 0:
            raise CreditDeskError(
                tr(
                    "None of the {count:,} usable rows is a bad loan. A score is assessed on both kinds.",
                    count=count,
                )
            )
        if not self.weight[~self.bad].sum() > 0:
            raise CreditDeskError(
                tr(
                    "None of the {count:,} usable rows is a good loan. A score is assessed on both kinds.",
                    count=count,
                )
            )

    @property
    def weight(self) -> Floats:
        return np.ones(len(self.score)) if self.weights is None else self.weights

    @property
    def profit_weight(self) -> Floats:
        return self.unfinished.weights if self.unfinished else self.weight

    def profit_from(self, accepted: Flags | Floats | None) -> float:
        """Per applicant whose cash is known; NaN if there is none."""
        if self.profit is None or accepted is None:
            return np.nan
        known = np.isfinite(self.profit) & (self.profit_weight > 0)
        if not known.any():
            return np.nan
        return float(np.average((self.profit * accepted)[known], weights=self.profit_weight[known]))
