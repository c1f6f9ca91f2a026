from dataclasses import replace
from itertools import product

import numpy as np
import numpy_financial as npf
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.backtest.breakdowns import gain_from_mix, groups, sensitivities
from creditdesk.engine.decision.backtest.ledger import normal_cutoff
from creditdesk.engine.decision.budget import most_valuable
from creditdesk.engine.decision.loan_book import Rejected
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.realised import Cash, Closed, learn_economics, realised_values
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values
from creditdesk.engine.progress import unwatched


@pytest.mark.parametrize(
    ("prior", "cutoff", "within"),
    [
        (0.048, 13.3, 0.05),
        *(
            (p, c, 1)
            for p, c in zip(
                [0.01, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15], [-30, 1, 8, 19, 27, 33, 44], strict=True
            )
        ),
    ],
)
def test_boyles_analytic_cutoff_and_table_9_2_3(prior, cutoff, within):
    assert normal_cutoff((-4.2, 34.8), (46.6, 36.7), 435.08 * prior, 30.81 * (1 - prior)) == pytest.approx(
        cutoff, abs=within
    )


@pytest.fixture(scope="module")
def simulated():
    """Loans whose every payment is known: defaults come early at 24 months and late at 60."""
    random, size, v = np.random.default_rng(0), 20_000, 1 / (1 + 0.1 / 12)
    loans = Loans(
        random.uniform(1000, 9000, size), random.choice([24, 60], size), random.uniform(0.12, 0.2, size)
    )
    bad, payment = random.random(size) < 0.2, loans.payment
    months = np.where(bad, random.binomial(loans.term - 1, np.where(loans.term == 24, 0.3, 0.6)), loans.term)
    months = np.where(~bad & (random.random(size) < 0.4), random.integers(1, loans.term), months)
    recovered = bad * 0.25 * (loans.term - months) * payment
    settled = ~bad * npf.pv(loans.rate / 12, loans.term - months, -payment)
    worth = (
        npf.pv(0.1 / 12, months, -payment)
        + settled * v**months
        + bad * (recovered - 106) * v ** (months + 4.6)
    )
    return (
        loans,
        bad,
        Cash(months * payment + settled + recovered, recovered, months.astype(float)),
        worth - loans.amount - 10,
    )


@pytest.mark.parametrize("unknown", ["recovered", "months"])
def test_learning_recovers_the_simulated_economics_by_term(simulated, unknown):
    loans, bad, cash, _ = simulated
    learned = learn_economics(
        closed(loans, bad, replace(cash, **{unknown: np.full(len(bad), np.nan)})), Economics()
    )
    assert [learned.experience(term)[:2] for term in (24, 60)] == [
        pytest.approx(pair, abs=0.01) for pair in ((0.3, 0.25), (0.6, 0.25))
    ]
    assert learned.early_repayment == ("instalments" if unknown == "months" else "lump sum")


@pytest.mark.parametrize("has_dates", [True, False])
def test_realised_value_is_the_discounted_cash(simulated, has_dates):
    loans, bad, cash, worth = simulated
    cash = cash if has_dates else replace(cash, months=cash.months * np.nan)
    assert realised_values(loans, bad, cash, Economics(early_repayment="lump sum")) == pytest.approx(
        worth, abs=0.01
    )


@pytest.mark.parametrize("known", [("recovered", "months"), ("recovered",), ()])
def test_learned_economics_predict_realised_values_of_other_loans(simulated, known):
    loans, bad, cash, _ = simulated
    cash = replace(cash, **dict.fromkeys({"recovered", "months"} - set(known), cash.months * np.nan))
    half = np.arange(len(bad)) % 2 == 0
    learned = learn_economics(closed(loans, bad, cash).take(half), Economics())
    realised, (repaid, lost) = realised_values(loans, bad, cash, learned), outcome_values(loans, learned)
    for rows, predicted in ((~half & ~bad, repaid), (~half & bad, lost)):
        assert predicted[rows].mean() == pytest.approx(realised[rows].mean(), abs=0.012 * loans.amount.mean())


def closed(loans, bad, cash):
    return Closed(loans, bad, cash, np.ones(len(bad)))


def test_too_few_loans_teach_nothing(simulated):
    loans, bad, cash, _ = simulated
    with pytest.raises(CreditDeskError, match="at least 10 good and 10 bad"):
        learn_economics(closed(loans, bad, cash).take(np.arange(20)), Economics())


@pytest.fixture
def backtest(fitted):
    model, book = fitted
    return Backtest(book, model, Policy().changed({"decision.valuation": "none", "decision.min_score": 570}))


def test_a_trial_counts_held_out_scores_and_finds_the_best_cutoff(backtest):
    book, profit = backtest.book, backtest.ledger.profit
    accepted = book.score >= 570
    assert (backtest.outcome.accept_rate, backtest.outcome.bad_rate_among_accepts) == pytest.approx(
        (accepted.mean(), book.bad[accepted].mean())
    )
    assert backtest.outcome.margin_of_error == pytest.approx(
        1.96 * np.std(profit * accepted) / len(book) ** 0.5
    )
    best = max((profit * (book.score >= cutoff)).mean() for cutoff in np.unique(book.score))
    assert backtest.baselines["best_cutoff"].profit_per_applicant == pytest.approx(best)
    gained, lost = backtest.swaps(book.score >= 600)
    assert (gained.share, lost.share) == pytest.approx((np.mean(accepted & (book.score < 600)), 0))
    assert backtest.gain_over(book.score >= 600)[0] == pytest.approx(gained.profit_per_applicant)


def test_loans_are_weighted_to_the_true_default_rate(backtest):
    settings = backtest.model.settings.changed({"true_default_rate": 0.02})
    weighted = replace(backtest, model=backtest.model.model_copy(update={"settings": settings}))
    assert weighted.baselines["approve_all"].bad_rate_among_accepts == pytest.approx(0.02)


def test_rejected_applicants_follow_equations_15_1_and_15_2(backtest):
    rejected = Rejected(backtest.book.applications.take(slice(50)), np.full(50, 580.0), 0.15, 0.09)
    corrected, valuer = replace(backtest, rejected=rejected), backtest.decisions.valuer
    risk = (0.09 - 0.85 * backtest.book.bad.mean()) / 0.15
    theirs = risk * valuer.value_if_default[:50].mean() + (1 - risk) * valuer.value_if_repaid[:50].mean()
    assert corrected.baselines["approve_all"].bad_rate_among_accepts == pytest.approx(0.09)
    assert corrected.outcome.profit_per_applicant == pytest.approx(
        0.85 * backtest.outcome.profit_per_applicant + 0.15 * theirs
    )
    with pytest.raises(CreditDeskError, match="must be from"):
        _ = replace(backtest, rejected=replace(rejected, population_default_rate=0.001)).outcome


def test_sensitivity_to_the_set_up_cost_is_that_cost(backtest):
    valued = replace(
        backtest,
        policy=backtest.policy.changed(
            {
                "decision.valuation": "single-loan",
                "decision.decline_below": -1e9,
                "decision.approve_above": -1e9,
            }
        ),
    )
    found = {item.setting.key: item for item in sensitivities(valued, unwatched)}
    cost = found["economics.processing_cost"]
    assert (cost.step, cost.this_loan, cost.profit_per_applicant) == pytest.approx(
        (1, -1, -valued.outcome.accept_rate)
    )
    assert found["decision.min_score"].accept_rate < 0 < found["loan.rate"].this_loan


def test_doubling_one_group_adds_its_profit(backtest):
    earned = backtest.ledger.profit * backtest.approved
    renting = backtest.book.applications.details["Housing"] == "Rent"
    assert gain_from_mix(groups(backtest, "Housing"), {"Rent": 1}) == pytest.approx(earned[renting].sum())
    assert sum(group.applicants for group in groups(backtest, "Years in job")) == pytest.approx(
        len(backtest.book)
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_budget_is_spent_as_brute_force_would(seed):
    random = np.random.default_rng(seed)
    amounts, values = random.integers(5, 90, 10) * 100.0, random.uniform(1, 300, 10)
    choices = np.array(list(product([0, 1], repeat=10)))
    chosen = most_valuable(amounts, values, 15_000)
    assert amounts[chosen].sum() <= 15_000
    assert values[chosen].sum() == pytest.approx((choices @ values)[choices @ amounts <= 15_000].max())
