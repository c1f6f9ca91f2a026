"""Comparing scoring methods on a workspace's past loans, and adopting one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.accepts import bad_rate_among_accepts, gini_misleads
from creditdesk.engine.assessment.comparison import (
    SIGNIFICANCE,
    Contender,
    FTest,
    Standing,
    against_first,
    criss_cross_test,
)
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE
from creditdesk.engine.assessment.holdout import FOLDS
from creditdesk.engine.assessment.ranking import auc_interval, roc_curve
from creditdesk.engine.assessment.resampling import Resampled, resample
from creditdesk.engine.assessment.scored import Scored, Unfinished
from creditdesk.engine.assessment.splits import RUNNING_LOANS_COUNT, Design, Resampling, Scheme, design
from creditdesk.engine.chances import Z95
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.backtest.ledger import Earnings
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring import registry
from creditdesk.engine.scoring.contract import Model, PastLoans, Settings
from creditdesk.engine.scoring.recalibration import held_out_risks
from creditdesk.engine.scoring.scale import Scale
from creditdesk.engine.scoring.scorecard import ScorecardSettings
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr
from creditdesk.workflows.models import fitting

SHARED_SETTINGS = (*Scale.model_fields, "true_default_rate")
"""Taken from the present model, so that the policy's cutoffs mean the same for every method."""
SKIPS_RUNNING = tr(
    "This method cannot learn from running loans. It ranks by the ended ones, with its average risk set to the "
    "book's lifetime rate, so the risk of any one kind of loan may be far off."
)
_LEAST_WEIGHT = 1e-9  # for a loan too new to have defaulted, whose score still has a place among the cutoffs


class Contest(Resampling):
    accept_rate: Share = setting(
        USUAL_ACCEPT_RATE,
        tr("Accept rate"),
        "percent",
        tr("Every method accepts this share, for its bad rate."),
        ge=0.05,
        le=0.99,
    )


class BadRate(NamedTuple):
    rate: float
    low: float
    high: float
    """The 95% interval."""


class Auc(NamedTuple):
    value: float
    standard_error: float

    @property
    def margin_of_error(self) -> float:
        return Z95 * self.standard_error


class GiniWarning(NamedTuple):
    method: str
    highest: str
    """The method with the highest Gini."""
    how_it_does_worse: str


@dataclass(frozen=True)
class Contestant:
    method: str
    settings: Settings
    resampled: Resampled
    scored: Scored
    bad_rate: BadRate
    """Among accepts at the common accept rate."""
    auc: Auc
    outcome: Earnings | None
    """Under the policy."""
    why_no_profit: str
    skips_running: bool
    """The book has running loans, and the method cannot learn from them."""
    standing: Standing = field(default_factory=Standing)

    @property
    def earned(self) -> Floats | None:
        profit, approved = self.scored.profit, self.scored.approved
        return None if profit is None or approved is None else profit * approved

    def bads_declined(self, goods_declined: Floats) -> Floats:
        """Its ROC curve, read at those points."""
        curve = roc_curve(self.scored.score, self.scored.bad, self.scored.weights)
        return np.asarray(np.interp(goods_declined, curve.goods_declined, curve.bads_declined))


@dataclass(frozen=True)
class ModelComparison:
    book: LoanBook
    loans: PastLoans
    contest: Contest
    design: Design
    entries: list[Contestant]
    """The lowest bad rate among accepts first."""
    refusals: dict[str, str]
    f_test: FTest | None
    """Of a criss-cross, on the bad rate among accepts."""
    gini_warnings: list[GiniWarning]

    @property
    def halves_differ(self) -> bool:
        return self.f_test is not None and self.f_test.p < SIGNIFICANCE


def scored_book(book: LoanBook, model: Model, policy: Policy) -> Scored:
    """A model's own past loans, as the assessment needs them."""
    return _tried(book, model, policy, held_out(book, model))[0]


def held_out(book: LoanBook, model: Model) -> Scored:
    """A model's past loans, with scores and risks that owe nothing to each loan's own outcome."""
    if book.has_recalibrated(model):
        how = tr("each given its risk by a recalibration made without it ({folds} folds)", folds=FOLDS)
        risk = held_out_risks(model, book.score, book.past_loans(model.inputs))
    else:
        by_folds = tr("each scored by a model built without it ({folds} folds)", folds=FOLDS)
        how = by_folds if model.training.rows else tr("which the model was not fitted to")
        risk = model.risk_at(book.score)
    rows = tr("Measured on all {total:,} past loans, {how_scored}.", total=len(book), how_scored=how)
    return with_risks(book, model, f"{rows} {RUNNING_LOANS_COUNT}" if book.lives else rows, risk)


def with_risks(book: LoanBook, model: Model, rows: str, risk: Floats) -> Scored:
    true_rate = model.settings.true_default_rate
    weights = np.maximum(book.weights(true_rate), _LEAST_WEIGHT) if true_rate or book.lives else None
    return Scored(book.score, book.bad, rows, weights, risk if model.knows_risk else None)


def compare(
    book: LoanBook,
    present: Model,
    policy: Policy,
    methods: Mapping[str, Settings],
    contest: Contest,
    progress: Progress = unwatched,
) -> ModelComparison:
    """Every method meets the same splits of the loans that `present` was built on."""
    if not methods:
        raise CreditDeskError(tr("Tick at least one method to compare."))
    loans = book.past_loans(present.inputs)
    planned = design(loans, contest)
    tested = book.take(planned.rows)
    entries, refusals = [], {}
    for number, (name, own) in enumerate(methods.items()):
        report = stage(progress, number / len(methods), (number + 1) / len(methods))
        try:
            settings = without_hindsight(own.changed(_shared(present)))
            resampled = resampled_by(loans, name, settings, planned, report)
        except CreditDeskError as refusal:
            refusals[name] = str(refusal)
            continue
        except (ArithmeticError, MemoryError, np.linalg.LinAlgError):
            refusals[name] = tr("Its arithmetic failed on these loans.")
            continue
        score = resampled.score
        own_book, model = replace(tested, score=score), resampled.model
        scored = with_risks(own_book, model, planned.description, model.risk_at(score))
        scored, outcome, why = _tried(own_book, model, policy, scored)
        bad_rate = BadRate(*bad_rate_among_accepts(score, tested.bad, contest.accept_rate, scored.weights))
        auc = Auc(*auc_interval(score, tested.bad, scored.weights))
        skips = loans.lives is not None and not registry.method_named(name).learns_from_running_loans
        entries.append(Contestant(name, settings, resampled, scored, bad_rate, auc, outcome, why, skips))
    progress(1)
    entries.sort(key=lambda entry: (round(entry.bad_rate.rate, 12), -entry.auc.value))
    f_test = None
    if len(entries) > 1:
        contenders = [Contender(entry.scored.score, entry.earned) for entry in entries]
        first = entries[0].scored
        weights = first.weight
        standings = against_first(contenders, tested.bad, weights, contest.accept_rate, first.profit_weight)
        entries = [replace(entry, standing=each) for entry, each in zip(entries, standings, strict=True)]
        if contest.scheme is Scheme.CRISS_CROSS:
            rewards = [_by_half(entry.scored, weights, planned, contest.accept_rate) for entry in entries]
            f_test = criss_cross_test(np.array(rewards))
    misleading = list(_gini_warnings(entries, contest.accept_rate))
    return ModelComparison(book, loans, contest, planned, entries, refusals, f_test, misleading)


def adopt(
    comparison: ModelComparison, entry: Contestant, progress: Progress = unwatched
) -> tuple[Model, LoanBook]:
    """A model of all the loans, and their held-out scores, which a workspace always keeps by the usual folds."""
    loans, contest = comparison.loans, comparison.contest
    has_scores = (contest.scheme, contest.folds) == (Scheme.K_FOLD, FOLDS)
    first_stage = stage(progress, 0, 1 if has_scores else 0.2)
    model = registry.fit(loans, entry.method, entry.settings.model_dump(), first_stage)
    score = (
        entry.scored.score if has_scores else fitting.cross_validate(loans, model, stage(progress, 0.2, 1))
    )
    return model, replace(comparison.book, score=score)


def same_ground(one: tuple[Model, LoanBook], other: tuple[Model, LoanBook]) -> bool:
    """Whether a comparison made for one model and its loans holds for the other."""
    grounds = [
        (book.source, book.bad.tobytes(), model.inputs.offered or model.inputs.names, _shared(model))
        for model, book in (one, other)
    ]
    return grounds[0] == grounds[1]


def _shared(model: Model) -> dict[str, object]:
    return model.settings.model_dump(include=set(SHARED_SETTINGS))


def without_hindsight(settings: Settings) -> Settings:
    """Bin edges chosen by eye have seen the loans that are to test them."""
    return settings.changed({"fixed_bins": {}}) if isinstance(settings, ScorecardSettings) else settings


def resampled_by(
    loans: PastLoans, name: str, settings: Settings, planned: Design, progress: Progress
) -> Resampled:
    method = registry.method_named(name)
    return resample(
        loans,
        lambda part, report: registry.build(part.described(), method, settings, report),
        planned,
        progress,
    )


def _tried(
    book: LoanBook, model: Model, policy: Policy, scored: Scored
) -> tuple[Scored, Earnings | None, str]:
    """The scores with what the policy makes of them, or else why it cannot be tried."""
    scored = replace(scored, currency=policy.currency)
    backtest = Backtest(book, model, policy)
    try:
        ledger = backtest.ledger
        tried = replace(
            scored,
            profit=ledger.profit,
            unfinished=Unfinished(ledger.weight, ledger.bad, ledger.profit_if_bad) if book.lives else None,
            is_profit_estimated=not book.has_cash,
            approved=backtest.approved,
        )
        return tried, backtest.outcome, ""
    except CreditDeskError as refusal:
        return scored, None, str(refusal)


def _gini_warnings(entries: list[Contestant], accept_rate: float) -> Iterator[GiniWarning]:
    for entry in entries:
        highest = max(entries, key=lambda each: each.auc.value)
        if warning := gini_misleads(entry.scored, highest.scored, accept_rate):
            yield GiniWarning(entry.method, highest.method, warning)


def _by_half(scored: Scored, weights: Floats, planned: Design, accept_rate: float) -> list[float]:
    halves = (split.tested_on for split in planned.splits)
    return [
        bad_rate_among_accepts(scored.score[half], scored.bad[half], accept_rate, weights[half])[0]
        for half in halves
    ]
