"""What a manager must know, in plain words, the gravest first."""

from collections.abc import Iterator, Mapping, Sequence

from scipy.special import pdtrc

from creditdesk.engine.assessment.stability import MOVED_FAR
from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.groups import NOT_GIVEN, POOLED, Group
from creditdesk.engine.monitoring.maturity import Standing
from creditdesk.engine.monitoring.results import Overrides, Results
from creditdesk.engine.text import readable

_FEWEST_LOANS = 30
_FOUR_FIFTHS = 0.8
_UNLIKELY, _UNLIKELY_AMONG_MANY = 0.01, 0.001


def outcome_alerts(total: Results, months: Mapping[str, Results]) -> Iterator[str]:
    if total.bad_rate and _too_many(total, _UNLIKELY):
        yield (
            f"More loans went bad than predicted: {total.bad_rate.rate:.1%} of {total.judged:,}, against "
            f"{total.predicted_bad_rate:.1%}. Rebuild the model on newer loans, or tighten the policy."
        )
    elif worse := [month for month, results in months.items() if _too_many(results, _UNLIKELY_AMONG_MANY)]:
        yield f"Far more of the loans made in {_listed(worse)} went bad than predicted."
    if early := [
        month
        for month, results in months.items()
        if _beyond(results.early_defaults, results.defaults_predicted, _UNLIKELY_AMONG_MANY)
    ]:
        yield (
            f"The loans of {_listed(early)} cannot be judged yet, but more have already defaulted "
            "than were predicted for their whole life."
        )
    shortfall = (total.expected_value or 0) - (total.realised_value or 0)
    if total.judged >= _FEWEST_LOANS and total.realised_margin and shortfall > max(total.realised_margin, 1):
        yield (
            f"The judged loans earned {total.realised_value:,.0f} where {total.expected_value:,.0f} was "
            "expected, a wider gap than chance explains. Check the policy's economics."
        )
    if missing := [month for month, item in months.items() if item.standing is Standing.OUTCOMES_MISSING]:
        yield f"Most loans of {_listed(missing)} should have ended, but outcomes are missing. Import them."


def drift_alerts(drifts: Sequence[Drift]) -> Iterator[str]:
    for product in dict.fromkeys(drift.product for drift in drifts):
        moved = [
            (drift, drift.recent)
            for drift in drifts
            if drift.product == product and drift.in_use and drift.recent and drift.recent.has_moved
        ]
        if not moved:
            continue
        moved.sort(key=lambda pair: -pair[1].psi)
        names = [readable(drift.characteristic or "score") for drift, _ in moved]
        drift, shift = moved[0]
        yield (
            f"Applicants for {product} since {drift.recent_months[0]} differ "
            f"{'greatly ' * (shift.psi > MOVED_FAR)}from the loans that the model learned from, in "
            f"{_listed(names)}. {names[0]} is {shift.band} for {shift.share_now:.0%} of them, against "
            f"{shift.share_before:.0%} then. Find out why: the model's risks may no longer hold."
        )


def override_alerts(officers: Sequence[Overrides]) -> Iterator[str]:
    for item in officers:
        loans = item.approved
        if (
            loans.judged >= 10
            and loans.realised_margin
            and (loans.realised_value or 0) < -loans.realised_margin
        ):
            yield (
                f"The {loans.judged:,} judged loans that {item.officer} approved against the recommendation "
                f"lost {-(loans.realised_value or 0):,.0f}."
            )


def group_alerts(groups: Sequence[Group]) -> Iterator[str]:
    for name in dict.fromkeys(group.characteristic for group in groups):
        rates = {
            group.group: group.approval_rate
            for group in groups
            if group.characteristic == name and group.approval_rate and group.group not in (NOT_GIVEN, POOLED)
        }
        best = max(rates, key=lambda group: rates[group].low, default="")
        for group, rate in rates.items():
            if rate.rate < _FOUR_FIFTHS * rates[best].rate and rate.high < rates[best].low:
                yield (
                    f"{readable(name)}: {rate.rate:.0%} of '{group}' were approved, against "
                    f"{rates[best].rate:.0%} of '{best}'. Find out what causes the gap."
                )


def _too_many(results: Results, chance: float) -> bool:
    return _beyond(results.bads, results.judged * (results.predicted_bad_rate or 0), chance)


def _beyond(defaults: int, predicted: float, chance: float) -> bool:
    """By Poisson's tail, which errs towards silence."""
    return defaults > 0 and bool(pdtrc(defaults - 1, predicted) < chance)


def _listed(names: Sequence[str]) -> str:
    shown = list(names) if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
