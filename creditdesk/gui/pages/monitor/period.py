"""Choosing the period: a usual one, or any month, quarter, year or two dates."""

from datetime import date, timedelta

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Choice, holding, label, row
from creditdesk.gui.widgets.fields import DayEdit
from creditdesk.language import tr

Period = tuple[date | None, date | None]
MONTH, QUARTER, YEAR, DATES = 1, 3, 12, "dates"
"""The first three are lengths in months."""
_YEARS_OFFERED = 6  # until the log's first day is known


class PeriodPicker(QWidget):
    changed = Signal()

    def __init__(self, today: date) -> None:
        super().__init__()
        self.earliest: date | None = None
        self._today, now = today, _number(today)
        self.kind = Choice(
            tr("Period"),
            [
                (tr("Any time"), (None, None)),
                (tr("This month"), (_first_day(now), None)),
                (tr("Last month"), _span(now - 1, MONTH)),
                (tr("Past year"), (_first_day(now - YEAR), None)),
                (tr("A month"), MONTH),
                (tr("A quarter"), QUARTER),
                (tr("A year"), YEAR),
                (tr("Two dates"), DATES),
            ],
        ).fitted()
        self.which = Choice(tr("Which one")).fitted()
        self.which.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as tall as the screen
        self.first = DayEdit(tr("From"), _first_day(now - 1), tr("The first day to count."))
        self.last = DayEdit(tr("To"), today, tr("The last day to count."))
        self._dates = holding(row(self.first, label(tr("to"), wrap=False), self.last))
        self.setLayout(row(self.kind, self.which, self._dates))
        self._offer()
        self.kind.on_change(self._offer)
        for choice in (self.kind, self.which):
            choice.on_change(self.changed.emit)
        for day in (self.first, self.last):
            day.setKeyboardTracking(False)
            day.dateChanged.connect(self.changed)

    @property
    def value(self) -> Period:
        if self.kind.value == DATES:
            return self.first.day, self.last.day
        period: Period = self.which.value if isinstance(self.kind.value, int) else self.kind.value
        return period

    def _offer(self) -> None:
        length, now = self.kind.value, _number(self._today)
        self._dates.setVisible(length == DATES)
        self.which.setVisible(isinstance(length, int))
        if isinstance(length, int):
            oldest = min(_number(self.earliest), now) if self.earliest else now - YEAR * _YEARS_OFFERED
            starts = range(now - now % length, oldest - length, -length)
            self.which.offer((_name(start, length), _span(start, length)) for start in starts)
            self.which.setCurrentIndex(min(1, len(starts) - 1))  # the latest that has ended


def _number(day: date) -> int:
    return YEAR * day.year + day.month - 1


def _first_day(month: int) -> date:
    return date(month // YEAR, month % YEAR + 1, 1)


def _span(start: int, length: int) -> Period:
    return _first_day(start), _first_day(start + length) - timedelta(days=1)


def _name(start: int, length: int) -> str:
    day = _first_day(start)
    if length == QUARTER:
        return tr("{year}, quarter {number}", year=day.year, number=start % YEAR // QUARTER + 1)
    return formats.dates(f"{day:%Y-%m}") if length == MONTH else str(day.year)
