"""What the user can settle about a file, and how the reader asks."""

from dataclasses import dataclass
from typing import Literal

from creditdesk.engine.errors import CreditDeskError

DecimalMark = Literal[".", ","]
RateUnit = Literal["fraction", "percent"]
DateOrder = Literal["day-first", "month-first"]


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is judged from the file."""

    sheet: str | None = None
    header_row: int | None = None
    """From 1, as in the file."""
    encoding: str | None = None
    decimal: DecimalMark | None = None
    rate_unit: RateUnit | None = None
    date_order: DateOrder | None = None


class Ambiguity(CreditDeskError):
    """The file can be read in more than one way, and the user must say which."""

    def __init__(self, message: str, option: str, choices: dict[str, str]) -> None:
        super().__init__(message)
        self.option = option
        """The field of ReadOptions that settles it."""
        self.choices = choices
        """Each value for that field, with a plain label."""
