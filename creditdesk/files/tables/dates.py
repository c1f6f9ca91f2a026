"""How a date may be written, and which way round a column puts day and month."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.files.tables.cells import Cells, Cite, Converted, Fault, Value, as_text, quoted
from creditdesk.files.tables.numerals import MISSING_MARKS
from creditdesk.files.tables.options import Ambiguity, DateOrder
from creditdesk.files.tables.readings import Readings
from creditdesk.language import tr

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)
}
_TIME = re.compile(r"(?:t|,? |:)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d*)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_YEAR, _NAME, _GAP = r"(?P<y>\d{4}|\d\d)", r"(?P<m>[a-z]{3,9})", r"[-/., ]"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_SWAPPABLE = re.compile(rf"(?P<d>\d\d?)(?P<gap>[-/.]) ?(?P<m>\d\d?)(?P=gap) ?{_YEAR}")
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})[-/.年](?P<m>\d\d?)[-/.月](?P<d>\d\d?)日?",
        r"(?P<y>(?:19|20)\d\d)[-/m](?P<m>\d\d?)",
        r"(?P<m>\d\d?(?=[-/])|\d\d)[-/.](?P<y>(?:19|20)\d\d)",
        rf"{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}",
        rf"{_NAME}{_GAP}*{_DAY}{_GAP}+{_YEAR}",
        rf"{_NAME}{_GAP}*{_YEAR}",
        rf"(?P<y>\d{{4}}){_GAP}*{_NAME}(?:{_GAP}+{_DAY})?",
    )
]
_COMPACT = re.compile(r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)?(?:\.0+)?")
_SERIAL = re.compile(r"(\d{4,5})(?:[.,]\d+)?")
_SERIALS = range(3_000, 80_000)  # 1908 to 2119; a smaller number is more likely a year or a count
_LAST_SHORT_YEAR = 49  # as in Windows: 49 is 2049 and 50 is 1950

_Pair = tuple[date | None, date | None]


@dataclass(frozen=True, eq=False)
class DateReadings(Readings):
    """First with the day first, second with the month first."""

    spelled: Flags
    """Plainly a date, unlike a number that could stand for one."""


def spelled_date(value: Value) -> _Pair:
    """The date with the day first and with the month first."""
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        return day, day
    if not isinstance(value, str) or len(value) < 5 or value.isdecimal():
        return None, None
    text = _WEEKDAY.sub("", _TIME.sub("", " ".join(value.lower().split())))
    if found := _SWAPPABLE.fullmatch(text):
        return _date(found["y"], found["m"], found["d"]), _date(found["y"], found["d"], found["m"])
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            only = _date(found["y"], found["m"], found.groupdict().get("d"))
            return only, only
    return None, None


def _numbered_date(text: str, epoch: date) -> date | None:
    if found := _COMPACT.fullmatch(text):
        return _date(found["y"], found["m"], found["d"])
    if (found := _SERIAL.fullmatch(text)) and int(found[1]) in _SERIALS:
        return epoch + timedelta(int(found[1]))
    return None


def _date(year: str, month: str, day: str | None) -> date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    try:
        return date(century + int(year), _MONTHS.get(month) or int(month), int(day or 1))
    except ValueError:
        return None


def read_dates(cells: Cells, epoch: date) -> DateReadings:
    day_first, month_first = np.full((2, len(cells.values)), "NaT", dtype="datetime64[D]")
    spelled = np.zeros(len(cells.values), dtype=bool)
    strays = {}
    for i, value in enumerate(cells.values.tolist()):
        if isinstance(value, Fault) or as_text(value).lower() in MISSING_MARKS:
            continue
        if any(pair := spelled_date(value)):
            day_first[i], month_first[i], spelled[i] = *pair, True
        elif numbered := _numbered_date(as_text(value), epoch):
            day_first[i] = month_first[i] = numbered
        else:
            strays[i] = tr("{cell} is not a date", cell=quoted(value))
    return DateReadings(day_first, month_first, cells.counts, strays, spelled)


def to_dates(cells: Cells, readings: Readings, order: DateOrder | None, cite: Cite) -> Converted:
    if order is None:
        if readings.favoured is None and not readings.is_indifferent:
            raise _which_order(readings, cite)
        order = "month-first" if readings.favoured == 1 else "day-first"
    values = (readings.first if order == "day-first" else readings.second).copy()
    unexplained = np.flatnonzero(readings.readable & np.isnat(values)).tolist()
    return values, readings.strays | {i: _wrong_order(quoted(cells.values[i]), order) for i in unexplained}


def _wrong_order(cell: str, order: DateOrder) -> str:
    if order == "day-first":
        return tr("{cell} is not a day-first date", cell=cell)
    return tr("{cell} is not a month-first date", cell=cell)


def _which_order(readings: Readings, cite: Cite) -> Ambiguity:
    if readings.doubtful.any():
        cause = tr("{cell} could be either of two dates.", cell=cite(readings.doubtful))
    else:
        cause = tr(
            "{cell} starts with the month, unlike others.",
            cell=cite(readings.readable & np.isnat(readings.first)),
        )
    return Ambiguity(
        tr("{cause} Which comes first, the day or the month?", cause=cause),
        "date_order",
        {"day-first": tr("03/04/2024 is 3 April"), "month-first": tr("03/04/2024 is March 4")},
    )
