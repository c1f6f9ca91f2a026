"""Numbers that no past loan came near, such as a code of −999. They must not earn the points of an extreme."""

from dataclasses import replace
from functools import reduce

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.fields.special import is_usual_code
from creditdesk.engine.scoring.contract import Model, Scores

_FAR = 10
"""Times the whole range of the past values."""


def score_cautiously(model: Model, applicants: Columns) -> Scores:
    """A strange value is scored as the past value that does worst, and marked as unseen."""
    strange = {}
    for place, item in enumerate(model.inputs.characteristics):
        if len(rows := _tainted_rows(item, applicants, model)):
            strange[place] = rows
    if not strange:
        return model.score(applicants)
    mended = dict(applicants)
    for place, rows in strange.items():
        item = model.inputs.characteristics[place]
        mended[item.name] = values = applicants[item.name].copy()
        values[rows] = _worst(model, item, {name: mended[name][rows] for name in applicants})
    scores = model.score(mended)
    unseen = scores.unseen.copy()
    for place, rows in strange.items():
        unseen[rows, place] = True
    return replace(scores, unseen=unseen)


def watched(item: Characteristic, inputs: Schema) -> list[Characteristic]:
    """The numbers that can make it strange. A computed value may look ordinary though it rests on a strange one."""
    if inputs.roles.get(item.name) in (Role.AMOUNT, Role.TERM):
        return []
    if item.name not in inputs.formulas:
        return [item]
    read = dict(sources(needed_for([item.name], inputs.formulas).values()))
    return [item, *(source for source in inputs.sources if source.name in read)]


def reach(lowest: float, highest: float) -> float:
    """How far beyond the past values an ordinary number may lie."""
    return _FAR * max(highest - lowest, 1)


def stand_ins(item: Characteristic) -> Floats:
    """The past values among which the worst is sought."""
    return np.array([*dict.fromkeys((item.lowest, *item.quantiles[::3], item.highest))], dtype=float)


def _tainted_rows(item: Characteristic, applicants: Columns, model: Model) -> Ints:
    found = [
        strange_rows(each, applicants[each.name], model)
        for each in watched(item, model.inputs)
        if each.name in applicants
    ]
    return reduce(np.union1d, found) if found else np.zeros(0, dtype=np.int64)


def strange_rows(item: Characteristic, values: Floats, model: Model) -> Ints:
    if item.lowest is None or item.highest is None:
        return np.zeros(0, dtype=np.int64)
    rows = np.flatnonzero((values < item.lowest) | (values > item.highest))
    if not len(rows):
        return rows
    given = values[rows]
    beyond = np.maximum(item.lowest - given, given - item.highest)
    is_strange: Flags = (given < 0) & (item.lowest >= 0)
    is_strange |= beyond > np.where(is_usual_code(given), np.abs(given) / 3, reach(item.lowest, item.highest))
    return rows[is_strange & ~np.isin(given, getattr(model.settings, "special_values", ()))]


def _worst(model: Model, item: Characteristic, applicants: Columns) -> Floats:
    """For each applicant, among the past values and the one given."""
    given = applicants[item.name]
    candidates = np.array([*(np.full(len(given), value) for value in stand_ins(item)), given], dtype=float)
    scores = np.array([model.score_alone({**applicants, item.name: values}) for values in candidates])
    return np.asarray(candidates[scores.argmin(axis=0), np.arange(len(given))])
