"""One model's applicants, month by month, against its own past loans."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Ints
from creditdesk.engine.assessment import stability
from creditdesk.engine.assessment.stability import Baseline, Shift
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.monitoring.cases import Cases, rows_by
from creditdesk.engine.scoring.contract import Model, population_weights
from creditdesk.language import tr

ENOUGH_RECENT, MOST_RECENT_MONTHS = 200, 6


@dataclass(frozen=True)
class Drift:
    product: str
    model: str
    in_use: bool
    """It decided the product's latest application."""
    characteristic: str | None
    """None for the score."""
    label: str
    """As the Desk calls it."""
    recent_months: tuple[str, str]
    """The first and last. Small months are pooled, since alone they could hide a change."""
    recent: Shift | None
    by_month: dict[str, Shift | None]
    """Of each month alone."""
    pooled_by_month: dict[str, Shift | None]
    """What `recent` was at the end of each month."""


def drifts_of(cases: Cases, model: Model, book: LoanBook | None, policy: Policy, in_use: bool) -> list[Drift]:
    """For the cases of one product and model."""
    if not model.training.score_shares:  # it had no past loans to compare them with
        return []
    months = rows_by(cases.month)
    pools = {month: _pool(months, month) for month in months}
    pooled_rows = {month: np.concatenate([months[each] for each in pool]) for month, pool in pools.items()}
    latest = list(months)[-1]
    drifts = []
    for name, baseline in _baselines(model, book).items():
        bands = baseline.band_of(cases.score if name is None else cases.details[name])
        known = ~cases.erased | (name is None)
        alone, pooled = (
            {month: baseline.shift(bands[rows[known[rows]]]) for month, rows in groups.items()}
            for groups in (months, pooled_rows)
        )
        span = (pools[latest][-1], latest)
        label = tr("Score") if name is None else policy.label(name)
        drifts.append(
            Drift(cases.product[0], cases.model[0], in_use, name, label, span, pooled[latest], alone, pooled)
        )
    return drifts


def _pool(months: Mapping[str, Ints], last: str) -> list[str]:
    """`last` and the months before it, going back until they hold enough applicants."""
    pool: list[str] = []
    for month in reversed(list(months)):
        is_near = 0 <= (np.datetime64(last) - np.datetime64(month)).astype(int) < MOST_RECENT_MONTHS
        if is_near and sum(len(months[taken]) for taken in pool) < ENOUGH_RECENT:
            pool.append(month)
    return pool


def _baselines(model: Model, book: LoanBook | None) -> dict[str | None, Baseline]:
    baselines: dict[str | None, Baseline] = {None: stability.score_baseline(model.training)}
    past = book.applications.as_given(model.inputs) if book else {}
    for item in model.inputs.characteristics:
        if book and item.name in past:
            weights = population_weights(book.chance_bad, model.settings.true_default_rate)
            baselines[item.name] = stability.baseline_of_loans(item.kind, past[item.name], weights)
        elif baseline := stability.baseline_of_summary(item, model.training.rows):
            baselines[item.name] = baseline
    return baselines
