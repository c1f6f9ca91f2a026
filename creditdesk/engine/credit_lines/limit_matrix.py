"""A limit for each balance and standing, the best such matrix, and what any is worth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import NonNegativeFloat

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.credit_lines import limit_process
from creditdesk.engine.credit_lines.balance_habits import THIN, Habits, learn_habits
from creditdesk.engine.credit_lines.balance_states import (
    PAID_PART,
    UNKNOWN,
    level_of,
    standing_names,
    standings,
)
from creditdesk.engine.credit_lines.limit_order import in_order
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import Record
from creditdesk.language import tr, trn

_FEWEST_DEFAULTS = 10
EXTRAPOLATION = tr(
    "Extrapolation: accounts in this state were not seen with such a limit. Try it on a few first."
)


class LimitMatrix(Record):
    balances: tuple[NonNegativeFloat, ...]
    limits: tuple[tuple[NonNegativeFloat, ...], ...]
    """By balance, then standing. 0 allows no more spending."""

    @classmethod
    def of(cls, balances: Floats, limits: Floats) -> Self:
        return cls(balances=balances.tolist(), limits=limits.tolist())

    def on(self, habits: Habits) -> Floats:
        """Read at the levels and standings of other accounts. A standing that it lacks is frozen."""
        kinds = habits.months_seen.shape[1]
        rows = np.array(self.limits)[level_of(np.array(self.balances), habits.levels)]
        return np.pad(rows, ((0, 0), (0, kinds)))[:, :kinds]

    def for_accounts(self, accounts: Accounts) -> Floats:
        """0 if closed or in default; NaN if the last month is unknown."""
        limits, kinds, balances = np.array(self.limits), len(self.limits[0]), np.array(self.balances)
        standing, owed = standings(accounts, kinds - PAID_PART)[:, -1], accounts.balance[:, -1]
        level = level_of(balances, owed)
        found = limits[level, standing.clip(0, kinds - 1)]
        # A freeze leaves no room to an account that owes less than its row's round balance.
        found = np.where(found <= balances[level], np.minimum(found, np.floor(owed).clip(0)), found)
        is_stopped = accounts.is_closed | (standing >= kinds)
        return np.where(is_stopped, 0, np.where(standing == UNKNOWN, np.nan, found))


@dataclass(frozen=True)
class LimitStudy:
    """The tables run over level of balance, then standing."""

    source: str
    settings: LimitSettings
    habits: Habits
    accounts_now: Floats
    risk: Floats
    tolerated_limits: Floats
    """By standing."""
    best: Floats
    best_value: float
    """Of keeping to `best`, for the average open account."""
    optimum: float
    """The same for limits in any order, chosen afresh each month."""

    @property
    def standings(self) -> list[str]:
        return standing_names(self.settings.missed_to_default)

    @property
    def highest_limit(self) -> float:
        return self.settings.highest_limit or float(self.habits.levels[-1])

    @property
    def tolerated(self) -> Floats:
        return np.tile(self.tolerated_limits, (len(self.habits.levels), 1))

    @property
    def tolerated_is_extrapolated(self) -> Flags:
        """By standing."""
        return np.asarray(self._is_unseen(self.tolerated).all(axis=0))

    @property
    def is_thin(self) -> Flags:
        return self.habits.months_seen < THIN

    def value(self, limits: Floats) -> float:
        """Of keeping to a matrix, for the average open account."""
        settings = self.settings
        moves, rewards, _ = limit_process.month_under(self.habits, settings, limits)
        values = limit_process.value_of(moves, rewards, settings.discount, settings.horizon_months)
        return float(np.average(values, weights=self.accounts_now.ravel()))

    @property
    def value_in_words(self) -> str:
        """What `value` is."""
        if months := self.settings.horizon_months:
            return trn(
                "Expected profit after losses over the next {count} month, in today's money.",
                "Expected profit after losses over the next {count} months, in today's money.",
                months,
            )
        return tr("Expected profit after losses for as long as the account stays open, in today's money.")

    def is_frozen(self, limits: Floats) -> Flags:
        """A limit at or under the balance leaves no room to owe more."""
        return limits <= self.habits.levels[:, None]

    def is_extrapolated(self, limits: Floats) -> Flags:
        return self._is_unseen(limits) & ~self.is_frozen(limits)

    def _is_unseen(self, limits: Floats) -> Flags:
        seen = self.habits.limits_seen
        return (limits > 0) & ~((limits >= seen[..., 0]) & (limits <= seen[..., 2]))

    def warnings(self) -> list[str]:
        found = []
        if self.habits.defaults_seen < _FEWEST_DEFAULTS:
            found.append(
                tr(
                    "Fewer than {fewest_defaults} defaults were seen, so the risks are guesses and the limits "
                    "may be far too high. Import more months, with the accounts that were written off.",
                    fewest_defaults=_FEWEST_DEFAULTS,
                )
            )
        if self.best_value < 0:
            found.append(
                tr(
                    "At {rate:g}% interest these accounts lose money even under the best limits, so good payers "
                    "may be cut back. Check the rate and costs first.",
                    rate=self.settings.rate * 100,
                )
            )
        return found


def _least_limits(habits: Habits, is_tolerated: Flags, offered: Floats) -> Floats:
    """Safe payers keep the lowest limit that their like have, or that anyone has if none was seen.

    The process would otherwise freeze them just to move them to a state whose customers spend more.
    """
    seen = habits.limits_seen[..., 0]
    seen = np.where(np.isnan(seen), np.fmin.reduce(seen, axis=None), seen)
    lowest = np.searchsorted(offered, np.nan_to_num(seen)).clip(0, len(offered) - 1)
    return np.where(is_tolerated & _is_paying(habits), offered[lowest], 0)


def _is_paying(habits: Habits) -> Flags:
    return np.asarray((np.arange(habits.months_seen.shape[1]) <= PAID_PART) | (habits.levels == 0)[:, None])


def study_limits(accounts: Accounts, settings: LimitSettings, progress: Progress = unwatched) -> LimitStudy:
    habits = learn_habits(accounts, settings)
    levels, now = habits.levels, np.zeros(habits.months_seen.shape)
    standing = standings(accounts, settings.missed_to_default)[:, -1]
    is_open = (
        ~accounts.is_closed & (standing != UNKNOWN) & (standing < PAID_PART + settings.missed_to_default)
    )
    if not is_open.any():
        raise CreditDeskError(
            tr("{source} has no open account with a balance for its last month.", source=accounts.source)
        )
    np.add.at(now, (level_of(levels, accounts.balance[is_open, -1]), standing[is_open]), 1)

    offered, months = levels[levels <= (settings.highest_limit or np.inf)], []
    risk = limit_process.default_risk(habits, settings)
    least = _least_limits(habits, risk <= settings.tolerated_risk, offered)
    most = np.where(_is_paying(habits), np.inf, levels[:, None])  # no room to owe more while in arrears
    limits = np.clip(offered[:, None, None], least, most)
    for done, offer in enumerate(limits):
        progress(done / len(limits))
        months.append(limit_process.month_under(habits, settings, offer))
    moves, rewards, _ = map(np.array, zip(*months, strict=True))
    exact, values = limit_process.best_actions(moves, rewards, settings.discount, settings.horizon_months)
    start, states = now.ravel() / now.sum(), np.arange(now.size)
    best = in_order(exact, limits, moves, rewards, start, settings)
    kept = limit_process.value_of(
        moves[best, states], rewards[best, states], settings.discount, settings.horizon_months
    )
    tolerated = np.floor(limit_process.limits_for_risk(levels, risk, settings.tolerated_risk))
    return LimitStudy(
        accounts.source,
        settings,
        habits,
        now,
        risk,
        np.minimum(tolerated, offered[-1]),
        np.clip(offered[best].reshape(now.shape), least, most),
        float(start @ kept),
        float(start @ values),
    )
