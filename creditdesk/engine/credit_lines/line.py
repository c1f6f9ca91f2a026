"""A credit line as a product: its bounds, how it is used, and what it charges."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.payments import MONTHS_A_YEAR
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

_MOST_LIMITS, _BANDS, _FEWEST_ACCOUNTS = 60, 5, 100


def staying_a_month(attrition: float) -> float:
    """The chance that a customer is still there a month later, from the share who leave in a year."""
    return float((1 - attrition) ** (1 / MONTHS_A_YEAR))


class UsageAt(Record):
    score: float
    usage: Share = Field(ge=0, le=1)


class CreditLine(Record):
    lowest_limit: float = setting(
        500,
        tr("Lowest limit"),
        "money",
        tr("No smaller line is opened."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    highest_limit: float = setting(
        10_000,
        tr("Highest limit"),
        "money",
        tr("No larger line is opened."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    typical_limit: float = setting(
        3000,
        tr("Typical limit"),
        "money",
        tr("The limit at which the scorecard's risk and the utilisation apply."),
        ge=AMOUNT.lowest,
        le=AMOUNT.highest,
    )
    horizon_months: int = setting(
        36,
        tr("Valuation period"),
        "months",
        tr("How far ahead a line's earnings and risk count."),
        ge=1,
        le=240,
    )
    usage: Share = setting(
        0.4,
        tr("Utilisation"),
        "percent",
        tr("The average balance, as a share of a typical limit."),
        ge=0,
        le=1,
    )
    usage_growth: Share = setting(
        0.4,
        tr("More balance if the limit doubles"),
        "percent",
        tr("At 100% the balance doubles too; at 0% it stays the same."),
        ge=0,
        le=1,
    )
    risk_growth: Share = setting(
        0.15,
        tr("More risk if the limit doubles"),
        "percent",
        tr("How much the odds of default rise with twice the limit."),
        ge=0,
        le=5,
    )
    drawn_before_default: Share = setting(
        0.8,
        tr("Drawn before default"),
        "percent",
        tr("The share of the unused limit that a defaulter spends first."),
        ge=0,
        le=1,
    )
    attrition: Share = setting(
        0.15,
        tr("Accounts closed a year"),
        "percent",
        tr("The share of customers who leave each year."),
        ge=0,
        lt=1,
    )
    late_charge: float = setting(
        5,
        tr("Late charge"),
        "money",
        tr("What you collect for each month that an account is late."),
        ge=0,
        le=1e9,
    )
    monthly_cost: float = setting(
        1,
        tr("Cost of an account a month"),
        "money",
        tr("Statements and service, less any fee."),
        ge=-1e9,
        le=1e9,
    )
    review_cost: float = setting(
        1, tr("Cost of a review"), "money", tr("What looking at one account again costs you."), ge=0, le=1e9
    )
    usage_by_score: tuple[UsageAt, ...] = ()
    """Learned from accounts. If given, it is interpolated in place of `usage`."""

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        if self.lowest_limit > self.highest_limit:
            raise ValueError(
                tr(
                    "lowest_limit ({lowest_limit:g}) must not be more than highest_limit ({highest_limit:g}).",
                    lowest_limit=self.lowest_limit,
                    highest_limit=self.highest_limit,
                )
            )
        return self

    def limits(self) -> Floats:
        """The round limits that are offered."""
        span = self.highest_limit - self.lowest_limit
        step = next(
            size
            for power in range(12)
            for size in np.array([1, 2.5, 5]) * 10.0**power
            if span / size <= _MOST_LIMITS
        )
        between = np.arange(np.ceil(self.lowest_limit / step), np.floor(self.highest_limit / step) + 1) * step
        return np.unique([self.lowest_limit, *between, self.highest_limit])

    def balance(self, score: Floats, limit: Floats) -> Floats:
        """The average that is expected to be owed."""
        rows = sorted(self.usage_by_score, key=lambda row: row.score)
        usage = (
            np.interp(score, [row.score for row in rows], [row.usage for row in rows]) if rows else self.usage
        )
        return np.asarray(
            np.minimum(usage * self.typical_limit * self._doubling(limit, self.usage_growth), limit)
        )

    def risk_at(self, limit: Floats, typical_risk: Floats) -> Floats:
        odds_ratio = self._doubling(limit, self.risk_growth)
        return np.asarray(typical_risk * odds_ratio / (1 - typical_risk + typical_risk * odds_ratio))

    def _doubling(self, limit: Floats, growth: float) -> Floats:
        return np.asarray((1 + growth) ** np.log2(limit / self.typical_limit))

    def learned(self, score: Floats, limit: Floats, balance: Floats) -> Self:
        """With usage by score, and its growth with the limit, from accounts' average balances."""
        known: Flags = np.isfinite(score + balance) & (limit > 0)
        score, limit, balance = score[known], limit[known], np.clip(balance[known], 0, limit[known])
        if len(score) < _FEWEST_ACCOUNTS or not balance.any():
            raise CreditDeskError(
                tr(
                    "Learning utilisation needs {fewest_accounts} accounts with a limit and a balance.",
                    fewest_accounts=_FEWEST_ACCOUNTS,
                )
            )
        typical, band = (
            float(np.median(limit)),
            np.digitize(score, np.unique(np.quantile(score, np.arange(1, _BANDS) / _BANDS))),
        )
        band, doublings = np.unique(band, return_inverse=True)[1], np.log2(limit / typical)

        def usages(growth: float) -> Floats:
            return np.asarray(
                np.bincount(band, balance) / np.bincount(band, typical * (1 + growth) ** doublings)
            )

        def imbalance(growth: float) -> float:
            """Zero where the fit leaves no trend in the limit: the estimating equation of a Poisson regression."""
            return abs(
                float((balance - usages(growth)[band] * typical * (1 + growth) ** doublings) @ doublings)
            )

        growth = (
            min((percent / 100 for percent in range(101)), key=imbalance)
            if np.ptp(doublings)
            else self.usage_growth
        )
        centres = np.bincount(band, score) / np.bincount(band)
        by_score = [
            {"score": round(at), "usage": round(min(usage, 1), 4)}
            for at, usage in zip(centres, usages(growth), strict=True)
        ]
        return self.changed(
            {"typical_limit": max(typical, AMOUNT.lowest), "usage_growth": growth, "usage_by_score": by_score}
        )
