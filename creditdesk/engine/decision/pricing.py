"""Rates by score band that earn a wanted margin on the lender's own loans (Boyle 17.3)."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.checks import loan_limits
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Limits, Policy, PriceBand, Valuation
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr

HIGHEST_RATE = 0.36
"""Where nothing else gives one: the cap that is most usual in law."""
SHARE_THAT_PAYS = 0.75
"""Of the past loans, at a rate that has to be guessed. The lender made them, so most should be worth making."""
_ROUND_RATES = (*(halves / 200 for halves in range(80)), *(percent / 100 for percent in range(40, 201)))
_SHARES_BELOW = (0.1, 0.25, 0.5, 0.75)
"""Of the past loans, at each band's start. Bands are narrower where the risk climbs faster."""
_ENOUGH_LOANS = 5000


@dataclass(frozen=True)
class PricedBand:
    """A margin is today's value of a first loan, after the policy's costs and losses, over the amount lent."""

    from_score: float
    rate: float
    share: float
    """Of the past loans."""
    margin: float
    """As the model's risks and the policy's costs expect."""
    past_margin: float | None
    """By how the loans really ended, repriced. None if none of them was a loan that this product offers."""
    falls_short: bool


def propose_prices(
    book: LoanBook, model: Model, policy: Policy, margin: float, progress: Progress = unwatched
) -> list[PricedBand]:
    """From the best band down: the lowest round rate that earns `margin`, and is no lower than a better band's."""
    starts, (book, is_as_made) = _band_starts(book.score), _within_limits(book, policy)
    if policy.decision.valuation in (Valuation.NONE, Valuation.ADAPTIVE):  # which give no value, or are slow
        policy = policy.changed({"decision.valuation": Valuation.DELINQUENCY})

    def tried(loans: LoanBook, rates: Floats) -> Backtest:
        grid = tuple(
            PriceBand(from_score=start, rate=rate) for start, rate in zip(starts, rates, strict=True)
        )
        return Backtest(loans, model, policy.model_copy(update={"pricing": grid}))

    def by_band(backtest: Backtest, money: Floats) -> Floats:
        band = np.searchsorted(starts, backtest.book.score, side="right") - 1
        return np.asarray(np.bincount(band, backtest.ledger.weight * money, len(starts)), dtype=float)

    def margins(backtest: Backtest) -> Floats:
        decided = backtest.decisions
        return by_band(backtest, decided.values.this_loan) / by_band(backtest, decided.loans.amount)

    some = book.take(np.argsort(book.score, kind="stable")[:: max(1, len(book) // _ENOUGH_LOANS)])
    starts = np.unique(starts[np.searchsorted(starts, some.score, side="right") - 1])  # none is empty
    lent = tried(some, np.full(len(starts), policy.loan.rate)).decisions.loans.amount
    allowed = np.array(allowed_rates(policy, policy.loan.amount or float(np.median(lent))))
    low, high = np.zeros(len(starts), dtype=np.int64), np.full(len(starts), len(allowed) - 1)
    while (low < high).any():
        progress(1 - float(np.log2((high - low).max() + 1) / np.log2(len(allowed))))
        middle = (low + high) // 2
        backtest = tried(some, allowed[middle])
        earns = margins(backtest) >= margin
        low, high = np.where(earns, low, np.minimum(middle + 1, high)), np.where(earns, middle, high)
    rates = np.maximum.accumulate(allowed[high][::-1])[::-1]
    whole = tried(book, rates)
    expected = margins(whole)
    realised = by_band(whole, whole.ledger.profit * is_as_made)
    as_made = by_band(whole, whole.decisions.loans.amount * is_as_made)
    shares = by_band(whole, np.ones(len(book)))
    return [
        PricedBand(
            from_score=float(starts[band]),
            rate=float(rates[band]),
            share=float(shares[band]),
            margin=float(expected[band]),
            past_margin=float(realised[band] / as_made[band]) if as_made[band] else None,
            falls_short=bool(rates[band] == allowed[-1] and expected[band] < margin),
        )
        for band in reversed(range(len(starts)))
    ]


def rate_that_pays(book: LoanBook, model: Model, policy: Policy, rates: list[float]) -> float:
    """The lowest usual rate among `rates` at which most of these loans are worth making, or else the last."""

    def pays(rate: float) -> bool:
        values = Backtest(book, model, policy.changed({"loan.rate": rate})).decisions.values
        return not (values.this_loan <= 0).mean() > 1 - SHARE_THAT_PAYS

    return rates[min(bisect_left(rates, True, key=pays), len(rates) - 1)]


def allowed_rates(policy: Policy, amount: float) -> list[float]:
    """The round rates at which a loan of the usual term keeps within the highest rate and APR."""
    highest_rate, highest_apr = policy.limits.max_rate, policy.limits.max_apr
    if highest_rate is None and highest_apr is None:
        highest_rate = max(HIGHEST_RATE, policy.loan.rate)
    ceilings = Limits(max_rate=highest_rate, max_apr=highest_apr)
    usual = Loans.one(amount, policy.loan.term, 0, policy.contract)

    def is_too_high(rate: float) -> bool:
        return any(check.failed[0] for check in loan_limits(replace(usual, rate=np.array([rate])), ceilings))

    if not (count := bisect_left(_ROUND_RATES, True, key=is_too_high)):
        raise CreditDeskError(tr("The fees alone take the usual loan above the highest APR."))
    return list(_ROUND_RATES[:count])


def _within_limits(book: LoanBook, policy: Policy) -> tuple[LoanBook, Flags]:
    """Small, short loans need a higher rate, so each is taken at the nearest amount and term that is offered.

    The flags mark those that were so already.
    """
    if not kind_of(policy).has_instalments:
        return book, np.ones(len(book), dtype=bool)
    limits, past = policy.limits, book.applications
    terms = [limits.min_term or min(limits.terms, default=0), limits.max_term or max(limits.terms, default=0)]
    shortest, longest = (
        float(policy.contract.duration(np.array(float(term)))) if term else None for term in terms
    )
    amount = past.amount.clip(limits.min_amount or 0, limits.max_amount)
    term = past.term.clip(shortest or 0, longest)
    is_moved = (np.abs(amount - past.amount) > 0) | (np.abs(term - past.term) > 0.1)
    offered = replace(past, amount=amount, term=np.where(is_moved, term, past.term))
    return replace(
        book, applications=offered, timed_by=book.outlook.fitted if book.outlook else None
    ), ~is_moved


def _band_starts(score: Floats) -> Floats:
    """Round scores. The lowest is far enough down that nobody is left to the usual rate."""
    step = 10 if np.std(score) > 20 else 5 if np.std(score) > 8 else 1
    lowest = 0 if score.min() > 0 else 100 * np.floor((score.min() - np.ptp(score)) / 100)
    return np.unique([lowest, *(step * np.round(np.quantile(score, _SHARES_BELOW) / step))])
