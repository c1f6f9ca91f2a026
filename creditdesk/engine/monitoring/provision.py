"""The expected loss of running loans, over the next 12 months and over their life."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.lifetimes.completion import done_recovering
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.lifetimes.prospects import LATE_DEFAULT_RANGE, Prospects, by_month
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.payments import MONTHS_A_YEAR, a_month
from creditdesk.engine.loans.realised import FEWEST_LOANS, Cash
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.timing import Timing
from creditdesk.engine.monitoring.reported import MISSED_IF_DEFAULTED

Loss = Callable[[Loans, Floats], Floats]
"""What each loan loses if it defaults after paying for so many months."""


def share_of_balance(share: float) -> Loss:
    return lambda loans, paid: share * loans.balance_after(paid)


def by_policy(economics: Economics, collateral: Collateral | None = None) -> Loss:
    """A policy's recovery is a share of the unpaid instalments, which hold interest as well as the balance."""

    def loss(loans: Loans, paid: Floats) -> Floats:
        share = np.zeros(len(loans))
        for term, rows in loans.by_term.items():
            share[rows] = economics.experience(loans.contract.months(term)).recovery_share
        recovered = share * (loans.total_due - loans.due_by(paid))
        if collateral:
            missed_in = (loans.instalments_by(paid) + 1) * loans.period + loans.delay
            left = collateral.kept_after(missed_in + economics.recovery_delay_months)
            recovered += collateral.terms.sale_share * np.nan_to_num(collateral.value) * left
        return np.maximum(loans.balance_after(paid) - recovered, 0)

    return loss


@dataclass(frozen=True)
class OwnLoss:
    """The share of their balance that a book's own write-offs lost."""

    share: float
    write_offs: int
    done_recovering: bool

    @classmethod
    def of(cls, loans: Loans, cash: Cash, lives: Lives, paid_to: Floats) -> Self | None:
        rows, are_old = done_recovering(lives, ~np.isnan(cash.recovered + lives.paid))
        if rows.sum() < FEWEST_LOANS:
            return None
        paid = np.minimum(lives.paid if loans.is_plain else paid_to, loans.duration - loans.period)
        owed = loans.take(rows).balance_after(paid[rows]).sum()
        return cls(float(max(1 - cash.recovered[rows].sum() / owed, 0)), int(rows.sum()), are_old)


@dataclass(frozen=True)
class Losses:
    """By loan."""

    balance: Floats
    chance: Floats
    """Of default, from now to its end."""
    next_12_months: Floats
    lifetime: Floats


def stressed(chance: Floats, stress: float) -> Floats:
    """With its odds multiplied."""
    return chance * stress / (1 - chance + chance * stress)


def expected_losses(
    loans: Loans,
    lives: Lives,
    unconfirmed: Flags,
    risk: Floats,
    timing: Callable[[int], Timing],
    loss: Loss,
    stress: float = 1,
    paid_to: Floats | None = None,
) -> Losses:
    """Of running loans, whose `risk` was given for their whole life. `unconfirmed` are not known to be up to date.

    Each month's loss is discounted at the loan's own rate. That of a loan which has stopped paying counts at once.
    `paid_to` gives the months paid with their fraction, where whole ones would not do.
    """
    paid = np.minimum(lives.paid if paid_to is None else paid_to, loans.duration)
    age = np.minimum(lives.months_run, lives.term - 1)
    prospects = Prospects.of(lives, timing, risk)
    to_come = by_month(lives, [each.defaults_after for each in prospects.timings], age)
    if_good = by_month(lives, [each.repayments_after for each in prospects.timings], age) + 1e-12
    later = risk * to_come / (risk * to_come + (1 - risk) * if_good + 1e-300)
    stopped = _chance_stopped(prospects, unconfirmed, risk, later)
    is_owing = loans.instalments_by(paid) < loans.instalments
    unstressed = stopped + (1 - stopped) * later
    chance = stressed(unstressed, stress) * is_owing
    stopped = stopped * chance / np.maximum(unstressed, 1e-300)
    weight = (chance - stopped) / np.maximum(to_come, 1e-300)
    lifetime = stopped * loss(loans, paid)
    within_a_year = lifetime.copy()
    defaults = [np.append(0, each.defaults) for each in prospects.timings]
    for ahead in range(1, int((lives.term - age).max(initial=0)) + 1):
        month = np.minimum(age + ahead, lives.term)
        then = weight * by_month(lives, defaults, month) * (age + ahead <= lives.term)
        lifetime += (
            then
            * loss(loans, np.maximum(np.minimum(month - 1, loans.duration - loans.period), paid))
            / (1 + a_month(loans.rate)) ** ahead
        )
        if ahead <= MONTHS_A_YEAR:
            within_a_year = lifetime.copy()
    return Losses(loans.balance_after(paid), chance, within_a_year, lifetime)


def _chance_stopped(prospects: Prospects, unconfirmed: Flags, risk: Floats, later: Floats) -> Floats:
    """That each has made its last payment. Those that late loans do not account for are among the unconfirmed."""
    lives = prospects.lives
    least, most = LATE_DEFAULT_RANGE
    unseen = np.where(
        lives.late, 0, (prospects.chance_if_paying(risk) - later) / np.maximum(1 - later, 1e-12)
    )
    unseen = np.maximum(unseen, 0)
    among = np.where(unconfirmed, unseen, 0)
    stopped = np.minimum(among * unseen.sum() / max(among.sum(), 1e-300), least)
    stopped[lives.late] = prospects.late_default
    stopped[lives.late & (lives.age - lives.paid >= MISSED_IF_DEFAULTED)] = most
    return np.asarray(stopped)


def with_arrears(lives: Lives, months_late: Floats) -> Lives:
    """`months_late` is NaN where unknown."""
    is_late = lives.running & (months_late > 0)
    paid = np.where(is_late, np.clip(lives.age - months_late, 0, lives.paid), lives.paid)
    late = lives.late | is_late
    return replace(lives, late=late, paid=np.where(late, np.minimum(paid, lives.term - 1), paid))
