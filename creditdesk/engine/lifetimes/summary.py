"""What a model keeps of a book with running loans."""

from collections.abc import Iterator
from datetime import date

from creditdesk.engine.lifetimes.hazards import Hazards
from creditdesk.engine.records import Record
from creditdesk.language import tr


class TermLifetime(Record):
    term: int
    loans: int
    running: int
    months_watched: int
    """The greatest age at which enough of them could be seen to default."""
    default_rate: float
    """Over the whole term."""
    defaulted: tuple[float, ...]
    settled: tuple[float, ...]
    """As counted: the shares that had defaulted, and settled early, by each month so far."""


class Lifetimes(Record):
    as_of: date | None
    loans: int
    bad: int
    running: int
    late: int
    write_off_lag: int
    late_default: float
    default_rate: float
    """Of all the book's loans, by their end."""
    default_rate_range: tuple[float, float]
    """95%."""
    extrapolated: float
    """The share of those defaults that fall at ages which loans of their term have not reached."""
    hazards: Hazards
    by_term: tuple[TermLifetime, ...]
    """The commonest terms."""

    def in_words(self) -> Iterator[str]:
        low, high = self.default_rate_range
        yield tr(
            "{running:,} of the {loans:,} loans are still running, {late:,} of them late. So far {so_far:.1%} have "
            "gone bad; by their end about {rate:.1%} will ({low:.1%} to {high:.1%}, if times stay as they were).",
            running=self.running,
            loans=self.loans,
            late=self.late,
            so_far=self.bad / self.loans,
            rate=self.default_rate,
            low=low,
            high=high,
        )
        if self.extrapolated >= 0.05:
            youngest = max(self.by_term, key=lambda row: row.loans * (1 - row.months_watched / row.term))
            yield tr(
                "About {share:.0%} of those defaults rest on extrapolation: loans of {term} months can be judged "
                "only up to month {month}. Fit again as the book ages.",
                share=self.extrapolated,
                term=youngest.term,
                month=youngest.months_watched,
            )
