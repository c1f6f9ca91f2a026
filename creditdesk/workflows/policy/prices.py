"""Proposing and editing a product's rates by score."""

from collections.abc import Iterable

from creditdesk.engine.decision.policy import Policy, PriceBand
from creditdesk.engine.decision.pricing import PricedBand, propose_prices
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.loan_books import require_risk

__all__ = ["PricedBand", "Target", "proposed", "with_another_band", "with_bands"]

_POINTS_APART = 20


class Target(Record):
    margin: Share = setting(
        0.03,
        tr("Margin to earn on each loan"),
        "percent",
        tr(
            "Profit in today's money, after your cost of capital, costs and losses, as a share of the amount lent."
        ),
        ge=0,
        le=1,
    )


def proposed(fields: ProductFields, target: Target, progress: Progress) -> list[PricedBand]:
    require_risk(fields.model)
    if fields.book is None:
        raise CreditDeskError(
            tr("This workspace has no past loans for this model. Add them with “Learn from past loans…”.")
        )
    return propose_prices(fields.book, fields.model, fields.policy, target.margin, progress)


def with_bands(policy: Policy, bands: Iterable[PriceBand | PricedBand]) -> Policy:
    """The best score first."""
    ordered = sorted(bands, key=lambda band: -band.from_score)
    return policy.changed(
        {"pricing": [{"from_score": band.from_score, "rate": band.rate} for band in ordered]}
    )


def with_another_band(fields: ProductFields) -> Policy:
    """Above the others, and at a rate that changes nothing until it is edited."""
    policy = fields.policy
    best = max(policy.pricing, key=lambda band: band.from_score, default=PriceBand(rate=policy.loan.rate))
    middle = fields.model.base_points + sum(fields.model.training.average_contributions)
    score = max(best.from_score + _POINTS_APART, round(middle, -1))
    return with_bands(policy, [*policy.pricing, PriceBand(from_score=score, rate=best.rate)])
