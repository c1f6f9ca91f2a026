"""Default by state (Thomas 6.9–6.11) and the decision process for limits (6.15–6.18)."""

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.credit_lines.balance_habits import Habits
from creditdesk.engine.credit_lines.balance_states import PAID_PART, shared_between
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.loans.payments import a_month


def month_under(habits: Habits, settings: LimitSettings, limits: Floats) -> tuple[Floats, Floats, Floats]:
    """With a limit for each level and standing: the chances of moving, the reward and the chance of default.

    States are flattened. A month's spending is many purchases, so it stops at the limit, where 6.15 refuses it whole.
    """
    levels = habits.levels
    # Axes: level, standing, share paid, level of spending.
    owed = levels[:, None, None, None]
    unpaid = owed * (1 - habits.shares[:, None])
    carried = unpaid * (1 + a_month(settings.rate))
    spent = np.clip(np.minimum(limits, levels[-1])[..., None, None] - carried, 0, levels)
    pays, spends = _pays_under(habits, settings.risk_growth, limits), habits.spends[:, :, None]

    landing = np.einsum("bke,bkaec->bkac", habits.spends, shared_between(levels, carried + spent))
    moves = np.einsum("bkac,bkaj->bkcj", landing, pays[..., :-1])
    earned = pays.sum(axis=-1, keepdims=True) * settings.earned(owed, unpaid, spent)
    lost = pays[..., -1:] * (carried + spent) * (1 - settings.recovery_share)
    return (
        moves.reshape(limits.size, limits.size),
        (spends * (earned - lost)).sum(axis=(2, 3)).ravel(),
        pays[..., -1].sum(axis=2).ravel(),
    )


def _pays_under(habits: Habits, risk_growth: float, limits: Floats) -> Floats:
    """A limit above the usual makes falling behind likelier. A lower one gets no credit for the opposite."""
    standing = np.arange(limits.shape[1] + 1)
    is_worse = standing > np.maximum(standing[:-1, None, None], PAID_PART)
    odds = (1 + risk_growth) ** np.log2(np.fmax(limits / habits.limits_seen[..., 1], 1))
    pays = habits.pays * np.where(is_worse, odds[..., None, None], 1)
    return np.asarray(pays / pays.sum(axis=(2, 3), keepdims=True))


def default_risk(habits: Habits, settings: LimitSettings) -> Floats:
    """The chance of default before the balance is cleared, if nothing more is spent."""
    shape = habits.months_seen.shape
    moves, _, risk = month_under(habits, settings, np.zeros(shape))
    for _ in range(40):  # doubles the months each time; unlike solving, it allows a balance that never clears
        risk, moves = risk + moves @ risk, moves @ moves
    return np.clip(risk.reshape(shape), 0, 1)


def limits_for_risk(levels: Floats, risk: Floats, tolerated: float) -> Floats:
    """For each standing, the balance at which the risk first passes what is tolerated."""

    def crossing(risks: Floats) -> float:
        if not (risks > tolerated).any():
            return float(levels[-1])
        first = int(np.argmax(risks > tolerated))
        around = slice(first - 1, first + 1)
        # The risk jumps as soon as anything is owed, so there is nothing to interpolate below the first level.
        return float(np.interp(tolerated, risks[around], levels[around])) if first > 1 else 0.0

    return np.array([crossing(risks) for risks in risk.T])


def best_actions(moves: Floats, rewards: Floats, discount: float, months: int | None) -> tuple[Ints, Floats]:
    """This month's best action and the value, by state. Both tables run over actions first; a tie takes the first."""
    states, value = np.arange(rewards.shape[1]), np.zeros(rewards.shape[1])
    tie = 1e-9 * np.abs(rewards).max()
    for _ in range(months or 1000):
        worth = rewards + discount * moves @ value
        best = np.argmax(worth >= worth.max(axis=0) - tie, axis=0)
        if months:
            value = worth[best, states]
            continue
        former, value = value, value_of(moves[best, states], rewards[best, states], discount, None)
        if np.abs(value - former).max() <= tie:  # policy iteration ends within a few rounds
            break
    return best, value


def value_of(moves: Floats, rewards: Floats, discount: float, months: int | None) -> Floats:
    """Of keeping to one action in each state."""
    if months is None:
        return np.asarray(np.linalg.solve(np.eye(len(rewards)) - discount * moves, rewards), float)
    value = np.zeros(len(rewards))
    for _ in range(months):
        value = rewards + discount * moves @ value
    return value
