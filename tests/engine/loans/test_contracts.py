"""Every way of repaying: its schedule, and its value against single accounts followed one instalment at a time."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.offers import offers_for
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.calendar import REGULAR, first_period
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.realised import Cash, Closed, learn_economics, realised_values
from creditdesk.engine.loans.schedule import quoted_aprs, quoted_payments, schedule_of
from creditdesk.engine.loans.security import Collateral, Security
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values
from creditdesk.engine.progress import unwatched
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.applications.advice import advise
from creditdesk.workflows.log import log_reading, replay

START = date(2026, 1, 15)
PER_YEAR = {"weekly": 52, "two-weekly": 26, "four-weekly": 13, "monthly": 12, "quarterly": 4}
FEE = st.fixed_dictionaries(
    {
        "fixed": st.sampled_from([0, 2, 25]),
        "share": st.sampled_from([0, 0.004, 0.03]),
        "paid": st.sampled_from(["at-start", "financed", "each-instalment"]),
        "in_apr": st.booleans(),
        "ours": st.booleans(),
    }
)


@st.composite
def quotes(draw, round_to=(0.001, 0.01, 1, 5)):
    """The arguments of `schedule_of`."""
    frequency = draw(st.sampled_from([*PER_YEAR, "once"]))
    contract = Contract.checked(
        {
            "frequency": frequency,
            "term_unit": draw(st.sampled_from(["months", "weeks", "days"])),
            "interest": draw(st.sampled_from(["declining", "equal-principal", "flat"])),
            "balloon": draw(st.sampled_from([0, 0, 0.3, 1])),
            "apr": draw(st.sampled_from(["nominal", "effective"])),
            "round_to": draw(st.sampled_from(round_to)),
            "fees": draw(st.lists(FEE, max_size=3)),
        }
    )
    step = 1 if frequency == "once" else contract.terms_a_period.numerator
    term = step * draw(st.integers(1, min(12, 600 // step)))
    count = round(float(contract.instalments(np.array(term))))
    contract = contract.changed({"interest_only": min(draw(st.sampled_from([0, 0, 2])), count - 1)})
    first_due = draw(st.none() | st.integers(3, 70).map(lambda days: START + timedelta(days)))
    amount, rate = draw(st.integers(50_000, 5_000_000)) / 100, draw(st.sampled_from([0, 0.07, 0.2899, 1.2]))
    return amount, term, rate, contract, START, first_due


def loan_of(amount, term, rate, contract, start=None, first_due=None):
    first = first_period(contract, term, start, first_due) if first_due else REGULAR
    return Loans.one(amount, term, rate, contract, first), first


def charged(schedule, paid, **only):
    those = (each for each in schedule.charges if each.fee.paid == paid)
    return sum(
        float(each.amount) for each in those if all(getattr(each.fee, key) == only[key] for key in only)
    )


def periods_a_year(contract, term):
    return (
        PER_YEAR.get(contract.frequency)
        or {"months": 12, "weeks": 52, "days": 365}[contract.term_unit] / term
    )


@settings(max_examples=400)
@given(quotes())
def test_a_schedule_repays_what_is_owed_and_its_apr_discounts_it_back(quote):
    schedule, (loan, (whole, fraction)), contract = schedule_of(*quote), loan_of(*quote), quote[3]
    rows = schedule.instalments
    assert float(sum(row.principal for row in rows)) == pytest.approx(
        quote[0] + charged(schedule, "financed"), abs=1e-6
    )
    assert rows[-1].balance == 0
    assert all(row.payment == row.principal + row.interest + row.fees >= 0 <= row.balance for row in rows)
    assert [row.due for row in rows] == sorted({row.due for row in rows})
    assert (quoted_payments(loan)[0], quoted_aprs(loan)[0]) == (float(schedule.payment), schedule.apr)

    counted = np.array([float(row.payment) for row in rows]) - charged(
        schedule, "each-instalment", in_apr=False
    )
    assert counted.sum() == pytest.approx(float(schedule.amount_financed + schedule.finance_charge), abs=1e-6)
    per_year, periods = periods_a_year(contract, quote[1]), whole + np.arange(len(rows))
    if contract.apr == "effective":
        discount = (1 + schedule.apr) ** ((periods + fraction) / per_year)
    elif len(rows) == 1:
        years, part = divmod((whole + fraction) / per_year, 1)
        discount = (1 + schedule.apr) ** years * (1 + part * schedule.apr)
    else:
        discount = (1 + fraction * schedule.apr / per_year) * (1 + schedule.apr / per_year) ** periods
    assert (counted / discount).sum() == pytest.approx(float(schedule.amount_financed), rel=1e-8)


def accounts(quote, economics, sale=lambda months: 0):
    """Today's worth of the account that is repaid, and of each that stops after 0, 1, 2… instalments."""
    schedule, first = schedule_of(*quote), loan_of(*quote)[1]
    cash = np.array([float(row.payment) for row in schedule.instalments]) - charged(
        schedule, "each-instalment", ours=False
    )
    months = (sum(first) + np.arange(len(cash))) * 12 / periods_a_year(quote[3], quote[1])
    owed = [quote[0] + charged(schedule, "financed"), *(float(row.balance) for row in schedule.instalments)]
    paid_out = quote[0] - charged(schedule, "at-start", ours=True) + charged(schedule, "financed", ours=False)
    discount, outlay = 1 / (1 + economics.cost_of_capital / 12), paid_out + economics.processing_cost
    stopped = []
    for paid, month in enumerate(months):
        then, anyway = month + economics.recovery_delay_months, economics.recovery_share * cash[paid:].sum()
        recovered = max(anyway, min(anyway + sale(then), owed[paid])) - economics.recovery_cost
        stopped.append(cash[:paid] @ discount ** months[:paid] + recovered * discount**then - outlay)
    return cash @ discount**months - outlay, stopped


@settings(max_examples=300)
@given(quotes(round_to=[0.001]), st.sampled_from([0, 0.5, 3]))
def test_values_are_those_of_single_accounts_on_the_quoted_schedule(quote, cover):
    economics, security = Economics(), Security(value="1")
    collateral = Collateral(security, np.array([cover * quote[0]]))
    repaid, stopped = accounts(
        quote, economics, lambda months: cover * quote[0] * 0.6 * 0.85 ** (months / 12)
    )
    values = outcome_values(loan_of(*quote)[0], economics, collateral)
    assert np.concatenate(values) == pytest.approx([repaid, np.mean(stopped)], abs=0.5 + 2e-5 * quote[0])


SHAPED = [
    {"interest": "equal-principal", "fees": [{"share": 0.02}, {"fixed": 3, "paid": "each-instalment"}]},
    {"balloon": 0.4, "interest_only": 3, "fees": [{"fixed": 100, "paid": "financed"}]},
    {"frequency": "quarterly", "interest": "flat"},
]


def policy_with(terms, **more):
    loan = {name: value for name, value in terms.items() if name != "fees"}
    return Policy().changed({"loan": loan, "fees": terms.get("fees", ()), **more})


@pytest.mark.parametrize("terms", SHAPED)
def test_lateness_follows_the_contracts_own_cash(terms):
    """Accounts walk the chain a month at a time, and have paid all that fell due before their arrears."""
    policy = policy_with(terms, **{"decision.valuation": "delinquency", "economics.run_off": False})
    economics, chain, schedule = (
        policy.economics,
        policy.chain_in_use,
        schedule_of(5000, 24, 0.2, policy.contract),
    )
    due = np.zeros(25)
    due[np.arange(1, len(schedule.instalments) + 1) * 24 // len(schedule.instalments)] = [
        float(row.payment) for row in schedule.instalments
    ]
    due_by, discount, size, random = (
        due.cumsum(),
        economics.monthly_discount,
        200_000,
        np.random.default_rng(0),
    )
    state, paid, worth = (
        np.zeros(size, int),
        np.zeros(size, int),
        np.full(size, -float(schedule.paid_out) - economics.processing_cost),
    )
    is_lost = chain.of_kind("default")
    for month in range(1, 25):
        was_open = ~is_lost[state]
        state = (random.random(size)[:, None] > chain.matrix.cumsum(axis=1)[state]).sum(axis=1)
        lost, stays, late = was_open & is_lost[state], ~is_lost[state], chain.months_late[state]
        recovered = economics.recovery_share * (due_by[-1] - due_by[paid]) - economics.recovery_cost
        worth += lost * recovered * discount ** (paid + 1 + economics.recovery_delay_months)
        now = np.where(stays, month - np.minimum(late, month), paid)
        worth += (due_by[now] - due_by[paid] - stays * economics.collection_cost(late)) * discount**month
        paid = now
    worth += ~is_lost[state] * (due_by[-1] - due_by[paid]) * discount**24
    value = creditdesk.value(5000, 24, rate=0.2, policy=policy)["expected_value"]
    assert value == pytest.approx(worth.mean(), abs=3 * worth.std() / size**0.5)


@pytest.mark.parametrize("valuation", ["single-loan", "delinquency", "combined", "adaptive"])
def test_a_fee_at_the_start_adds_itself_to_each_loan_under_every_valuation(valuation):
    def values(fees):
        policy = Policy().changed({"decision.valuation": valuation, "fees": fees, "relationship.horizon": 2})
        return Valuer(Loans.one(2000, 6, 0.3, policy.contract), np.zeros(1), policy).at(np.array([0.01]))

    without, with_fee = values([]), values([{"fixed": 50}])
    assert with_fee.this_loan - without.this_loan == pytest.approx(50)
    later = 0.99 * 0.7 / 1.1**2 * 50 if valuation in ("combined", "adaptive") else 0
    assert with_fee.expected_value - without.expected_value == pytest.approx(50 + later, abs=1)


@pytest.mark.parametrize("terms", [*SHAPED, {"frequency": "weekly"}])
def test_past_cash_is_valued_and_learned_from_on_the_contracts_schedule(terms):
    contract, economics = policy_with(terms).contract, Economics()
    quote = (5000, 24, 0.2, contract, None, None)
    (repaid, stopped), due = (
        accounts(quote, economics),
        [float(row.payment) for row in schedule_of(*quote).instalments],
    )
    before = np.cumsum([0, *due[:-1]])
    recovered = economics.recovery_share * (sum(due) - before)
    bad = np.repeat([True, False], len(due))
    loans = Loans.one(*quote[:4]).take(np.zeros(len(bad), int))
    cash = Cash(
        np.append(before + recovered, [sum(due)] * len(due)), np.append(recovered, 0 * before), bad * np.nan
    )
    assert realised_values(loans, bad, cash, economics) == pytest.approx(
        [*stopped, *[repaid] * len(due)], abs=1
    )
    learned = learn_economics(Closed(loans, bad, cash, np.full(len(bad), 10.0)), economics)
    assert learned.experience(24) == pytest.approx((0.5, economics.recovery_share, 0), abs=0.002)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"loan.frequency": "quarterly", "loan.term": 10},
            "loan.term: 10 months is no whole number of quarterly",
        ),
        ({"loan.interest_only": 24}, "loan.term: 24 months leaves no instalment"),
        ({"fees": [{"share": 0.6}, {"share": 0.5}]}, "fees: "),
        ({"loan.round_to": 0.0015}, "round_to"),
        ({"line": {}, "fees": [{"fixed": 1}]}, "credit line"),
        (
            {"security": {"value": "[Car]"}, "affordability": {"income": "[Pay] + [Car] / 24"}},
            "'Car' is collateral",
        ),
    ],
)
def test_a_contract_that_cannot_work_is_refused_by_name(changes, cause):
    with pytest.raises(CreditDeskError, match=cause):
        Policy().changed(changes)


WEEKLY = policy_with(
    {"frequency": "weekly", "term_unit": "weeks", "term": 26, "fees": [{"fixed": 40}]},
    **{"safeguards.beyond_experience": False, "economics.cost_of_capital": 0.02},
)


def test_an_application_that_does_not_fit_the_contract_is_set_aside(applicants, model):
    policy = WEEKLY.changed({"loan.frequency": "two-weekly"})
    decided = creditdesk.decide(
        applicants[:3].assign(Amount=[40, 900, 900], Term=[26, 25, 26]), model, policy
    )
    assert "Amount" in decided.problem[0] and "leave nothing to pay out" in decided.problem[0]  # noqa: PT018
    assert "Term" in decided.problem[1] and "multiple of 2" in decided.problem[1]  # noqa: PT018
    assert decided.decision.notna().tolist() == [False, False, True]


@given(amount=st.floats(100, 9000), rate=st.floats(0, 0.5), income=st.floats(300, 4000))
@example(amount=3000, rate=0.2, income=4000)
def test_no_approval_or_offer_passes_the_ceiling_or_the_budget(
    unchanging_applications, model, amount, rate, income
):
    policy = WEEKLY.changed({"limits.max_apr": 0.36, "affordability": {"income": "[Monthly income]"}})
    first = unchanging_applications[0]
    asked = replace(
        first, amount=amount, term=26.0, rate=rate, details=first.details | {"Monthly income": income}
    )
    advice = advise(asked, model, policy)
    approved = [advice.figures] if advice.verdict is Verdict.APPROVE else []
    for loan in (*approved, *offers_for(advice.application, model, policy)):
        schedule = schedule_of(loan.amount, loan.term, loan.rate, policy.contract)
        assert schedule.apr <= 0.36 + 1e-12
        assert float(schedule.payment) * 52 / 12 <= 0.45 * income + 1e-6
    largest = advise(replace(asked, amount=advice.figures.largest_affordable), model, policy)
    assert not largest.decisions.budgets.is_unaffordable[0]


def test_bands_give_the_rate_and_the_log_keeps_what_was_quoted(workspace, fitted, applications):
    bands = [{"from_score": 0, "rate": 0.3}, {"from_score": 580, "rate": 0.1}]
    security = {"value": "[Car value]", "max_loan_to_value": 0.9}
    policy = WEEKLY.with_field("Car value", kind="number").changed({"pricing": bands, "security": security})
    product, quoted = products.adopt(workspace, policy, *fitted, ""), []
    for number, application in enumerate(applications[:12]):
        details = application.details | {"Car value": 2000.0 * (number % 3) or None}
        asked = replace(
            application,
            amount=3000.0,
            term=52.0,
            rate=0.25 if number == 0 else None,
            details=details,
            start="2026-03-02",
            first_due="2026-03-12",
        )
        advice = advise(asked, product.model, product.policy)
        assert (advice.verdict is Verdict.APPROVE) <= (number % 3 == 2)
        desk.record(workspace, product, None, asked, advice.verdict)
        quoted.append(advice.schedule)
    logged = [each.entry.figures for each in log_reading.in_order(workspace, Filter(), 10**6, unwatched)]
    assert [each.schedule() for each in logged] == quoted
    assert [each.is_rate_changed for each in logged] == [True] + [False] * 11
    assert {(each.score >= 580, each.rate) for each in logged[1:]} == {(True, 0.1), (False, 0.3)}
    assert (quoted[0].instalments[0].due, logged[2].loan_to_value) == (date(2026, 3, 12), 0.75)
    assert replay.replay_log(workspace, Filter()).matched == 12


@pytest.mark.parametrize(("rate", "round_to"), [(10, 0.01), (0.3, 100)])
def test_rounding_does_not_compound_over_600_instalments(rate, round_to):
    contract = Contract.checked({"round_to": round_to, "fees": [{"share": 0.033, "paid": "financed"}]})
    for amount in (123_456.78, 200_000):
        rows = schedule_of(amount, 600, rate, contract, START, date(2026, 3, 7)).instalments
        assert max(row.balance for row in rows) == rows[0].balance
        assert rows[-1].balance == 0


def test_an_amount_that_rounds_to_no_instalment_is_refused():
    with pytest.raises(CreditDeskError, match=r"amount.*rounded to 100"):
        creditdesk.value(500, 24, policy=Policy().changed({"loan.round_to": 100}))


@pytest.mark.parametrize("terms", [*SHAPED, {"frequency": "weekly"}])
def test_later_loans_are_worth_what_simulated_customers_bring(terms):
    """Each has a risk of their own, and comes back for the same loan until they default."""
    policy = policy_with(terms, **{"decision.valuation": "repeat-loans"})
    quote, economics, relationship = (
        (5000, 24, 0.2, policy.contract, None, None),
        policy.economics,
        policy.relationship,
    )
    (repaid, stopped), random, size = accounts(quote, economics), np.random.default_rng(0), 200_000
    risk = random.beta(0.1 * relationship.prior_weight, 0.9 * relationship.prior_weight, size)
    worth, stays = np.zeros(size), np.ones(size, bool)
    for loan in range(relationship.horizon):
        fails = random.random(size) < risk
        wait = (1 + economics.cost_of_capital) ** (-loan * relationship.years_between_loans)
        worth += stays * wait * np.where(fails, random.choice(stopped, size), repaid)
        stays &= ~fails & (random.random(size) < relationship.reapply_probability)
    value = creditdesk.value(5000, 24, rate=0.2, default_probability=0.1, policy=policy)["expected_value"]
    assert value == pytest.approx(worth.mean(), abs=4 * worth.std() / size**0.5)


def test_early_repayment_keeps_the_fee_at_the_start_and_loses_those_to_come():
    """Good accounts settle after any instalment, and the share lost is learned from their cash."""
    contract = policy_with(SHAPED[0]).contract
    schedule, economics = schedule_of(5000, 24, 0.2, contract), Economics(early_repayment="lump sum")
    due, owed = np.array([(float(row.payment), float(row.balance)) for row in schedule.instalments]).T
    discount = economics.monthly_discount ** np.arange(1, 25)
    worth = (due * discount).cumsum() + owed * discount - float(schedule.paid_out) - economics.processing_cost
    loans, received = Loans.one(5000, 24, 0.2, contract).take(np.zeros(24, int)), due.cumsum() + owed
    cash = Cash(received, 0 * due, np.arange(1.0, 25))
    assert realised_values(loans, np.zeros(24, bool), cash, economics) == pytest.approx(worth, abs=0.5)
    lost = (due.sum() - received).mean() / (due.sum() - 5000)
    valued = outcome_values(loans, economics.changed({"interest_lost": lost}))[0][0]
    assert valued == pytest.approx(worth.mean(), rel=0.03)


@pytest.mark.parametrize("terms", [{"balloon": 0.5}, {"frequency": "weekly", "fees": [{"fixed": 40}]}])
def test_adaptive_repeats_the_contracts_own_loan_when_there_is_nothing_to_learn(terms):
    """Customers are all alike, so each later loan is the first again, if they have not defaulted and come back."""
    alike = {"relationship.transition_prior_weight": 1000, "relationship.horizon": 2}
    first, both = (
        creditdesk.value(
            5000,
            12,
            rate=0.4,
            default_probability=0.05,
            policy=policy_with(terms, **alike, **{"decision.valuation": name}),
        )["expected_value"]
        for name in ("delinquency", "adaptive")
    )
    assert both == pytest.approx(first * (1 + 0.95 * 0.7 / 1.1**2), rel=0.01)
