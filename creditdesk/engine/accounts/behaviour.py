"""The behavioural score (Thomas 6.2): characteristics from a performance window, the outcome from a later one."""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, NAME, Portfolio
from creditdesk.engine.arrays import Column, Columns, Flags, Floats, Ints, Texts
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.registry import DEFAULT_METHOD, build, method_named

FEWEST_MONTHS, FEWEST_OF_EACH = 3, 30
_LONGEST_WINDOW, _FOLDS = 12, 4


@dataclass(frozen=True)
class Windows:
    """What can be learned from: `months` before the observation point, and an outcome after it."""

    months: int
    point: int
    """The position of the first month that the characteristics may not see."""
    outcome: Floats
    outcome_months: int
    is_default: bool
    is_from_history: bool


@dataclass(frozen=True)
class HeldOutScores:
    """Each account is scored by a scorecard that was not fitted to it."""

    risk: Floats
    """From today."""
    weakest: Texts
    """The characteristic that costs it most points against the average, if any does."""
    checked: Floats
    """The risks at the observation point of the accounts that were learned from."""
    bad: Flags


def windows_of(accounts: Portfolio) -> Windows | None:
    """The file's own later outcome if there is enough of it, or else the last months of the history."""
    total = len(accounts.months)
    if _is_enough(accounts.outcome):
        span, is_default = accounts.outcome_months, accounts.outcome_is_default
        return Windows(min(total, _LONGEST_WINDOW), total, accounts.outcome, span, is_default, False)
    span = min(total // 2, _LONGEST_WINDOW)
    if span < DEFAULT_MONTHS_LATE:
        return None
    point = total - span
    went_bad = (accounts.late[:, point:] >= DEFAULT_MONTHS_LATE).any(axis=1)
    was_followed = went_bad | accounts.is_closed | ~np.isnan(accounts.late[:, -1])
    outcome = np.where(was_followed & (accounts.late[:, point - 1] < DEFAULT_MONTHS_LATE), went_bad, np.nan)
    return (
        Windows(min(point, _LONGEST_WINDOW), point, outcome, span, True, True)
        if _is_enough(outcome)
        else None
    )


def _is_enough(outcome: Floats) -> bool:
    return min(int((outcome == 0).sum()), int((outcome == 1).sum())) >= FEWEST_OF_EACH


def is_thin(accounts: Portfolio, point: int, months: int) -> Flags:
    return np.asarray((~np.isnan(accounts.late[:, point - months : point])).sum(axis=1) < FEWEST_MONTHS)


def average(table: Floats) -> Floats:
    """Of each row's known months."""
    return _ratio(np.nansum(table, axis=1), (~np.isnan(table)).sum(axis=1).astype(float))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def characteristics(accounts: Portfolio, windows: Windows, point: int) -> Columns:
    """Of the window that ends before `point`."""
    late, balance, payment = (
        table[:, point - windows.months : point]
        for table in (accounts.late, accounts.balance, accounts.payment)
    )
    was_late, due = late > 0, np.maximum(balance[:, :-1], 0)
    paid = np.where(due > 0, payment[:, 1:], np.nan)
    found = {
        "Months late now": late[:, -1],
        "Worst lateness": np.fmax.reduce(late, axis=1),
        "Share of months late": average(np.where(np.isnan(late), np.nan, was_late)),
        "Months since last late": np.where(
            was_late.any(axis=1), was_late[:, ::-1].argmax(axis=1), windows.months
        ),
        "Average balance": average(balance),
        "Balance against its average": _ratio(balance[:, -1], average(balance)),
        "Latest payment": payment[:, -1],
        "Average payment": average(payment),
        "Share of the balance paid": average(np.minimum(_ratio(paid, due), 1)),
        "Share of bills with no payment": average(np.where(np.isnan(paid), np.nan, paid <= 0)),
    }
    columns: dict[str, Column] = {name: values.astype(float) for name, values in found.items()}
    if windows.is_from_history:
        return columns  # the limit and the details are today's, and may have changed because of the outcome
    usage = {"Share of the limit used": balance[:, -1], "Average share of the limit used": average(balance)}
    return {
        **application_details(accounts),
        **columns,
        **{k: _ratio(v, accounts.limit) for k, v in usage.items()},
    }


def application_details(accounts: Portfolio) -> Columns:
    """What is known apart from behaviour, less the name, the age and anything protected."""
    described = [describe(name, values) for name, values in accounts.details.items() if name != NAME]
    allowed = [
        item.name
        for item in described
        if not item.is_age and not protected_ground(item.name, item.categories)
    ]
    return {**{name: accounts.details[name] for name in allowed}, "Credit limit": accounts.limit}


def behavioural_risk(
    accounts: Portfolio, windows: Windows, progress: Progress = unwatched
) -> HeldOutScores | None:
    then, now = (characteristics(accounts, windows, point) for point in (windows.point, len(accounts.months)))
    outcome = np.where(is_thin(accounts, windows.point, windows.months), np.nan, windows.outcome)
    return held_out(accounts.ids, then, now, outcome, progress)


def held_out(
    ids: Texts, then: Columns, now: Columns, outcome: Floats, progress: Progress = unwatched
) -> HeldOutScores | None:
    """None if there is too little to learn from."""
    known, fold, method = ~np.isnan(outcome), _folds(ids), method_named(DEFAULT_METHOD)
    names = [name for name, values in then.items() if pd.Series(values[known]).nunique() > 1]
    if not names or not _is_enough(outcome):
        return None
    loans = PastLoans(Schema(characteristics=()), then, outcome == 1)
    risk, checked, weakest = np.empty(len(ids)), np.empty(len(ids)), np.empty(len(ids), dtype=object)
    for number in range(_FOLDS):
        rows, report = fold == number, stage(progress, number / _FOLDS, (number + 1) / _FOLDS)
        model = build(loans.take(known & ~rows).described(names), method, method.settings(), report)
        past, today = (model.score({name: columns[name][rows] for name in names}) for columns in (then, now))
        checked[rows], risk[rows] = past.default_probability, today.default_probability
        shortfall = np.array(model.training.average_contributions) - today.contributions
        choices = np.array([None, *model.inputs.names], dtype=object)
        weakest[rows] = choices[np.column_stack([np.zeros(len(shortfall)), shortfall]).argmax(axis=1)]
    return HeldOutScores(risk, weakest, checked[known], outcome[known] == 1)


def _folds(ids: Texts) -> Ints:
    """Equal parts that depend on the ids alone, never on the outcomes or the order of the rows."""
    return np.argsort(np.argsort([zlib.crc32(text.encode()) for text in ids], kind="stable")) % _FOLDS
