"""The two arms of a trial compared, on the months after its start."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.behaviour import average
from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.chances import wilson_interval
from creditdesk.engine.credit_lines.balance_states import PAID_PART, monthly_flows, standings
from creditdesk.engine.credit_lines.experiment import Experiment
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_FEWEST_ACCOUNTS, _MONTHS_TO_TRUST = 30, 12
LATE_BAD_DEBT = tr(
    "Higher limits lift spending and profit at once, but the bad debt that they cause takes 6 to 12 months to "
    "show. Lower limits may drive good customers away. Keep a trial going for at least {months_to_trust} months.",
    months_to_trust=_MONTHS_TO_TRUST,
)


@dataclass(frozen=True)
class Difference:
    name: str
    is_share: bool
    champion: float
    challenger: float
    low: float
    high: float
    """The ends of the 95% interval for the challenger less the champion."""


@dataclass(frozen=True)
class ExperimentResults:
    months: int
    champions: int
    challengers: int
    missing: int
    """At least this many accounts of the start are not in the file."""
    unseen: int
    """Accounts that are left out, since no month of the trial is known for them."""
    stopped: int
    """Neither closed nor in default, but with no latest month."""
    gaps: int
    """Unknown months of the other accounts, each taken at that account's average."""
    profit: Difference
    defaults: Difference
    others: tuple[Difference, ...]

    @property
    def verdict(self) -> str:
        if self.profit.low > 0:
            text = tr("The challenger has earned more.")
        elif self.profit.high < 0:
            text = tr("The champion has earned more.")
        else:
            text = tr("Neither has clearly earned more.")
        if self.defaults.low > 0:
            text += " " + tr("More of the challenger's accounts have defaulted.")
        if self.months < _MONTHS_TO_TRUST:
            text += " " + tr(
                "It is too early to decide: {months} of {months_to_trust} months have passed.",
                months=self.months,
                months_to_trust=_MONTHS_TO_TRUST,
            )
        if self.missing:
            text += " " + tr(
                "The file has {missing:,} fewer accounts than at the start, which may hide losses.",
                missing=self.missing,
            )
        if self.unseen:
            text += " " + tr(
                "Accounts left out for having no month of the trial on file, which may hide losses: {unseen:,}.",
                unseen=self.unseen,
            )
        if self.stopped:
            text += " " + tr(
                "Accounts whose months stop early, and count as nothing from then, which may hide losses: {stopped:,}.",
                stopped=self.stopped,
            )
        return text


def compare_arms(experiment: Experiment, accounts: Accounts, first_month: int) -> ExperimentResults:
    """Every account that was not in default before `first_month` counts in its arm, whatever limit it was given."""
    later, settings = experiment.later_months(accounts), experiment.settings
    if first_month not in later:
        raise CreditDeskError(tr("That month of {source} is not within the trial.", source=accounts.source))
    is_bad = standings(accounts, settings.missed_to_default) == PAID_PART + settings.missed_to_default
    months, count = slice(first_month, later.stop), later.stop - first_month
    owed, unpaid, spent = (
        flow[:, first_month - 1 : later.stop - 1] for flow in monthly_flows(accounts, settings.rate)
    )
    if not np.isfinite(spent).any():
        raise CreditDeskError(
            tr("{source} has no balances and payments for the months of the trial.", source=accounts.source)
        )
    bad, balance = is_bad[:, months], np.maximum(accounts.balance[:, months], 0)
    is_live = bad.cumsum(axis=1) - bad == 0  # up to and including the month of default
    is_over = bad | ~is_live | _after_closing(accounts)[:, months]
    was_there = ~is_bad[:, first_month - 1] & np.isfinite(accounts.balance[:, first_month - 1])
    counts = was_there & (np.isfinite(spent) | is_over).any(axis=1)
    has_left = _after_the_last(np.fmax(accounts.balance, accounts.late))[:, months] & ~is_over
    is_over = is_over | has_left  # or customers who were driven away would go on earning
    arm = experiment.is_challenger(accounts.ids[counts])
    if (fewest := min(arm.sum(), (~arm).sum())) < _FEWEST_ACCOUNTS:
        raise CreditDeskError(
            tr(
                "A comparison needs {fewest_accounts} accounts in each group; one has {fewest}.",
                fewest_accounts=_FEWEST_ACCOUNTS,
                fewest=fewest,
            )
        )

    def a_month(table: Floats) -> Floats:
        """An unknown month is like the account's known ones. Once it has closed, defaulted or left, it is nothing."""
        usual = average(np.where(is_over, np.nan, table))[:, None]
        filled = np.where(np.isnan(table) & ~is_over, usual, table)
        return np.asarray(np.nansum(filled, axis=1)[counts] / count)

    # A write-off may show no balance.
    last_owed = pd.DataFrame(accounts.balance).ffill(axis=1).to_numpy()[:, months].clip(0)
    exposed = np.fmax(balance, np.where(np.isnan(unpaid), np.where(np.isnan(owed), last_owed, owed), unpaid))
    lost = np.nansum(exposed * (bad & is_live), axis=1)[counts] * (1 - settings.recovery_share)
    profit = a_month(settings.earned(owed, unpaid, spent) * is_live) - lost / count
    return ExperimentResults(
        count,
        int((~arm).sum()),
        int(arm.sum()),
        max(experiment.accounts - len(accounts), 0),
        int((was_there & ~counts).sum()),
        int(has_left[counts, -1].sum()),
        int((np.isnan(spent) & ~is_over)[counts].sum()),
        _means(tr("Profit a month, after losses"), profit, arm),
        _shares(tr("Defaulted"), np.asarray(bad[counts].any(axis=1)), arm),
        (
            _shares(
                tr("Late at some time"), np.asarray((accounts.late[counts, months] > 0).any(axis=1)), arm
            ),
            _means(tr("Spending a month"), a_month(spent), arm),
            _means(tr("Average balance"), a_month(balance), arm),
        ),
    )


def _after_closing(accounts: Accounts) -> Flags:
    """The months after a closed account's last status."""
    return np.asarray(accounts.is_closed[:, None] & _after_the_last(accounts.late))


def _after_the_last(monthly: Floats) -> Flags:
    """The months after each account's last known one."""
    return ~np.logical_or.accumulate(~np.isnan(monthly[:, ::-1]), axis=1)[:, ::-1]


def _means(name: str, values: Floats, arm: Flags) -> Difference:
    """Student's t on the smaller arm's degrees of freedom, which is a little wider than Welch's."""
    from scipy.special import stdtrit

    old, new = values[~arm], values[arm]
    error = math.sqrt(old.var(ddof=1) / len(old) + new.var(ddof=1) / len(new))
    gap, margin = float(new.mean() - old.mean()), float(stdtrit(min(len(old), len(new)) - 1, 0.975)) * error
    return Difference(name, False, float(old.mean()), float(new.mean()), gap - margin, gap + margin)


def _shares(name: str, happened: Flags, arm: Flags) -> Difference:
    """Newcombe's interval, which holds for rare events."""
    old, new = float(happened[~arm].mean()), float(happened[arm].mean())
    old_low, old_high = wilson_interval(old, int((~arm).sum()))
    new_low, new_high = wilson_interval(new, int(arm.sum()))
    below, above = math.hypot(new - new_low, old_high - old), math.hypot(new_high - new, old - old_low)
    return Difference(name, True, old, new, new - old - below, new - old + above)
