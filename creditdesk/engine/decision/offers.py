"""Other terms that would pass (Boyle 1974, 17.3). Every candidate goes through the decision path itself."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.scoring.contract import Model

HIGHEST_RATE_WITHOUT_A_LIMIT = 0.36
_COMMON_TERMS = (6, 12, 18, 24, 36, 48, 60)
_BASIS_POINTS_A_STEP = 10

Kind = Literal[
    "smaller amount",
    "larger amount",
    "other term",
    "higher rate",
    "lower rate",
    "largest amount",
    "lowest rate",
    "several changes",
]
Terms = tuple[float, int, float]


@dataclass(frozen=True)
class Offer:
    kind: Kind
    amount: float
    term: int
    rate: float
    payment: float
    default_probability: float
    expected_value: float
    share_of_income: float | None = None
    left_each_month: float | None = None
    """These two are None where affordability is untested or unknown."""


def offers_for(application: Applications, model: Model, policy: Policy) -> list[Offer]:
    """For one application: the nearest terms that pass or, if it passes, how far they could go."""
    search = _Search(application, model, policy)
    if not kind_of(policy).has_instalments or math.isnan(search.amount):
        return []
    passes = search.first("other term", [search.asked]) is not None
    found = [offer for offer in (search.best_terms() if passes else search.nearest_terms()) if offer]
    return found if found or passes else [offer for offer in [search.several_changes()] if offer]


class _Search:
    def __init__(self, application: Applications, model: Model, policy: Policy) -> None:
        self.application, self.model, self.policy = application, model, policy
        loan = application.loans(policy)
        self.asked = self.amount, self.term, self.rate = (
            float(loan.amount[0]),
            int(loan.term[0]),
            float(loan.rate[0]),
        )

    def nearest_terms(self) -> Iterator[Offer | None]:
        amounts, rates = self._amounts(), self._rates()
        yield self.first(
            "smaller amount",
            [(amount, self.term, self.rate) for amount in amounts[amounts < self.amount][::-1]],
        )
        yield self.first(
            "larger amount", [(amount, self.term, self.rate) for amount in amounts[amounts > self.amount]]
        )
        terms = sorted(set(self._terms()) - {self.term}, key=lambda term: (abs(term - self.term), term))
        yield self.first("other term", [(self.amount, term, self.rate) for term in terms])
        yield self._lowest_rate("higher rate", rates[rates > self.rate])
        yield self.first(
            "lower rate", [(self.amount, self.term, rate) for rate in rates[rates < self.rate][::-1]]
        )

    def best_terms(self) -> Iterator[Offer | None]:
        amounts, rates = self._amounts(), self._rates()
        yield self.first(
            "largest amount",
            [(amount, self.term, self.rate) for amount in amounts[amounts > self.amount][::-1]],
        )
        lowest = self._lowest_rate("lowest rate", np.append(rates[rates < self.rate], self.rate))
        yield lowest if lowest and lowest.rate < self.rate else None

    def several_changes(self) -> Offer | None:
        """When no single change is enough: the least change, relatively, in all three."""
        amounts, rates = self._amounts(), self._rates()
        some_amounts = {*amounts[:: max(1, len(amounts) // 20)], *amounts[-1:], self.amount}
        some_rates = {*rates[rates > self.rate][::20], *rates[-1:], self.rate}

        def distance(terms: Terms) -> float:
            amount, term, rate = terms
            return (
                abs(math.log(amount / self.amount))
                + abs(math.log(term / self.term))
                + abs(rate - self.rate) * 10
            )

        candidates = sorted(
            product(sorted(some_amounts), sorted({*self._terms(), self.term}), sorted(some_rates)),
            key=distance,
        )
        return self.first("several changes", candidates)

    def first(self, kind: Kind, candidates: list[Terms]) -> Offer | None:
        """The first of the candidates that is approved."""
        if not candidates:
            return None
        amount, term, rate = np.array(candidates, dtype=float).T
        copies = self.application.take(np.zeros(len(amount), dtype=np.int64))
        decisions = decide(replace(copies, amount=amount, term=term, rate=rate), self.model, self.policy)
        for row in np.flatnonzero(decisions.given(Verdict.APPROVE))[:1]:
            figures: tuple[Floats, ...] = (
                decisions.loans.payment,
                decisions.values.default_probability,
                decisions.values.expected_value,
            )
            if (budgets := decisions.budgets) and not budgets.is_unknown[row]:
                figures += (budgets.share_of_income, budgets.left_each_month)
            return Offer(
                kind,
                float(amount[row]),
                int(term[row]),
                float(rate[row]),
                *(float(each[row]) for each in figures),
            )
        return None

    def _lowest_rate(self, kind: Kind, rates: Floats) -> Offer | None:
        """By steps, then to the basis point."""
        rough = self.first(kind, [(self.amount, self.term, rate) for rate in rates])
        if rough is None:
            return None
        top = math.floor(rough.rate * 10_000 + 1e-6)
        finer = [points / 10_000 for points in range(max(top - _BASIS_POINTS_A_STEP, 0), top + 1)]
        return (
            self.first(kind, [(self.amount, self.term, rate) for rate in finer if rate != self.rate]) or rough
        )

    def _amounts(self) -> Floats:
        """Round amounts within the limits or, where there are none, within the past loans."""
        limits, (least_seen, most_seen) = (
            self.policy.limits,
            self.model.inputs.amount_range or (0, 2 * self.amount),
        )
        lowest = limits.min_amount or max(least_seen, AMOUNT.lowest)
        highest = min(limits.max_amount or most_seen, AMOUNT.highest)
        spaced = np.geomspace(lowest, max(lowest, highest), 600)
        step = 10 ** np.maximum(np.floor(np.log10(spaced)) - 1, 0)  # two significant figures
        amounts = np.unique([lowest, highest, *(np.round(spaced / step) * step)]).round(2)
        return np.asarray(amounts[(amounts >= lowest) & (amounts <= highest)])

    def _terms(self) -> tuple[int, ...]:
        limits = self.policy.limits
        ends = (term for term in (limits.min_term, limits.max_term) if term)
        return limits.terms or (
            *self.policy.contract.nearest_terms(self.model.inputs.usual_terms or _COMMON_TERMS),
            *ends,
        )

    def _rates(self) -> Floats:
        limit = self.policy.limits.max_rate
        highest = HIGHEST_RATE_WITHOUT_A_LIMIT if limit is None else limit
        return np.append(np.arange(0, round(highest * 10_000), _BASIS_POINTS_A_STEP) / 10_000, highest)
