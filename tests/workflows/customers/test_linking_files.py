"""Files link by the customer's number, never by a name."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.accounts.portfolio import CUSTOMER, NAME, NUMBERED_BY_ROW
from creditdesk.engine.customers.debts import DebtState
from creditdesk.engine.decision.people import Capacity, Customer, Party
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.files.tables import Table
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk, import_preview, whole_queue
from creditdesk.workflows.applications.batch import decide_table
from creditdesk.workflows.applications.batch_record import record_batch
from creditdesk.workflows.customers import customers, matches
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.log.replay import replay_log
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.samples.synthetic import BAD
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.workflows.customers.lending import approvable, ended, lent, number_of, typed


@pytest.fixture
def good(applications, product):
    return next(approvable(applications, product, name="Ada Example", repaid_loans=None))


def rows(good, *people):
    """Each is a reference, a name and a number, on the terms and answers of one good application."""
    loan = {"Amount": good.amount, "Term": good.term, "Rate": good.rate}
    frame = pd.DataFrame(
        [{"Reference": a, "Name": b, "Customer number": c, **good.details, **loan} for a, b, c in people]
    )
    return Table.from_frame(frame)


def recorded(workspace, product, table, **options):
    return record_batch(workspace, decide_table(table, product.model, product.policy), **options)


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_batch_refers_a_defaulter_by_number_and_only_warns_of_the_name(workspace, product, good):
    number = number_of(lent(workspace, product, good, LoanState.BAD))
    table = rows(
        good,
        ("B1", "EXAMPLE A", number.lower()),
        ("B2", "Example, Ada", None),
        ("B3", "Bob Other", number),
        ("B4", "Cy New", "77"),
        ("B5", "Di Newer", "77"),
    )
    results = recorded(workspace, product, table).results.astype(object).fillna("")
    assert results["decision"].tolist() == ["refer", "approve", "", "approve", ""]
    assert results["reason_1"][0] == "An earlier loan with us was not repaid as agreed"
    for row, said in ((2, "is Ada Example"), (4, "customer 77 is Cy New")):
        assert said in results["problem"][row]
    assert [text[:20] for text in results["warning"]] == ["", "Someone of this name", "", "", ""]
    assert file_of(workspace, "77").customer == Customer("77", "Cy New")
    assert len(file_of(workspace, number).applications) == 2
    assert recorded(workspace, product, table).already_decided == 3
    assert replay_log(workspace, Filter()).matched == 4


def test_a_customer_in_two_parts_of_a_batch_is_judged_on_the_records_before_it(
    workspace, product, good, monkeypatch
):
    monkeypatch.setattr("creditdesk.engine.arrays._ROWS_AT_A_TIME", 1)
    table = rows(good, ("B1", "Cy New", "77"), ("B2", "Cy New", "77"))
    assert recorded(workspace, product, table).set_aside == 0
    assert replay_log(workspace, Filter()).matched == 2


def test_a_batchs_loan_with_no_number_is_proposed_at_the_desk_and_linked_by_a_person(
    workspace, product, good
):
    recorded(workspace, product, rows(good, ("B1", "Ada Example", None)))
    session = typed(workspace, product, good)
    [match] = session.doubts()[0].matches
    ended(workspace, match.earlier, LoanState.BAD)
    session.take_match(0, match)
    assert session.application.history.has_defaulted
    assert [each.key for each in matches.likely(workspace, good.applicant)] == [session.application.customer]


def test_a_correction_by_batch_cannot_shed_a_customers_history(workspace, product, good):
    number = number_of(lent(workspace, product, good, LoanState.BAD))
    recorded(workspace, product, rows(good, ("B1", "Ada Example", number)))
    smaller = rows(replace(good, amount=good.amount - 100), ("B1", "Ada Example", None))
    assert "give that number" in recorded(workspace, product, smaller, correct=True).results["problem"][0]


def test_the_whole_queue_knows_linked_rows_and_leaves_a_namesake_to_a_person(workspace, product, good):
    number = number_of(lent(workspace, product, good, LoanState.BAD))
    table = rows(
        good, ("Q1", "Ada Example", number), ("Q2", "Ada Example", None), ("Q3", "Bob Other", number)
    )
    proposed = import_preview.propose_matches(workspace, product, table).matches
    previewed = import_preview.preview(workspace, product, table, proposed)
    assert import_preview.carry_out(workspace, product, previewed, updating=False).left_out == 1
    batch = whole_queue.recommend_all(workspace, product)
    assert (dict(batch.counts), batch.namesakes) == ({"refer": 1}, 1)
    whole_queue.record_all(workspace, batch)
    assert replay_log(workspace, Filter()).matched == 2


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_a_joint_defaulters_namesake_is_left_to_a_person_but_not_a_guarantors(workspace, product, good):
    parties = (
        Party(Capacity.JOINT, Customer(name="Jo Joint"), good.details),
        Party(Capacity.GUARANTOR, Customer(name="Gus Guarantor")),
    )
    lent(workspace, product, replace(good, parties=parties), LoanState.BAD)
    for name in ("Jo Joint", "Gus Guarantor"):
        desk.save(workspace, product, None, replace(good, name=name))
    batch = whole_queue.recommend_all(workspace, product)
    assert ([each.application.name for each in batch.queued], batch.namesakes) == (["Gus Guarantor"], 1)


def test_the_file_of_past_loans_is_part_of_a_customers_history(workspace, past_loans, applications):
    loans = past_loans.assign(**{"Customer number": [f"P{row // 2}" for row in range(len(past_loans))]})
    table = Table.from_frame(loans)
    mapping = column_mapping.mapping_from_names(
        table, {Role.OUTCOME: ["Outcome"], Role.CUSTOMER: ["Customer number"]}, [BAD]
    )
    product = products.adopt(
        workspace, Policy(), *fitting.fit_and_check(fitting.read_sample(table, mapping), "logistic", {}), ""
    )
    bad = (loans["Outcome"] == BAD).groupby(loans["Customer number"]).sum()
    for defaults in (0, 1):
        session = typed(workspace, product, replace(applications[0], name=bad.index[bad == defaults][0]))
        session.take_match(0, matches.likely(workspace, session.application.applicant)[0])
        assert (session.application.history.repaid, session.application.history.has_defaulted) == (
            2 - defaults,
            defaults,
        )


@pytest.fixture
def accounts():
    made = synthetic_accounts(3, seed=5)
    made.late[:], made.balance[:, -1], made.payment[:], made.is_closed[:] = 0, 900, 50, False
    return replace(made, outcome=np.full(3, np.nan))


def texts(*values):
    return np.array(values, dtype=object)


@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_an_account_is_a_customers_by_their_number_or_their_loans_reference_and_counts_once(
    workspace, product, good, accounts
):
    loan = lent(workspace, product, replace(good, reference="L-7"))
    whose = {
        NAME: texts("A Example", "Ada Example", "Ada Example"),
        CUSTOMER: texts(None, number_of(loan), None),
    }
    customers.keep_accounts(
        workspace, product, replace(accounts, ids=texts("L-7", "X-1", "X-2"), details=whose)
    )
    history = file_of(workspace, number_of(loan)).history
    assert (history.running, history.owed) == (2, 1800)
    assert history.payments == pytest.approx(loan.entry.figures.payment + 50, abs=0.01)
    assert [debt.standing for debt in file_of(workspace, "X-2").debts] == [DebtState.RUNNING]

    customers.keep_accounts(
        workspace, product, replace(accounts, ids=texts("L-7", "X-1", "X-3"), details=whose)
    )
    assert file_of(workspace, "X-2") is None
    wrong = whose | {NAME: texts("", "Bob Other", "")}
    with pytest.raises(CreditDeskError, match="is Ada Example"):
        customers.keep_accounts(workspace, product, replace(accounts, details=wrong))


def test_two_products_that_both_count_from_one_do_not_share_customers(workspace, product, accounts):
    nameless = replace(accounts, ids=texts("1", "2", "3"), details={})
    for each in (product, products.add_product(workspace, product.policy, "Cards"), product):
        customers.keep_accounts(workspace, each, nameless)
    assert [len(file_of(workspace, number).debts) for number in ("1", "1/2")] == [1, 1]


def test_an_account_known_only_by_its_row_still_brings_its_arrears_to_the_desk(workspace, product, accounts):
    accounts.late[1, -1] = 2
    by_row = replace(accounts, ids=texts("1", "2", "3"), notes=(NUMBERED_BY_ROW,))
    customers.keep_accounts(workspace, product, by_row)
    assert file_of(workspace, "2") is None
    queued = customers.start_application(workspace, product, by_row, 1)
    assert desk.knowing_history(workspace, queued.application, queued).history.in_arrears
