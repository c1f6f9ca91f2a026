from dataclasses import replace

import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.progress import Cancelled, unwatched
from creditdesk.store.queue import Status
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.applications.desk_session import DeskSession, News, news_of
from creditdesk.workflows.applications.doubts import OddRate


@pytest.fixture
def sound(applications, product):
    return next(
        item
        for item in applications
        if advise(item, product.model, product.policy).verdict is Verdict.APPROVE
    )


@pytest.fixture
def state(workspace, product):
    return DeskSession(workspace, product)


def no_doubt(doubt):
    pytest.fail(f"{doubt} was not expected")


def test_advice_never_outlives_the_application_or_policy_that_it_is_for(state, sound):
    state.advise()
    assert state.outcome.needs_details
    assert (state.may_follow_advice, state.may_override) == (False, False)
    for change in (lambda: state.edit(sound), lambda: state.use(state.product), lambda: state.open(None)):
        state.edit(sound)
        state.advise()
        assert (state.may_follow_advice, state.may_override) == (True, True)
        change()
        assert (state.outcome, state.may_follow_advice, state.may_override) == (None, False, False)


def test_typing_is_saved_once_and_can_be_removed(state):
    assert (state.save(), state.may_remove) == (False, False)
    state.edit(Application(name="Ann"))
    assert (state.save(), state.save(), state.may_remove) == (True, False, True)
    saved = state.as_stored(state.queued)
    assert saved.application.name == "Ann"
    state.remove()
    assert (state.queued, state.as_stored(saved)) == (None, None)


def test_the_queue_is_worked_downwards_and_typing_leads_to_a_blank_form(state, workspace, product, sound):
    older, newer = (desk.save(workspace, product, None, replace(sound, reference=each)) for each in "AB")
    state.edit(sound)
    state.record(Verdict.APPROVE, "", no_doubt)
    assert state.next_after_recording() is None
    state.open(older)
    assert state.next_waiting() == newer
    state.open(newer)
    state.record(Verdict.APPROVE, "", no_doubt)
    assert state.next_after_recording() == older


def test_a_correction_is_kept_only_by_recording_it(state, sound):
    with pytest.raises(CreditDeskError, match="Record a decision first"):
        state.decision_to_print()
    state.edit(sound)
    state.save()
    first = state.record(Verdict.APPROVE, "", no_doubt)
    assert state.decision_to_print() == first
    state.open(state.as_stored(state.queued))
    assert (state.is_closed, state.may_edit, state.may_remove) == (True, False, False)
    state.start_correcting()
    state.edit(replace(sound, name="Corrected"))
    assert (state.may_edit, state.save()) == (True, False)
    assert state.as_stored(state.queued).application.name == sound.name
    assert state.record(Verdict.APPROVE, "", no_doubt).entry.follows == first.hash
    assert state.as_stored(state.queued).application.name == "Corrected"


def test_a_referral_is_settled_and_not_referred_again(state, workspace, product, sound):
    state.use(
        products.activate(workspace, product, product.policy.changed({"decision.approve_above": 1e6}), "")
    )
    state.edit(sound)
    state.save()
    state.record(Verdict.REFER, "", no_doubt)
    state.open(state.as_stored(state.queued))
    state.advise()
    assert (state.status, state.may_follow_advice, state.may_override) == (Status.REFERRED, False, True)


def test_nothing_doubted_is_recorded_unless_the_officer_stands_by_it(state, workspace, product, sound):
    def go_back(doubt):
        raise Cancelled

    desk.save(workspace, product, None, sound)
    state.edit(replace(sound, rate=0.9))
    with pytest.raises(Cancelled):
        state.record(Verdict.APPROVE, "Agreed", go_back)
    assert desk.queue_sizes(workspace, product)[Status.DECIDED] == 0
    asked = []
    assert state.record(Verdict.APPROVE, "Agreed", asked.append).entry.figures.rate == 0.9
    assert [doubt.field for doubt in asked] == ["reference", "rate"]
    assert asked[1] == OddRate(0.9, usual=product.policy.loan.rate)


def test_a_colleagues_changes_are_noticed_and_replaced_only_on_purpose(state, workspace, product, sound):
    state.open(desk.save(workspace, product, None, sound))
    assert news_of(workspace, product, state.queued) == News(has_new_policy=False, clash=None)
    desk.save(workspace, product, state.queued, replace(sound, name="Theirs"))
    products.activate(workspace, product, product.policy.changed({"loan.rate": 0.2}), "")
    news = news_of(workspace, product, state.queued)
    assert (news.has_new_policy, type(news.clash)) == (True, desk.EditedMeanwhile)
    state.edit(replace(sound, name="Mine"))
    with pytest.raises(desk.EditedMeanwhile):
        state.save()
    assert state.is_unsaved
    state.save_over_theirs()
    assert (state.is_unsaved, state.as_stored(state.queued).application.name) == (False, "Mine")


def test_only_a_simulation_is_slow_and_it_keeps_the_application_that_it_began_with(state, product, sound):
    assert state.slow_advice() is None
    simulated = product.policy.changed({"decision.valuation": "adaptive", "relationship.horizon": 2})
    state.use(replace(product, policy=simulated))
    state.edit(replace(sound, term=3.0))
    job = state.slow_advice()
    state.edit(replace(sound, term=4.0))
    assert job(unwatched).figures.term == 3
