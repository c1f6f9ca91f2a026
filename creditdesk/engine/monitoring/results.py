"""The figures of any set of applications: a month's, an officer's or a product's."""

import math
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.chances import Z95, wilson_interval
from creditdesk.engine.monitoring.cases import Cases
from creditdesk.engine.monitoring.maturity import Maturity, standing_of


@dataclass(frozen=True)
class Rate:
    """With its 95% interval."""

    rate: float
    low: float
    high: float


def rate_of(count: int, total: int) -> Rate | None:
    return Rate(count / total, *wilson_interval(count / total, total)) if total else None


@dataclass(frozen=True)
class TakeUp:
    """What became of the approvals."""

    loans_made: int
    amount_lent: float | None
    offers: int
    """The approvals, less the older ones that count as loans with no record of paying out."""
    taken_up: int
    open: int
    withdrawn: int
    expired: int
    rate: float | None
    """Of the offers, so it rises while any is open."""


def take_up_of(cases: Cases) -> TakeUp:
    offers, taken, withdrawn, expired = (
        int(rows.sum())
        for rows in (cases.offered, cases.offered & cases.made, cases.withdrawn, cases.expired)
    )
    return TakeUp(
        loans_made=int(cases.made.sum()),
        amount_lent=_total(cases.amount_lent[cases.made]),
        offers=offers,
        taken_up=taken,
        open=offers - taken - withdrawn - expired,
        withdrawn=withdrawn,
        expired=expired,
        rate=taken / offers if offers else None,
    )


@dataclass(frozen=True)
class Results:
    """None is a figure that cannot be given yet."""

    applications: int
    approved: int
    declined: int
    referred: int
    """Still waiting for a person."""
    accept_rate: float | None
    take_up: TakeUp
    lent: float | None
    """The amount approved. `take_up` has what was paid out."""
    expected_of_approved: float | None
    """Of the first loans alone, like `expected_value`."""
    expected_with_later_loans: float | None
    """Of the approved loans: what the Desk calls their expected value."""
    standing: Maturity
    due: int
    """Loans that are old enough to have ended."""
    judged: int
    bads: int
    bad_rate: Rate | None
    """Among the judged loans: Hand's (2005) M1."""
    predicted_bad_rate: float | None
    expected_value: float | None
    realised_value: float | None
    """This and the expected value are totals over the same judged loans."""
    realised_margin: float | None
    """Half the width of the total's 95% interval."""
    valued_without_cash: int
    not_judged: int
    early_defaults: int
    """Among the loans not judged."""
    defaults_predicted: float | None
    """For the loans not judged, over their whole life."""


def results_of(cases: Cases) -> Results:
    judged, approved, made = cases.judged, cases.approved, cases.made
    waiting = made & ~judged
    valued = judged & ~np.isnan(cases.expected_of_loan) & ~np.isnan(cases.realised)
    surprise = (cases.realised - cases.expected_of_loan)[valued]
    bads = int(cases.bad[judged].sum())
    return Results(
        applications=len(cases),
        approved=int(approved.sum()),
        declined=int(cases.declined.sum()),
        referred=int((~approved & ~cases.declined).sum()),
        accept_rate=float(approved.mean()) if len(cases) else None,
        take_up=take_up_of(cases),
        lent=_total(cases.amount[approved]),
        expected_of_approved=_total(cases.expected[approved]),
        expected_with_later_loans=_total(cases.with_later_loans[approved]),
        standing=standing_of(cases.due[made], judged[made]),
        due=int(cases.due[made].sum()),
        judged=int(judged.sum()),
        bads=bads,
        bad_rate=rate_of(bads, int(judged.sum())),
        predicted_bad_rate=average_risk(cases.risk[judged]),
        expected_value=_total(cases.expected_of_loan[valued]),
        realised_value=_total(cases.realised[valued]),
        realised_margin=Z95 * math.sqrt(surprise.var(ddof=1) * len(surprise)) if valued.sum() > 1 else None,
        valued_without_cash=int((valued & ~cases.from_cash).sum()),
        not_judged=int(waiting.sum()),
        early_defaults=int(cases.bad[waiting].sum()),
        defaults_predicted=_total(cases.risk[waiting]) if waiting.any() else 0.0,
    )


def average_risk(risk: Floats) -> float | None:
    return None if _total(risk) is None else float(risk.mean())


def _total(figures: Floats) -> float | None:
    """None if any loan lacks the figure, since part of a sum would mislead."""
    return float(figures.sum()) if len(figures) and not np.isnan(figures).any() else None


@dataclass(frozen=True)
class Overrides:
    """How much an officer leans on their own judgement, and what it was worth (Boyle 1974, 17.1)."""

    officer: str
    decisions: int
    referrals_settled: int
    overrides: int
    to_approve: int
    to_decline: int
    approved: Results
    """Of the loans approved against the recommendation."""


def overrides_of(officer: str, cases: Cases) -> Overrides:
    return Overrides(
        officer,
        len(cases),
        int((cases.was_referral & (cases.approved | cases.declined)).sum()),
        int(cases.override.sum()),
        int((cases.override & cases.approved).sum()),
        int((cases.override & cases.declined).sum()),
        results_of(cases.take(cases.override & cases.approved)),
    )
