"""A book's cash as it is expected to stand once every loan has ended, and every write-off has been pursued."""

from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.lifetimes.prospects import Prospects
from creditdesk.engine.loans.realised import Cash, Closed
from creditdesk.engine.loans.terms import Loans

MONTHS_TO_RECOVER, _FEWEST_WRITE_OFFS = 18, 30


@dataclass(frozen=True)
class Completed:
    """Every loan of the book, and then each running one again. That first stands as repaid, and then as bad."""

    closed: Closed
    origin: Ints
    """Each row's loan."""

    def by_loan(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.origin, self.closed.weight * values), dtype=float)


def completed(loans: Loans, cash: Cash, prospects: Prospects, chance_bad: Floats) -> Completed:
    lives, running = prospects.lives, np.flatnonzero(prospects.lives.running)
    if_repaid, paid_if_bad = _still_to_come(loans, prospects)
    has_stopped = (prospects.stopped / np.maximum(chance_bad, 1e-300))[running]
    so_far = np.fmin(lives.paid, lives.months_run).clip(0, lives.term - 1)
    paid = has_stopped * loans.due_by(so_far)[running] + (1 - has_stopped) * paid_if_bad[running]
    cash, recovery_share = _fully_recovered(loans, cash, lives)
    recovered = recovery_share * (loans.total_due[running] - paid)
    unknown = np.full(len(running), np.nan)
    origin = np.concatenate([np.arange(len(loans)), running])
    return Completed(
        Closed(
            loans.take(origin),
            np.concatenate([lives.bad, np.ones(len(running), dtype=bool)]),
            Cash(
                np.concatenate([np.where(lives.running, if_repaid, cash.received), paid + recovered]),
                np.concatenate([cash.recovered, recovered]),
                np.concatenate([np.where(lives.running, np.nan, cash.months), unknown]),
            ),
            np.concatenate([np.where(lives.running, 1 - chance_bad, 1), chance_bad[running]]),
        ),
        origin,
    )


def done_recovering(lives: Lives, known: Flags) -> tuple[Flags, bool]:
    """The write-offs to learn recovery from, and whether they are old enough for that."""
    since, written_off = lives.age - np.nan_to_num(lives.paid), lives.bad & known
    if (old := written_off & (since >= MONTHS_TO_RECOVER)).sum() >= _FEWEST_WRITE_OFFS:
        return old, True
    if not written_off.any() or np.isnan(since[written_off]).any():
        return written_off, False
    return written_off & (since >= np.median(since[written_off])), False


def _fully_recovered(loans: Loans, cash: Cash, lives: Lives) -> tuple[Cash, float]:
    """Recent write-offs are brought up to the share of unpaid instalments that old ones have recovered."""
    known = ~np.isnan(cash.received)
    paid = np.minimum(cash.before_default(loans), loans.due_by(loans.duration * (1 - 1 / loans.instalments)))
    recovered, unpaid = cash.received - paid, loans.total_due - paid
    old = done_recovering(lives, known)[0]
    recent = lives.bad & known & ~old
    share, so_far = (recovered[rows].sum() / max(unpaid[rows].sum(), 1e-9) for rows in (old, recent))
    to_come = np.where(recent, max(share - so_far, 0) * unpaid, 0)
    topped_up = replace(
        cash,
        received=cash.received + to_come,
        recovered=np.where(recent, recovered + to_come, cash.recovered),
    )
    return topped_up, float(np.clip(share, 0, 1))


def _still_to_come(loans: Loans, prospects: Prospects) -> tuple[Floats, Floats]:
    """For each running loan: all its cash if it is repaid, and its cash before default if it defaults later."""
    lives, (terms, place) = prospects.lives, prospects.lives.terms
    if_repaid, if_bad = np.zeros((2, len(loans)))
    for number, (term, timing) in enumerate(zip(terms.tolist(), prospects.timings, strict=True)):
        rows = np.flatnonzero(lives.running & (place == number))
        own, age = loans.take(rows), np.minimum(lives.months_run[rows], term - 1)
        repaid, bad = np.zeros((2, len(rows)))
        for month in range(int(age.min(initial=term)) + 1, term + 1):  # one at a time, to keep memory flat
            settled = own.due_by(month) + own.balance_after(month)
            repaid += np.where(age < month, timing.repayments[month - 1], 0) * settled
            bad += np.where(age < month, timing.defaults[month - 1], 0) * own.due_by(month - 1)
        if_repaid[rows], if_bad[rows] = (
            repaid / timing.repayments_after[age],
            bad / timing.defaults_after[age],
        )
    return if_repaid, if_bad
