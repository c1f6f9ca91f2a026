"""How accounts in each state pay and spend, estimated from their histories."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.credit_lines.balance_states import (
    MOST,
    PAID_MOST,
    PAID_PART,
    level_of,
    monthly_flows,
    round_levels,
    shared_between,
    standings,
)
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

THIN, _FEWEST_MONTHS = 30, 100
_SHARE_EDGES = np.array([0, 0.03, 0.05, 0.1, 0.2, MOST, 0.95, 1])
_BORROWED_MONTHS, _FADING, _AT_THE_LIMIT = 20, 0.25, 0.95


@dataclass(frozen=True)
class Habits:
    """The tables run over level of balance, then standing."""

    levels: Floats
    shares: Floats
    """Of the balance, that a payment can be. The first is 0: a missed payment."""
    pays: Floats
    """The chance of each share together with each next standing, of which the last is default."""
    spends: Floats
    """The chance of wanting to spend each level in a month."""
    months_seen: Floats
    defaults_seen: int
    limits_seen: Floats
    """The low end, the median and the high end; NaN where none was seen."""


def learn_habits(accounts: Accounts, settings: LimitSettings) -> Habits:
    owed, unpaid, spent = monthly_flows(accounts, settings.rate)
    history, kinds = standings(accounts, settings.missed_to_default), PAID_PART + settings.missed_to_default
    standing, after = history[:, :-1], history[:, 1:]
    is_written_off = (after == kinds) & np.isnan(spent) & np.isfinite(owed)
    unpaid, spent = np.where(is_written_off, owed, unpaid), np.where(is_written_off, 0, spent)
    limit = np.broadcast_to(accounts.limit[:, None], owed.shape)
    usable = np.isfinite(spent) & (standing >= 0) & (standing < kinds)
    usable &= ~(accounts.is_closed[:, None] & (owed == 0))  # a closed account cannot choose to spend
    if (found := int((usable & (owed > 0)).sum())) < _FEWEST_MONTHS:
        raise CreditDeskError(
            tr(
                "Setting limits needs {fewest_months} months in which an account owed something, with its "
                "payment and its next balance known. {source} has {found}.",
                fewest_months=_FEWEST_MONTHS,
                source=accounts.source,
                found=found,
            )
        )
    # Of a month that ends near the limit, only the spending that took it there is known to have been free.
    excess, after = np.fmax(accounts.balance[:, 1:] - _AT_THE_LIMIT * limit, 0)[usable], after[usable]
    owed, unpaid, spent, limit = (table[usable] for table in (owed, unpaid, spent, limit))
    standing = standing[usable]
    levels, free = _levels(owed, limit, settings.highest_limit), spent - excess
    level, share = level_of(levels, owed), 1 - np.divide(unpaid, owed, np.zeros_like(owed), where=owed > 0)
    size = np.where(share > 0, np.digitize(share, _SHARE_EDGES[:-1]), 0)
    # One payment in the middle of each class keeps an empty class defined.
    middles = np.append(0, (_SHARE_EDGES[1:] + _SHARE_EDGES[:-1]) / 2)
    sums = np.bincount(size[owed > 0], share[owed > 0], len(middles))
    counts = np.bincount(size[owed > 0], minlength=len(middles))

    shape = (len(levels), kinds)
    paid, wanted = np.zeros((*shape, len(middles), kinds + 1)), np.zeros((*shape, len(levels)))
    limits_seen = np.full((*shape, 3), np.nan)
    for cell in np.ndindex(shape):
        rows = np.flatnonzero((level == cell[0]) & (standing == cell[1]))
        np.add.at(paid[cell], (size[rows], after[rows]), 1)
        wanted[cell] = uncapped_weights(free[rows], excess[rows] > 0) @ shared_between(levels, spent[rows])
        if len(given := limit[rows][limit[rows] > 0]):
            limits_seen[cell] = np.quantile(given, [0.01, 0.5, 0.99], method="nearest")
    pays = np.zeros_like(paid)
    pays[0, :, -1, PAID_MOST], pays[1:] = 1, _smoothed(paid[1:], _one_further_behind)
    spends = _smoothed(wanted, lambda prior: prior)
    spends[0], limits_seen[0] = spends[0, 0], limits_seen[0, 0]  # who owes nothing has only one standing
    return Habits(
        levels,
        (sums + middles) / (counts + 1),
        pays,
        spends,
        paid.sum(axis=(2, 3)),
        int(paid[1:, ..., -1].sum()),
        limits_seen,
    )


def uncapped_weights(spent: Floats, is_capped: Flags) -> Floats:
    """Kaplan–Meier: a month that ended at the limit passes its weight to the months that spent more."""
    order = np.lexsort((is_capped, spent))
    is_top = np.logical_and.accumulate(is_capped[order][::-1])[
        ::-1
    ]  # nothing is assumed beyond what was seen
    stops = (~is_capped[order] | is_top) / np.arange(len(spent), 0, -1)
    weights = np.empty(len(spent))
    weights[order] = stops * np.append(1, np.cumprod(1 - stops))[:-1] * len(spent)
    return weights


def _levels(owed: Floats, limit: Floats, highest: float | None) -> Floats:
    usual = max(np.quantile(each[each > 0], 0.995) for each in (owed, limit) if (each > 0).any())
    levels = round_levels(float(usual))
    if highest is None:
        return levels
    # The levels must still span the balances, however low or high the limits go.
    return np.unique(
        [*levels, *(each for each in round_levels(highest, exactly=True) if each > levels[-1]), highest]
    )


def _smoothed(counts: Floats, when_later: Callable[[Floats], Floats]) -> Floats:
    """A thin state borrows from nearby balances of its standing, and they from the standing before."""
    steps, outcomes = np.arange(len(counts)), tuple(range(1, counts.ndim - 1))

    def chances(weights: Floats) -> Floats:
        return np.asarray(weights / weights.sum(axis=outcomes, keepdims=True))

    nearby = np.tensordot(_FADING ** np.abs(steps[:, None] - steps), counts, 1)
    prior, result = counts.sum(axis=(0, 1)) / counts.sum(), np.empty_like(counts)
    for standing in range(counts.shape[1]):
        prior = chances(nearby[:, standing] + (when_later(prior) if standing > PAID_PART else prior))
        result[:, standing] = chances(counts[:, standing] + _BORROWED_MONTHS * prior)
    return result


def _one_further_behind(pays: Floats) -> Floats:
    """The same habits, starting from one more missed payment."""
    before = np.arange(pays.shape[-1])
    after = np.where(before > PAID_PART, np.minimum(before + 1, before[-1]), before)
    return np.asarray(pays @ np.eye(len(before))[after])
