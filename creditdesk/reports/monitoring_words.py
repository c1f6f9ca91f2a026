"""What monitoring finds, in the words of the page and the workbooks."""

from collections.abc import Iterable, Sequence

from creditdesk.engine.assessment.stability import MOVED, MOVED_FAR, Shift
from creditdesk.engine.monitoring.drift import Drift
from creditdesk.engine.monitoring.maturity import Maturity
from creditdesk.engine.monitoring.results import Results
from creditdesk.engine.monitoring.review import PeriodReview
from creditdesk.engine.monitoring.vintages import Tally, Vintage, Vintages
from creditdesk.language import tr


def alerts_of(review: PeriodReview) -> list[str]:
    wider = (tr("In the whole log: {alert}", alert=alert) for alert in review.alerts_of_whole_log)
    return [*review.alerts, *wider]


def model_of(drift: Drift) -> str:
    months = list(drift.by_month)
    return tr("{product}: the model used in {months}", product=drift.product, months=_span(months))


def months_of(drift: Drift) -> str:
    return _span(drift.recent_months)


def _span(months: Sequence[str]) -> str:
    return months[0] if months[0] == months[-1] else tr("{low} to {high}", low=months[0], high=months[-1])


def most_changed_first(drifts: Iterable[Drift]) -> list[Drift]:
    return sorted(
        drifts, key=lambda item: (not item.recent.has_moved, -item.recent.psi) if item.recent else (True, 1)
    )


def alert_level(shift: Shift | None) -> float | None:
    return shift.alert_level if shift else None


def finding(shift: Shift | None) -> str:
    if shift and shift.has_moved:
        return tr("Moved far") if shift.psi > MOVED_FAR else tr("Moved")
    if shift is None or shift.chance_limit > MOVED_FAR:
        return tr("Too few to tell")
    return tr("May be chance") if shift.psi > MOVED else tr("Stable")


def standing(results: Results) -> str:
    """With the counts behind it: a month of long loans waits, while a later one of short loans is judged."""
    if results.standing is Maturity.JUDGED:
        return tr("Partly judged") if results.not_judged else tr("Judged")
    if results.standing is Maturity.TOO_YOUNG:
        waiting = tr("Waiting: {due:,} of {loans:,} due", due=results.due, loans=results.take_up.loans_made)
        return waiting if results.due else tr("Too young")
    return tr("No loans") if results.standing is Maturity.NO_LOANS else tr("Outcomes missing")


def pace(tally: Tally) -> str:
    if tally.expected is None:
        return tr("No prediction")
    if isinstance(tally, Vintage) and tally.too_many:
        return tr("Far too many")
    if tally.is_beyond(0.025):
        return tr("High: watch")
    if tally.expected < 3:
        return tr("Too few to tell")
    is_low = tally.defaults < tally.expected - 2 * tally.expected**0.5
    return tr("Fewer than expected") if is_low else tr("Near expected")


def coverage(vintages: Vintages) -> list[str]:
    """What the curves rest on."""
    if vintages.as_of is None:
        return [
            tr(
                "Import outcomes, to see the defaults so far of instalment loans against those expected by now."
            )
        ]
    said = [tr("Outcomes are as of {day}.", day=vintages.as_of)]
    if count := vintages.not_reported:
        said.append(tr("Loans with no outcome yet, left out: {count:,}.", count=count))
    if count := vintages.assumed_running:
        said.append(
            tr("Loans that the latest file passed over, taken as still paying: {count:,}.", count=count)
        )
    if count := vintages.reported_earlier:
        said.append(tr("Loans followed only to an earlier file's date: {count:,}.", count=count))
    if count := vintages.undated_defaults:
        said.append(tr("Defaults with no date, spread over the curve: {count:,}.", count=count))
    return said


def clearest_change(drift: Drift) -> str:
    shift = drift.recent
    if not (shift and shift.has_moved):
        return ""
    return tr(
        "{band}: was {was:.0%}, now {now:.0%}", band=shift.band, was=shift.share_before, now=shift.share_now
    )
