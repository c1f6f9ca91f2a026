"""A new model against the active one, in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from creditdesk.engine.assessment.challenge import Challenge, ModelGap
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE
from creditdesk.language import tr
from creditdesk.workflows.models.relearning import Relearned


@dataclass(frozen=True)
class ComparedMeasure:
    """Its figures are shares."""

    name: str
    active: float | None
    new: float
    finding: str
    places: int = 1


def verdict(learned: Relearned) -> str:
    if (found := learned.challenge) is None:
        return tr("The two cannot be compared fairly yet.")
    if learned.is_better:
        return tr("The new model does better than the active one, by more than chance.")
    if -1 in found.signs:
        return tr(
            "On at least one measure the new model does worse than the active one, by more than chance."
        )
    if learned.model.recalibration and found.brier is None:
        return tr("The points are the same, and each score now has a risk.")
    if found.active.is_clear:
        return tr("The differences are within chance, but the active model's average risk looks wrong.")
    return tr("The differences are within chance: these loans give no reason to change.")


def measures(found: Challenge) -> Iterator[ComparedMeasure]:
    yield _compared(tr("Ranking (AUC)"), found.auc, 1)
    yield _compared(tr("Bad rate of the best {share:.0%}", share=USUAL_ACCEPT_RATE), found.bad_rate, -1)
    if found.brier:
        yield _compared(tr("Error of the risks (Brier)"), found.brier, -1, 2)
    real = tr("The real rate is {real:.1%} ({low:.1%} to {high:.1%}).", **vars(found.new))
    active = None if math.isnan(found.active.predicted) else found.active.predicted
    yield ComparedMeasure(tr("Average risk"), active, found.new.predicted, real)


def _compared(name: str, difference: ModelGap, better: int, places: int = 1) -> ComparedMeasure:
    gap, margin = (
        f"{100 * abs(each):.{places}f}" for each in (difference.new - difference.active, difference.margin)
    )
    findings = {
        1: tr("Better by {gap} percentage points (margin of error {margin}).", gap=gap, margin=margin),
        0: tr("Within chance: {gap} points apart (margin of error {margin}).", gap=gap, margin=margin),
        -1: tr("Worse by {gap} percentage points (margin of error {margin}).", gap=gap, margin=margin),
    }
    finding = findings[better * difference.sign] if difference.margin else tr("The same.")
    return ComparedMeasure(name, difference.active, difference.new, finding, places)
