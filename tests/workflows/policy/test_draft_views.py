import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Rule
from creditdesk.workflows.policy import drafts
from creditdesk.workflows.policy.backtesting import Backtester
from creditdesk.workflows.policy.breakdowns import applicant_mix, value_check
from creditdesk.workflows.policy.cutoffs import MEASURES

SCORE, RISK, _ = MEASURES


@pytest.fixture
def effect_of(workspace, product):
    return lambda changes: Backtester(workspace, product).effect_of(product.policy.changed(changes))


def test_only_a_draft_that_decides_very_differently_is_drastic(effect_of):
    same, strict = effect_of({}), effect_of({"decision.min_score": 900})
    assert (same.comparison.is_drastic, strict.comparison.is_drastic) == (False, True)
    draft, active, everyone, *_ = strict.alternatives
    assert (draft.is_draft, draft.earnings.accept_rate) == (True, 0)
    assert active.earnings == same.backtest.outcome
    assert everyone.earnings.accept_rate == pytest.approx(1)


def test_breakdowns_add_up_to_the_whole(effect_of, fitted):
    effect = effect_of({})
    mix = applicant_mix(effect, "Housing", {})
    assert mix.profit == pytest.approx(effect.backtest.outcome.profit_per_applicant * len(fitted[1]))
    doubled = applicant_mix(effect, "Housing", {group.name: 1 for group in mix.groups})
    assert doubled.profit_with_growth == pytest.approx(2 * mix.profit)
    with pytest.raises(CreditDeskError, match="cannot shrink"):
        applicant_mix(effect, "Housing", {mix.groups[0].name: -1.5})
    assert value_check(effect).realised.mean() == pytest.approx(effect.backtest.ledger.profit.mean())


@pytest.mark.parametrize(
    ("measure", "refer", "clear", "crossing"), [(SCORE, 570, 550, 590), (RISK, 0.1, 0.2, 0.05)]
)
def test_a_cutoff_pushes_the_other_rather_than_cross_it(measure, refer, clear, crossing):
    policy = measure.moved(Policy(), "refer", refer)

    def after(position):
        moved = measure.moved(policy, "decline", position)
        return measure.cutoff(moved, "decline"), measure.cutoff(moved, "refer")

    assert after(clear) == (clear, refer)
    assert after(crossing) == (crossing, crossing)
    assert after(None) == (None, refer)


def test_the_histogram_reaches_a_cutoff_beyond_the_loans(effect_of):
    effect = effect_of({"decision.min_score": 900})
    spread = SCORE.distribution(effect, effect.backtest.policy)
    assert spread.off_at["decline"] < spread.off_at["refer"] < spread.values.max() < 900 < spread.strictest


def test_rules_are_added_replaced_and_removed(model):
    condition = {"field": "loan.amount", "comparison": ">", "value": 5000}
    rule = Rule.checked(
        {"name": "Large", "wording": "Too large", "action": "refer", "conditions": [condition]}
    )
    stricter = rule.changed({"action": "decline"})
    policy = drafts.with_rule(Policy(), model, None, rule)
    assert policy.rules == (rule,)
    assert drafts.with_rule(policy, model, rule, stricter).rules == (stricter,)
    assert drafts.with_rule(policy, model, rule, None).rules == ()
