from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.pricing import propose_prices
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.workflows.policy.loan_books import learn
from creditdesk.workflows.policy.prices import with_bands

POLICY = Policy().changed(
    {
        "decision.valuation": "single-loan",
        "economics.cost_of_capital": 0.06,
        "economics.recovery_share": 0,
        "economics.recovery_cost": 0,
        "limits.max_rate": 1,
    }
)


def simulated(fitted, seed, size):
    """Loans at 15% that default as their scores say, and the instalments that each paid."""
    (model, book), random = fitted, np.random.default_rng(seed)
    book = book.take(random.integers(len(book), size=size))
    amount, term = book.applications.amount, book.applications.term
    bad = random.random(size) < model.settings.default_probability(book.score)
    paid = np.where(bad, random.binomial(term.astype(int) - 1, 0.35), term)
    cash = Cash(paid * npf.pmt(0.15 / 12, term, -amount), np.zeros(size), np.full(size, np.nan))
    applications = replace(book.applications, rate=np.full(size, 0.15))
    return replace(book, applications=applications, bad=bad, cash=cash), paid


def test_proposed_rates_earn_the_margin_on_other_loans(fitted):
    model, (own, _) = fitted[0], simulated(fitted, 1, 8000)
    policy = learn(own, model, POLICY).policy
    bands = propose_prices(own, model, policy, 0.05)
    rates = [band.rate for band in bands]
    assert rates == sorted(rates)
    assert rates[-1] > rates[0] + 0.05
    assert all(round(200 * rate, 9).is_integer() for rate in rates)

    others, paid = simulated(fitted, 2, 200_000)
    amount, term = others.applications.amount, others.applications.term
    rate = with_bands(policy, bands).listed_rates(others.score)
    profit = npf.pv(0.06 / 12, paid, -npf.pmt(rate / 12, term, -amount)) - amount - 10
    for each in rates:  # half a point of rate is worth about 0.7% of the amount
        assert 0.04 < profit[rate == each].sum() / amount[rate == each].sum() < 0.067
    tried = Backtest(others.take(np.arange(2000)), model, with_bands(policy, bands))
    assert tried.ledger.profit == pytest.approx(profit[:2000])
    assert "accept the new price and behave no differently" in " ".join(tried.assumptions())


def test_rates_keep_within_the_ceilings_and_say_which_bands_fall_short(fitted):
    policy = POLICY.changed({"limits.max_apr": 0.14, "fees": [{"share": 0.03}], "loan.amount": 3000})
    bands = propose_prices(fitted[1], fitted[0], policy, 0.05)
    highest = bands[-1].rate
    aprs = [schedule_of(3000, 24, rate, policy.contract).apr for rate in (highest, highest + 0.005)]
    assert aprs[0] <= 0.14 < aprs[1]
    assert [band.falls_short for band in bands] == [band.margin < 0.05 for band in bands]
    assert bands[-1].falls_short
    assert not bands[0].falls_short
    assert (
        propose_prices(fitted[1], fitted[0], POLICY.changed({"limits.max_rate": 0.123}), 0.05)[-1].rate
        == 0.12
    )
    with pytest.raises(CreditDeskError, match="fees alone"):
        propose_prices(fitted[1], fitted[0], policy.changed({"limits.max_apr": 0.01}), 0.05)


def test_a_loan_settled_at_once_gains_little_from_a_higher_rate(fitted):
    model, book = fitted[0], fitted[1].take(np.arange(1))
    loan = replace(book.applications, amount=np.array([1000.0]), term=np.array([36.0]), rate=np.array([0.12]))
    cash = Cash(np.array([1010.0]), np.zeros(1), np.ones(1))
    book = replace(book, applications=loan, bad=np.array([False]), cash=cash)
    tried = Backtest(book, model, POLICY.changed({"pricing": [{"rate": 0.24}]}))
    assert tried.priced_book.cash.received == pytest.approx([1020], abs=1.5)


def test_costs_are_learned_at_the_rates_that_were_really_charged(fitted):
    model, book = fitted
    priced = POLICY.changed({"pricing": [{"rate": 0.5}]})
    assert learn(book, model, priced).policy.economics == learn(book, model, POLICY).policy.economics


def test_a_product_of_small_short_loans_is_priced_on_such_loans(fitted):
    model, book = fitted
    small = POLICY.changed({"limits.max_amount": 300, "limits.max_term": 6, "loan.term": 6})
    usual, dearer = (propose_prices(book, model, policy, 0.03)[0] for policy in (POLICY, small))
    assert dearer.rate > usual.rate + 0.1
    assert dearer.past_margin is None
