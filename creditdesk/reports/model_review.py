"""The front of the model report, for a board or an examiner."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from creditdesk.engine.assessment.validation import FEWEST_BADS, FEWEST_LOANS, Gap, Segment, Validation
from creditdesk.language import tr
from creditdesk.reports.charts import Chart
from creditdesk.reports.model_findings import Line, ModelReview, band_test, data, findings
from creditdesk.reports.model_limits import limits
from creditdesk.reports.workbook import Heading, Sheet

_MOST_SEGMENTS = 12
_PREDICTED, _REAL = tr("Predicted bad rate"), tr("Real bad rate")
_GAP = (
    Heading(tr("Loans"), "whole", 8),
    Heading(tr("Bad so far"), "whole", 7),
    Heading(_PREDICTED, "percent", 10),
    Heading(_REAL, "percent", 8),
    Heading(tr("Likely at least"), "percent", 8),
    Heading(tr("Likely at most"), "percent", 8),
    Heading(tr("The risk is"), width=14),
)
_RANGES = tr(
    "Likely means 95%. A risk is called too low or too high only beyond chance, allowing for how many were tested."
)


def review_sheets(review: ModelReview) -> Iterator[Sheet]:
    """A part that cannot be given has no sheet, and the summary says why."""
    yield _in_words("Summary", tr("Question"), tr("Finding"), findings(review))
    yield _in_words("Data", tr("Item"), tr("Detail"), data(review))
    if review.checked:
        note = tr("Where it was learned from these loans, their average agrees almost by design.")
        yield _bands("Score bands", review.checked, note)
    if review.later:
        yield _bands("Out of time", review.later)
    if review.segments and review.checked and review.checked.test:
        yield _wrong_risks(review.segments, review.checked)
    if weakest := review.weakest[:_MOST_SEGMENTS]:
        yield _weak_ranking(weakest)
    yield _in_words("Limits", tr("Limit"), tr("What it means"), limits(review))
    yield _sign_off(review)


def _in_words(name: str, left: str, right: str, lines: Iterable[Line]) -> Sheet:
    return Sheet(name, [Heading(left, width=24), Heading(right, width=76)], list(lines))


def _cells(gap: Gap) -> tuple[Any, ...]:
    verdict = (
        tr("Within chance") if not gap.is_clear else tr("Too low") if gap.surprise > 0 else tr("Too high")
    )
    rates = (gap.predicted, gap.real, gap.low, gap.high)
    return gap.loans, gap.bads, *rates, None if math.isnan(gap.surprise) else verdict


def _bands(name: str, checked: Validation, note: str = "") -> Sheet:
    scores = tr("Scores")
    rows = [
        (tr("{low:.0f} to {high:.0f}", low=band.lowest, high=band.highest), *_cells(band.gap))
        for band in checked.bands
    ]
    series = [_PREDICTED, _REAL] if checked.scored.risk is not None else [_REAL]
    return Sheet(
        name,
        [Heading(scores, width=16), *_GAP],
        [*rows, (tr("All"), *_cells(checked.overall))],
        [Chart(tr("Bad rate by score band"), "line", scores, series, tr("Bad rate"), rows=len(rows))],
        "\n".join(filter(None, (band_test(checked), checked.scored.rows, note, _RANGES))),
    )


def _wrong_risks(segments: Sequence[Segment], checked: Validation) -> Sheet:
    return Sheet(
        "Worst segments",
        [Heading(tr("Segment"), width=30), *_GAP],
        [(segment.name, *_cells(segment.gap)) for segment in segments[:_MOST_SEGMENTS]],
        note=tr(
            "Of {count} segments, those whose real bad rate is most clearly off the predicted one. A segment is "
            "a category or a quarter of the loans by a number, with at least {loans} loans and {bads} bad ones, "
            "real or predicted. Segments overlap.",
            count=len(segments),
            loans=FEWEST_LOANS,
            bads=FEWEST_BADS,
        )
        + f"\n{checked.scored.rows}\n{_RANGES}",
    )


def _weak_ranking(weakest: Sequence[Segment]) -> Sheet:
    return Sheet(
        "Weakest ranking",
        [
            Heading(tr("Segment"), width=44),
            *_GAP[:2],
            Heading(tr("AUC"), "percent", 9),
            Heading(tr("Margin of error"), "percent", 9),
        ],
        [(each.name, each.gap.loans, each.gap.bads, each.auc, each.auc_margin) for each in weakest],
        note=tr(
            "The segments within which it most clearly tells good loans from bad less well. Guessing gives 50%. "
            "Some fall is natural where the loans share an answer that the score leans on, and the worst of many "
            "owe part of their place to luck."
        ),
    )


def _sign_off(review: ModelReview) -> Sheet:
    parts = (
        tr("Prepared by"),
        tr("Reviewed by someone who did not build it"),
        tr("Approved for use by"),
        tr("Conditions of use"),
        tr("To be reviewed again by"),
    )
    return Sheet(
        "Sign-off",
        [
            Heading(tr("Step"), width=24),
            Heading(tr("Name and position, or remarks"), width=36),
            Heading(tr("Signature"), width=26),
            Heading(tr("Date"), width=14),
        ],
        [(part + "\n" * 4, None, None, None) for part in parts],  # room to write
        note=tr(
            "For the model {model} of {product}. Signing here activates nothing.",
            model=review.policy.model,
            product=review.policy.name,
        ),
    )
