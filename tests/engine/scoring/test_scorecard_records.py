"""Model files and settings as users supply them."""

import json

import pytest

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.registry import fit
from creditdesk.engine.scoring.scorecard import Scorecard, ScorecardSettings
from tests.engine.scoring.samples import simulated


@pytest.fixture(scope="module")
def model():
    return fit(simulated(5_000), "scorecard", {})


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file["tables"][0]["bins"]["edges"].reverse(), "must increase"),
        (lambda file: file["tables"][0]["points"].pop(), "for each of"),
        (lambda file: file["tables"][3]["bins"]["groups"][0].append("OWN"), "named twice"),
        (lambda file: file["tables"].reverse(), "must match"),
        (lambda file: file["tables"].pop(), "must match"),
        (lambda file: file["training"]["average_contributions"].pop(), "average contribution"),
        (lambda file: file["training"].update(rows=5), "add up"),
        (lambda file: file.update(base_points=550.5), "base_points"),
    ],
)
def test_a_damaged_file_is_refused(model, damage, message):
    file = json.loads(model.model_dump_json())
    damage(file)
    with pytest.raises(CreditDeskError, match=message):
        Scorecard.checked(file)


@pytest.mark.parametrize(
    ("typed", "codes"), [("-999,9999", (-999, 9999)), ("[-1, 99]", (-1, 99)), (-999, (-999,)), ("", ())]
)
def test_special_values_can_be_typed(typed, codes):
    assert ScorecardSettings.checked({"special_values": typed}).special_values == codes


@pytest.mark.parametrize("typed", ["9,999", "none", "nan"])
def test_unclear_special_values_are_refused(typed):
    with pytest.raises(CreditDeskError, match="special_values"):
        ScorecardSettings.checked({"special_values": typed})
