"""Numbers that no past loan came near, such as a code of −999. They must not earn the points of an extreme."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.schema import Characteristic, Role
from creditdesk.engine.fields.special import is_usual_code
from creditdesk.engine.scoring.contract import Model, Scores

_FAR = 10
"""Times the whole range of the past values."""


def score_cautiously(model: Model, applicants: Columns) -> Scores:
    """A strange value is scored as the past value that does worst, and marked as unseen."""
    strange = {}
    for place, item in enumerate(model.inputs.characteristics):
        is_a_detail = model.inputs.roles.get(item.name) not in (Role.AMOUNT, Role.TERM)
        if is_a_detail and len(rows := _tainted_rows(item, applicants, model)):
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


def _tainted_rows(item: Characteristic, applicants: Columns, model: Model) -> Ints:
    """A computed value may look ordinary though it rests on a strange one."""
    rows = _strange_rows(item, applicants[item.name], model)
    if item.name in model.inputs.formulas:
        read = dict(sources(needed_for([item.name], model.inputs.formulas).values()))
        for source in model.inputs.sources:
            if source.name in read and source.name in applicants:
                rows = np.union1d(rows, _strange_rows(source, applicants[source.name], model))
    return rows


def _strange_rows(item: Characteristic, values: Floats, model: Model) -> Ints:
    if item.lowest is None or item.highest is None:
        return np.zeros(0, dtype=np.int64)
    rows = np.flatnonzero((values < item.lowest) | (values > item.highest))
    if not len(rows):
        return rows
    given, span = values[rows], item.highest - item.lowest
    beyond = np.maximum(item.lowest - given, given - item.highest)
    is_strange: Flags = (given < 0) & (item.lowest >= 0)
    is_strange |= beyond > np.where(is_usual_code(given), np.abs(given) / 3, _FAR * max(span, 1))
    return rows[is_strange & ~np.isin(given, getattr(model.settings, "special_values", ()))]


def _worst(model: Model, item: Characteristic, applicants: Columns) -> Floats:
    """For each applicant, among the past values and the one given."""
    given = applicants[item.name]
    past = dict.fromkeys((item.lowest, *item.quantiles[::3], item.highest))
    candidates = np.array([*(np.full(len(given), value) for value in past), given], dtype=float)
    scores = np.array([model.score_alone({**applicants, item.name: values}) for values in candidates])
    return np.asarray(candidates[scores.argmin(axis=0), np.arange(len(given))])
