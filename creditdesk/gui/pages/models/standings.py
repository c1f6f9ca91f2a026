"""A finished comparison: the ranked table, its curves, and the selected method in full."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.assessment.resampling import ResampledEstimate
from creditdesk.gui import formats
from creditdesk.gui.pages.models import verdict
from creditdesk.gui.pages.models.assessment.view import AssessmentView
from creditdesk.gui.plots.scores import RocPlot
from creditdesk.gui.theme import SERIES, colours
from creditdesk.gui.widgets.basics import Notice, button, column, holding, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.comparing import Contestant, ModelComparison
from creditdesk.workflows.models.methods import title_of

_ESTIMATES = [
    Col[ResampledEstimate](tr("Estimate"), lambda estimate: estimate.name),
    Col[ResampledEstimate](tr("Measured on"), lambda estimate: estimate.rows, stretch=True),
    Col[ResampledEstimate](
        "AUC",
        lambda estimate: formats.number(estimate.auc, 3),
        numeric=True,
        tip=tr("How often a good loan outscores a bad one, for a model built on all the loans."),
    ),
    Col[ResampledEstimate](
        tr("Error rate"),
        lambda estimate: formats.percent(estimate.error_rate),
        numeric=True,
        tip=tr(
            "Halfway between the shares of bad loans accepted and good ones declined, cutting at the average risk."
        ),
    ),
]


class StandingsView(QWidget):
    adoption_wanted = Signal(object, object)
    """The comparison, and the entry."""

    def __init__(self) -> None:
        super().__init__()
        self.comparison: ModelComparison | None = None
        self.verdict, self.cautions = label("", "heading"), Notice("refer")
        self.table, self.curves = TableView[Contestant](tr("Methods compared"), []), RocPlot()
        self.estimates, self.assessment = TableView(tr("Estimates"), _ESTIMATES), AssessmentView()
        self._rows, self._title = label("", "muted"), label("", "title")
        self.adopt = button(
            tr("Adopt this method"),
            lambda: self.adoption_wanted.emit(self.comparison, self.table.current),
            tip=tr("Build it from all the past loans, and put it into the draft policy."),
        )
        self.curves.setMinimumHeight(250)
        self.assessment.setMinimumHeight(560)
        self._found = holding(
            column(
                row((column(self.table, self._rows, None), 7), (self.curves, 3)),
                row((self._title, 1), self.adopt),
                self.estimates,
                self.assessment,
            )
        )
        self.setLayout(column(self.verdict, self.cautions, self._found))
        self.table.picked.connect(self._show_entry)

    def display(self, comparison: ModelComparison) -> None:
        self.comparison = comparison
        self.verdict.setText(verdict.verdict(comparison))
        self.cautions.say("\n".join(verdict.cautions(comparison)))
        self._rows.setText(verdict.measured_on(comparison))
        self._found.setVisible(bool(comparison.entries))
        self.table.display(comparison.entries, _columns(comparison))
        self.table.fit_height(min(len(comparison.entries), 8))
        self.table.selectRow(0)

    def _show_entry(self, entry: Contestant) -> None:
        self._title.setText(tr("{method} in full", method=title_of(entry.method)))
        estimates = entry.resampled.estimates
        self.estimates.display(estimates)
        self.estimates.fit_height(len(estimates))
        self.estimates.setVisible(bool(estimates))
        self.assessment.display(entry.scored)
        self._draw(entry)

    def _draw(self, selected: Contestant) -> None:
        """As many of the leaders as there are colours that can be told apart, and the selected one."""
        drawn = self.comparison.entries[: len(SERIES)] if self.comparison else []
        if not any(entry is selected for entry in drawn):
            drawn[-1:] = [selected]
        across = np.linspace(0, 1, 201)
        self.curves.clear()
        for entry, colour in zip(drawn, SERIES, strict=False):
            self.curves.line(title_of(entry.method), across, entry.bads_declined(across), colour)
        self.curves.line(tr("Guessing"), across, across, colours().muted, dashed=True)


def _columns(comparison: ModelComparison) -> list[Col[Contestant]]:
    accepted = f"{formats.exact(comparison.contest.accept_rate, as_percent=True)}%"
    return [
        Col(tr("Method"), lambda entry: title_of(entry.method) + " *" * entry.skips_running),
        Col(
            tr("Bad rate, accepting {accepted}", accepted=accepted),
            _bad_rate,
            numeric=True,
            tip=tr(
                "The share that went bad among the {accepted} of loans that it scores highest.",
                accepted=accepted,
            ),
        ),
        Col(
            tr("Profit per applicant"),
            _profit,
            numeric=True,
            tip=tr("What the active policy would have earned on the first loan, deciding with these scores."),
        ),
        Col(
            "AUC",
            lambda entry: (
                f"{formats.number(entry.auc.value, 3)} ± {formats.number(entry.auc.margin_of_error, 3)}"
            ),
            numeric=True,
            tip=tr("How often a good loan outscores a bad one; Gini is twice this, less one."),
        ),
        Col(
            tr("Fit time"),
            lambda entry: f"{formats.number(entry.resampled.seconds_a_fit, 2)} s",
            numeric=True,
            tip=tr("How long one model took to build on this computer."),
        ),
        Col(
            tr("Against the first"),
            lambda entry: "" if entry is comparison.entries[0] else verdict.standing(entry),
            stretch=True,
            tip=tr(
                "Where it differs by more than chance, in paired tests that allow for the number of methods."
            ),
        ),
    ]


def _bad_rate(entry: Contestant) -> str:
    rate, low, high = entry.bad_rate
    return f"{formats.percent(rate, 2)} ({formats.number(100 * low, 1)}–{formats.percent(high)})"


def _profit(entry: Contestant) -> str:
    if entry.outcome is None:
        return formats.NO_FIGURE
    figures = entry.outcome.profit_per_applicant, entry.outcome.margin_of_error
    return " ± ".join(formats.money(figure, entry.scored.currency) for figure in figures)
