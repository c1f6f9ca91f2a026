"""What a manager must know, in plain words, the gravest first."""

from collections.abc import Iterator, Mapping, Sequence

from scipy.special import pdtrc

from creditdesk.engine.assessment.stability import MOVED_FAR
from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.groups import NOT_GIVEN, POOLED, ProtectedGroup
from creditdesk.engine.monitoring.maturity import Maturity
from creditdesk.engine.monitoring.results import Overrides, Results, TakeUp
from creditdesk.engine.monitoring.vintages import Vintages
from creditdesk.engine.text import listed, readable
from creditdesk.language import tr

_FEWEST_LOANS = 30
_FEWEST_EXPECTED = _FEWEST_EXPIRED = 10
_FOUR_FIFTHS = 0.8
_UNLIKELY, _UNLIKELY_AMONG_MANY = 0.01, 0.001


def take_up_alerts(take_up: TakeUp, known_by_trouble: int) -> Iterator[str]:
    if known_by_trouble:
        yield tr(
            "Pay-outs are not recorded and the outcomes list little but defaults, so {count:,} loans cannot be set "
            "against those that are paying. Mark the pay-outs in the Log, or import an outcome for every loan.",
            count=known_by_trouble,
        )
    elif take_up.expired >= _FEWEST_EXPIRED and take_up.expired > take_up.taken_up:
        yield tr(
            "{expired:,} of {offers:,} offers expired with no pay-out recorded, so they are neither judged nor "
            "provided for. If they were paid out, mark them in the Log or import an outcome for every loan.",
            expired=take_up.expired,
            offers=take_up.offers,
        )


def outcome_alerts(total: Results, months: Mapping[str, Results]) -> Iterator[str]:
    """Of applications that were all given a risk."""
    if total.bad_rate and _too_many(total, _UNLIKELY):
        yield tr(
            "More loans went bad than predicted: {rate:.1%} of {judged:,}, against {predicted_bad_rate:.1%}. "
            "Rebuild the model on newer loans, or tighten the policy.",
            rate=total.bad_rate.rate,
            judged=total.judged,
            predicted_bad_rate=total.predicted_bad_rate,
        )
    elif worse := [month for month, results in months.items() if _too_many(results, _UNLIKELY_AMONG_MANY)]:
        yield tr("Far more of the loans made in {months} went bad than predicted.", months=_listed(worse))
    if early := [
        month
        for month, results in months.items()
        if _beyond(results.early_defaults, results.defaults_predicted or 0, _UNLIKELY_AMONG_MANY)
    ]:
        yield tr(
            "The loans of {months} cannot be judged yet, but more have already defaulted than were predicted "
            "for their whole life.",
            months=_listed(early),
        )
    shortfall = (total.expected_value or 0) - (total.realised_value or 0)
    if total.judged >= _FEWEST_LOANS and total.realised_margin and shortfall > max(total.realised_margin, 1):
        yield tr(
            "The judged loans earned {realised_value:,.0f} where {expected_value:,.0f} was expected of them "
            "alone, a wider gap than chance explains. Check the policy's economics.",
            realised_value=total.realised_value,
            expected_value=total.expected_value,
        )


def missing_outcomes(months: Mapping[str, Results]) -> Iterator[str]:
    if missing := [month for month, item in months.items() if item.standing is Maturity.OUTCOMES_MISSING]:
        yield tr(
            "Most loans of {months} should have ended, but outcomes are missing. Import them.",
            months=_listed(missing),
        )


def vintage_alerts(vintages: Vintages, total: Results) -> Iterator[str]:
    is_told = _too_many(total, _UNLIKELY) and 2 * total.bads > vintages.predicted.defaults
    if is_told or not total.not_judged:  # the bad rate has said it all
        return
    if excess := vintages.excess:
        facts = {"defaults": excess.defaults, "expected": excess.expected, "loans": excess.loans}
        found = (
            tr("Loans made since {month} are going bad faster than predicted.", month=excess.since)
            if excess.since
            else tr("Loans are going bad faster than predicted.")
        )
        yield tr(
            "{found} {defaults:,} of {loans:,} have defaulted, where about {expected:,.0f} would have by now. "
            "Find out what changed, and consider tightening the policy.",
            found=found,
            **facts,
        )
    elif worse := [name for name, quarter in vintages.quarters.items() if quarter.too_many]:
        yield tr(
            "Far more of the loans made in {quarters} have defaulted than were expected by now.",
            quarters=_listed(worse),
        )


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
        names = [drift.label for drift, _ in moved]
        drift, shift = moved[0]
        facts = {"product": product, "month": drift.recent_months[0], "characteristics": _listed(names)}
        change = (
            tr(
                "Applicants for {product} since {month} differ greatly from the loans that the model learned "
                "from, in {characteristics}.",
                **facts,
            )
            if shift.psi > MOVED_FAR
            else tr(
                "Applicants for {product} since {month} differ from the loans that the model learned from, "
                "in {characteristics}.",
                **facts,
            )
        )
        yield tr(
            "{change} {characteristic} is {band} for {share_now:.0%} of them, against {share_before:.0%} then. "
            "Find out why: the model's risks may no longer hold.",
            change=change,
            characteristic=names[0],
            band=shift.band,
            share_now=shift.share_now,
            share_before=shift.share_before,
        )


def override_alerts(officers: Sequence[Overrides]) -> Iterator[str]:
    for item in officers:
        loans = item.approved
        if (
            loans.judged >= 10
            and loans.realised_margin
            and (loans.realised_value or 0) < -loans.realised_margin
        ):
            yield tr(
                "The {judged:,} judged loans that {officer} approved against the recommendation lost "
                "{loss:,.0f}.",
                judged=loans.judged,
                officer=item.officer,
                loss=-(loans.realised_value or 0),
            )


def group_alerts(groups: Sequence[ProtectedGroup]) -> Iterator[str]:
    for name in dict.fromkeys(group.characteristic for group in groups):
        rates = {
            group.group: group.approval_rate
            for group in groups
            if group.characteristic == name and group.approval_rate and group.group not in (NOT_GIVEN, POOLED)
        }
        best = max(rates, key=lambda group: rates[group].low, default="")
        for group, rate in rates.items():
            if rate.rate < _FOUR_FIFTHS * rates[best].rate and rate.high < rates[best].low:
                yield tr(
                    "{characteristic}: {rate:.0%} of '{group}' were approved, against {best_rate:.0%} of "
                    "'{best_group}'. Find out what causes the gap.",
                    characteristic=readable(name),
                    rate=rate.rate,
                    group=group,
                    best_rate=rates[best].rate,
                    best_group=best,
                )


def unknowns(total: Results, without_risk: int, vintages: Vintages, drifts: Sequence[Drift]) -> Iterator[str]:
    """Where the lack of an alert proves nothing. `total` is of the applications that were given a risk."""
    if without_risk and not total.applications:
        yield tr("Defaults can be set against those expected once the model gives a probability of default.")
        return
    if without_risk:
        yield tr(
            "Applications decided without a probability of default, of which nothing is expected: {count:,}.",
            count=without_risk,
        )
    if total.judged < _FEWEST_LOANS and (vintages.predicted.expected or 0) < _FEWEST_EXPECTED:
        if total.judged:
            yield tr("Too few loans can be judged to tell whether they do as predicted.")
        elif vintages.predicted.expected:
            yield tr("Too few defaults are expected by now to tell whether the loans do as predicted.")
        else:
            yield tr("No loan can be judged yet.")
    scores = [drift.recent for drift in drifts if drift.in_use and drift.characteristic is None]
    # Above that limit, even a large change would pass for chance.
    if total.applications and not drifts:
        yield tr("The model has no past loans to compare the applicants with.")
    elif not scores or any(shift is None or shift.chance_limit > MOVED_FAR for shift in scores):
        yield tr("There are too few recent applicants to tell whether their scores have changed.")


def _too_many(results: Results, chance: float) -> bool:
    return _beyond(results.bads, results.judged * (results.predicted_bad_rate or 0), chance)


def _beyond(defaults: int, predicted: float, chance: float) -> bool:
    """By Poisson's tail, which errs towards silence."""
    return defaults > 0 and bool(pdtrc(defaults - 1, predicted) < chance)


def _listed(names: Sequence[str]) -> str:
    return listed(names if len(names) <= 4 else [*names[:3], tr("{count} more", count=len(names) - 3)])
