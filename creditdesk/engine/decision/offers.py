"""Other terms that would pass (Boyle 1974, 17.3). Every candidate goes through the decision path itself."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.loans.schedule import Schedule, schedule_of
from creditdesk.engine.loans.terms import AMOUNT, LONGEST_TERM
from creditdesk.engine.scoring.contract import Model

HIGHEST_RATE_WITHOUT_A_LIMIT = 0.36
_COMMON_TERMS = {
    "months": (6, 12, 18, 24, 36, 48, 60),
    "weeks": (4, 8, 12, 16, 20, 26, 40, 52, 78, 104),
    "days": (7, 14, 28, 30, 60, 84, 90, 168, 180, 360, 364),
}
_ROUND_RATES = np.r_[0:5000:25, 5000:20_000:100, 20_000:100_001:500] / 10_000
"""Quarter points up to 50%, whole points up to 200%, and then fives."""
_BY_BAND = math.nan
"""A blank rate takes that of the band which the candidate falls in."""

Kind = Literal[
    "smaller amount",
    "larger amount",
    "other term",
    "higher rate",
    "lower rate",
    "largest amount",
    "lowest rate",
    "several changes",
    "own terms",
]
Terms = tuple[float, int, float]


@dataclass(frozen=True)
class Offer:
    kind: Kind
    amount: float
    term: int
    """In the contract's unit."""
    rate: float
    payment: float
    """Unrounded. The schedule has what the customer is quoted."""
    default_probability: float
    expected_value: float
    """Each is NaN where there is none."""
    schedule: Schedule
    listed_rate: float | None
    """That of its price band, if the policy has bands."""
    share_of_income: float | None = None
    left_each_month: float | None = None
    """These two are None where affordability is untested or unknown."""


def offers_for(application: Applications, model: Model, policy: Policy) -> list[Offer]:
    """For one application: the nearest terms that pass or, if it passes, how far they could go."""
    if not kind_of(policy).has_instalments or math.isnan(application.loans(policy).amount[0]):
        return []
    as_asked = decide(application, model, policy)
    search, passes = _Search(application, as_asked), as_asked.verdict(0) is Verdict.APPROVE
    found = [offer for offer in (search.best_terms() if passes else search.nearest_terms()) if offer]
    return found if found or passes else [offer for offer in [search.several_changes()] if offer]


def offer_of(kind: Kind, decisions: Decisions, row: int = 0) -> Offer:
    loans, values, budgets = decisions.loans, decisions.values, decisions.budgets
    terms = float(loans.amount[row]), int(loans.term[row]), float(loans.rate[row])
    dates = (None if days is None or np.isnan(days[row]) else day_of(days[row]) for days in decisions.dates)
    offer = Offer(
        kind,
        *terms,
        payment=float(loans.payment[row]),
        default_probability=float(values.default_probability[row]),
        expected_value=float(values.expected_value[row]),
        schedule=schedule_of(*terms, loans.contract, *dates),
        listed_rate=None if decisions.listed_rate is None else float(decisions.listed_rate[row]),
    )
    if not budgets or budgets.is_unknown[row]:
        return offer
    share, left = float(budgets.share_of_income[row]), float(budgets.left_each_month[row])
    return replace(offer, share_of_income=share, left_each_month=left)


def stops_at_rate(policy: Policy) -> float | None:
    """Where the search for a rate ends, if the policy itself sets no end."""
    if policy.pricing or policy.limits.max_rate is not None or policy.limits.max_apr is not None:
        return None
    return max(HIGHEST_RATE_WITHOUT_A_LIMIT, policy.loan.rate)


class _Search:
    def __init__(self, application: Applications, as_asked: Decisions) -> None:
        self.application, self.model, self.policy = application, as_asked.model, as_asked.policy
        loan = as_asked.loans
        self.amount, self.term, self.rate = float(loan.amount[0]), int(loan.term[0]), float(loan.rate[0])
        self.kept_rate = _BY_BAND if self.policy.pricing else self.rate
        self.listed_rate = None if as_asked.listed_rate is None else float(as_asked.listed_rate[0])
        # With no value to stop it, the search would go down to a rate of nothing.
        is_over_a_ceiling = any(
            (each.on, each.field) == ("limit", "rate") and each.failed[0] for each in as_asked.checks
        )
        self.may_cut_the_rate = self.policy.decision.valuation is not Valuation.NONE or is_over_a_ceiling
        self.undercuts_its_band = (
            self.may_cut_the_rate and self.listed_rate is not None and self.rate < self.listed_rate
        )

    def nearest_terms(self) -> Iterator[Offer | None]:
        amounts, rates = self._amounts(), self._rates()
        yield self._first_amount("smaller amount", amounts[amounts < self.amount][::-1])
        yield self._first_amount("larger amount", amounts[amounts > self.amount])
        terms = sorted(self._terms() - {self.term}, key=lambda term: (abs(term - self.term), term))
        yield self._first("other term", [(self.amount, term, self.kept_rate) for term in terms])
        yield self._first_rate("higher rate", rates[rates > self.rate])
        lower = _ROUND_RATES if self.undercuts_its_band else rates
        yield self._first_rate("lower rate", lower[lower < self.rate][::-1], self.undercuts_its_band)

    def best_terms(self) -> Iterator[Offer | None]:
        amounts, rates = self._amounts(), self._rates()
        yield self._first_amount("largest amount", amounts[amounts > self.amount][::-1])
        yield self._first_rate("lowest rate", rates[rates < self.rate])

    def several_changes(self) -> Offer | None:
        """When no single change is enough: the least change, relatively, in all three."""
        rates = {self.kept_rate, *_spread(self._rates(), 12)}
        amounts, terms = {self.amount, *_spread(self._amounts(), 20)}, {self.term, *self._terms()}

        def distance(terms: Terms) -> tuple[float, float, int, float]:
            amount, term, rate = terms
            dearer = 0 if math.isnan(rate) else rate - self.rate
            change = abs(math.log(amount / self.amount)) + abs(math.log(term / self.term)) + abs(dearer) * 10
            return change, amount, term, -1 if math.isnan(rate) else rate

        return self._first("several changes", sorted(product(amounts, terms, rates), key=distance))

    def _first_amount(self, kind: Kind, amounts: Iterable[float]) -> Offer | None:
        return self._first(kind, [(amount, self.term, self.kept_rate) for amount in amounts])

    def _first_rate(self, kind: Kind, rates: Iterable[float], may_undercut: bool = False) -> Offer | None:
        return self._first(kind, [(self.amount, self.term, rate) for rate in rates], may_undercut)

    def _first(self, kind: Kind, candidates: list[Terms], may_undercut: bool = False) -> Offer | None:
        """The first of the candidates that the contract allows and the policy approves."""
        amount, term, rate = np.array(candidates, dtype=float).reshape(-1, 3).T
        copies = self.application.take(np.zeros(len(amount), dtype=np.int64))
        copies = replace(copies, amount=amount, term=term, rate=rate)
        unfit = [problem.row for problem in copies.against_the_contract(self.policy)]
        if not len(copies := copies.take(np.delete(np.arange(len(copies)), unfit))):
            return None
        decisions = decide(copies, self.model, self.policy)
        passes = decisions.given(Verdict.APPROVE)
        if decisions.listed_rate is not None and not may_undercut:
            passes = passes & (decisions.loans.rate >= decisions.listed_rate)
        return offer_of(kind, decisions, int(passes.argmax())) if passes.any() else None

    def _amounts(self) -> Floats:
        """Round amounts within the limits or, where there are none, within the past loans."""
        limits = self.policy.limits
        least_seen, most_seen = self.model.inputs.amount_range or (0, 2 * self.amount)
        lowest = limits.min_amount or max(least_seen, AMOUNT.lowest)
        highest = min(limits.max_amount or most_seen, AMOUNT.highest)
        spaced = np.geomspace(lowest, max(lowest, highest), 600)
        step = 10 ** np.maximum(np.floor(np.log10(spaced)) - 1, 0)  # two significant figures
        amounts = np.unique([lowest, highest, *(np.round(spaced / step) * step)]).round(2)
        return np.asarray(amounts[(amounts >= lowest) & (amounts <= highest)])

    def _terms(self) -> set[int]:
        limits, contract, first_due = self.policy.limits, self.policy.contract, self.application.first_due
        if contract.frequency == "once" and first_due is not None and not np.isnan(first_due[0]):
            return set()  # the date of the one payment sets the term
        if limits.terms:
            return set(limits.terms)
        past, unit = self.model.inputs.usual_terms, contract.term_unit
        common = () if past and unit == "months" else _COMMON_TERMS[unit]
        terms = (*common, *contract.nearest_terms(past or ()))
        shortest, longest = limits.min_term or 1, limits.max_term or LONGEST_TERM
        return {
            term
            for term in (*terms, self.policy.loan.term, limits.min_term, limits.max_term)
            if term and shortest <= term <= longest and not contract.fault_in_term(term)
        }

    def _rates(self) -> Floats:
        """Those of the price bands or, with none, round ones."""
        policy, limits = self.policy, self.policy.limits
        if self.listed_rate is not None:
            return np.unique([self.listed_rate, *(band.rate for band in policy.pricing)])
        ends = [end for end in (limits.max_rate, stops_at_rate(policy)) if end is not None]
        rates = np.unique([*_ROUND_RATES, *ends])
        if not self.may_cut_the_rate:
            rates = np.unique(np.maximum(rates, policy.loan.rate))
        highest = min(end for end in (*ends, limits.max_apr) if end is not None)
        return np.asarray(rates[rates <= highest])


def _spread(values: Floats, count: int) -> list[float]:
    """At most so many of them, with both ends."""
    places = np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(np.int64)
    return [float(value) for value in values[places]]
