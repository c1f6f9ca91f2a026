"""Assessing a score that was made elsewhere."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.assessment import accepts
from creditdesk.engine.assessment.cutoffs import USUAL_ACCEPT_RATE, Costs, accepted_shares, swap_sets
from creditdesk.engine.assessment.measures import Assessment
from creditdesk.engine.assessment.ranking import paired_auc_test, roc_curve
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.endings import Ending, by_words, open_notes, read_outcomes, rows_with
from creditdesk.workflows.importing.roles import MOST_OUTCOMES, outcome_counts

_LARGEST, _MANY_RUNNING = 1e30, 0.05


@dataclass(frozen=True)
class ScoreColumns:
    score: str
    outcome: str
    bad: Sequence[str]
    good: Sequence[str] = ()
    """Empty when every other outcome is good."""
    weight: str | None = None
    probability: str | None = None
    compare: str | None = None


@dataclass(frozen=True)
class ScoreFile:
    scored: Scored
    other: Scored | None
    """The score to compare with, on the same rows."""
    problems: tuple[Problem, ...]
    left_out: int
    warnings: tuple[str, ...]


def read_scores(table: Table, columns: ScoreColumns) -> ScoreFile:
    outcome = table.find(columns.outcome)
    if table.find(columns.score) == outcome:
        raise CreditDeskError(tr("'{outcome}' cannot be both the score and the outcome.", outcome=outcome))
    bad, known = read_outcomes(table, outcome, columns.bad, columns.good)
    problems = list(table.texts(outcome).problems)
    left_out = int((~known).sum()) - len(problems)

    def read(name: str, is_allowed: Callable[[Floats], Flags], allowed: str) -> Floats:
        values, faults = _numbers(table, table.find(name), known, is_allowed, allowed)
        problems.extend(faults)
        return values

    def scores(name: str) -> Floats:
        return read(name, lambda values: np.abs(values) < _LARGEST, tr("a score"))

    score, other, weights, risk = scores(columns.score), None, None, None
    if columns.compare:
        other = scores(columns.compare)
    if columns.weight:
        weights = read(columns.weight, lambda w: (w >= 0) & (w < _LARGEST), tr("a weight of 0 or more"))
    if columns.probability:
        risk = read(columns.probability, lambda p: (p >= 0) & (p <= 1), tr("a probability from 0 to 1"))
    set_aside = list({problem.row for problem in problems})
    rows = known.copy()
    rows[set_aside] = False
    if not rows.any():
        raise CreditDeskError(
            tr(
                "No row of {file} can be assessed. The first problem is {problem}.",
                file=table.name,
                problem=problems[0],
            )
        )
    if weights is not None:
        left_out += int((weights[rows] == 0).sum())
        rows &= weights > 0
    sentence = tr(
        "Measured on {rows:,} of the {count:,} rows of {file}, scored by '{column}'.",
        rows=rows.sum(),
        count=len(table),
        file=table.name,
        column=table.find(columns.score),
    )
    weights, risk = (None if values is None else values[rows] for values in (weights, risk))
    scored = Scored(
        score[rows], bad[rows], sentence, weights, risk, bias=tuple(_running_bias(table, outcome, bad, known))
    )
    return ScoreFile(
        scored,
        None if other is None else replace(scored, score=other[rows], risk=None),
        tuple(sorted(problems, key=lambda problem: problem.row)),
        left_out,
        tuple(_doubts(table, columns, left_out)),
    )


def _numbers(
    table: Table, name: str, wanted: Flags, is_allowed: Callable[[Floats], Flags], allowed: str
) -> tuple[Floats, list[Problem]]:
    parsed = table.numbers(name)
    faults = {problem.row: problem for problem in parsed.problems}
    problems = []
    for row in np.flatnonzero(wanted & ~is_allowed(parsed.values)).tolist():
        value = parsed.values[row]
        cause = (
            tr("no value is given, and {allowed} is needed", allowed=allowed)
            if np.isnan(value)
            else tr("{number:g} is not {allowed}", number=value, allowed=allowed)
        )
        problems.append(faults.get(row) or Problem(row, name, cause, table.place(row, name)))
    return parsed.values, problems


def _running_bias(table: Table, outcome: str, bad: Flags, known: Flags) -> Iterator[str]:
    """A file of scores has no ages, so the rate of the whole book can only be bracketed."""
    values = list(outcome_counts(table, outcome))[:MOST_OUTCOMES]
    unended = [value for value in values if by_words(value) in (Ending.RUNNING, Ending.LATE)]
    running = rows_with(table, outcome, unended) & ~bad
    ended = known & ~running
    if running.sum() <= _MANY_RUNNING * (known | running).sum():
        return
    figures = {"count": running.sum(), "of_all": bad.sum() / (known | running).sum()}
    if (running & known).sum() > running.sum() / 2:
        yield tr(
            "{count:,} loans that seem to be still running count as good, so every bad rate is too low and the "
            "best cutoffs too loose: {of_all:.1%} have gone bad so far, and more will.",
            **figures,
        )
    else:
        yield tr(
            "{count:,} loans that seem to be still running are left out, so every bad rate is probably too high "
            "and the best cutoffs too strict: loans default sooner than they are repaid.",
            **figures,
        )
    if (ended & ~bad).any():
        yield tr(
            "The whole book's rate is likely to end between {of_all:.1%}, as so far, and {of_ended:.1%}, as among "
            "the ended loans. The AUC suffers less. For figures that allow for running loans, build a model from "
            "the file, with its dates, and this score as its only characteristic.",
            of_all=figures["of_all"],
            of_ended=bad.sum() / ended.sum(),
        )


def _doubts(table: Table, columns: ScoreColumns, left_out: int) -> Iterator[str]:
    if left_out and columns.weight:
        yield tr(
            "Rows left out because they are neither good nor bad, or weigh nothing: {count:,}.",
            count=left_out,
        )
    elif left_out:
        yield tr("Rows left out because they are neither good nor bad: {count:,}.", count=left_out)
    if not columns.good:
        outcome, remedy = table.find(columns.outcome), tr("Name the good outcomes to leave it out.")
        yield from open_notes(table, outcome, ~rows_with(table, outcome, columns.bad), remedy)


def assess(
    file: ScoreFile,
    cutoff: float | None = None,
    costs: Costs | None = None,
    triangle: accepts.Triangle | None = None,
) -> dict[str, Any]:
    """Every figure, as `assess --json` prints it. One that has no value is None."""
    scored, assessment = file.scored, Assessment(file.scored)
    tally, warnings, source = assessment.tally, [*assessment.warnings, *file.warnings], "given"
    if cutoff is None and triangle:
        cutoff, source = triangle[1], "the likeliest of the range"
    elif cutoff is None:
        cutoff, source = (
            assessment.usual_cutoff,
            f"the score that comes nearest to accepting {USUAL_ACCEPT_RATE:.0%}",
        )
    triangle, counts = triangle or accepts.triangle_around(tally, cutoff), tally.at(cutoff)
    if not tally.scores[0] <= cutoff <= tally.scores[-1]:
        warnings.append(_beyond_the_scores(cutoff, tally.scores[0], tally.scores[-1]))
    comparison = None
    if file.other:
        comparison, doubts = _compared(scored, file.other, counts.accept_rate)
        warnings += doubts
    result = {
        "measured_on": scored.rows,
        "rows": len(scored.bad),
        "bads": int(scored.bad.sum()),
        "set_aside": len({problem.row for problem in file.problems}),
        "left_out": file.left_out,
        "cutoff": cutoff,
        "cutoff_source": source,
        "cutoff_range": list(triangle),
        **assessment.at(cutoff, triangle),
        **assessment.overall,
        "confusion": asdict(counts),
        "loss_per_applicant": counts.loss(costs) if costs else None,
        "cost_optimal_cutoff": tally.cost_optimal(costs) if costs else None,
        "kappa_optimal_cutoff": tally.kappa_optimal(),
        "equal_error_cutoff": tally.equal_error(),
        "comparison": comparison,
        "warnings": warnings,
    }
    return _finite(result)


def _beyond_the_scores(cutoff: float, lowest: float, highest: float) -> str:
    figures = {"cutoff": cutoff, "lowest": lowest, "highest": highest}
    if cutoff < lowest:
        return tr(
            "The cutoff {cutoff:g} accepts everyone: the scores run from {lowest:g} to {highest:g}.",
            **figures,
        )
    return tr(
        "The cutoff {cutoff:g} accepts nobody: the scores run from {lowest:g} to {highest:g}.", **figures
    )


def _compared(first: Scored, second: Scored, accept_rate: float) -> tuple[dict[str, Any], list[str]]:
    """At the same accept rate, as two scores need not share a scale."""
    bad, weights = first.bad, first.weights
    curve = roc_curve(second.score, bad, weights)
    difference, error, p_value = paired_auc_test(first.score, second.score, bad, weights)
    shares = (accepted_shares(one.score, accept_rate, weights) for one in (first, second))
    figures = {
        "auc": curve.auc,
        "gini": curve.gini,
        "bad_rate_among_accepts": accepts.bad_rate_among_accepts(second.score, bad, accept_rate, weights)[0],
        "auc_difference": difference,
        "standard_error": error,
        "p_value": p_value,
        "swap_sets": asdict(swap_sets(next(shares), next(shares), bad, weights)),
    }
    doubts = []
    if curve.auc < 0.5:
        doubts.append(
            tr(
                "The second score looks reversed: bad loans tend to score higher (AUC {auc:.3f}).",
                auc=curve.auc,
            )
        )
    if warning := accepts.gini_misleads(first, second, accept_rate):
        doubts.append(tr("From the first score to the second, {warning}", warning=warning))
    if warning := accepts.gini_misleads(second, first, accept_rate):
        doubts.append(tr("From the second score to the first, {warning}", warning=warning))
    return figures, doubts


def _finite(figures: dict[str, Any]) -> dict[str, Any]:
    def cleaned(value: Any) -> Any:
        if isinstance(value, dict):
            return _finite(value)
        return None if isinstance(value, float) and not np.isfinite(value) else value

    return {key: cleaned(value) for key, value in figures.items()}
