from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from creditdesk import CreditDeskError, language
from creditdesk.engine.accounts.portfolio import WRITTEN_OFF
from creditdesk.engine.accounts.review import review_accounts
from creditdesk.engine.accounts.risk import Basis
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.files.tables import Table
from creditdesk.store.workspace import set_fact
from creditdesk.workflows.admin import erasure
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import desk
from creditdesk.workflows.customers import customers
from creditdesk.workflows.customers.account_layout import AccountLayout, propose_account_layout
from creditdesk.workflows.customers.account_reading import read_accounts
from creditdesk.workflows.delinquency.histories import read_histories
from creditdesk.workflows.delinquency.history_layout import propose_history_layout
from creditdesk.workflows.delinquency.statuses import propose_meanings
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts
from tests.workflows.admin.test_erasure import plan_for

NAN = np.nan


def read(frame):
    table = Table.from_frame(frame)
    file = read_histories(table, propose_history_layout(table))
    layout = propose_account_layout(table, AccountLayout(file.layout))
    return read_accounts(file, propose_meanings(file.histories.statuses, False), layout)


def test_a_long_file_in_any_order_with_gaps_closures_and_defaults():
    rows = [
        ("a", "2025-03", "1", 30, 3, 900),
        ("a", "2025-01", "0", 10, 1, 500),
        ("b", "2025-01", "0", 40, 4, 700),
        ("b", "2025-02", "closed", 0, 40, 700),
        ("c", "2025-01", "0", 50, 5, 600),
        ("c", "2025-02", "written off", 60, 0, 600),
    ]
    frame = pd.DataFrame(rows, columns=["Account", "Month", "Status", "Balance", "Payment", "Credit limit"])
    accounts, problems = read(frame.assign(Gender="F"))
    assert (accounts.months, problems, accounts.details) == (("2025-01", "2025-02", "2025-03"), [], {})
    np.testing.assert_equal(accounts.late, [[0, NAN, 1], [0, NAN, NAN], [0, 24, 24]])
    np.testing.assert_equal(accounts.balance, [[10, NAN, 30], [40, 0, NAN], [50, 60, NAN]])
    assert list(accounts.limit) == [900, 700, 600]
    assert list(accounts.is_closed) == [False, True, False]


def test_a_wide_file_that_runs_back_in_time():
    columns = ["ID", "LIMIT_BAL", "PAY_0", "PAY_2", "PAY_3"]
    columns += [f"{stem}{n}" for stem in ("BILL_AMT", "PAY_AMT") for n in (1, 2, 3)]
    rows = [[n, 900, 2, 1, -1, 30, 20, 10, 3, 2, 1, int(n > 0)] for n in range(3)]
    accounts, _ = read(pd.DataFrame(rows, columns=[*columns, "default payment next month"]))
    np.testing.assert_equal(
        [accounts.late[0], accounts.balance[0], accounts.payment[0]], [[0, 1, 2], [10, 20, 30], [1, 2, 3]]
    )
    assert list(accounts.outcome) == [0, 1, 1]  # 1 is bad, though it is not the rarer
    assert (accounts.outcome_months, accounts.outcome_is_default) == (1, False)


def test_the_work_list_prints_no_code_and_no_column_twice(tmp_path):
    review = review_accounts(synthetic_accounts(300, seed=1), Policy())
    customers.export(review, np.arange(300), tmp_path / "list.xlsx")
    listed = pd.read_excel(tmp_path / "list.xlsx", engine="calamine")
    written_off = listed[review.accounts.late[:, -1] == WRITTEN_OFF]
    assert set(written_off["Status"]) == {"Defaulted"}
    assert written_off["Months late"].isna().all()
    assert list(listed.filter(like="Risk of")) == ["Risk of default within 12 months"]
    assert {"Balance", "Limit", "Risk of default within 12 months"} < set(listed.loc[:, :"Reason"])


def test_skipped_cells_are_recalled_in_another_language(monkeypatch):
    accounts = customers.noting_skipped(synthetic_accounts(2, seed=1), [SimpleNamespace(place="row 3")])
    monkeypatch.setattr(language.catalogue, "gettext", lambda text: f"«{text}»")
    assert customers.skipped(accounts) == list(accounts.notes)
    assert [basis.label for basis in Basis] == [f"«{basis.value}»" for basis in Basis]


def erased_accounts(workspace, words):
    plan = plan_for(workspace, words)
    erasure.erase(workspace, plan)
    return plan.counts["accounts"]


def test_accounts_are_kept_and_can_be_erased(workspace, product):
    accounts = synthetic_accounts(5, seed=1)
    customers.keep_accounts(workspace, product, accounts)
    assert erased_accounts(workspace, "C-0002") == 1
    assert find(workspace, "nobody") == {}
    kept = customers.review_product(workspace, product).accounts
    np.testing.assert_equal(vars(kept), vars(accounts.take(accounts.ids != "C-0002")))
    assert erased_accounts(workspace, "Synthetic customer") == 4
    assert customers.review_product(workspace, product) is None


def test_no_accounts_are_imported_into_the_sample(workspace, product):
    with workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    with pytest.raises(CreditDeskError, match="your own loans"):
        customers.keep_accounts(workspace, product, synthetic_accounts(2, seed=1))
    assert customers.products_with_accounts(workspace) == {}


def without_ids(made):
    """As read from a wide file that has no column of ids."""
    tables = {"Status": made.late, "Balance": made.balance, "Payment": made.payment}
    columns = {
        f"{title} {month}": table[:, at]
        for title, table in tables.items()
        for at, month in enumerate(made.months)
    }
    return read(pd.DataFrame(columns))[0]


def test_a_row_number_is_not_taken_for_a_logged_reference(workspace, product, applications):
    customers.keep_accounts(workspace, product, without_ids(synthetic_accounts(40, seed=1, months=6)))
    before = customers.review_product(workspace, product).risks.risk
    desk.record(workspace, product, None, replace(applications[0], reference="1"), Verdict.APPROVE, "Known")
    np.testing.assert_equal(customers.review_product(workspace, product).risks.risk, before)


def test_a_new_account_takes_its_logged_risk(workspace, product, applications):
    logged = desk.record(workspace, product, None, applications[0], Verdict.APPROVE, "Known to us")
    accounts, figures = synthetic_accounts(2, seed=1), logged.entry.figures
    accounts.ids[0] = applications[0].reference
    customers.keep_accounts(workspace, product, accounts)
    risk = customers.review_product(workspace, product).risks.risk[0]
    assert (1 - risk) ** (figures.term / 12) == pytest.approx(1 - figures.default_probability)


def test_usage_is_learned_only_into_a_line_that_fits(model):
    accounts = synthetic_accounts(300, seed=1)
    learned = customers.with_usage_of(accounts, Policy(line=CreditLine()), model).line
    assert learned.typical_limit == np.median(accounts.limit)
    assert len(learned.usage_by_score) > 1
    for policy in (Policy(), Policy(line=CreditLine(highest_limit=600))):
        with pytest.raises(CreditDeskError, match="in Policy"):
            customers.with_usage_of(accounts, policy, model)
