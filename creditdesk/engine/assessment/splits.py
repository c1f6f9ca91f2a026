"""Ways of dividing past loans into those that build a model and those that test it (Thomas 7.2-7.4, Boyle 4.3)."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.assessment.holdout import FOLDS, folds_by_outcome
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import DATE_ROLES, Role
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr

FEWEST_OF_EACH_OUTCOME = 5
_FEWEST_EARLY_DEFAULTS = 30
RUNNING_LOANS_COUNT = tr(
    "As some are still running, each counts by how much of its risk has had time to show, "
    "so that counts and bad rates are as expected by the end."
)


class Scheme(StrEnum):
    K_FOLD = "k-fold"
    HOLDOUT = "holdout"
    OUT_OF_TIME = "out-of-time"
    CRISS_CROSS = "criss-cross"
    LEAVE_ONE_OUT = "leave-one-out"
    BOOTSTRAP = "bootstrap"
    JACKKNIFE = "jackknife"


class Resampling(Record):
    scheme: Scheme = setting(
        Scheme.K_FOLD,
        tr("Testing method"),
        "",
        tr("How loans are kept from a model, so that they can test it."),
    )
    folds: int = setting(
        FOLDS, tr("Folds"), "", tr("For k-fold: each part is held out in turn."), ge=2, le=20
    )
    held_out: Share = setting(
        0.3,
        tr("Share held out"),
        "percent",
        tr("For holdout and out-of-time: the loans that test."),
        ge=0.05,
        le=0.9,
    )
    date_column: str | None = setting(
        None,
        tr("Date column"),
        "",
        tr("For out-of-time: when each loan was made. Needed if there are several dates."),
    )
    rounds: int = setting(
        25, tr("Bootstrap samples"), "", tr("How many samples the bootstrap draws."), ge=5, le=500
    )
    most_fits: int = setting(
        100,
        tr("Most models to build"),
        "",
        tr(
            "For leave-one-out and the jackknife: with more loans than this, they are left out in this many groups."
        ),
        ge=10,
        le=2000,
    )


@dataclass(frozen=True)
class Split:
    built_on: Ints
    """A bootstrap sample repeats some rows."""
    tested_on: Ints
    months_back: int | None = None
    """Out of time in a running book: from the book's date to the split's."""

    def known(self, loans: PastLoans) -> PastLoans:
        """The loans that build the model, as far as they had got when it would have been built."""
        built = loans.take(self.built_on)
        if loans.lives is None or self.months_back is None:
            return built
        lives = loans.lives.take(self.built_on).earlier(self.months_back)
        return replace(built, bad=lives.bad, lives=lives if lives.running.any() else None)


@dataclass(frozen=True)
class Design:
    scheme: Scheme
    splits: list[Split]
    rows: Ints
    """Every row that some split tests, in order."""
    description: str
    """Those rows, and what scored them."""


def design(loans: PastLoans, resampling: Resampling) -> Design:
    """Seeded, so that every method meets the same splits."""
    splits, how = _splits(loans, resampling)
    rows = np.unique(np.concatenate([split.tested_on for split in splits]))
    _refuse_too_few(loans.bad[rows], tr("to test a model"))
    for split in splits:
        _refuse_too_few(loans.bad[split.built_on], tr("to build a model"))
    description = (
        tr("Measured on all {total:,} past loans, {how_scored}.", total=len(loans), how_scored=how)
        if len(rows) == len(loans)
        else tr(
            "Measured on {count:,} of the {total:,} past loans, {how_scored}.",
            count=len(rows),
            total=len(loans),
            how_scored=how,
        )
    )
    if loans.lives:
        description += " " + RUNNING_LOANS_COUNT
    return Design(resampling.scheme, splits, rows, description)


def _splits(loans: PastLoans, resampling: Resampling) -> tuple[list[Split], str]:
    bad = loans.bad
    match resampling.scheme:
        case Scheme.K_FOLD:
            how = tr("each scored by a model built without it ({folds} folds)", folds=resampling.folds)
            return _in_turn(bad, resampling.folds), how
        case Scheme.CRISS_CROSS:
            return _in_turn(bad, 2), tr("each half scored by a model built on the other (criss-cross)")
        case Scheme.HOLDOUT:
            how = tr("held out at random from a model built on the rest")
            return [_holdout(bad, resampling.held_out)], how
        case Scheme.OUT_OF_TIME:
            return _out_of_time(loans, resampling)
        case Scheme.BOOTSTRAP:
            how = tr(
                "each scored by a model of the first of {rounds} bootstrap samples to miss it",
                rounds=resampling.rounds,
            )
            return _bootstrap(bad, resampling.rounds), how
        case Scheme.LEAVE_ONE_OUT | Scheme.JACKKNIFE:
            groups = min(len(bad), resampling.most_fits)
            how = (
                tr("each scored by a model built without it (left out one at a time)")
                if groups == len(bad)
                else tr(
                    "each scored by a model built without it (left out in {groups:,} groups, the most fits allowed)",
                    groups=groups,
                )
            )
            return _in_turn(bad, groups), how


def _in_turn(bad: Flags, parts: int) -> list[Split]:
    fold = folds_by_outcome(bad, parts)
    return [Split(np.flatnonzero(fold != part), np.flatnonzero(fold == part)) for part in np.unique(fold)]


def _kinds(bad: Flags) -> tuple[Ints, Ints]:
    return np.flatnonzero(bad), np.flatnonzero(~bad)


def _holdout(bad: Flags, share: float) -> Split:
    random, held = np.random.default_rng(0), np.zeros(len(bad), dtype=bool)
    for rows in _kinds(bad):
        held[random.choice(rows, round(share * len(rows)), replace=False)] = True
    return Split(np.flatnonzero(~held), np.flatnonzero(held))


def _bootstrap(bad: Flags, rounds: int) -> list[Split]:
    """Good and bad loans are drawn apart, so that no sample runs out of either."""
    random = np.random.default_rng(0)
    samples = (
        np.sort(np.concatenate([random.choice(rows, len(rows)) for rows in _kinds(bad)]))
        for _ in range(rounds)
    )
    return [Split(drawn, np.setdiff1d(np.arange(len(bad)), drawn)) for drawn in samples]


def _out_of_time(loans: PastLoans, resampling: Resampling) -> tuple[list[Split], str]:
    name = _date_column(loans, resampling.date_column)
    days = np.floor(np.asarray(loans.columns[name], dtype=float))
    distinct, counts = np.unique(days[~np.isnan(days)], return_counts=True)
    if len(distinct) < 2:
        raise CreditDeskError(
            tr("'{name}' holds fewer than two dates, so no loans are later than others.", name=name)
        )
    share_after = 1 - counts.cumsum()[:-1] / counts.sum()
    first = distinct[1 + np.abs(share_after - resampling.held_out).argmin()]  # a day is never divided
    how = tr(
        "those with '{column}' from {date} on, scored by a model of the earlier ones",
        column=name,
        date=np.datetime64(int(first), "D"),
    )
    split = Split(np.flatnonzero(days < first), np.flatnonzero(days >= first))
    if loans.lives:
        split = _rewound(loans, loans.lives, split, days == first)
        how += tr(" as they stood then")
    if undated := int(np.isnan(days).sum()):
        how += tr(" ({count:,} without a date are left out)", count=undated)
    return [split], how


def can_rewind(lives: Lives) -> bool:
    """Whether the book tells how it stood on an earlier date."""
    return not np.isnan(lives.age).any() and np.isnan(lives.paid[lives.bad]).sum() <= lives.bad.sum() / 10


def _rewound(loans: PastLoans, lives: Lives, split: Split, on_the_day: Flags) -> Split:
    if not can_rewind(lives):
        raise CreditDeskError(
            tr(
                "To test running loans out of time, the file must say when each loan started, and when each bad "
                "one last paid. Add those dates, or test another way."
            )
        )
    if (bads := int(loans.bad[split.tested_on].sum())) < _FEWEST_EARLY_DEFAULTS:
        raise CreditDeskError(
            tr(
                "The later loans are too young to test a model: {count} have gone bad so far, where at least "
                "{fewest} are needed. Raise “Share held out”, or test another way.",
                count=bads,
                fewest=_FEWEST_EARLY_DEFAULTS,
            )
        )
    months = int(np.median(lives.age[on_the_day]))
    split = Split(split.built_on[lives.age[split.built_on] >= months], split.tested_on, months)
    if _is_too_young(split.known(loans)):
        raise CreditDeskError(
            tr(
                "As they stood on the day of the split, the earlier loans were too young to build a model. "
                "Lower “Share held out”, or test another way."
            )
        )
    return split


def _is_too_young(loans: PastLoans) -> bool:
    if loans.bad.sum() < _FEWEST_EARLY_DEFAULTS:
        return True
    try:
        if loans.outlook:
            loans.outlook.refuse_if_too_young()
    except CreditDeskError:
        return True
    return False


def _date_column(loans: PastLoans, wanted: str | None) -> str:
    dates = [name for name in loans.schema.columns_with(*DATE_ROLES) if name in loans.columns]
    if not dates:
        raise CreditDeskError(
            tr(
                "An out-of-time test needs the date of each loan, and these have none. "
                "Build a new model with a column marked as a date, or test another way."
            )
        )
    if wanted is None and (start := loans.schema.column_with(Role.START_DATE)) in dates:
        return str(start)
    if wanted in dates or (wanted is None and len(dates) == 1):
        return wanted or dates[0]
    raise CreditDeskError(
        tr("Under “Date column”, name the date when each loan was made: {dates}.", dates=", ".join(dates))
    )


def _refuse_too_few(bad: Flags, purpose: str) -> None:
    bads, goods = map(len, _kinds(bad))
    if min(bads, goods) < FEWEST_OF_EACH_OUTCOME:
        too_few = (
            tr("{count} bad loans", count=bads)
            if bads < FEWEST_OF_EACH_OUTCOME
            else tr("{count} good loans", count=goods)
        )
        raise CreditDeskError(
            tr(
                "This way of testing leaves {loans} {purpose}, where at least {fewest} are needed. "
                "Test another way, or add more loans.",
                loans=too_few,
                purpose=purpose,
                fewest=FEWEST_OF_EACH_OUTCOME,
            )
        )
