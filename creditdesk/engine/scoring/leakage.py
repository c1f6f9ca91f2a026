"""Characteristics that cannot have been known on the day of application, or that only name the loan."""

import math

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.text import match_key, words
from creditdesk.language import tr

_MOST_OF_EACH_OUTCOME = 5_000
_TOO_GOOD_AUC = 0.96
_ID_WORDS = {"id", "no", "nr", "num", "number", "ref", "reference", "key"}


def leaks(loans: PastLoans) -> dict[str, str]:
    """A warning for each characteristic that gives away the outcome or looks like an id, by column."""
    if loans.bad.all() or not loans.bad.any():
        return {}
    sample = loans.take(np.concatenate([_thinned(loans.bad), _thinned(~loans.bad)]))
    warnings = {}
    for characteristic in loans.schema.characteristics:
        name = characteristic.name
        if _looks_like_id(characteristic, loans.columns[name]):
            warnings[name] = tr(
                "'{name}' looks like an id: nearly every loan has its own value, which says nothing about a new "
                "applicant. Mark it as the id or ignore it, and fit again.",
                name=name,
            )
        elif cause := _leak(characteristic, sample):
            warnings[name] = tr(
                "'{name}' seems to give away the outcome: {cause}. "
                "If it was not known when the loan was applied for, ignore it and fit again.",
                name=name,
                cause=cause,
            )
    return warnings


def _thinned(wanted: Flags) -> Ints:
    rows = np.flatnonzero(wanted)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_OF_EACH_OUTCOME)).astype(np.int64)]


def _looks_like_id(characteristic: Characteristic, values: Column) -> bool:
    first = values[:_MOST_OF_EACH_OUTCOME]
    filled = first[~pd.isna(first)]
    if len(filled) < 30 or len(pd.unique(filled)) < 0.95 * len(filled):
        return False
    if characteristic.kind == "category":
        return True
    if (filled != np.floor(filled)).any() or filled.min() < 0:
        return False
    # Incomes are whole and distinct too, so a number needs a second sign.
    return bool(
        _ID_WORDS.intersection(words(characteristic.name))
        or np.ptp(filled) < 1.5 * len(values[~pd.isna(values)])
        or (np.diff(filled) > 0).all()
        or (filled.min() >= 1e7 and np.ptp(np.floor(np.log10(filled))) == 0)
    )


def _leak(characteristic: Characteristic, loans: PastLoans) -> str:
    """How the characteristic tells the outcome; empty if it does not."""
    values, bad = loans.columns[characteristic.name], loans.bad
    if sign := _telltale(pd.isna(values).astype(np.int64), bad):
        return tr("whether it is blank {tells}", tells=sign)
    is_number = characteristic.kind == "number"
    if sign := _telltale(_number_cells(values, bad) if is_number else _category_cells(values), bad):
        return tr("its value {tells}", tells=sign)
    amount = loans.schema.column_with(Role.AMOUNT)
    if is_number and amount and amount in loans.columns and loans.columns[amount].dtype.kind == "f":
        with np.errstate(all="ignore"):
            ratio = values / loans.columns[amount]
        if sign := _telltale(_number_cells(ratio, bad), bad):
            return tr("its ratio to '{column}' {tells}", column=amount, tells=sign)
    return ""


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


def _telltale(cells: Ints, bad: Flags) -> str:
    """What the cells reveal. Each loan is judged by the others in its cell, so chance reveals nothing."""
    loans = np.bincount(cells)
    bads = np.bincount(cells[bad], minlength=len(loans))
    goods = loans - bads
    others = np.maximum(loans - 1, 0)
    risk_of_bads = (bads - 1 + bad.mean()) / (others + 1)
    risk_of_goods = (bads + bad.mean()) / (others + 1)

    order = np.argsort(risk_of_goods)
    goods_below = np.append(0, goods[order].cumsum())[np.searchsorted(risk_of_goods[order], risk_of_bads)]
    auc = bads @ goods_below / (bads.sum() * goods.sum())
    # The margin keeps a strong honest column from passing by luck among few loans.
    if auc >= min(_TOO_GOOD_AUC + 0.5 / min(bads.sum(), goods.sum()), 0.995):
        return tr("alone tells almost every bad loan from the good ones")

    for purity in (0.9, 0.99):
        caught = bads[(others >= 2) & (bads - 1 >= purity * others)].sum()
        mistaken = goods[(others >= 2) & (bads >= purity * others)].sum()
        share = caught / bads.sum()
        # Three phantom mistakes: seeing none among few good loans proves little.
        allowed = min(share * goods.sum() / 100, share * goods.sum() / 25 - 3)
        if caught >= 8 and share >= 0.15 and mistaken <= allowed:
            return tr("picks out about {share:.0%} of the bad loans and almost no good ones", share=share)
    return ""
