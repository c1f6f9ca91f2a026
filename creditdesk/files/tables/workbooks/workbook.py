"""What every workbook format provides."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

from creditdesk.files.tables.cells import Value
from creditdesk.language import tr

ENCRYPTED = tr("it is protected by a password. Save a copy without one.")

_SPARE_CELLS = 250_000

Corner = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Survey:
    """What calamine does not tell: the rows and columns in use, and the cells that it would misreport."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    corrections: dict[Corner, Value] = field(default_factory=dict)

    @property
    def extent(self) -> tuple[int, int]:
        """The rows and columns from A1 to the last in use, for all of which calamine takes memory."""
        return max(self.rows, default=-1) + 1, max(self.columns, default=-1) + 1

    @property
    def is_sparse(self) -> bool:
        height, width = self.extent
        return height * width > 2 * len(self.rows) * len(self.columns) + _SPARE_CELLS


@dataclass(frozen=True)
class SheetCells:
    rows: Sequence[Sequence[object]]
    """All of one length."""
    corrections: dict[Corner, Value]
    """By position in `rows`."""
    merged: Sequence[tuple[Corner, Corner]]
    """By position in the sheet."""
    row_places: Sequence[int] = ()
    column_places: Sequence[int] = ()
    """Where in the sheet each row and column lies, if empty ones have been left out."""


class Workbook(Protocol):
    sheets: dict[str, bool]
    """Each worksheet's name, and whether it is visible."""
    epoch: date

    def load(self, name: str) -> SheetCells: ...


class Surveyor(Protocol):
    epoch: date

    def survey(self, name: str) -> Survey: ...

    def packed(self, name: str, survey: Survey) -> dict[str, bytes]:
        """The archive's part for this sheet, rewritten without its empty rows and columns."""


def ranks(places: Iterable[int]) -> dict[int, int]:
    """Where each row or column moves to, once the empty ones are left out."""
    return {place: rank for rank, place in enumerate(sorted(places))}
