"""Choosing, among matrices that earn almost the same, the one that reads in order."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.credit_lines.limit_process import value_of
from creditdesk.engine.credit_lines.limit_settings import LimitSettings

NEAR_TIE = 0.005
"""The share of the value that may be given up for order."""
_TRIES, _A_STEP = 12, 0.002


def in_order(
    best: Ints, limits: Floats, moves: Floats, rewards: Floats, start: Floats, settings: LimitSettings
) -> Ints:
    """Actions whose limits rise with the balance and fall with the standing, as far as NEAR_TIE allows.

    The best action of a state that few accounts reach, or whose limit seldom binds, is settled by chance.
    `limits` runs over action, level and standing; `start` is the share of the accounts in each state.
    """
    states, discount, months = np.arange(len(best)), settings.discount, settings.horizon_months

    def values(actions: Ints) -> Floats:
        return value_of(moves[actions, states], rewards[actions, states], discount, months)

    value = values(best)
    worth = rewards + discount * moves @ value
    visits = value_of(moves[best, states].T, start, discount, months)
    regret = (visits * (worth[best, states] - worth)).reshape(limits.shape)
    allowed = NEAR_TIE * abs(start @ value)
    for halvings in range(_TRIES):
        actions = _cheapest(regret, limits, allowed / 2**halvings)
        if start @ (value - values(actions)) <= allowed:  # regrets only estimate the cost of many changes
            return actions
    return best


def _cheapest(regret: Floats, limits: Floats, fine: float) -> Ints:
    """Standing by standing, with a fine for each limit that is out of order. A second pass sees both neighbours."""
    _, levels, standings = limits.shape
    chosen, given = np.empty((levels, standings), np.int64), np.zeros((levels, standings + 2))
    given[:, 0] = np.inf
    for standing in 2 * list(range(standings)):
        offers = limits[..., standing]
        is_out = (offers > given[:, standing]) | (offers < given[:, standing + 2])
        chosen[:, standing] = _path(regret[..., standing] + fine * is_out, offers, fine)
        given[:, standing + 1] = offers[chosen[:, standing], np.arange(levels)]
    return chosen.ravel()


def _path(costs: Floats, offers: Floats, fine: float) -> list[int]:
    """The cheapest action for each level (Viterbi). A tie follows its neighbours, and then takes the lower limit."""
    ranks = np.searchsorted(np.unique(offers), offers)
    costs = costs + fine * _A_STEP / 4 * ranks
    total, sources = costs[:, 0], []
    for level in range(1, costs.shape[1]):
        steps = ranks[:, level, None] - ranks[:, level - 1]
        ways = total + fine * ((steps < 0) + _A_STEP * np.abs(steps))
        sources.append(ways.argmin(axis=1))
        total = ways.min(axis=1) + costs[:, level]
    path = [int(total.argmin())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return path[::-1]
