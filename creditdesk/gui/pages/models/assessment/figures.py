"""The figures of an assessment: the few that lead, the confusion matrix and the table of the rest."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from creditdesk.engine.assessment.glossary import LEADING
from creditdesk.engine.assessment.scored import Scored
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import label, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.cutoff_study import AtCutoff, Measured


def score_text(score: float) -> str:
    return formats.exact(float(f"{score:.4g}") if abs(score) < 1000 else round(score))


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {key: Figure(measure.name, measure.meaning) for key, measure in LEADING.items()}
        self.policy = Figure(
            tr("Profit under the policy"),
            tr("What the loans that the active policy approves earned, per applicant."),
        )
        self.profit = Figure(
            tr("Profit at this cutoff"), tr("What the accepted loans earned, per applicant.")
        )
        self.setLayout(row(*((one, 1) for one in (*self.figures.values(), self.profit, self.policy))))

    def display(self, scored: Scored, at: AtCutoff) -> None:
        percent = formats.percent
        likely = tr("likely {low} to {high}", low=percent(at.bad_rate_low), high=percent(at.bad_rate_high))
        self.figures["accept_rate"].display(percent(at.accept_rate), tr("of these loans"))
        self.figures["bad_rate_among_accepts"].display(
            percent(at.bad_rate), likely if at.accept_rate else tr("nobody is accepted")
        )
        self.figures["m2"].display(formats.number(100 * at.m2, 1), tr("in bad loans lost, per 100"))
        self.figures["triangular_cost"].display(
            formats.number(100 * at.nearby_cost, 1),
            tr(
                "per 100, from {low} to {high}", low=score_text(at.nearby_from), high=score_text(at.nearby_to)
            ),
        )
        for figure, profit in ((self.profit, at.profit), (self.policy, at.profit_under_policy)):
            figure.setHidden(math.isnan(profit))
            figure.display(
                formats.money(profit, scored.currency),
                tr("per applicant, estimated") if scored.is_profit_estimated else tr("per applicant"),
            )


class ConfusionMatrix(QWidget):
    def __init__(self) -> None:
        super().__init__()
        grid, self.cells = QGridLayout(self), {}
        grid.setContentsMargins(0, 0, 0, 0)
        for across, kind in enumerate((tr("Good loans"), tr("Bad loans")), 1):
            grid.addWidget(label(kind, "muted"), 0, across, Qt.AlignmentFlag.AlignRight)
            grid.setColumnStretch(across, 1)
        for down, action in enumerate((tr("Accepted"), tr("Declined")), 1):
            grid.addWidget(label(action, "muted"), down, 0)
        names = {
            "goods_accepted": tr("Good loans accepted"),
            "bads_accepted": tr("Bad loans accepted"),
            "goods_declined": tr("Good loans declined"),
            "bads_declined": tr("Bad loans declined"),
        }
        for place, (key, name) in enumerate(names.items()):
            self.cells[key] = cell = label(
                "", "figure", wrap=False, tip=tr("{loans} at this cutoff.", loans=name)
            )
            cell.setAccessibleName(name)
            grid.addWidget(cell, 1 + place // 2, 1 + place % 2, Qt.AlignmentFlag.AlignRight)

    def display(self, at: AtCutoff) -> None:
        counts = at.counts
        for key, cell in self.cells.items():
            cell.setText(formats.number(getattr(counts, key), 0 if counts.total >= 10 else 2))


class OtherMeasures(TableView[Measured]):
    def __init__(self) -> None:
        super().__init__(
            tr("Other measures"),
            [
                Col(tr("Measure"), lambda line: line.measure.name),
                Col(tr("Value"), _value, numeric=True),
                Col(tr("What it means"), lambda line: line.measure.meaning, stretch=True),
            ],
        )


def _value(line: Measured) -> str:
    return formats.percent(line.value) if line.measure.is_share else formats.number(line.value, 3)
