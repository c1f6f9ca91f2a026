"""One model at a glance: its points, and how it did on loans that it had not seen."""

from dataclasses import dataclass

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.default_curves import DefaultCurve, default_curves
from creditdesk.engine.assessment.holdout import FOLDS
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnTable
from creditdesk.language import tr

_GRADES = (
    (0.97, tr("Too good to be true: check for a column that gives away the outcome.")),
    (0.8, tr("Strong.")),
    (0.7, tr("Good.")),
    (0.6, tr("Modest, but better than guessing.")),
    (0, tr("Little better than guessing.")),
)


@dataclass(frozen=True)
class Holdout:
    auc: float
    grade: str
    bads_caught: float
    """By a cutoff that declines one good loan in five."""
    bads: int
    """So far."""
    running: int
    folds: int
    weights: Floats
    goods_declined: Floats
    bads_declined: Floats
    """The ROC curve."""


def holdout_of(book: LoanBook) -> Holdout:
    weights = book.weights()
    curve = roc_curve(book.score, book.bad, weights)
    return Holdout(
        auc=curve.auc,
        grade=next(grade for least, grade in _GRADES if curve.auc >= least),
        bads_caught=curve.bads_caught(0.2),
        bads=int(book.bad.sum()),
        running=int(book.running.sum()),
        folds=FOLDS,
        weights=weights,
        goods_declined=curve.goods_declined,
        bads_declined=curve.bads_declined,
    )


def defaults_by_age(model: Model) -> list[DefaultCurve]:
    """The commonest term first."""
    return sorted(default_curves(model), key=lambda curve: -curve.loans)


@dataclass(frozen=True)
class PointsLine:
    text: str
    is_heading: bool
    points: float | None = None
    loans: int | None = None
    bads: float = 0
    """Once every loan has ended."""

    @property
    def bad_rate(self) -> float | None:
        return self.bads / self.loans if self.loans else None


def answer_lines(model: Scorecard, name: str) -> list[PointsLine]:
    table = model.tables[model.inputs.names.index(name)]
    unlisted = table.unlisted if isinstance(table, OwnTable) else ()
    return [
        PointsLine(
            tr("{answer} (not listed)", answer=row.label) if place in unlisted else row.label,
            False,
            row.points,
            row.loans,
            row.expected_bads,
        )
        for place, row in enumerate(table.rows())
    ]


def points_lines(model: Scorecard, policy: Policy) -> list[PointsLine]:
    """The base points, then each characteristic and its answers, the most telling first."""
    lines = [PointsLine(tr("Base points"), True, model.base_points)]
    for table in sorted(model.tables, key=lambda table: -table.information_value):
        lines += [PointsLine(policy.label(table.name), True), *answer_lines(model, table.name)]
    return lines
