from dataclasses import replace

import numpy as np
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring import registry
from creditdesk.workflows.models import comparing
from creditdesk.workflows.models.comparing import Contest


def test_a_comparison_repeats_the_back_test_and_goes_on_past_a_refusal(fitted, monkeypatch):
    def refuse(*_):
        raise CreditDeskError("It needs a group column.")

    model, book = fitted
    scorecard = registry.METHODS["scorecard"]
    monkeypatch.setattr(
        registry, "METHODS", {"scorecard": scorecard, "fussy": replace(scorecard, fit=refuse)}
    )
    other_scale = model.settings.changed({"base_score": 100})
    found = comparing.compare(
        book, model, Policy(), {"fussy": model.settings, "scorecard": other_scale}, Contest()
    )
    [entry] = found.entries
    assert found.refusals == {"fussy": "It needs a group column."}
    assert entry.outcome == Backtest(book, model, Policy()).outcome
    assert np.array_equal(comparing.adopt(found, entry)[1].score, book.score)


def test_adopting_after_a_holdout_builds_on_and_scores_every_loan(fitted):
    model, book = fitted
    found = comparing.compare(book, model, Policy(), {"scorecard": model.settings}, Contest(scheme="holdout"))
    assert len(found.entries[0].scored.score) == pytest.approx(0.3 * len(book), abs=1)
    adopted, kept = comparing.adopt(found, found.entries[0])
    assert adopted.training.rows == len(book)
    assert np.array_equal(kept.score, book.score)


def test_bins_edited_by_hand_take_no_part(fitted):
    model, book = fitted
    edited = model.settings.changed({"fixed_bins": {model.tables[0].name: model.tables[0].bins}})
    found = comparing.compare(book, model, Policy(), {"scorecard": edited}, Contest(scheme="holdout"))
    assert edited.fixed_bins
    assert not found.entries[0].settings.fixed_bins
