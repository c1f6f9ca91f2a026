"""Characteristics that cannot have been known on the day of application, or that only name the loan."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.text import match_key, words
from creditdesk.language import tr

_MOST_OF_EACH_OUTCOME = 5_000
_STRONG_AUC, _TOO_GOOD_AUC, _TOO_GOOD_TOGETHER = 0.85, 0.96, 0.975
_ID_WORDS = {"id", "no", "nr", "num", "number", "ref", "reference", "key"}


def leaks(loans: PastLoans) -> dict[str, str]:
    """A warning for each characteristic that gives away the outcome or looks like an id, by column."""
    if loans.bad.all() or not loans.bad.any():
        return {}
    sample = loans.take(np.concatenate([thinned(loans.bad), thinned(~loans.bad)]))
    amount = loans.schema.column_with(Role.AMOUNT) or ""
    amounts = sample.columns.get(amount, np.full(len(sample), np.nan))
    warnings = {}
    for characteristic in loans.schema.characteristics:
        name = characteristic.name
        if looks_like_id(name, loans.columns[name]):
            warnings[name] = tr(
                "'{name}' looks like an id: nearly every loan has its own value, which says nothing about a new "
                "applicant. Mark it as the id or ignore it, and fit again.",
                name=name,
            )
        elif cause := how_it_tells(sample.columns[name], sample.bad, amount, amounts):
            warnings[name] = tr(
                "'{name}' seems to give away the outcome: {cause}. "
                "If it was not known when the loan was applied for, ignore it and fit again.",
                name=name,
                cause=cause,
            )
    return warnings


def thinned(wanted: Flags) -> Ints:
    rows = np.flatnonzero(wanted)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_OF_EACH_OUTCOME)).astype(np.int64)]


def looks_like_id(name: str, values: Column) -> bool:
    first = values[:_MOST_OF_EACH_OUTCOME]
    filled = first[~pd.isna(first)]
    if len(filled) < 30 or len(pd.unique(filled)) < 0.95 * len(filled):
        return False
    if values.dtype == object:
        return True
    if (filled != np.floor(filled)).any() or filled.min() < 0:
        return False
    # Incomes are whole and distinct too, so a number needs a second sign.
    return bool(
        _ID_WORDS.intersection(words(name))
        or np.ptp(filled) < 1.5 * len(values[~pd.isna(values)])
        or (np.diff(filled) > 0).all()
        or (filled.min() >= 1e7 and np.ptp(np.floor(np.log10(filled))) == 0)
    )


def how_it_tells(values: Column, bad: Flags, amount: str, amounts: Column) -> str:
    """How a column gives away the outcome, alone or against the amounts lent; empty if it does not."""
    if sign := _telltale(pd.isna(values).astype(np.int64), bad):
        return tr("whether it is blank {tells}", tells=sign)
    if sign := _telltale(_cells(values, bad), bad):
        return tr("its value {tells}", tells=sign)
    if values.dtype != object and amounts.dtype != object:
        with np.errstate(all="ignore"):
            ratio = values / amounts
        if sign := _telltale(_number_cells(ratio, bad), bad):
            return tr("its ratio to '{column}' {tells}", column=amount, tells=sign)
    return ""


def assured_auc(values: Column, bad: Flags) -> float:
    """How well a column alone tells the loans apart, less what luck may add among few."""
    auc = _auc(_risks(_cells(values, bad), bad), bad)
    return auc - math.sqrt(auc * (1 - auc) / min(bad.sum(), (~bad).sum()))


def telling_together(columns: Mapping[str, Column], bad: Flags) -> dict[str, str]:
    """Columns that give away the outcome only with another, and that other."""
    risks = {name: _risks(_cells(values, bad), bad) for name, values in columns.items()}
    aucs = {name: _auc(risk, bad) for name, risk in risks.items()}
    strong = sorted((name for name in columns if aucs[name] > _STRONG_AUC), key=aucs.__getitem__)
    if len(strong) > 1:
        log_odds = np.sum([np.log(risks[name] / (1 - risks[name])) for name in strong], axis=0)
        if _auc(log_odds, bad) >= _TOO_GOOD_TOGETHER + _luck(bad):
            return {name: strong[-2] if name == strong[-1] else strong[-1] for name in strong}
    # As with what was paid and what was due: each looks harmless, and the gap between them is the outcome.
    numbers = pd.DataFrame({name: values for name, values in columns.items() if values.dtype != object})
    likeness = numbers[~bad[: len(numbers)]].iloc[:1000].rank().corr().fillna(0)
    for name in sorted(likeness, key=lambda name: -aucs[str(name)]):
        others = likeness[name].drop(name)
        for other in others[others > 0.6].nlargest(2).index:
            first, second = columns[str(name)], columns[other]
            with np.errstate(all="ignore"):
                gaps = (first - second, first / second)
            if any(_telltale(_number_cells(gap, bad), bad) for gap in gaps):
                return {str(name): other}
    return {}


def _cells(values: Column, bad: Flags) -> Ints:
    return _category_cells(values) if values.dtype == object else _number_cells(values, bad)


def _category_cells(values: Column) -> Ints:
    codes, distinct = pd.factorize(values)
    same_meaning = pd.factorize(np.array([*map(match_key, distinct), ""], dtype=object))[0]
    return same_meaning[codes].astype(np.int64)


def _number_cells(values: Floats, bad: Flags) -> Ints:
    """Cut at quantiles of each outcome, so that a pocket of either shows. A common value is its own cell."""
    known = np.isfinite(values)
    pieces = int(np.clip(min(bad.sum(), (~bad).sum()) // 6, 3, 16))
    edges = []
    for outcome in (bad, ~bad):
        ordered = np.sort(values[known & outcome])
        if len(ordered):
            cuts = ordered[np.linspace(0, len(ordered) - 1, pieces + 1).astype(np.int64)]
            common = cuts[1:][cuts[1:] == cuts[:-1]]
            edges += [*cuts[:-1], *(math.nextafter(value, math.inf) for value in [*common, cuts[-1]])]
    return np.where(known, np.searchsorted(np.unique(edges), values, side="right") + 1, 0)


def _risks(cells: Ints, bad: Flags) -> Floats:
    """Each loan is judged by the others in its cell, so chance reveals nothing."""
    return np.asarray((np.bincount(cells, bad)[cells] - bad + bad.mean()) / np.bincount(cells)[cells])


def _auc(risks: Floats, bad: Flags) -> float:
    return float(np.searchsorted(np.sort(risks[~bad]), risks[bad]).mean() / (~bad).sum())


def _luck(bad: Flags) -> float:
    """A margin that keeps a strong honest column from passing by luck among few loans."""
    return float(0.5 / min(bad.sum(), (~bad).sum()))


def _telltale(cells: Ints, bad: Flags) -> str:
    """What the cells reveal."""
    if _auc(_risks(cells, bad), bad) >= min(_TOO_GOOD_AUC + _luck(bad), 0.995):
        return tr("alone tells almost every bad loan from the good ones")

    loans = np.bincount(cells)
    bads = np.bincount(cells[bad], minlength=len(loans))
    goods = loans - bads
    others = np.maximum(loans - 1, 0)
    for purity in (0.9, 0.99):
        caught = bads[(others >= 2) & (bads - 1 >= purity * others)].sum()
        mistaken = goods[(others >= 2) & (bads >= purity * others)].sum()
        share = caught / bads.sum()
        # Three phantom mistakes: seeing none among few good loans proves little.
        allowed = min(share * goods.sum() / 100, share * goods.sum() / 25 - 3)
        if caught >= 8 and share >= 0.15 and mistaken <= allowed:
            return tr("picks out about {share:.0%} of the bad loans and almost no good ones", share=share)
    return ""
