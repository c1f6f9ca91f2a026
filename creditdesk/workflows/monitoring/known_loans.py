"""The loans of the log that a model could learn from, and whether they are enough."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.lifetimes.hazards import fit_hazards
from creditdesk.engine.lifetimes.lives import LONGEST_SILENCE, USUAL_ARREARS, USUAL_WRITE_OFF_LAG, Lives
from creditdesk.engine.lifetimes.outlook import Outlook
from creditdesk.engine.monitoring.cases import rows_by
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE
from creditdesk.engine.monitoring.reported import MISSED_IF_DEFAULTED, whole_months
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.workflows.monitoring.log_columns import LogColumns

ENOUGH = 50
"""Bad loans, and as many others."""
_MOST_MISSING, _MANY_PAST_THEIR_TERM = 0.1, 5


@dataclass(frozen=True)
class KnownLoans:
    rows: Ints
    """Of the cases that were read."""
    lives: Lives
    left_out: tuple[str, ...]

    def in_words(self) -> str:
        return tr(
            "The log holds {loans:,} loans with an outcome as at {day}: {bads:,} have gone bad, and {running:,} are "
            "still running.",
            loans=len(self.rows),
            day=self.lives.as_of,
            bads=self.lives.bad.sum(),
            running=self.lives.running.sum(),
        )

    def shortfall(self, among: Flags | None = None) -> str:
        """Why these loans, or some of them, are not yet enough. Empty if they are."""
        lives = self.lives if among is None else self.lives.take(among)
        counts = {"loans": len(lives), "bads": int(lives.bad.sum()), "enough": ENOUGH}
        if not len(lives):
            return tr("It takes {enough} loans that have gone bad, and no outcome can be used yet.", **counts)
        if counts["bads"] < ENOUGH:
            return tr(
                "{bads:,} of {loans:,} loans with an outcome have gone bad, not counting arrears, and it takes "
                "{enough}.",
                **counts,
            )
        if (~lives.bad & ~lives.late).sum() < ENOUGH:
            return tr(
                "{bads:,} of {loans:,} loans with an outcome have gone bad, and it takes {enough} that are "
                "paying or repaid. Import the repaid and running loans too.",
                **counts,
            )
        if not lives.good.any() and (lives.age > lives.term + MONTHS_OF_GRACE).sum() >= _MANY_PAST_THEIR_TERM:
            return tr(
                "Some loans are past their term, yet none is known to be repaid. Import the repaid loans too."
            )
        try:
            if lives.running.any():
                Outlook(lives, fit_hazards(lives)).refuse_if_too_young()
        except CreditDeskError as too_young:
            return str(too_young)
        return ""


def known_loans(read: LogColumns, product: str) -> KnownLoans:
    """Instalment loans that were made, are not erased, and have been reported on.

    Those that are missing are seldom like the rest, so a month that misses many is left out whole.
    """
    cases = read.cases
    approvals = cases.approved & ~cases.withdrawn & read.has_instalments & (cases.product == product)
    made = approvals & cases.made
    until, assumed = np.full(len(cases), np.nan), np.zeros(len(cases), dtype=bool)
    until[made], assumed[made] = read.reported[made].followed_to()
    known = made & ~np.isnan(until) & ~assumed
    latest = np.nanmax(until) if known.any() else np.nan
    silent = approvals & ~known & (read.reported.start <= latest)
    missing = assumed | (made & cases.erased) | (silent & made & cases.offered)
    if not (known & ~cases.ended & ~read.late).any():
        # Only endings and arrears were imported, and the first to end are the defaults and the early repayments.
        missing |= silent & (whole_months(latest - read.reported.start) < read.months + MONTHS_OF_GRACE)
    patchy = np.zeros(len(cases), dtype=bool)
    for rows in rows_by(cases.month).values():
        patchy[rows] = missing[rows].sum() > _MOST_MISSING * (missing | known)[rows].sum()
    kept = known & ~cases.erased & ~read.is_joint
    rows = np.flatnonzero(kept & ~patchy)
    unreported, untaken, erased, joint = (
        int(each.sum())
        for each in (
            made & ~known,
            approvals & ~made,
            known & cases.erased,
            known & ~cases.erased & read.is_joint,
        )
    )
    left_out = {
        tr(
            "Loans with no up-to-date outcome, left out and not taken as good: {count:,}.", count=unreported
        ): unreported,
        tr(
            "Approvals with no pay-out and no outcome, left out as not taken up: {count:,}.", count=untaken
        ): untaken,
        tr("Erased loans, left out: {count:,}.", count=erased): erased,
        tr("Joint loans, left out as a score is one person's: {count:,}.", count=joint): joint,
    }
    notes = [said for said, count in left_out.items() if count]
    if count := int((kept & patchy).sum()):
        notes.append(
            tr(
                "Left out too: {count:,} from months in which over {share:.0%} of the loans are unreported or "
                "erased, as the rest would mislead. Import a file that lists every loan, running ones included.",
                count=count,
                share=_MOST_MISSING,
            )
        )
    return KnownLoans(rows, _lives(read, rows, until[rows]), tuple(notes))


def _lives(read: LogColumns, rows: Ints, until: Floats) -> Lives:
    reported = read.reported[rows]
    age, lag = whole_months(until - reported.start).clip(0), reported.write_off_lag(USUAL_WRITE_OFF_LAG)
    bad = reported.bad | (reported.behind > LONGEST_SILENCE)
    running = ~reported.ended & ~bad
    late = running & (read.late[rows] | (reported.behind >= MISSED_IF_DEFAULTED))
    has_last_payments = 2 * (~np.isnan(read.last_paid_on[rows])).sum() > len(rows)
    stated = np.where(running | bad | np.isnan(reported.ended_after), reported.paid, reported.ended_after)
    if_bad = np.where(np.isnan(reported.ended_after) & has_last_payments, 0, reported.ended_after - lag - 1)
    otherwise = np.select([running, bad], [age - USUAL_ARREARS * late, if_bad], np.nan)
    paid = np.where(np.isnan(stated), otherwise, stated).clip(0, age)
    as_of = day_of(until.max()) if len(rows) else None
    return Lives(np.maximum(read.months[rows], 1), bad, running, late, paid, age, lag, as_of)


def decided_since(read: LogColumns, rows: Ints, is_it: Callable[[Model], bool]) -> Flags:
    """Those that a model decided, or that came after it first did. It cannot have been built from them."""
    by_it = np.isin(read.cases.model, [key for key, model in read.models.items() if is_it(model)])
    if not by_it.any():
        return by_it[rows]
    return np.asarray(by_it | (read.days > read.days[by_it].min()), dtype=bool)[rows]


def new_to(model: Model, read: LogColumns, rows: Ints) -> Flags:
    if not model.training.rows and not model.recalibration:
        return np.ones(len(rows), dtype=bool)
    return decided_since(read, rows, model.means_the_same)


@dataclass(frozen=True)
class Readiness:
    is_enough: bool
    words: str


def readiness(read: LogColumns, product: str, active: Model) -> Readiness:
    known = known_loans(read, product)
    is_new = new_to(active, read, known.rows)
    if shortfall := known.shortfall(is_new):
        opening = (
            tr("Not yet enough to learn a model from.")
            if is_new.all()
            else tr("Not yet enough to learn from since the active model came in.")
        )
        return Readiness(False, " ".join([opening, shortfall, *known.left_out]))
    words = tr(
        "There is enough to try learning a model from your own loans: {bads:,} of {loans:,} have gone bad, "
        "not counting arrears.",
        bads=known.lives.bad.sum(),
        loans=len(known.rows),
    )
    return Readiness(True, words)
