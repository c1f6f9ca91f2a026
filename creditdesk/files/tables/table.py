"""A table that has been found, whose columns are converted when first asked for."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from creditdesk.engine.arrays import Flags, Ints, Texts
from creditdesk.engine.errors import CreditDeskError, Problem, suggestion
from creditdesk.engine.fields.units import Unit, split_heading
from creditdesk.files.tables.cells import Cells, Converted, quoted
from creditdesk.files.tables.dates import DateReadings, read_dates, spelled_date, to_dates
from creditdesk.files.tables.frames import series_cells
from creditdesk.files.tables.grid import Origin
from creditdesk.files.tables.header import column_key, repeated_name
from creditdesk.files.tables.layout import Layout
from creditdesk.files.tables.numbers import (
    NumberReadings,
    is_plainly_text,
    judge_decimal,
    read_numbers,
    to_numbers,
    under_mark,
    without_conversions,
)
from creditdesk.files.tables.options import DecimalMark, ReadOptions
from creditdesk.files.tables.quantities import Measure, shown_measure, to_quantities
from creditdesk.files.tables.rates import to_rates, to_rates_like, without_thousands
from creditdesk.files.tables.texts import to_codes, to_texts
from creditdesk.language import tr

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["number", "date", "text", "empty"]
_DATE_SAMPLE = 50


@dataclass(frozen=True)
class Parsed:
    values: NDArray[Any]
    """One for each row, and the caller's to change. Blank where there is a problem."""
    problems: tuple[Problem, ...]


class Table:
    """Any method that takes a column takes it in whatever spelling `match` accepts."""

    def __init__(self, name: str, layout: Layout, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.sheet = layout.origin.sheet
        self.sheets = layout.origin.sheets
        self.header_row = layout.header_row
        self.columns = tuple(layout.cells)
        self.notes = layout.notes
        self._layout = layout
        self._by_key = {column_key(column): column for column in self.columns}
        self._numbers: dict[str, NumberReadings] = {}
        self._dates: dict[str, DateReadings] = {}
        self._converted: dict[tuple[str, str], tuple[NDArray[Any], tuple[Problem, ...]]] = {}

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", name: str = "table") -> "Table":
        """Every row is data: no header, totals or notes are looked for."""
        names = [str(label).strip() for label in frame.columns]
        if repeat := repeated_name(names):
            raise CreditDeskError(
                tr(
                    "{file} has two columns named '{column}'. Rename one of them.",
                    file=name,
                    column=names[repeat[1]],
                )
            )
        layout = Layout(
            cells={column: series_cells(frame.iloc[:, i]) for i, column in enumerate(names)},
            positions={column: i for i, column in enumerate(names)},
            lines=np.arange(1, len(frame) + 1),
            header_row=1,
            origin=Origin(is_frame=True),
        )
        return cls(name, layout, ReadOptions(decimal="."))

    def with_options(self, options: ReadOptions) -> "Table":
        """With this decimal mark, rate unit and date order. The other options need a new reading."""
        settled = replace(
            self.options, decimal=options.decimal, rate_unit=options.rate_unit, date_order=options.date_order
        )
        table = Table(self.name, self._layout, settled)
        table._numbers, table._dates = self._numbers, self._dates
        return table

    def only(self, wanted: Flags) -> "Table":
        """These rows, which keep their places in the file."""
        rows, layout = np.flatnonzero(wanted), self._layout
        cells = {name: column.take(rows) for name, column in layout.cells.items()}
        return Table(self.name, replace(layout, cells=cells, lines=layout.lines[rows]), self.options)

    def __len__(self) -> int:
        return len(self._layout.lines)

    def match(self, name: str) -> str | None:
        return self._by_key.get(column_key(name))

    def find(self, name: str) -> str:
        column = self.match(name)
        if column is None:
            where = (
                self.name
                if self.sheet is None
                else tr("{file}, sheet '{sheet}',", file=self.name, sheet=self.sheet)
            )
            raise CreditDeskError(
                tr(
                    "{file} has no column '{column}'.{suggestion}",
                    file=where,
                    column=name,
                    suggestion=suggestion(name, self.columns),
                )
            )
        return column

    def place(self, row: int, column: str) -> str:
        return self._place(row, self.find(column))

    def kind(self, column: str) -> Kind:
        column = self.find(column)
        cells = self._layout.cells[column]
        if cells.blank.all():
            return "empty"
        if cells.is_numeric:
            return "number"
        if self._holds_dates(column):
            return "date"
        if is_plainly_text(cells):
            return "text"
        return "number" if _are_numbers(self._plain_readings(column)) else "text"

    def holds_quantities(self, column: str) -> bool:
        """Numbers, or cells such as "3 years" and "900 a month" that only `quantities` reads."""
        column = self.find(column)
        if (kind := self.kind(column)) != "text" or is_plainly_text(self._layout.cells[column]):
            return kind == "number"
        return _are_numbers(self._number_readings(column))

    def headed(self, column: str, *, by_name: bool = True) -> Unit:
        """What a row of units under its name states, and what the name does."""
        column = self.find(column)
        under = split_heading(f"value {self._layout.units.get(column, '')}")[1]
        return under.over(split_heading(column)[1]) if by_name else under

    def name_with_unit(self, column: str) -> str:
        """For writing it out again without the row of units."""
        unit = self._layout.units.get(self.find(column), "").strip("()[]")
        return f"{column} ({unit})" if unit else column

    def measure(self, column: str) -> Measure:
        """The unit, currency and bands that its heading and its cells show. May raise Ambiguity."""
        column = self.find(column)
        readings = self._number_readings(column)
        cells, decimal = self._layout.cells[column], self._decimal(column, readings)
        return shown_measure(column, cells, readings, decimal, self.headed(column))

    def usual_period(self, column: str) -> str:
        """Where most cells are so much a month, or the like."""
        readings = self._number_readings(self.find(column))
        tally: Counter[str] = Counter()
        for i, per in readings.pers.items():
            tally[per] += int(readings.counts[i])
        return next((per for per in tally if 2 * tally[per] > readings.counts[readings.readable].sum()), "")

    def texts(self, column: str) -> Parsed:
        """Trimmed, with None for a blank."""
        return self._parsed(column, self._to_texts, None)

    def numbers(self, column: str) -> Parsed:
        """Floats, with NaN for a blank or a mark such as "n/a". May raise Ambiguity."""
        return self._parsed(column, self._to_numbers, np.nan)

    def quantities(self, column: str, wanted: Measure, headed: Unit) -> Parsed:
        """As a field holds them, each cell by itself. `headed` is the unit of bare cells. May raise Ambiguity."""
        column = self.find(column)
        cells, readings = self._layout.cells[column], self._number_readings(column)
        decimal = self._decimal(column, readings)
        return self._finished(column, to_quantities(cells, readings, decimal, wanted, headed))

    def rates(self, column: str, headed: Unit | None = None) -> Parsed:
        """Annual interest rates as fractions, on the scale that the column shows. May raise Ambiguity."""
        column = self.find(column)
        unit, cite = self.options.rate_unit, partial(self._cite, column)
        return self._finished(
            column, to_rates(*self._as_rates(column), unit, headed or self.headed(column), cite)
        )

    def rates_like(self, column: str, past: tuple[float, float] | None, headed: Unit) -> Parsed:
        """The same, but each cell by itself and the range of the past rates."""
        column = self.find(column)
        return self._finished(
            column, to_rates_like(*self._as_rates(column), self.options.rate_unit, headed, past)
        )

    def dates(self, column: str) -> Parsed:
        """Days, with NaT for a blank; a month alone gives its first day. May raise Ambiguity."""
        return self._parsed(column, self._to_dates, np.datetime64("NaT", "D"))

    def codes(self, column: str) -> tuple[Ints, Texts]:
        """Each row's position among the distinct texts, and those texts. -1 is a blank or a problem."""
        column = self.find(column)
        texts, _ = self._convert(column, self._to_texts, None)
        return to_codes(self._layout.cells[column], texts)

    def _finished(self, column: str, converted: Converted) -> Parsed:
        cells, (values, causes) = self._layout.cells[column], converted
        causes = causes | cells.faults
        values[list(causes)] = np.nan
        return Parsed(values.take(cells.codes), self._problems(column, cells, causes))

    def _parsed(self, column: str, conversion: Callable[[str], Converted], blank: object) -> Parsed:
        column = self.find(column)
        values, problems = self._convert(column, conversion, blank)
        return Parsed(values.take(self._layout.cells[column].codes), problems)

    def _convert(
        self, column: str, conversion: Callable[[str], Converted], blank: object
    ) -> tuple[NDArray[Any], tuple[Problem, ...]]:
        key = (column, conversion.__name__)
        if key not in self._converted:
            cells = self._layout.cells[column]
            values, causes = conversion(column)
            causes = causes | cells.faults
            values[list(causes)] = blank
            self._converted[key] = values, self._problems(column, cells, causes)
        return self._converted[key]

    def _problems(self, column: str, cells: Cells, causes: Mapping[int, str]) -> tuple[Problem, ...]:
        if not causes:
            return ()
        rows = np.flatnonzero(np.isin(cells.codes, list(causes))).tolist()
        return tuple(Problem(row, column, causes[cells.codes[row]], self._place(row, column)) for row in rows)

    def _to_texts(self, column: str) -> Converted:
        return to_texts(self._layout.cells[column])

    def _to_numbers(self, column: str) -> Converted:
        readings = self._plain_readings(column)
        return to_numbers(self._layout.cells[column], readings, self._decimal(column, readings))

    def _as_rates(self, column: str) -> tuple[Cells, NumberReadings, Converted]:
        cells, readings = self._layout.cells[column], without_thousands(self._number_readings(column))
        return cells, readings, under_mark(cells, readings, self._decimal(column, readings))

    def _to_dates(self, column: str) -> Converted:
        cells, cite = self._layout.cells[column], partial(self._cite, column)
        return to_dates(cells, self._date_readings(column), self.options.date_order, cite)

    def _decimal(self, column: str, readings: NumberReadings) -> DecimalMark:
        origin = self._layout.origin
        if self.options.decimal or origin.is_frame:
            return self.options.decimal or "."
        others = (self._number_readings(c) for c in self.columns if c != column and self.kind(c) == "number")
        return judge_decimal(readings, others, origin.delimiter == ",", partial(self._cite, column))

    def _number_readings(self, column: str) -> NumberReadings:
        if column not in self._numbers:
            self._numbers[column] = read_numbers(self._layout.cells[column])
        return self._numbers[column]

    def _plain_readings(self, column: str) -> NumberReadings:
        return without_conversions(self._layout.cells[column], self._number_readings(column), column)

    def _date_readings(self, column: str) -> DateReadings:
        if column not in self._dates:
            self._dates[column] = read_dates(self._layout.cells[column], self._layout.origin.epoch)
        return self._dates[column]

    def _holds_dates(self, column: str) -> bool:
        sample = self._layout.cells[column].values[:_DATE_SAMPLE]
        if not any(any(spelled_date(value)) for value in sample):
            return False
        dates = self._date_readings(column)
        return dates.mostly(dates.spelled)

    def _place(self, row: int, column: str) -> str:
        return self._layout.origin.place(int(self._layout.lines[row]), self._layout.positions[column])

    def _cite(self, column: str, flagged: Flags) -> str:
        cells = self._layout.cells[column]
        row = int(flagged[cells.codes].argmax())
        shown = quoted(cells.values.item(cells.codes[row]))
        return f"{self.name}, {self._place(row, column)} ({column}): {shown}"


def _are_numbers(readings: NumberReadings) -> bool:
    return not readings.strays or readings.mostly(readings.readable)
