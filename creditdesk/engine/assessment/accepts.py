"""The measures that depend only on who is accepted, which Hand (2005) shows to be the ones that matter."""

import math
from collections.abc import Iterator

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE, ScoreTally, accepted_shares, ratio
from creditdesk.engine.assessment.odds import OddsLine, fit_odds
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.chances import wilson_interval
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import listed
from creditdesk.language import tr, trn

Triangle = tuple[float, float, float]
"""The lowest, the likeliest and the highest cutoff."""

_REACH = 0.1
_SLICES = (np.arange(2000) + 0.5) / 2000
_NOTICEABLE = 0.01


def bad_rate_among_accepts(
    score: Floats, bad: Flags, accept_rate: float, weights: Floats | None = None
) -> tuple[float, float, float]:
    """Hand's M1 at exactly that accept rate, and its 95% interval. NaN if nobody is accepted."""
    weights = np.ones(len(score)) if weights is None else weights
    shares = accepted_shares(score, accept_rate, weights)
    accepted = weights * shares
    if not accepted.sum() > 0:
        return math.nan, math.nan, math.nan
    sums = (float(values[rows].sum()) for values in (accepted, accepted * weights) for rows in (~bad, bad))
    return bad_rate_interval(*sums)


def bad_rate_interval(goods: float, bads: float, *squares: float) -> tuple[float, float, float]:
    """Wilson's, from the summed weights of good and bad loans and then their summed squared weights."""
    total = goods + bads
    if not total > 0:
        return math.nan, math.nan, math.nan
    rate = float(bads / total)
    # The unweighted sample that would be as precise. Kish's size alone is wrong if weights follow the outcome.
    size = total**2 / (
        rate * squares[0] / (1 - rate) + (1 - rate) * squares[1] / rate if 0 < rate < 1 else sum(squares)
    )
    return rate, *wilson_interval(rate, size)


def gini_among_accepts(tally: ScoreTally, cutoff: float) -> float:
    goods, bads = (below[tally.place(cutoff) :] for below in (tally.goods_below, tally.bads_below))
    pairs = (goods[-1] - goods[0]) * (bads[-1] - bads[0])
    return float(2 * np.trapezoid(bads - bads[0], goods) / pairs - 1) if pairs > 0 else math.nan


def m2(tally: ScoreTally, odds: OddsLine, cutoff: float) -> float:
    """Bads accepted, plus goods declined times the odds of bad at the cutoff, per applicant (equation 6)."""
    counts = tally.at(cutoff)
    return (counts.bads_accepted + counts.goods_declined * float(odds.bad_odds(cutoff))) / counts.total


def triangular_cost(tally: ScoreTally, odds: OddsLine, triangle: Triangle) -> float:
    """The cost per applicant, averaged over a triangle of cutoffs, with two costs that sum to 1 (equation 14)."""
    cutoffs = _spread_over(triangle)
    places, bad_odds = np.searchsorted(tally.scores, cutoffs), odds.bad_odds(cutoffs)
    costs = (tally.bads_above[places] + tally.goods_below[places] * bad_odds) / (1 + bad_odds)
    return float(costs.mean() / tally.total)


def triangle_around(tally: ScoreTally, cutoff: float) -> Triangle:
    """From the cutoff that accepts ten more applicants in a hundred to the one that accepts ten fewer."""
    rate = tally.at(cutoff).accept_rate
    return min(tally.accepting(rate + _REACH), cutoff), cutoff, max(tally.accepting(rate - _REACH), cutoff)


def _spread_over(triangle: Triangle) -> Floats:
    """Equally likely cutoffs."""
    low, likeliest, high = triangle
    if not low <= likeliest <= high:
        raise CreditDeskError(
            tr("Give the range of cutoffs in order: the lowest, the likeliest, the highest.")
        )
    rising = low + np.sqrt(_SLICES * (high - low) * (likeliest - low))
    falling = high - np.sqrt((1 - _SLICES) * (high - low) * (high - likeliest))
    return np.where(_SLICES * (high - low) < likeliest - low, rising, falling)


def gini_misleads(
    before: Scored, after: Scored, accept_rate: float = USUAL_ACCEPT_RATE, *, cutoff: float | None = None
) -> str:
    """A warning if `after` has the better Gini but does worse, by over 1%, where it counts; otherwise "".

    Two scores are compared at the same accept rate and costs. For one score at two times, give `cutoff`.
    """
    name, both = tr("Gini"), (before, after)
    was, now = (roc_curve(one.score, one.bad, one.weights).gini for one in both)
    tallies = [ScoreTally(one.score, one.bad, one.weights) for one in both]
    if cutoff is not None and now <= was:
        name, (was, now) = tr("Gini among accepts"), (gini_among_accepts(tally, cutoff) for tally in tallies)
    if not now > was + 1e-9:
        return ""
    losses = _at_rate(tallies, accept_rate) if cutoff is None else _at_cutoff(tallies, cutoff)
    has_policy = before.approved is not None and after.approved is not None

    def accepted(one: Scored) -> Flags | Floats | None:
        if has_policy:
            return one.approved
        return accepted_shares(one.score, accept_rate, one.weights) if cutoff is None else one.score >= cutoff

    profits = [-one.profit_from(accepted(one)) for one in both]
    names = (
        tr("the bad rate among accepts"),
        tr("the cost of wrong decisions (M2)"),
        tr("the cost over nearby cutoffs"),
    )
    pairs = zip((*names, tr("profit")), (*zip(*losses, strict=True), profits), strict=True)
    worse = [measure for measure, (old, new) in pairs if new - old > _NOTICEABLE * abs(old) + 1e-12]
    if not worse:
        return ""
    where = (
        tr("with {accept_rate:.0%} accepted", accept_rate=accept_rate)
        if cutoff is None
        else tr("at a cutoff of {cutoff:g}", cutoff=cutoff)
    )
    return trn(
        "{gini} improves from {was:.3f} to {now:.3f}, but {at_the_cutoff} {measures} gets worse: "
        "do not choose by Gini alone.",
        "{gini} improves from {was:.3f} to {now:.3f}, but {at_the_cutoff} {measures} get worse: "
        "do not choose by Gini alone.",
        len(worse),
        gini=name,
        was=was,
        now=now,
        at_the_cutoff=where,
        measures=listed(worse),
    )


def _at_cutoff(tallies: list[ScoreTally], cutoff: float) -> Iterator[tuple[float, float, float]]:
    triangle = triangle_around(tallies[0], cutoff)
    for tally in tallies:
        odds, rate = fit_odds(tally), tally.at(cutoff).bad_rate_among_accepts
        yield rate, m2(tally, odds, cutoff), triangular_cost(tally, odds, triangle)


def _at_rate(tallies: list[ScoreTally], accept_rate: float) -> Iterator[tuple[float, float, float]]:
    """Both at the costs that the first score implies: changing the score does not change a lender's costs."""
    nearby = _spread_over((max(accept_rate - _REACH, 0), accept_rate, min(accept_rate + _REACH, 1)))
    rates, first = np.append(accept_rate, nearby), tallies[0]
    odds = fit_odds(first).bad_odds(np.interp(-rates, -first.accept_rates, first.cutoffs))
    for tally in tallies:
        bads, goods = (
            np.interp(-rates, -tally.accept_rates, counts / tally.total)
            for counts in (tally.bads_above, tally.goods_below)
        )
        costs = bads + goods * odds
        yield ratio(bads[0], accept_rate), float(costs[0]), float((costs / (1 + odds))[1:].mean())
