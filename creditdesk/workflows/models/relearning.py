"""Building a new model from the log, or recalibrating the active one, and trying it against the active one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment.challenge import Challenge, challenge
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.assessment.validation import FEWEST_BADS
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.recalibration import recalibrated, same_points
from creditdesk.engine.scoring.registry import DEFAULT_METHOD
from creditdesk.engine.scoring.scale import Scale
from creditdesk.engine.scoring.scorecard.own import OwnScorecard
from creditdesk.engine.scoring.scorecard.settings import ScorecardSettings
from creditdesk.language import tr
from creditdesk.workflows.models import fitting
from creditdesk.workflows.models.comparing import held_out
from creditdesk.workflows.models.fitting import Sample
from creditdesk.workflows.models.log_sample import LoggedLoans
from creditdesk.workflows.models.points_table.cautions import with_warnings
from creditdesk.workflows.monitoring.known_loans import decided_since, new_to

ONLY_LOANS_MADE = tr(
    "It knows only loans that were made. It cannot tell how the applicants that you declined would have paid, so "
    "keep the rules that turned them away, and loosen a cutoff only a little at a time."
)
_IGNORES_THE_TERM = tr(
    "It does not score the term, so its risk is an average over your terms: probably too low for the longest "
    "loans, and too high for the shortest."
)
_STILL_ASKED = tr(
    "Scored or not, a field that your rules or affordability read is still asked for and still counts."
)
_KEPT_SETTINGS = {*Scale.model_fields, *ScorecardSettings.model_fields} - {
    "true_default_rate",  # the log is no sample
    "fixed_bins",
    "segment_by",
}
_DAYS_TO_LOG = 31


@dataclass(frozen=True)
class Relearned:
    model: Model
    book: LoanBook
    challenge: Challenge | None
    basis: str
    """The loans that it was compared on, or why it was not."""

    @property
    def notes(self) -> tuple[str, ...]:
        basis = self.model.recalibration
        return (*self.model.warnings, *([basis.in_words()] if basis else []))

    @property
    def is_better(self) -> bool:
        return self.challenge is not None and self.challenge.signs - {0} == {1}


def build(logged: LoggedLoans, ignored: Collection[str] = (), progress: Progress = unwatched) -> Relearned:
    """A scorecard. If the active model was fitted too, a score means the same risk under both."""
    sample, active = logged.sample(ignored), logged.product.model
    settings = active.settings.model_dump(include=_KEPT_SETTINGS) if active.training.rows else {}
    model, book = fitting.fit_and_check(sample, DEFAULT_METHOD, settings, progress)
    if not model.inputs.names:
        raise CreditDeskError(
            tr(
                "Nothing that the Desk asks tells these good loans from the bad. Wait for more, or add fields."
            )
        )
    model = _noted(model, book, (*model.warnings, _STILL_ASKED))
    rows = _unseen(logged, sample, new_to(active, logged.read, logged.known.rows))
    score = logged.scores(active) if active.has_score else np.zeros(len(book))
    return _against_active(logged, model, book, score, rows)


def recalibrate(logged: LoggedLoans) -> Relearned:
    """On the loans that the points were not fitted to, which would flatter them."""
    active, known = logged.product.model, logged.known
    if not logged.can_recalibrate:
        raise CreditDeskError(
            tr("Only a scorecard or a bureau's score has points to keep. Build a new model.")
        )
    sample, rows = logged.sample(), np.ones(len(known.rows), dtype=bool)
    if active.training.rows:
        rows = decided_since(logged.read, known.rows, lambda model: same_points(model, active))
    rows = _unseen(logged, sample, rows)
    if shortfall := known.shortfall(rows):
        raise CreditDeskError(
            tr(
                "Points can be recalibrated only on loans that they were not built from. {shortfall}",
                shortfall=shortfall,
            )
        )
    book = sample.book(logged.scores(active)).take(rows)
    book = replace(book, timed_by=None, lives=book.lives if book.running.any() else None)
    schema = sample.loans.schema
    inputs = schema.model_copy(update={"characteristics": active.inputs.characteristics})
    if active.training.rows:  # what it was built from has not changed
        inputs = active.inputs.model_copy(update={"roles": schema.roles})
    model = recalibrated(active, book.score, sample.loans.take(rows)).model_copy(update={"inputs": inputs})
    if isinstance(model, OwnScorecard):
        model = with_warnings(model)
    own = () if isinstance(model, BureauScore) else model.warnings  # its bad rates are no longer the bureau's
    model = _noted(model, book, (*own, *known.left_out))
    return _against_active(logged, model, book, book.score, new_to(active, logged.read, known.rows)[rows])


def ignores_the_term(model: Model, book: LoanBook) -> bool:
    """If so, a value would favour long loans: they earn more, and would seem no riskier."""
    low, high = np.quantile(book.applications.term, [0.05, 0.95])
    return bool(high > 1.25 * low) and model.inputs.column_with(Role.TERM) not in model.inputs.names


def _noted(model: Model, book: LoanBook, notes: tuple[str, ...]) -> Model:
    leading = (ONLY_LOANS_MADE, _IGNORES_THE_TERM) if ignores_the_term(model, book) else (ONLY_LOANS_MADE,)
    return model.model_copy(update={"warnings": tuple(dict.fromkeys((*leading, *notes)))})


def _unseen(logged: LoggedLoans, sample: Sample, decided_later: Flags) -> Flags:
    """Those that the active model can score. Old loans that were typed in later may be those that built it."""
    active, read, rows = logged.product.model, logged.read, logged.known.rows
    unseen = decided_later & logged.were_asked(active.inputs.names, rows)
    typed_late = read.reported.start[rows] < np.array(list(map(day_number, read.days[rows]))) - _DAYS_TO_LOG
    old = sample.loans.take(unseen & typed_late)
    has_seen = len(old) and active.familiarity.has_seen(active.inputs, old.columns, old.bad)
    return unseen & ~typed_late if has_seen else unseen


def _against_active(
    logged: LoggedLoans, model: Model, book: LoanBook, score: Floats, rows: Flags
) -> Relearned:
    """`score` is the active model's, and `rows` are the loans of the book that it has not seen."""
    active, whole = logged.product.model, held_out(book, model)
    counts = {"loans": int(rows.sum()), "bads": int(book.bad[rows].sum()), "fewest": FEWEST_BADS}
    if min(counts["bads"], counts["loans"] - counts["bads"]) < FEWEST_BADS:
        why = tr(
            "The active model may have been built from these loans, or cannot score them. That leaves {loans:,}, "
            "of which {bads:,} have gone bad, and a comparison takes {fewest} bad loans and {fewest} others.",
            **counts,
        )
        return Relearned(model, book, None, why)
    basis = " ".join(_basis(model, active, book, rows))
    risk = None if whole.risk is None else whole.risk[rows]
    new = Scored(book.score[rows], book.bad[rows], basis, whole.weight[rows], risk)
    found = challenge(new, score[rows], active.risk_at(score[rows]) if active.knows_risk else None)
    return Relearned(model, book, found, basis)


def _basis(model: Model, active: Model, book: LoanBook, rows: Flags) -> Iterator[str]:
    yield tr(
        "Compared on {loans:,} loans that the active model was not built from, of which {bads:,} have gone bad.",
        loans=rows.sum(),
        bads=book.bad[rows].sum(),
    )
    yield tr("For the new model, each loan is judged by a version that was made without it.")
    if running := int(book.running[rows].sum()):
        yield tr("{running:,} are still running, so bad rates are as expected by the end.", running=running)
    if not active.has_score:
        yield tr("Rules alone do not rank the loans that they approve, so they count as guessing.")
    elif not model.recalibration:
        yield tr("The active model gets no credit here for the applicants that it declined.")
