"""The table and the plot that the Monitor's tabs are made of."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent, QShowEvent

from creditdesk.engine.arrays import Floats
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Format, Plot, as_number
from creditdesk.gui.theme import GAP, SERIES, colours
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports.monitoring_tables import MONTH, Statistic

Money = Callable[[float | None], str]
_MOST_SLACK, _NARROWEST_TEXT = 70, 90  # pixels a column


class FieldTable(TableView[Any]):
    def __init__(
        self, name: str, fields: Sequence[Statistic], money: Money, bold: Callable[[Any], bool] | None = None
    ) -> None:
        styles: dict[str, Callable[[Any], str]] = {
            "percent": formats.percent,
            "money": money,
            "tenths": lambda value: formats.number(value, 1),
            "number": lambda value: formats.number(value, 2),
        }

        def shown(field: Statistic) -> Col[Any]:
            def text(record: Any) -> str:
                value, style = field.of(record), styles.get(field.kind, formats.number)
                if field.ends and value:
                    return formats.span(style(value.low), style(value.high))
                if field.title == MONTH.title:
                    return formats.dates(value)
                return value if isinstance(value, str) else style(value)

            return Col(field.title, text, numeric=field.kind != "text", tip=field.meaning, bold=bold)

        super().__init__(name, list(map(shown, fields)))
        self._fields = fields
        self._needed: list[int] = []
        self._last_in_view: int | None = None

    def show_predictions(self, are_any: bool) -> None:
        for number, field in enumerate(self._fields):
            self.setColumnHidden(number, field.needs_risk and not are_any)

    def show_rows(self, rows: Sequence[Any], last_in_view: int | None = None) -> None:
        self.display(rows)
        self._needed = [self.columnWidth(column) for column in range(len(self.source.columns))]
        self._last_in_view = last_in_view
        # A short table leaves its room to the plots, and keeps its note close.
        rows_height = len(rows) * self.verticalHeader().defaultSectionSize()
        self.setMaximumHeight(self.horizontalHeader().sizeHint().height() + rows_height + GAP)
        self._share_room()
        QTimer.singleShot(0, self, self._scroll)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_room()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        QTimer.singleShot(0, self, self._scroll)

    def _scroll(self) -> None:
        """Once, when the table has its size."""
        if self._last_in_view is not None and self.isVisible():
            self.scrollTo(self.source.index(self._last_in_view, 0), self.ScrollHint.PositionAtBottom)
            self._last_in_view = None

    def _share_room(self) -> None:
        """Spare room goes to all columns, so that figures stay near their names. Only words give room up."""
        slack = self.viewport().width() - sum(self._needed)
        wordy = [n for n, width in enumerate(self._needed) if not self.source.columns[n].numeric]
        spare = {number: max(self._needed[number] - _NARROWEST_TEXT, 0) for number in wordy}
        for number, width in enumerate(self._needed):
            if slack >= 0:
                more = min(slack // len(self._needed), _MOST_SLACK)
            else:
                more = slack * spare.get(number, 0) // max(sum(spare.values()), -slack)
            self.setColumnWidth(number, width + more)


class MonthPlot(Plot):
    def __init__(self, name: str, up: str, up_as: Format = as_number, *, across: str = "") -> None:
        super().__init__(name, across or tr("Month of the decision"), up, _month, up_as)
        self._x = np.empty(0)

    def start(self, months: Sequence[str]) -> None:
        self.clear()
        self.legend.clear()
        self._x = np.array(months, dtype="datetime64[M]").astype(float)
        if len(months):
            ticks = np.arange(self._x[-1], self._x[0] - 1, -((self._x[-1] - self._x[0]) // 5 + 1))
            self.view.getAxis("bottom").setTicks([[(tick, _month(tick)) for tick in ticks]])
            room = 0.5 + (self._x[-1] - self._x[0]) / 16
            self.view.setXRange(self._x[0] - room, self._x[-1] + room, padding=0)
        self.view.setYRange(0, 1)
        self.view.enableAutoRange(axis="y")

    def draw(self, name: str, values: Sequence[float | None], series: int, *, dashed: bool = False) -> None:
        y = _floats(values)
        known = np.pad(np.isfinite(y), 1)
        has_lone_point = bool((known[1:-1] & ~known[:-2] & ~known[2:]).any())  # which no line would show
        if known.any():
            self.line(name, self._x, y, SERIES[series], dashed=dashed, dots=not dashed or has_lone_point)

    def from_zero(self) -> None:
        if heights := self.view.getViewBox().childrenBounds()[1]:
            self.view.setYRange(0, heights[1])

    def ranges(self, low: Sequence[float | None], high: Sequence[float | None]) -> None:
        bottom, top = _floats(low), _floats(high)
        if (known := np.isfinite(top)).any():
            self.intervals(
                self._x[known], (top + bottom)[known] / 2, (top - bottom)[known] / 2, colours().muted
            )
            self.add_key(tr("Likely range"), "│", colours().muted)


def _floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def _month(number: float) -> str:
    return formats.dates(str(np.datetime64(round(number), "M")))
