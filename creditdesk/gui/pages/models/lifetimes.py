"""Defaults by age: those counted so far, against the curves fitted to the end of each term."""

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.assessment.default_curves import DefaultCurve
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot, as_percent
from creditdesk.gui.theme import SERIES
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.overview import defaults_by_age

_COLUMNS = [
    Col[DefaultCurve](tr("Term"), lambda curve: tr("{term} months", term=curve.term), stretch=True),
    Col[DefaultCurve](tr("Loans"), lambda curve: formats.number(curve.loans), numeric=True),
    Col[DefaultCurve](tr("Running"), lambda curve: formats.number(curve.running), numeric=True),
    Col[DefaultCurve](
        tr("Seen to\nmonth"),
        lambda curve: formats.number(curve.months_watched),
        numeric=True,
        tip=tr("The greatest age at which enough of these loans could be seen to default."),
    ),
    Col[DefaultCurve](
        tr("Bad by\nthe end"),
        lambda curve: formats.percent(curve.default_rate),
        numeric=True,
        tip=tr("Expected of these loans, each by its own score."),
    ),
]


class LifetimesView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = TableView(tr("Defaults by term"), _COLUMNS)
        self.plot = Plot(
            tr("Defaults by age"), tr("Months since lending"), tr("Stopped paying"), up_as=as_percent
        )
        self.table.setMinimumWidth(370)
        key = tr(
            "Dots are counted from your loans, and the line is fitted to them. The dashed part is extrapolated: "
            "no loans of that term are old enough to show it. The table also allows for each loan's score, so it "
            "may differ a little from the line's end."
        )
        self.setLayout(row((self.plot, 2), (column(self.table, label(key, "muted"), None), 1), gap=16))

    def display(self, model: Model) -> None:
        curves = defaults_by_age(model)
        self.table.display(curves)
        self.table.fit_height(len(curves))
        self.plot.clear()
        for curve, colour in zip(curves, SERIES, strict=False):
            self.plot.dots(tr("{term} months, counted", term=curve.term), curve.months, curve.counted, colour)
            self.plot.line(tr("fitted"), curve.months, curve.fitted, colour)
            if not np.isnan(curve.extrapolated).all():
                self.plot.line(tr("extrapolated"), curve.months, curve.extrapolated, colour, dashed=True)
