"""Values that are allowed but probably mistyped, which an officer must stand by before recording."""

from dataclasses import dataclass
from typing import ClassVar

from creditdesk.engine.decision.offers import HIGHEST_RATE_WITHOUT_A_LIMIT
from creditdesk.workflows.applications.advice import Advice


@dataclass(frozen=True)
class SharedReference:
    field: ClassVar[str] = "reference"
    question: str


@dataclass(frozen=True)
class HighRate:
    field: ClassVar[str] = "rate"
    rate: float
    usual: float
    """That of the applicant's price band, if there are bands."""


Doubt = SharedReference | HighRate


def doubted_rate(advice: Advice) -> HighRate | None:
    """With no highest rate in the policy, 135 for 13.5 would make almost any loan pass."""
    policy, rate = advice.policy, advice.figures.rate
    listed = advice.figures.listed_rate
    usual = policy.loan.rate if listed is None else listed
    if policy.limits.max_rate is not None or rate <= max(HIGHEST_RATE_WITHOUT_A_LIMIT, 2 * usual):
        return None
    return HighRate(rate, usual)
