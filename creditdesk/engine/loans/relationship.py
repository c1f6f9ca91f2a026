"""The loans that a customer may take after this one (Boyle 1974, 3.2)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class Relationship(Record):
    horizon: int = setting(
        5,
        tr("Loans counted per customer"),
        "loans",
        tr("This loan and the later ones that count towards its value."),
        ge=1,
        le=50,
    )
    reapply_probability: Share = setting(
        0.7,
        tr("Repeat borrowing rate"),
        "percent",
        tr("The chance that someone who repaid borrows again."),
        ge=0,
        le=1,
    )
    years_between_loans: float = setting(
        2,
        tr("Time between loans"),
        "years",
        tr("The usual time from the start of one loan to the next."),
        ge=0,
        le=50,
    )
    prior_weight: float = setting(
        0.5,
        tr("Repaid loans that halve the risk"),
        "loans",
        tr(
            "Each loan repaid with you lowers the probability of default. At 3, three repaid loans halve "
            "it, and one takes a quarter off."
        ),
        gt=0,
        le=1e9,
    )
    transition_prior_weight: float = setting(
        12,
        tr("Payments outweigh the score after"),
        "months",
        tr(
            "After this many months in a state, on time or in arrears, the customer's own payments count "
            "as much as their application."
        ),
        gt=0,
        le=1e9,
    )

    def risk_after(self, first_risk: Floats, repaid_loans: Floats | int) -> Floats:
        """Boyle's update: each repaid loan is evidence that lowers the risk of the next."""
        return first_risk * (self.prior_weight / (self.prior_weight + repaid_loans))


class FutureLoan(NamedTuple):
    chance_reached: Floats
    """That the customer has repaid every earlier loan and come back for this one."""
    risk: Floats
    value: Floats
    """Its share of today's expected value."""


def loans_in_turn(
    risk: Floats,
    if_repaid: Floats,
    if_default: Floats,
    repaid_loans: Floats,
    relationship: Relationship,
    cost_of_capital: float,
) -> Iterator[FutureLoan]:
    """This loan, then each later one. `risk` already allows for the `repaid_loans` so far."""
    evidence = relationship.prior_weight + repaid_loans
    wait = (1 + cost_of_capital) ** -relationship.years_between_loans
    loss = if_repaid - if_default
    reached = np.ones(len(risk))
    for later in range(relationship.horizon):
        risk_then = risk * (evidence / (evidence + later))
        yield FutureLoan(reached, risk_then, reached * wait**later * (if_repaid - risk_then * loss))
        reached = reached * (1 - risk_then) * relationship.reapply_probability
