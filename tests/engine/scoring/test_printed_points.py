"""The score is the sum of the printed points: an oracle that reads nothing but the labels."""

import csv
import math
import re

import numpy as np
import pytest

from creditdesk.engine.scoring.leakage import leaks
from creditdesk.engine.scoring.registry import build, fit
from creditdesk.engine.scoring.scorecard import METHOD
from tests.benchmarks.datasets import FOUR_SETS, folds
from tests.engine.scoring.samples import auc, loaded, simulated

OPTBINNING_AUC = {"German": 0.7836, "HMEQ": 0.9109, "Taiwan": 0.7677, "AmEx": 0.7490}


def numbers_in(label):
    return [float(text.replace(",", "")) for text in re.findall(r"-?\d[\d,.]*", label)]


def covers(row, value):
    if value is None or value != value:
        return row.label == "blank"
    if row.kind == "categories":
        return value in next(csv.reader([row.label], skipinitialspace=True))
    if row.kind == "special":
        return [value] == numbers_in(row.label)
    if row.kind == "range":
        bounds = numbers_in(row.label)
        low = -math.inf if row.label.startswith(("under", "any")) else bounds[0]
        high = bounds[-1] if "under" in row.label else math.inf
        return low <= value < high
    return False


def printed_row(rows, value):
    found = [row for row in rows if covers(row, value)] or [row for row in rows if row.kind == "unseen"]
    (row,) = [row for row in found if row.kind == "special"] or found
    return row


def awkward_values(table):
    if table.bins.kind == "category":
        return np.array([*(name for group in table.bins.groups for name in group), None, "new"], dtype=object)
    marks = np.array([number for row in table.rows() for number in numbers_in(row.label)])
    return np.array(
        [*marks, *np.nextafter(marks, -np.inf), *np.nextafter(marks, np.inf), np.nan, -1e300, 1e300]
    )


def assert_scores_as_printed(model):
    applicants = {table.name: np.resize(awkward_values(table), 100) for table in model.tables}
    rows = {table.name: table.rows() for table in model.tables}
    printed = np.transpose(
        [[printed_row(rows[name], value).points for value in applicants[name]] for name in rows]
    )
    scores = model.score(applicants)
    assert scores.contributions.tolist() == printed.tolist()
    assert scores.score.tolist() == (model.base_points + printed.sum(axis=1)).tolist()


@pytest.mark.parametrize(
    "settings", [{}, {"max_bins": 2}, {"special_values": "0, -5", "points_to_double": 7}]
)
def test_edges_blanks_and_codes_score_as_printed(settings):
    model = fit(simulated(5000), "scorecard", settings)
    assert len(model.tables) == 4
    assert_scores_as_printed(model)


def test_printed_counts_are_those_of_the_past_loans():
    loans = simulated(2_000)
    for table in fit(loans, "scorecard", {}).tables:
        rows = table.rows()
        labels = np.array([printed_row(rows, value).label for value in loans.columns[table.name]])
        counted = [((labels == row.label).sum(), loans.bad[labels == row.label].sum()) for row in rows]
        assert counted == [(row.loans, row.bads) for row in rows]


def test_real_data_scores_as_printed_and_as_well_as_promised(real_data):
    aucs = {}
    for name, load in FOUR_SETS.items():
        loans = loaded(load, real_data)
        fitted = [(build(past, METHOD, METHOD.settings()), new) for past, new in folds(loans)]
        aucs[name] = np.mean([auc(m.score(new.columns).default_probability, new.bad) for m, new in fitted])
        assert aucs[name] >= OPTBINNING_AUC[name] - 0.01
        assert leaks(loans) == {}
        assert_scores_as_printed(fitted[0][0])
    assert np.mean(list(aucs.values())) >= 0.808
