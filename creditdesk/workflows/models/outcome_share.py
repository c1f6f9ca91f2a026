"""What a file's outcomes come to, as they are marked: how many went bad, and how many are still running."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_of
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.ages import book_day
from creditdesk.workflows.importing.endings import (
    Ending,
    bias_notes,
    by_words,
    days_of,
    propose_endings,
    read_endings,
    values_meaning,
)

LIFE_DATES = (Role.START_DATE, Role.LAST_PAYMENT_DATE, Role.END_DATE)
_UNUSUAL_BAD_SHARE = 0.2
_UNENDED = (Ending.RUNNING, Ending.LATE)


@dataclass(frozen=True)
class OutcomeCount:
    bad: int
    loans: int
    """Ended or running, without those left out."""
    running: int = 0
    late: int = 0
    running_left_out: int = 0

    def in_words(self) -> Iterator[str]:
        if not self.loans:
            return
        counts = {"bad": self.bad, "loans": self.loans}
        if self.running:
            yield tr(
                "{running:,} of {loans:,} loans are still running, {late:,} of them late, and {bad:,} have gone bad "
                "so far. More will: the default rate over the loans' whole lives comes with the results.",
                running=self.running,
                late=self.late,
                **counts,
            )
        else:
            yield tr(
                "{bad:,} of {loans:,} loans went bad ({share:.1%}).", share=self.bad / self.loans, **counts
            )
        remedy = tr("Mark them as still running to learn from them.")
        if bias := list(bias_notes(self.bad, self.loans - self.running, self.running_left_out, remedy)):
            yield from bias
        elif not self.running and self.bad > _UNUSUAL_BAD_SHARE * self.loans:
            yield tr(
                "That is many. If the file holds more than its share of bad loans, give your true rate below."
            )


def count_outcomes(counts: Mapping[str, int], endings: Mapping[str, Ending]) -> OutcomeCount:
    def total(*wanted: Ending) -> int:
        return sum(counts[value] for value in values_meaning(endings, *wanted))

    left_out = values_meaning(endings, Ending.LEFT_OUT)
    return OutcomeCount(
        bad=total(Ending.BAD),
        loans=total(Ending.BAD, Ending.GOOD, *_UNENDED),
        running=total(*_UNENDED),
        late=total(Ending.LATE),
        running_left_out=sum(counts[value] for value in left_out if by_words(value) in _UNENDED),
    )


def book_date(table: Table, columns: Mapping[Role, str], named: Mapping[str, Ending]) -> date | None:
    """As reading the loans will infer it. None if none is running, or if the dates do not plainly tell."""
    if not {Role.OUTCOME, Role.START_DATE} <= columns.keys():
        return None
    try:
        endings = read_endings(table, columns[Role.OUTCOME], propose_endings(table, columns, named))
        if not endings.running.any():
            return None
        start, last, end = (
            days_of(table, columns[role]) if role in columns else np.full(len(table), np.nan)
            for role in LIFE_DATES
        )
        return day_of(book_day(start, last, np.where(endings.running, np.nan, end), endings))
    except CreditDeskError:  # asked about, or refused, when the loans are read
        return None
