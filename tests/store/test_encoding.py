from dataclasses import replace

import pytest

from creditdesk.engine.decision.entries import Application, Personal
from creditdesk.store.encoding import restored


def test_a_restored_record_is_the_one_that_its_constructor_makes():
    for values in ({"details": {"Age": 30.0}, "name": "Synthetic"}, {"reference": "R-1"}):
        record = restored(Application, values)
        assert list(vars(record).items()) == list(vars(Application(**values)).items())
        assert replace(record, term=12) == Application(**values, term=12)


@pytest.mark.parametrize("values", [{"note": ""}, {"application": Application(), "unknown": 1}])
def test_a_missing_or_unknown_field_is_refused(values):
    with pytest.raises(TypeError):
        restored(Personal, values)
