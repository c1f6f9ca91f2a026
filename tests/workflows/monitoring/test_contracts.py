"""Monitor and provisions, against figures worked from each loan's quoted schedule."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.engine.progress import unwatched
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.delinquency import scenarios
from creditdesk.workflows.monitoring import provision
from creditdesk.workflows.monitoring.cases import Reading, read_cases
from creditdesk.workflows.monitoring.monitoring import monitor
from tests.workflows.monitoring.test_monitoring import bring, record

WEEKLY = Policy().changed(
    {"loan": {"term_unit": "weeks", "frequency": "weekly", "term": 26}, "fees": [{"fixed": 40}]}
)
SECURED = (
    Policy()
    .with_field("Car value", kind="number")
    .changed({"loan.balloon": 0.3, "security": {"value": "[Car value]"}, "economics.recovery_share": 0.1})
)


def loans_of(applicants, size, **columns):
    names = [f"L{number}" for number in range(size)]
    return applicants[:size].assign(Reference=names, Amount=3000, Rate="30%", **columns)


def ago(days):
    return (date.today() - timedelta(days)).isoformat()


def balances(term, policy):
    return [
        3000,
        *(float(each.balance) for each in schedule_of(3000, term, 0.3, policy.contract).instalments),
    ]


def test_a_weekly_loan_is_judged_and_valued_by_its_own_cash(workspace, fitted, applicants):
    record(workspace, products.adopt(workspace, WEEKLY, *fitted, ""), loans_of(applicants, 2, Term=26), 300)
    due = np.array([float(each.payment) for each in schedule_of(3000, 26, 0.3, WEEKLY.contract).instalments])
    outcomes = {
        "Outcome": ["Repaid", "Written off"],
        "Cash received": [due.sum(), due[:9].sum()],
        "Recovered": 0,
    }
    bring(workspace, pd.DataFrame({"Reference": ["L0", "L1"], **outcomes}))
    read, economics = read_cases(Reading(workspace, None), unwatched), WEEKLY.economics
    worth, outlay = due * economics.monthly_discount ** (np.arange(1, 27) * 12 / 52), 3000 - 40 + 10
    pursuit = 106 * economics.monthly_discount ** (10 * 12 / 52 + 3.6)
    assert read.cases.realised == pytest.approx(
        [worth.sum() - outlay, worth[:9].sum() - pursuit - outlay], abs=0.1
    )
    assert (read.cases.due.all(), read.reported.paid[1], set(read.cases.details["Term"])) == (True, 2, {6})


def test_the_log_and_a_file_provide_for_the_weeks_that_are_left(workspace, fitted, applicants):
    loans = loans_of(applicants, 4, Term=[10, 26, 26, 4])
    record(workspace, products.adopt(workspace, WEEKLY, *fitted, ""), loans, 7 * 7 + 2)
    status = {
        "Outcome": ["Current", "Current", "Late"],
        "Start date": ago(51),
        "Last payment date": [ago(2), ago(2), ago(37)],
    }
    bring(workspace, pd.DataFrame({"Reference": ["L0", "L1", "L2"], **status}))
    logged = monitor(workspace).provision
    table = Table.from_frame(loans[:3][[*fitted[0].inputs.names, "Reference", "Rate"]].assign(**status))
    filed = provision.of_file(table, fitted[0], WEEKLY, provision.Told(as_of=date.today())).provision()
    owed = [balances(10, WEEKLY)[7], balances(26, WEEKLY)[7], balances(26, WEEKLY)[2]]
    for found in (logged, filed):
        assert found.by_loan["instalments_paid"].tolist() == [7, 7, 2]
        assert found.by_loan["balance"] == pytest.approx(owed, abs=0.1)
        assert (found.by_loan["expected_loss_lifetime"] > 0).all()
    assert "past their term with no final outcome, left out: 1." in " ".join(logged.notes)


def test_weekly_instalments_in_arrears_are_not_months(workspace, fitted, applicants):
    loans = loans_of(applicants, 2, Term=26)
    record(workspace, products.adopt(workspace, WEEKLY, *fitted, ""), loans, 7 * 20 + 2)
    status = {"Outcome": "Current", "Start date": ago(142), "Instalments missed": [4, 13]}
    bring(workspace, pd.DataFrame({"Reference": ["L0", "L1"], **status}))
    table = Table.from_frame(loans[[*fitted[0].inputs.names, "Rate"]].assign(**status))
    filed = provision.of_file(table, fitted[0], WEEKLY, provision.Told(as_of=date.today())).provision()
    assert filed.by_loan["instalments_paid"].tolist() == [16, 7]
    for found in (monitor(workspace).provision, filed):
        assert found.by_loan["standing"].tolist() == ["late", "far_behind"]


def test_collateral_lowers_the_loss_as_far_as_the_balance(workspace, fitted, applicants):
    values = [np.nan, 1000, 50_000]
    loans = loans_of(applicants.iloc[[0, 0, 0]], 3, Term=24, **{"Car value": values})
    record(workspace, products.adopt(workspace, SECURED, *fitted, ""), loans, 200)
    table = Table.from_frame(
        loans[[*fitted[0].inputs.names, "Rate", "Car value"]].assign(**{"Start date": ago(200)})
    )
    filed = provision.of_file(table, fitted[0], SECURED, provision.Told(as_of=date.today()))
    unpaid = sum(float(each.payment) for each in schedule_of(3000, 24, 0.3, SECURED.contract).instalments[6:])
    unsecured, sale = balances(24, SECURED)[6] - 0.1 * unpaid, 0.6 * 1000 * 0.85 ** ((7 + 3.6) / 12)
    for book in (monitor(workspace).running, filed):
        (part,) = book.parts
        assert part.loss(part.loans, part.paid_to) == pytest.approx([unsecured, unsecured - sale, 0], abs=0.1)
        lost = book.provision().by_loan["expected_loss_lifetime"]
        assert lost[0] > lost[1] > lost[2] == 0


def test_the_example_loan_is_in_months_and_on_the_products_contract():
    loan, scenario = (
        scenarios.ExampleLoan.usual_under(WEEKLY),
        scenarios.Scenario(WEEKLY.chain_in_use, WEEKLY.economics),
    )
    with_fee, without = (
        scenarios.loan_worth(policy.changed({"decision.valuation": "delinquency"}), scenario, loan)
        for policy in (WEEKLY, WEEKLY.changed({"fees": []}))
    )
    assert (loan.term, with_fee.expected_value - without.expected_value) == (6, pytest.approx(40))
    assert with_fee.default_probability == scenarios.loan_worth(Policy(), scenario, loan).default_probability
