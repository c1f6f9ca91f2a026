"""What a column really holds: a number may be a date, a code or an id rather than a quantity."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.units import Unit
from creditdesk.engine.scoring.leakage import looks_like_id
from creditdesk.engine.text import words
from creditdesk.files.tables import Ambiguity, Table

MOST_CATEGORIES = 60
_SERIAL_OF_1970, _SERIAL_OF_2000 = 25_569, 36_526
_QUANTITY = re.compile(
    r"\b(?:income|inc|salary|wages?|pay|pension|rent|amount|amnt|amt|balance|bal|value|price|cost|limit|debt|savings"
    r"|turnover|sales|revenue|total|score|fico|rating|rate|ratio|share|count|cnt|age|years|months|mths|days|size"
    r"|population|distance|time|tenure|length|yrs|with|employees|per|since|(?:number|no|nr|num) of)\b|^(?:num|n)\b"
)
_DATE = re.compile(r"^(?:date|dt)\b|(?<!to )\b(?:date|dt|datum|fecha|timestamp|on|at|d|yyyymm(?:dd)?)$")
_CODE = re.compile(
    r"(?:code|\b(?:cd|id|key|branch|office|store|region|district|province|state|county|city|zone|zip|product"
    r"|scheme|occupation|profession|sector|industry|sic|naics|nace|isco|mcc|type|category|purpose|channel|officer"
    r"|agent|dealer|broker|merchant|employer))(?: (?:no|nr|num|number|numeric))?$|^(?:code|cod|cd)\b"
)


def spaced(name: str) -> str:
    return " ".join(words(name))


def days_of(table: Table, column: str) -> Floats:
    """Since 1970."""
    return np.asarray((table.dates(column).values - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def today() -> float:
    return day_number(date.today())


@dataclass(frozen=True)
class Content:
    """Good enough to propose from: what is ambiguous is guessed here, and asked when the loans are read."""

    table: Table
    column: str

    @cached_property
    def name(self) -> str:
        return spaced(self.column)

    @cached_property
    def kind(self) -> str:
        """As the table's, but "date" for dates that are written as numbers."""
        kind = "number" if self.table.holds_quantities(self.column) else self.table.kind(self.column)
        return "date" if kind == "number" and self._numbers_are_dates() else kind

    @cached_property
    def numbers(self) -> Floats:
        try:
            return self._numbers_in(self.table)
        except Ambiguity:
            return self._numbers_in(self.table.with_options(replace(self.table.options, decimal=".")))

    def _numbers_in(self, table: Table) -> Floats:
        if table.kind(self.column) == "text" and table.holds_quantities(self.column):
            return table.quantities(self.column, table.measure(self.column), Unit()).values
        return table.numbers(self.column).values

    @cached_property
    def days(self) -> Floats:
        try:
            return days_of(self.table, self.column)
        except Ambiguity:
            readings = (
                days_of(self.table.with_options(replace(self.table.options, date_order=order)), self.column)
                for order in ("day-first", "month-first")
            )
            # Read the wrong way round, the firsts of the months crowd into January.
            return min(readings, key=lambda days: np.diff(np.unique(days[~np.isnan(days)])).max(initial=0))

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all through the file."""
        texts = self.table.texts(self.column).values
        return [text for text in texts[:: max(1, len(texts) // 2000)] if text is not None]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.sample)

    @cached_property
    def known(self) -> Floats:
        """Numbers from all through the file."""
        known = self.numbers[~np.isnan(self.numbers)]
        return known[:: max(1, len(known) // 2000)]

    @property
    def is_whole(self) -> bool:
        return bool(len(self.known) and (self.known % 1 == 0).all())

    @property
    def is_varied(self) -> bool:
        return len(self.distinct) > MOST_CATEGORIES

    @property
    def differs_by_row(self) -> bool:
        return len(self.distinct) > max(20, len(self.sample) / 2)

    @property
    def is_named_as_a_quantity(self) -> bool:
        return bool(_QUANTITY.search(self.name)) and not self.name.endswith(
            ("code", " id", " type", " channel")
        )

    @property
    def holds_years(self) -> bool:
        return self.kind == "number" and self.is_whole and _nearly_all(np.abs(self.known - 2000) <= 100)

    @property
    def is_id(self) -> bool:
        if self.kind != "number" or not self.is_whole:
            return False
        if len(self.known) >= 20 and self.known[0] >= 0 and (np.diff(self.known) > 0).all():
            return not self.is_named_as_a_quantity
        if self.is_code:
            return self.differs_by_row or (self.name.endswith(" id") and self.is_varied)
        return not self.is_named_as_a_quantity and looks_like_id(self.column, self.numbers)

    @property
    def is_code(self) -> bool:
        """Its numbers only name things, so that 12 is no more than 11."""
        if self.kind != "number" or not self.is_whole or self.is_named_as_a_quantity:
            return False
        distinct = np.unique(self.known[self.known > 0]).astype(np.int64)
        if len(np.unique(self.known)) < 3 or not len(distinct):
            return False
        if _CODE.search(self.name) or any(re.fullmatch(r"0\d{2,}", text) for text in self.distinct):
            return True
        # A few long numbers, of one width, that recur with odd gaps between them.
        return bool(
            4 <= len(distinct) <= min(MOST_CATEGORIES, len(self.known) / 10)
            and self.known.min() >= 100
            and len(str(distinct[0])) == len(str(distinct[-1]))
            and np.ptp(distinct) > 5 * len(distinct)
            and np.gcd.reduce(np.diff(distinct)) < 5
            and np.mean(distinct % 5 == 0) < 0.6
            and not self.holds_years
        )

    def _numbers_are_dates(self) -> bool:
        known = self.known[(self.known > 0) & (self.known != 99_991_231)]  # both stand for "none"
        if not len(known) or known.min() < 10_000:
            return False
        is_named = bool(_DATE.search(self.name))
        if _is_calendar(known // 100, known % 100):
            return is_named or len(np.unique(known)) > 2
        if self.is_named_as_a_quantity and not self.name.endswith("date"):
            return False
        if is_named:
            return bool(known.max() < 80_000 or re.search(r"\b(?:date|timestamp)\b", self.name))
        if not self.is_whole or len(np.unique(known)) < 3:
            return False
        is_recent = (known >= _SERIAL_OF_2000) & (known <= _SERIAL_OF_1970 + today() + 3653)
        are_serials = is_recent.all() and len(np.unique(known)) >= 20 and np.mean(known % 10 == 0) < 0.3
        return _is_calendar(known, np.ones(len(known))) or bool(are_serials and not _CODE.search(self.name))


def _is_calendar(months: Floats, days: Floats) -> bool:
    """With months written as 202103."""
    year, month = np.divmod(months, 100)
    return _nearly_all((np.abs(year - 2000) < 100) & (month >= 1) & (month <= 12) & (days >= 1) & (days < 32))


def _nearly_all(flags: Flags) -> bool:
    return bool(flags.mean() >= 0.97)
