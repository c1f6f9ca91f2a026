"""Trying a model's method on the later loans of its book, having built it from the earlier ones."""

from dataclasses import dataclass, replace

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.ranking import auc_interval
from creditdesk.engine.assessment.splits import Scheme, can_rewind, design
from creditdesk.engine.chances import Z95
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.recalibration import risks_learned_from
from creditdesk.engine.text import words
from creditdesk.language import tr
from creditdesk.workflows.models.comparing import Contest, resampled_by, without_hindsight

_SHARES_HELD_OUT = (0.3, 0.4, 0.5, 0.6, 0.7)
_OF_APPLYING = {"application", "applied", "decision", "decided", "approval", "approved"}


@dataclass(frozen=True)
class LaterLoans:
    book: LoanBook
    """Scored by the model of the earlier ones."""
    description: str
    auc: float
    auc_margin: float
    risk: Floats


def is_dated(book: LoanBook, model: Model) -> bool:
    return date_lent(book, model) is not None


def try_out(book: LoanBook, model: Model, progress: Progress = unwatched) -> LaterLoans:
    """Raises advice where no date divides the loans so that both parts can be judged."""
    loans = book.past_loans(model.inputs)
    planned = design(loans, on_later_loans(book, model, Contest()))
    later, description = book.take(planned.rows), planned.description
    if not model.has_own_points:
        settings = without_hindsight(model.settings)
        later = replace(later, score=resampled_by(loans, model.method, settings, planned, progress).score)
    else:
        description = tr("Measured on the latest {count:,} of the past loans.", count=len(later))
    risk = model.risk_at(later.score)
    if book.has_recalibrated(model):
        split = planned.splits[0]
        risk = risks_learned_from(model, book.score[split.built_on], split.known(loans), later.score)
        description += " " + tr("Their risks come from a recalibration on the earlier ones alone.")
    auc, error = auc_interval(later.score, later.bad, later.weights())
    return LaterLoans(
        later, tr("Out of time. {description}", description=description), auc, Z95 * error, risk
    )


def on_later_loans(book: LoanBook, model: Model, contest: Contest) -> Contest:
    """The newest loans of a running book have had no time to default, so more are held out until enough have."""
    if (column := date_lent(book, model)) is None:
        raise CreditDeskError(tr("An out-of-time test needs each loan's start date, and these have none."))
    loans, refusals = book.past_loans(model.inputs), []
    for share in _SHARES_HELD_OUT:
        tried = contest.changed({"scheme": Scheme.OUT_OF_TIME, "held_out": share, "date_column": column})
        try:
            design(loans, tried)
        except CreditDeskError as refusal:
            refusals.append(refusal)
        else:
            return tried
    if loans.lives and can_rewind(loans.lives):
        raise CreditDeskError(
            tr(
                "This book is too young to test out of time: no date leaves enough defaults both before and after "
                "it. Add older loans, or try again in six months."
            )
        )
    raise refusals[0]


def date_lent(book: LoanBook, model: Model) -> str | None:
    """Other dates, such as those of birth or of the last payment, would divide the loans by something else."""
    inputs = model.inputs
    applied = (name for name in inputs.columns_with(Role.DATE) if _is_of_applying(name))
    return next(
        (name for name in (*inputs.columns_with(Role.START_DATE), *applied) if name in book.others), None
    )


def _is_of_applying(name: str) -> bool:
    return list(words(name)) == ["date"] or not _OF_APPLYING.isdisjoint(words(name))
