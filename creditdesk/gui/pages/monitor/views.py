"""The tabs of the Monitor page."""

from collections.abc import Callable, Sequence
from itertools import dropwhile
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.arrays import Floats
from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.review import Review
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Format, Plot, as_number, as_percent
from creditdesk.gui.theme import GAP, SERIES, colours
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports import monitoring_tables as tables
from creditdesk.reports.monitoring_tables import Field, labelled

Money = Callable[[float | None], str]


class FieldTable(TableView[Any]):
    def __init__(self, name: str, fields: Sequence[Field], money: Money, *, evenly: bool = False) -> None:
        styles: dict[str, Callable[[Any], str]] = {
            "percent": formats.percent,
            "money": money,
            "number": lambda value: formats.number(value, 2),
        }

        def shown(field: Field) -> Col[Any]:
            def text(record: Any) -> str:
                value = field.of(record)
                return value if isinstance(value, str) else styles.get(field.kind, formats.number)(value)

            stretch = evenly or field is [item for item in fields if item.kind == "text"][-1]
            return Col(field.title, text, numeric=field.kind != "text", stretch=stretch, tip=field.meaning)

        super().__init__(name, list(map(shown, fields)))


class MonthPlot(Plot):
    def __init__(self, name: str, up: str, up_as: Format = as_number) -> None:
        super().__init__(name, tr("Month of the decision"), up, _month, up_as)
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
        if np.isfinite(y).any():
            self.line(
                name, self._x, y, SERIES[series], dashed=dashed, dots=not dashed or np.isfinite(y).sum() < 3
            )

    def ranges(self, low: Sequence[float | None], high: Sequence[float | None]) -> None:
        bottom, top = _floats(low), _floats(high)
        if (known := np.isfinite(top)).any():
            self.intervals(
                self._x[known], (top + bottom)[known] / 2, (top - bottom)[known] / 2, colours().muted
            )
            self.add_key(tr("95% interval"), "│", colours().muted)


def _floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def _month(number: float) -> str:
    return str(np.datetime64(round(number), "M"))


class VolumeView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.counts = MonthPlot(tr("Applications by month"), tr("Applications"))
        self.rates = MonthPlot(tr("Accept rate by month"), tr("Accept rate"), as_percent)
        self.table = FieldTable(
            tr("Volume by month"), labelled([tr("Month")], tables.VOLUME), money, evenly=True
        )
        self.setLayout(column((row(self.counts, self.rates), 1), (self.table, 1), margin=GAP))

    def display(self, review: Review) -> None:
        months = review.months.values()
        for plot in (self.counts, self.rates):
            plot.start(list(review.months))
        self.counts.draw(tr("Applications"), [item.applications for item in months], 0)
        self.counts.draw(tr("Approved"), [item.approved for item in months], 2)
        self.rates.draw(tr("Accept rate"), [item.accept_rate for item in months], 0)
        self.table.display(list(review.months.items())[::-1])


class OutcomesView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.rates = MonthPlot(tr("Bad rate among accepts"), tr("Bad rate"), as_percent)
        self.values = MonthPlot(tr("Value of the judged loans"), tr("Value"), money)
        self.table = FieldTable(tr("Outcomes by month"), labelled([tr("Month")], tables.OUTCOMES), money)
        note = label(tables.OUTCOMES_NOTE, "muted")
        self.setLayout(column((row(self.rates, self.values), 1), (self.table, 1), note, margin=GAP))

    def display(self, review: Review) -> None:
        judged = {month: item for month, item in review.months.items() if item.judged}
        span = [month for month in review.months if judged and min(judged) <= month <= max(judged)]
        months = [review.months[month] for month in span]
        rates = [item.bad_rate for item in months]
        for plot in (self.rates, self.values):
            plot.start(span)
            plot.setVisible(bool(judged))
        self.rates.ranges([r.low if r else None for r in rates], [r.high if r else None for r in rates])
        self.rates.draw(tr("Bad rate"), [rate.rate if rate else None for rate in rates], 0)
        self.rates.draw(tr("Predicted"), [item.predicted_bad_rate for item in months], 1, dashed=True)
        self.values.draw(tr("Realised"), [item.realised_value for item in months], 0)
        self.values.draw(tr("Expected"), [item.expected_value for item in months], 1, dashed=True)
        self.table.display([(tr("All"), review.total), *review.months.items()])


class StabilityView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._drifts: list[Drift] = []
        self.model, self._window = Choice(tr("Model")).fitted(), label("", "muted")
        self.table = FieldTable(tr("Stability"), tables.STABILITY, money)
        self.plot = MonthPlot(tr("Stability by month"), tr("PSI of each month alone"))
        parts = row((self.table, 3), (self.plot, 2))
        note = label(tables.STABILITY_NOTE, "muted")
        self.setLayout(column(row(self.model, (self._window, 1)), (parts, 1), note, margin=GAP))
        self.model.on_change(self._list)
        self.table.picked.connect(self._draw)

    def display(self, review: Review) -> None:
        self._drifts = review.stability
        models = dict.fromkeys((drift.product, drift.model) for drift in self._drifts)
        self.model.offer(
            (tr("{product}, model {model}", product=product, model=model[:8]), (product, model))
            for product, model in models
        )
        self._list()

    def _list(self) -> None:
        own = [drift for drift in self._drifts if (drift.product, drift.model) == self.model.value]
        own.sort(
            key=lambda drift: (drift.recent.has_moved, drift.recent.psi) if drift.recent else (False, 0),
            reverse=True,
        )
        self.table.display(own)
        if own:
            first, last = own[0].recent_months
            self._window.setText(
                tr("Applicants of {months}", months=first if first == last else formats.span(first, last))
            )
            self.table.highlight(lambda drift: drift is own[0])
            self._draw(own[0])

    def _draw(self, drift: Drift) -> None:
        months = list(dropwhile(lambda month: drift.by_month[month] is None, drift.by_month))
        shifts = [drift.by_month[month] for month in months]
        self.plot.start(months)
        self.plot.draw(tables.name_of(drift), [shift.psi if shift else None for shift in shifts], 0)
        self.plot.draw(tr("Chance limit"), [s.chance_limit if s else None for s in shifts], 1, dashed=True)


class OverridesView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.table = FieldTable(tr("Overrides by officer"), tables.OVERRIDES, money)
        self.setLayout(column((self.table, 1), label(tables.OVERRIDES_NOTE, "muted"), margin=GAP))

    def display(self, review: Review) -> None:
        self.table.display(review.overrides)


class GroupsView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.table, self.note = FieldTable(tr("Protected groups"), tables.GROUPS, money), label("", "muted")
        self.setLayout(column(self.note, (self.table, 1), margin=GAP))

    def display(self, review: Review) -> None:
        self.table.display(review.groups)
        self.note.setText(tables.GROUPS_NOTE if review.groups else tables.NO_GROUPS)
