"""Exporting a policy with its back-test, a model report, an assessment and a comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np

from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.records import content_hash
from creditdesk.files.documents import policy_to_text
from creditdesk.reports.assessment import measures_sheet, methods_sheet
from creditdesk.reports.model import model_sheets
from creditdesk.reports.model_review import review_sheets
from creditdesk.reports.policy import (
    baselines_sheet,
    breakdown_sheets,
    policy_sheets,
    stops_sheet,
    swaps_sheet,
)
from creditdesk.reports.workbook import Sheet, about_sheet, write_workbook
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import Fact, about, judgement_mark
from creditdesk.workflows.models.comparing import SKIPS_RUNNING, ModelComparison
from creditdesk.workflows.models.model_review import review
from creditdesk.workflows.policy.backtesting import Backtester, PolicyEffect
from creditdesk.workflows.policy.stops import stops, untested
from creditdesk.workflows.products import Product


def export_policy(
    workspace: Workspace,
    product: Product,
    policy: Policy,
    path: Path,
    rejected: Rejected | None = None,
    progress: Progress = unwatched,
) -> None:
    """A policy that cannot be back-tested is written without, and the workbook says why."""
    is_active = policy == product.policy
    status = (
        f"Active, version {product.version}" if is_active else f"Draft; version {product.version} is active"
    )
    facts: list[Fact] = [
        *_identity(policy),
        *judgement_mark(products.model(workspace, policy.model or product.policy.model)),
        ("Status", status),
        ("Roll rates", policy.chain_in_use.name),
    ]
    try:
        backtester = Backtester(workspace, product, rejected)
        effect = backtester.effect_of(policy)
    except CreditDeskError as refusal:
        tried = []
        facts += [_period(None), ("No back-test", str(refusal))]
    else:
        progress(0.4)
        tried = list(_backtest(effect, is_active))
        facts += [_period(effect.backtest.book), ("Currency", policy.currency or "Not stated")]
        if effect.is_dated:
            try:
                later = backtester.effect_of(policy, on_later=True)
                tried.insert(1, _baselines(later, is_active, "Out of time"))
            except CreditDeskError as advice:
                facts.append(("No out-of-time test", str(advice)))
    front = about_sheet(about("Policy and back-test", facts, workspace))
    _write(workspace, "Policy report", path, [front, *policy_sheets(policy), *tried], progress)


def export_model(workspace: Workspace, product: Product, path: Path, progress: Progress = unwatched) -> None:
    model, book = product.model, products.book(workspace, product.policy.model)
    built_from = f"{model.training.rows:,} loans, of which {model.training.bads:,} went bad"
    facts: list[Fact] = [
        *_identity(product.policy),
        ("Method", model.method),
        *judgement_mark(model),
        ("Built from", built_from if model.training.rows else "No past loans: it was given"),
        _period(book),
    ]
    if model.lifetimes:
        facts.append(("Running loans", " ".join(model.lifetimes.in_words())))
    found, later = review(model, product.policy, book, stage(progress, 0, 0.9)), []
    if found.later:
        auc, margin = found.later.auc
        later.append(
            ("On later loans (AUC)", auc, f"Margin of error {margin:.3f}. {found.later.scored.rows}")
        )
    elif found.lent:
        facts.append(("No out-of-time test", found.why_not_later))
    front = about_sheet(about("Model report", facts, workspace))
    sheets = [front, *review_sheets(found), *model_sheets(model, product.policy, book, later)]
    _write(workspace, "Model report", path, sheets, progress)


def export_assessment(workspace: Workspace, assessment: Assessment, cutoff: float, path: Path) -> None:
    facts: list[Fact] = [("Loans", assessment.scored.rows), ("Accepting from a score of", cutoff)]
    measures = measures_sheet(assessment.overall | assessment.at(cutoff), " ".join(assessment.warnings))
    _write(
        workspace,
        "Assessment",
        path,
        [about_sheet(about("Assessment of a score", facts, workspace)), measures],
    )


def export_comparison(workspace: Workspace, comparison: ModelComparison, path: Path) -> None:
    rows = [
        (
            entry.method,
            *entry.bad_rate,
            *entry.auc,
            *(
                (entry.outcome.profit_per_applicant, entry.outcome.margin_of_error)
                if entry.outcome
                else (None, None)
            ),
            ", ".join(entry.standing.worse),
            ", ".join(entry.standing.better),
        )
        for entry in comparison.entries
    ]
    facts: list[Fact] = [
        _period(comparison.book),
        ("Accept rate", f"{comparison.contest.accept_rate:.1%}"),
        *((f"Left out: {method}", cause) for method, cause in comparison.refusals.items()),
        *((f"Caution: {entry.method}", SKIPS_RUNNING) for entry in comparison.entries if entry.skips_running),
    ]
    front = about_sheet(about("Comparison of methods", facts, workspace))
    _write(workspace, "Comparison", path, [front, methods_sheet(rows, comparison.design.description)])


def _baselines(effect: PolicyEffect, is_active: bool, name: str) -> Sheet:
    active = effect.comparison.active if effect.comparison and not is_active else None
    return baselines_sheet(effect.backtest, active, name, f"{effect.tried_on} {effect.forecast_note}".strip())


def _backtest(effect: PolicyEffect, is_active: bool) -> Iterator[Sheet]:
    backtest, comparison = effect.backtest, None if is_active else effect.comparison
    yield _baselines(effect, is_active, "Back-test")
    against = (
        {"The active policy": (comparison.newly_approved, comparison.no_longer_approved)}
        if comparison
        else {}
    )
    against["Best score cutoff"] = backtest.swaps(backtest.ledger.score >= backtest.cutoffs["best_cutoff"])
    against["Approving everyone"] = backtest.swaps(np.ones_like(backtest.approved))
    yield swaps_sheet(against)
    yield stops_sheet(map(astuple, stops(backtest)), untested(backtest))
    yield from breakdown_sheets(backtest)


def _identity(policy: Policy) -> list[Fact]:
    return [
        ("Product", policy.name),
        ("Policy", content_hash(policy_to_text(policy))),
        ("Model", policy.model),
    ]


def _period(book: LoanBook | None) -> Fact:
    return "Period", f"All {len(book):,} past loans of {book.source}" if book else "No past loans were used"


def _write(
    workspace: Workspace, what: str, path: Path, sheets: Sequence[Sheet], progress: Progress = unwatched
) -> None:
    with exporting(workspace, path, what) as temporary:
        write_workbook(temporary, sheets)
        progress(1)
