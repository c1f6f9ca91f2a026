"""One model's applicants, month by month, against its own past loans."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.assessment import stability
from creditdesk.engine.assessment.stability import Baseline, Shift
from creditdesk.engine.decision.book import Book
from creditdesk.engine.monitoring.cases import Cases, rows_by
from creditdesk.engine.scoring.contract import Model, population_weights

_ENOUGH_RECENT, _MOST_RECENT_MONTHS = 200, 6


@dataclass(frozen=True)
class Drift:
    product: str
    model: str
    in_use: bool
    """It decided the product's latest application."""
    characteristic: str | None
    """None for the score."""
    recent_months: tuple[str, str]
    """The first and last. Small months are pooled, since alone they could hide a change."""
    recent: Shift | None
    by_month: dict[str, Shift | None]


def drifts_of(cases: Cases, model: Model, book: Book | None, in_use: bool) -> list[Drift]:
    """For the cases of one product and model."""
    months = rows_by(cases.month)
    latest = list(months)[-1]
    recent: list[str] = []
    for month in reversed(months):
        is_near = (np.datetime64(latest) - np.datetime64(month)).astype(int) < _MOST_RECENT_MONTHS
        if is_near and sum(len(months[taken]) for taken in recent) < _ENOUGH_RECENT:
            recent.append(month)
    recent_rows = np.concatenate([months[month] for month in recent])
    drifts = []
    for name, baseline in _baselines(model, book).items():
        bands = baseline.band_of(cases.score if name is None else cases.details[name])
        known = ~cases.erased | (name is None)
        shifts = [baseline.shift(bands[rows[known[rows]]]) for rows in (recent_rows, *months.values())]
        by_month = dict(zip(months, shifts[1:], strict=True))
        drifts.append(
            Drift(cases.product[0], cases.model[0], in_use, name, (recent[-1], latest), shifts[0], by_month)
        )
    return drifts


def _baselines(model: Model, book: Book | None) -> dict[str | None, Baseline]:
    baselines: dict[str | None, Baseline] = {None: stability.score_baseline(model.training)}
    past = book.applications.as_given(model.inputs) if book else {}
    for item in model.inputs.characteristics:
        if book and item.name in past:
            weights = population_weights(book.bad, model.settings.true_default_rate)
            baselines[item.name] = stability.baseline_of_loans(item.kind, past[item.name], weights)
        elif baseline := stability.baseline_of_summary(item, model.training.rows):
            baselines[item.name] = baseline
    return baselines
