"""Everything that monitoring finds in a period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.monitoring import alerts
from creditdesk.engine.monitoring.cases import Cases, rows_by
from creditdesk.engine.monitoring.drift import Drift, drifts_of
from creditdesk.engine.monitoring.groups import ProtectedGroup, groups_of
from creditdesk.engine.monitoring.maturity import known_by_trouble
from creditdesk.engine.monitoring.results import Overrides, Results, overrides_of, results_of
from creditdesk.engine.monitoring.vintages import Vintages
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model


@dataclass(frozen=True)
class PeriodReview:
    alerts: list[str]
    total: Results
    months: dict[str, Results]
    products: dict[str, Results]
    officers: dict[str, dict[str, Results]]
    """By officer, then by product."""
    overrides: list[Overrides]
    stability: list[Drift]
    groups: list[ProtectedGroup]
    unknowns: list[str]
    """What the period is too small or too young to tell."""
    vintages: Vintages
    without_risk: int
    """The applications that were decided without one. Nothing is expected of them."""
    alerts_of_whole_log: list[str] = field(default_factory=list)
    """Those that the period's own alerts lack."""

    @property
    def has_predictions(self) -> bool:
        return not 0 < self.without_risk == self.total.applications

    def beside(self, whole_log: Iterable[str]) -> Self:
        others = [alert for alert in whole_log if alert not in self.alerts]
        return replace(self, alerts_of_whole_log=others)


def review(
    cases: Cases,
    vintages: Vintages,
    models: Mapping[str, tuple[Model, LoanBook | None]],
    policies: Mapping[str, Policy],
    progress: Progress,
) -> PeriodReview:
    """`cases` are in the order of recording. `policies` has each product's latest, for its labels."""
    total, months = results_of(cases), _by(cases, "month")
    by_officer = {name: cases.take(rows) for name, rows in rows_by(cases.officer).items()}
    overrides = [overrides_of(name, own) for name, own in by_officer.items()]
    latest = dict(zip(cases.product, cases.model, strict=True))
    drifts: list[Drift] = []
    by_model = rows_by(cases.product, cases.model)
    for done, ((product, model), rows) in enumerate(sorted(by_model.items(), key=lambda item: -item[1][-1])):
        progress(done / len(by_model))
        drifts += drifts_of(
            cases.take(rows, with_details=True), *models[model], policies[product], latest[product] == model
        )
    protected = {name for _, key in by_model for name in models[key][0].inputs.columns_with(Role.PROTECTED)}
    groups = [group for name in sorted(protected) for group in groups_of(cases, name)]
    # Only loans that were given a risk, and are a fair sample, can do worse than predicted.
    predicted, predicted_months = total, months
    without_risk, skewed = int(np.isnan(cases.risk).sum()), known_by_trouble(cases)
    if without_risk or skewed.any():
        with_risk = cases.take(~np.isnan(cases.risk) & ~skewed)
        predicted, predicted_months = results_of(with_risk), _by(with_risk, "month")
    found = [
        *alerts.take_up_alerts(total.take_up, int(skewed.sum())),
        *alerts.outcome_alerts(predicted, predicted_months),
        *alerts.missing_outcomes(months),
        *alerts.vintage_alerts(vintages, predicted),
        *alerts.drift_alerts(drifts),
        *alerts.group_alerts(groups),
        *alerts.override_alerts(overrides),
    ]
    officers = {name: _by(own, "product") for name, own in by_officer.items()}
    unknowns = list(alerts.unknowns(predicted, without_risk, vintages, drifts))
    products = _by(cases, "product")
    return PeriodReview(
        found, total, months, products, officers, overrides, drifts, groups, unknowns, vintages, without_risk
    )


def _by(cases: Cases, name: str) -> dict[str, Results]:
    return {key: results_of(cases.take(rows)) for key, rows in rows_by(getattr(cases, name)).items()}
