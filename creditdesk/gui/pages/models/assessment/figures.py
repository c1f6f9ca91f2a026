"""The figures of an assessment: the few that lead, the confusion matrix and the table of the rest."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from creditdesk.engine.assessment.accepts import Triangle
from creditdesk.engine.assessment.cutoffs import Confusion
from creditdesk.engine.assessment.glossary import LEADING, OTHERS
from creditdesk.engine.assessment.scored import Scored
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import label, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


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

    def display(self, scored: Scored, cutoff: float, triangle: Triangle, values: dict[str, float]) -> None:
        percent, rate = formats.percent, "bad_rate_among_accepts"
        likely = tr(
            "likely {low} to {high}",
            low=percent(values[f"{rate}_low"]),
            high=percent(values[f"{rate}_high"]),
        )
        self.figures["accept_rate"].display(percent(values["accept_rate"]), tr("of these loans"))
        self.figures[rate].display(
            percent(values[rate]), likely if values["accept_rate"] else tr("nobody is accepted")
        )
        self.figures["m2"].display(formats.number(100 * values["m2"], 1), tr("bad loans' worth per 100"))
        self.figures["triangular_cost"].display(
            formats.number(100 * values["triangular_cost"], 1),
            tr(
                "per 100, from {low} to {high}",
                low=score_text(triangle[0]),
                high=score_text(triangle[2]),
            ),
        )
        for figure, accepted in ((self.profit, scored.score >= cutoff), (self.policy, scored.approved)):
            profit = scored.profit_from(accepted)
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

    def display(self, counts: Confusion) -> None:
        for key, cell in self.cells.items():
            cell.setText(formats.number(getattr(counts, key), 0 if counts.total >= 10 else 2))


class OtherMeasures(TableView[tuple[str, str]]):
    def __init__(self) -> None:
        super().__init__(
            tr("Other measures"),
            [
                Col(tr("Measure"), lambda line: OTHERS[line[0]].name),
                Col(tr("Value"), lambda line: line[1], numeric=True),
                Col(tr("What it means"), lambda line: OTHERS[line[0]].meaning, stretch=True),
            ],
        )

    def show_values(self, values: dict[str, float]) -> None:
        def text(key: str) -> str:
            return formats.percent(values[key]) if OTHERS[key].is_share else formats.number(values[key], 3)

        self.display([(key, text(key)) for key in OTHERS if math.isfinite(values[key])])
