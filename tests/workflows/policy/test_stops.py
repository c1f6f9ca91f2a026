import numpy as np
import numpy_financial as npf
import pytest

from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.policy import Policy
from creditdesk.workflows.policy.stops import stops, untested


def tried(fitted, values):
    return Backtest(fitted[1], fitted[0], Policy.checked(values))


def test_unaffordable_past_loans_are_counted_as_by_hand(fitted):
    past, limits = fitted[1].applications, {"income": "[Monthly income]", "max_share": 0.1}
    payment = -npf.pmt(past.rate / 12, past.term, past.amount)
    too_much = payment.round(2) > 0.1 * past.details["Monthly income"]
    backtest = tried(fitted, {"affordability": limits})
    found = {stop.title: stop for stop in stops(backtest)}
    stop = found["Not affordable"]
    assert stop.declined == pytest.approx(too_much.sum(), abs=1)
    assert stop.declined > 50
    assert stop.bad_rate == pytest.approx(fitted[1].bad[too_much].mean(), abs=0.01)
    blank = np.isnan(past.details["Monthly income"]).sum()
    assert (f"blank in {blank:,} past loans" in " ".join(untested(backtest))) == bool(blank)


def test_what_a_safeguard_alone_stops_is_what_switching_it_off_approves(fitted):
    on, off = (tried(fitted, {"safeguards": {"only_on_later_loans": each}}) for each in (True, False))
    [stop] = [stop for stop in stops(on) if "loses money" in stop.title]
    assert stop.declined == 0
    assert stop.referred >= stop.alone == off.approved.sum() - on.approved.sum() > 0


def test_a_figure_that_the_past_loans_lack_is_named(fitted):
    fields = {"Pay": {"meaning": "income"}, "Net": {"formula": "0.8 * [Pay]"}}
    backtest = tried(fitted, {"fields": fields, "affordability": {"income": "[Net]"}})
    assert "The past loans lack “Pay”" in untested(backtest)[0]
    assert (backtest.approved == tried(fitted, {}).approved).all()
