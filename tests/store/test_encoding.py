import json
from dataclasses import replace

import numpy as np
import pytest

from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.store.encoding import from_json, quick_json, restored, to_json


def test_a_restored_record_is_the_one_that_its_constructor_makes():
    for values in ({"details": {"Age": 30.0}, "name": "Synthetic"}, {"reference": "R-1"}):
        record = restored(Application, values)
        assert list(vars(record).items()) == list(vars(Application(**values)).items())
        assert replace(record, term=12) == Application(**values, term=12)


@pytest.mark.parametrize("values", [{"note": ""}, {"application": Application(), "unknown": 1}])
def test_a_missing_or_unknown_field_is_refused(values):
    with pytest.raises(TypeError):
        restored(Personal, values)


@pytest.mark.parametrize(
    "value", ["NaN", "é\ud800", '\0\x7f"\\', 1e-7, 0.1 + 0.2, 1e22, 2**70, np.float64(1.5), None]
)
def test_the_quick_writer_and_reader_agree_with_the_standard_ones(value):
    text = quick_json({"value": value})
    assert text.isascii()
    assert repr(json.loads(text)) == repr(from_json(text)) == repr(json.loads(to_json({"value": value})))


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -float("inf")])
def test_no_figure_is_logged_that_is_not_finite(value):
    with pytest.raises(ValueError, match="Out of range"):
        quick_json({"figures": {"amount": value}})
