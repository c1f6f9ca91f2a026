import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from creditdesk import CreditDeskError
from creditdesk.engine.assessment.scored import Scored
from creditdesk.workflows.importing.endings import Ending
from creditdesk.workflows.models.bin_editing import BinEdits
from creditdesk.workflows.models.characteristics import rank_characteristics
from creditdesk.workflows.models.cutoff_study import CutoffStudy
from creditdesk.workflows.models.outcome_share import OutcomeCount, count_outcomes
from creditdesk.workflows.models.overview import holdout_of


def test_the_holdout_agrees_with_scikit_learn(fitted):
    book = fitted[1]
    assert holdout_of(book).auc == pytest.approx(roc_auc_score(~book.bad, book.score))


def test_the_stricter_criterion_picks_fewer_characteristics(fitted):
    model, book = fitted
    ranked = rank_characteristics(book.past_loans(model.inputs))
    by_aic = sorted(item.turn_by_aic for item in ranked if item.turn_by_aic)
    assert by_aic == list(range(1, len(by_aic) + 1))
    assert 0 < sum(item.turn_by_bic is not None for item in ranked) < len(by_aic)


def test_figures_at_a_cutoff_are_those_counted_by_hand():
    score, bad = np.arange(1.0, 9), np.array([1, 1, 0, 1, 0, 0, 1, 0], bool)
    study = CutoffStudy(Scored(score, bad, "Synthetic rows.", profit=np.where(bad, -30.0, 10)))
    at = study.at(5)
    assert (at.accept_rate, at.bad_rate, at.goods_declined, at.bads_declined) == (0.5, 0.25, 0.25, 0.75)
    assert (at.profit, study.cost_of_a_bad_loan) == pytest.approx((0, 3))
    assert study.cutoff_nearest(0.26, 0.74) == 5
    assert study.cheapest_cutoff(100) == 8


def test_an_edit_of_bins_is_refitted_undone_and_redone(fitted):
    edits = BinEdits(*fitted)
    groups = len(edits.characteristic("Purpose").points)
    with pytest.raises(CreditDeskError, match="groups, not ranges"):
        edits.split("Purpose", 1)
    edits.keep(edits.refit(edits.merge_with_next("Purpose", 0)))
    edits.undo()
    assert (edits.latest.model, edits.can_undo) == (fitted[0], False)
    edits.redo()
    assert len(edits.characteristic("Purpose").points) == groups - 1


def test_loans_that_have_not_ended_do_not_count_in_the_bad_share():
    counts = {"Paid": 70, "Lost": 30, "Open": 900}
    ended = {"Paid": Ending.GOOD, "Lost": Ending.BAD}
    found = count_outcomes(counts, ended | {"Open": Ending.LEFT_OUT})
    assert found == OutcomeCount(bad=30, loans=100, running_left_out=900)
    share, bias = found.in_words()
    assert "(30.0%)" in share
    assert "as low as 3.0%" in bias
    assert "That is many" in list(count_outcomes(counts, ended).in_words())[1]
    [running] = count_outcomes(counts, ended | {"Open": Ending.RUNNING}).in_words()
    assert "900 of 1,000 loans are still running" in running
    assert "%" not in running
    assert not list(count_outcomes(counts, dict.fromkeys(counts, Ending.LEFT_OUT)).in_words())
