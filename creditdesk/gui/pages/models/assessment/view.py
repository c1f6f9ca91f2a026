"""One cutoff, moved together on the ROC curve, the score distribution and the confusion matrix."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from creditdesk.engine.assessment.scored import Scored
from creditdesk.gui import formats
from creditdesk.gui.pages.models.assessment.figures import ConfusionMatrix, Headline, OtherMeasures
from creditdesk.gui.plots.assessment import CalibrationPlot, RocWithCutoff, ScoresWithCutoff
from creditdesk.gui.tasks import Runner
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Notice, button, column, holding, label, row, tabs, tooltip
from creditdesk.language import tr
from creditdesk.workflows.models.cutoff_study import CutoffStudy

_MOST_ROWS_AT_ONCE = 5_000
_ASSUMED_COST = 5
_CAUTION = tr(
    "M2 and the cost over nearby cutoffs compare scores, and ignore the figure below. Do not choose a cutoff by them."
)


def _spin_box(name: str, tip: str) -> QDoubleSpinBox:
    made = QDoubleSpinBox()
    made.setKeyboardTracking(False)
    made.setAccessibleName(name)
    made.setToolTip(tooltip(tip))
    made.setFixedWidth(110)
    return made


class AssessmentView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.study: CutoffStudy | None = None
        self.cutoff, self._runner = 0.0, Runner(self)
        self.headline, self.matrix, self.others = Headline(), ConfusionMatrix(), OtherMeasures()
        self.roc, self.scores = RocWithCutoff(self.move_cutoff), ScoresWithCutoff(self._dragged)
        self.calibration, self._fit = CalibrationPlot(), label()
        self.warning, self.rows = Notice("refer"), label("", "muted")
        self.typed = _spin_box(
            tr("Cutoff"), tr("The lowest score accepted. Moving it here does not change the policy.")
        )
        self.typed.valueChanged.connect(self.move_cutoff)
        self.cost = _spin_box(
            tr("Cost of a bad loan"), tr("How many good loans it takes to earn what one bad loan loses.")
        )
        self.cost.setRange(0.1, 9999)
        self.cost.setDecimals(1)
        self._cost_source = label("", "muted")
        self.tabs = tabs(
            {
                tr("Cutoff"): holding(
                    row((self.roc, 1), (self.scores, 1), self._controls(), margin=GAP, gap=2 * GAP)
                ),
                tr("Predicted and real risk"): holding(column(self._fit, (self.calibration, 1), margin=GAP)),
                tr("Other measures"): self.others,
            }
        )
        self.setLayout(column(self.warning, self.headline, (self.tabs, 1), self.rows))
        self.setEnabled(False)

    def display(self, scored: Scored) -> None:
        self._runner.cancel()
        if len(scored.score) <= _MOST_ROWS_AT_ONCE:
            self._show(CutoffStudy(scored))
        else:
            self.setEnabled(False)
            self.rows.setText(tr("Measuring…"))
            self._runner.start(lambda _: CutoffStudy(scored), self._show)

    def move_cutoff(self, cutoff: float) -> None:
        if self.study is None:
            return
        self.cutoff, at = cutoff, self.study.at(cutoff)
        self.headline.display(self.study.scored, at)
        self.matrix.display(at)
        self.others.display(at.others)
        self.roc.show_cutoff(at)
        self.scores.cutoff.setValue(cutoff)
        self.typed.blockSignals(True)
        self.typed.setValue(cutoff)
        self.typed.blockSignals(False)

    def _controls(self) -> QWidget:
        finders: dict[str, tuple[Callable[[CutoffStudy], float], str]] = {
            tr("Lowest cost"): (
                lambda study: study.cheapest_cutoff(self.cost.value()),
                tr("The cutoff that loses least on these loans, at the cost of a bad loan given here."),
            ),
            tr("Best agreement (kappa)"): (
                lambda study: study.assessment.tally.kappa_optimal(),
                tr("The cutoff whose decisions agree best with outcomes."),
            ),
            tr("Equal errors"): (
                lambda study: study.assessment.tally.equal_error(),
                tr("The cutoff that is wrong about the same share of each kind."),
            ),
        }
        self.buttons = {
            name: button(name, partial(self._find, find), tip=tip) for name, (find, tip) in finders.items()
        }
        controls = holding(
            column(
                row((label(tr("Accept from a score of")), 1), self.typed),
                self.matrix,
                label(_CAUTION, "muted"),
                None,
                row((label(tr("Good loans needed to cover one bad")), 1), self.cost),
                self._cost_source,
                label(tr("Move the cutoff to what was best here:")),
                *self.buttons.values(),
                gap=GAP // 2,
            )
        )
        controls.setFixedWidth(310)
        return controls

    def _find(self, find: Callable[[CutoffStudy], float]) -> None:
        if self.study:
            self.move_cutoff(find(self.study))

    def _dragged(self, score: float) -> None:
        self.move_cutoff(
            round(float(np.clip(score, self.typed.minimum(), self.typed.maximum())), self.typed.decimals())
        )

    def _show(self, study: CutoffStudy) -> None:
        assessment = study.assessment
        scored, cutoffs = assessment.scored, assessment.tally.cutoffs
        self.study = None  # a new range moves the box, which must not move the cutoff
        digits = int(np.floor(np.log10(cutoffs[-1] - cutoffs[0])))
        self.typed.setDecimals(0 if (scored.score % 1 == 0).all() else max(2, 4 - digits))
        self.typed.setSingleStep(max(10.0 ** (digits - 2), 10.0 ** -self.typed.decimals()))
        self.typed.setRange(cutoffs[0] - self.typed.singleStep(), cutoffs[-1] + self.typed.singleStep())
        self.study = study
        self.cost.setValue(study.cost_of_a_bad_loan or _ASSUMED_COST)
        if study.cost_of_a_bad_loan is None:
            self._cost_source.setText(tr("5 is a guess: enter your own."))
        elif scored.is_profit_estimated:
            self._cost_source.setText(tr("Estimated from the policy's costs."))
        else:
            self._cost_source.setText(tr("Proposed from what these loans paid."))
        self.roc.display(study)
        self.scores.display(study)
        self._show_calibration(study)
        self.warning.say(" ".join(assessment.warnings))
        auc, low, high = (formats.number(each, 3) for each in (study.auc, study.auc_low, study.auc_high))
        self.rows.setText(
            tr(
                "{rows} Ranking (AUC) {auc}, likely {low} to {high}.",
                rows=scored.rows,
                auc=auc,
                low=low,
                high=high,
            )
        )
        self.setEnabled(True)
        self.move_cutoff(assessment.usual_cutoff)

    def _show_calibration(self, study: CutoffStudy) -> None:
        fit = study.assessment.calibration
        self.tabs.setTabVisible(1, fit is not None)
        if fit:
            self.calibration.display(fit.predicted, fit.observed, fit.low, fit.high)
            self._fit.setText(
                tr(
                    "Bad rates differ from the predicted risks by more than chance. The plot shows where, and how much."
                )
                if study.is_miscalibrated
                else tr("Bad rates are as near to the predicted risks as chance allows.")
            )
