"""How CreditDesk says no."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

from creditdesk.language import tr

DETAIL = "details."
"""Prefixes a lender's column in a Problem, since it may share its name with a field of the loan."""


class CreditDeskError(Exception):
    """A refusal. The message names the cause and the place, and nothing was changed."""


class PartlyDone(CreditDeskError):
    """The exception to that: a later step failed. The message says which steps stand."""


@contextmanager
def in_steps(advice: str = "") -> Iterator[list[str]]:
    """For work that cannot be undone as a whole. Add a sentence to the list as each step is done."""
    done: list[str] = []
    try:
        yield done
    except CreditDeskError as refusal:
        if not done:
            raise
        raise PartlyDone(" ".join([*done, str(refusal), advice]).strip()) from refusal


@dataclass(frozen=True, slots=True)
class Problem:
    """One value that cannot be used. Its row is set aside and the others go on."""

    row: int
    """Position among the data rows, from 0."""
    column: str
    cause: str
    """What arrived and what is allowed: "'abc' is not a number"."""
    place: str = ""
    """Where the user finds it: "sheet 'Loans', cell C14". Empty for a typed value."""

    def __str__(self) -> str:
        where = f"{self.column} ({self.place})" if self.place else self.column
        return f"{where}: {self.cause}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; empty if none is near."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    return tr(" Did you mean '{nearest}'?", nearest=by_lower[nearest[0]]) if nearest else ""
