"""Values that are allowed but probably mistyped, which an officer must stand by before recording."""

from dataclasses import dataclass
from typing import ClassVar

from creditdesk.engine.decision.offers import HIGHEST_RATE_WITHOUT_A_LIMIT
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.customers.matches import Match


@dataclass(frozen=True)
class SharedReference:
    field: ClassVar[str] = "reference"
    question: str


@dataclass(frozen=True)
class OddRate:
    field: ClassVar[str] = "rate"
    rate: float
    usual: float
    """That of the applicant's price band, if there are bands."""


@dataclass(frozen=True)
class UnconfirmedMatch:
    """Someone on the application has a customer's name, and nobody has said whether they are that customer."""

    field: ClassVar[str] = "name"
    place: int
    """Among the application's people."""
    matches: tuple[Match, ...]
    is_in_trouble: bool
    """Whether someone of that name is in arrears or has defaulted."""

    @property
    def question(self) -> str:
        said = tr(
            "You have a customer called {name} already. Recording this makes a new customer, with no history.",
            name=self.matches[0].customer.name,
        )
        warning = tr("A customer of that name is in arrears or has defaulted. Check who this is.")
        return f"{said}\n\n{warning}" if self.is_in_trouble else said


Doubt = SharedReference | OddRate | UnconfirmedMatch


def doubted_rate(advice: Advice) -> OddRate | None:
    """With no highest rate in the policy, 135 for 13.5 would make almost any loan pass. With no risk, so would 1.35."""
    policy, rate = advice.policy, advice.figures.rate
    listed = advice.figures.listed_rate
    usual = policy.loan.rate if listed is None else listed
    if rate < usual / 2 and not advice.decisions.model.knows_risk:
        return OddRate(rate, usual)
    if policy.limits.max_rate is not None or rate <= max(HIGHEST_RATE_WITHOUT_A_LIMIT, 2 * usual):
        return None
    return OddRate(rate, usual)
