"""The tabs of the Monitor page."""

from itertools import dropwhile
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.results import Results
from creditdesk.engine.monitoring.review import PeriodReview
from creditdesk.engine.monitoring.vintages import Tally, Vintage
from creditdesk.gui import formats
from creditdesk.gui.pages.monitor.parts import FieldTable, Money, MonthPlot
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import GAP, SERIES
from creditdesk.gui.widgets.basics import Choice, column, holding, label, row
from creditdesk.language import tr
from creditdesk.reports import monitoring_tables as tables
from creditdesk.reports import monitoring_words as words
from creditdesk.reports.monitoring_tables import MONTH, labelled

_ALL, _MOST_CURVES = tr("All"), 3


def _by_month(review: PeriodReview) -> list[tuple[str, Results]]:
    """Oldest first, as in the plots and the workbooks."""
    rows = list(review.months.items())
    if len(rows) > 1:
        rows.append((_ALL, review.total))
    return rows


def _is_total(row: Any) -> bool:
    return bool(row[0] == _ALL)


def _note(text: str = "") -> QLabel:
    made = label(text, "muted")
    made.setAlignment(Qt.AlignmentFlag.AlignTop)
    return made


class VolumeView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.counts = MonthPlot(tr("Applications by month"), tr("Applications"))
        self.rates = MonthPlot(tr("Accept rate by month"), tr("Accept rate"), as_percent)
        self.table = FieldTable(tr("Volume by month"), labelled([MONTH], tables.VOLUME), money, _is_total)
        self._plots, self._note = holding(row(self.counts, self.rates)), _note()
        self.setLayout(column((self._plots, 1), (self.table, 1), self._note, margin=GAP))

    def display(self, review: PeriodReview) -> None:
        months, rows = review.months.values(), _by_month(review)
        self._plots.setVisible(len(months) > 1)
        self._note.setText(tables.VOLUME_NOTE if review.has_predictions else "")
        for plot in (self.counts, self.rates):
            plot.start(list(review.months))
        self.counts.draw(tr("Applications"), [item.applications for item in months], 0)
        self.counts.draw(tr("Approved"), [item.approved for item in months], 2)
        self.counts.from_zero()
        self.rates.draw(tr("Accept rate"), [item.accept_rate for item in months], 0)
        self.table.show_rows(rows, len(rows) - 1)


class TakeUpView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.counts = MonthPlot(tr("Offers by month"), tr("Offers"))
        self.rates = MonthPlot(tr("Take-up by month"), tables.TAKE_UP_RATE.title, as_percent)
        self.table = FieldTable(tr("Take-up by month"), labelled([MONTH], tables.TAKE_UP), money, _is_total)
        self._plots, note = holding(row(self.counts, self.rates)), _note(tables.TAKE_UP_NOTE)
        self.setLayout(column((self._plots, 1), (self.table, 1), note, margin=GAP))

    def display(self, review: PeriodReview) -> None:
        months = dict(dropwhile(lambda month: not month[1].take_up.offers, review.months.items()))
        found, rows = [item.take_up for item in months.values()], _by_month(review)
        self._plots.setVisible(len(months) > 1)
        for plot in (self.counts, self.rates):
            plot.start(list(months))
        self.counts.draw(tr("Offers"), [item.offers for item in found], 0)
        self.counts.draw(tr("Taken up"), [item.taken_up for item in found], 2)
        self.counts.from_zero()
        self.rates.draw(tables.TAKE_UP_RATE.title, [item.rate for item in found], 0)
        self.table.show_rows(rows, len(rows) - 1)


class DefaultsView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._quarters: dict[str, Vintage] = {}
        fields = labelled([tables.QUARTER], tables.VINTAGES)
        self.table = FieldTable(tr("Defaults by quarter lent"), fields, money, _is_total)
        self.plot = Plot(
            tr("Defaults by age"), tr("Months since lent"), tr("Share defaulted"), up_as=as_percent
        )
        at_top, self.note = column((self.table, 1)), _note()
        at_top.addStretch(0)
        self._parts = holding(row((at_top, 1), (self.plot, 1)))
        self.setLayout(column((self._parts, 1), self.note, margin=GAP))
        self.table.picked.connect(lambda picked: self._draw(picked[0]))

    def display(self, review: PeriodReview) -> None:
        vintages = review.vintages
        self._quarters = quarters = vintages.quarters
        self._parts.setVisible(bool(quarters))
        self.plot.setVisible(any(len(quarter.defaulted_by_month) > 1 for quarter in quarters.values()))
        lead = [tr("Pick a quarter to see its curve alone."), tables.VINTAGES_NOTE] if quarters else []
        self.note.setText(formats.dates(" ".join([*lead, *words.coverage(vintages)])))
        rows: list[tuple[str, Tally]] = [*quarters.items(), (_ALL, vintages.total)]
        self.table.show_rows(rows, len(rows) - 1)
        self.table.highlight(_is_total)
        self._draw(_ALL)

    def _draw(self, name: str) -> None:
        """One quarter, or the latest that are old enough to show anything."""
        quarters = self._quarters
        telling = [key for key, quarter in quarters.items() if quarter.ratio is not None] or list(quarters)
        self.plot.clear()
        self.plot.legend.clear()
        for key, colour in zip([name] if name in quarters else telling[-_MOST_CURVES:], SERIES, strict=False):
            actual, expected = np.array(quarters[key].defaulted_by_month), quarters[key].expected_by_month
            months = np.arange(len(actual), dtype=float)
            self.plot.line(key, months, actual, colour)
            if expected:
                self.plot.line(tr("expected"), months, np.array(expected), colour, dashed=True)
        self.plot.view.enableAutoRange()


class OutcomesView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.rates = MonthPlot(tr("Bad rate among accepts"), tr("Bad rate"), as_percent)
        self.values = MonthPlot(tr("Value of the judged loans"), tr("Value"), money)
        self.table = FieldTable(tr("Outcomes by month"), labelled([MONTH], tables.OUTCOMES), money, _is_total)
        self._plots, note = holding(row(self.rates, self.values)), _note(tables.OUTCOMES_NOTE)
        self.setLayout(column((self._plots, 1), (self.table, 1), note, margin=GAP))

    def display(self, review: PeriodReview) -> None:
        judged = [month for month, item in review.months.items() if item.judged]
        span = [month for month in review.months if judged and judged[0] <= month <= judged[-1]]
        months, rows = [review.months[month] for month in span], _by_month(review)
        rates = [item.bad_rate for item in months]
        self._plots.setVisible(len(span) > 1)
        self.values.setVisible(review.has_predictions)
        for plot in (self.rates, self.values):
            plot.start(span)
        self.rates.ranges([r.low if r else None for r in rates], [r.high if r else None for r in rates])
        self.rates.draw(tr("Bad rate"), [rate.rate if rate else None for rate in rates], 0)
        self.rates.draw(tr("Predicted"), [item.predicted_bad_rate for item in months], 1, dashed=True)
        self.values.draw(tables.REALISED, [item.realised_value for item in months], 0)
        self.values.draw(tables.FIRST_LOAN, [item.expected_value for item in months], 1, dashed=True)
        self.table.show_rows(rows, list(review.months).index(judged[-1]) if judged else len(rows) - 1)


class StabilityView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self._drifts: list[Drift] = []
        self.model, self._window = Choice(tr("Model")).fitted(), label("", "muted")
        self.table = FieldTable(tr("Stability"), tables.STABILITY, money)
        self.plot = MonthPlot(tr("Stability by month"), tables.CHANGE, across=tr("Month"))
        at_top = column((self.table, 1))
        at_top.addStretch(0)
        parts = row((at_top, 5), (self.plot, 3))
        self._parts, self._note = holding(column(row(self.model, (self._window, 1)), (parts, 1))), _note()
        self.setLayout(column((self._parts, 1), self._note, margin=GAP))
        self.model.on_change(self._list)
        self.table.picked.connect(self._draw)

    def display(self, review: PeriodReview) -> None:
        self._drifts = review.stability
        self._parts.setVisible(bool(self._drifts))
        self._note.setText(tables.STABILITY_NOTE if self._drifts else tables.NO_STABILITY)
        models = {
            (drift.product, drift.model): formats.dates(words.model_of(drift)) for drift in self._drifts
        }
        self.model.offer((name, key) for key, name in models.items())
        self.model.setVisible(len(models) > 1)
        self._list()

    def _list(self) -> None:
        own = words.most_changed_first(
            drift for drift in self._drifts if (drift.product, drift.model) == self.model.value
        )
        self.table.show_rows(own)
        if own:
            self._window.setText(
                tr(
                    "The table is of the applicants of {months}.",
                    months=formats.dates(words.months_of(own[0])),
                )
            )
            self.table.highlight(lambda drift: drift is own[0])
            self._draw(own[0])

    def _draw(self, drift: Drift) -> None:
        """Its last point is the table's figure."""
        pooled = drift.pooled_by_month
        months = list(dropwhile(lambda month: pooled[month] is None, pooled))
        shifts = [pooled[month] for month in months]
        self.plot.setVisible(len(months) > 1)
        self.plot.start(months)
        self.plot.draw(drift.label, [shift.psi if shift else None for shift in shifts], 0)
        self.plot.draw(tables.ALERT_LEVEL, list(map(words.alert_level, shifts)), 1, dashed=True)
        self.plot.from_zero()


class OverridesView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.table = FieldTable(tr("Overrides by officer"), tables.OVERRIDES, money)
        self.setLayout(column((self.table, 1), _note(tables.OVERRIDES_NOTE), margin=GAP))

    def display(self, review: PeriodReview) -> None:
        self.table.show_rows(review.overrides)


class GroupsView(QWidget):
    def __init__(self, money: Money) -> None:
        super().__init__()
        self.table, self.note = FieldTable(tr("Protected groups"), tables.GROUPS, money), _note()
        self.setLayout(column((self.table, 1), self.note, margin=GAP))

    def display(self, review: PeriodReview) -> None:
        self.table.show_rows(review.groups)
        self.table.setVisible(bool(review.groups))
        self.note.setText(tables.GROUPS_NOTE if review.groups else tables.NO_GROUPS)
