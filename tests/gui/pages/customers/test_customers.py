import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt

from creditdesk import CreditDeskError
from creditdesk.engine.accounts.review import AccountAction
from creditdesk.store.log import Filter
from creditdesk.store.workspace import set_fact
from creditdesk.workflows.customers import customers
from creditdesk.workflows.log import replay
from creditdesk.workflows.samples.synthetic_accounts import synthetic_accounts


def visit_accounts(user, window):
    page = user.visit(window, "Customers")
    page.tabs.setCurrentWidget(page.accounts)
    user.wait(window)
    return page.accounts


def accept_every_proposal(wizard):
    for _ in wizard.steps:
        wizard.advance()
        assert not wizard.refusal.label.text()


def test_from_a_file_to_a_sorted_and_exported_work_list(user, window, tmp_path):
    made = synthetic_accounts(1200, seed=3)
    columns = {"Account": made.ids, "Limit": made.limit}
    for title, table in (("Status", made.late), ("Balance", made.balance), ("Payment", made.payment)):
        columns |= {f"{title} {month}": table[:, number] for number, month in enumerate(made.months)}
    pd.DataFrame(columns).to_csv(tmp_path / "cards.csv", index=False)
    page = visit_accounts(user, window)
    user.dialogs.append(accept_every_proposal)
    window.take_file(tmp_path / "cards.csv")
    user.wait(window)
    np.testing.assert_equal(page.review.accounts.payment, made.payment)
    assert page.account.banner.word.text() == "Freeze"
    assert "assumed" in page.caution.label.text()

    user.type(page.search, made.ids[made.has_defaulted][0])
    assert not page.account.unfold.isVisible()
    user.type(page.search, made.ids[page.review.action == "raise"][0])
    assert not page.account.beliefs.isVisible()
    page.account.unfold.click()
    assert page.account.beliefs.isVisible()
    assert page.account.beliefs.text().startswith("Trust the risk and value above")
    user.type(page.search, "")
    window.resize(1920, 1040)
    user.wait(window)
    assert page.list.columnWidth(1) < 250  # the account stays beside its figures

    user.pick(page.action, AccountAction.RAISE)
    page.list.horizontalHeader().setSortIndicator(5, Qt.SortOrder.DescendingOrder)
    user.files.append(tmp_path / "list.xlsx")
    page.export()
    exported = pd.read_excel(tmp_path / "list.xlsx", engine="calamine")
    assert len(exported) == page.review.count(AccountAction.RAISE) > 0
    assert exported["Balance"].is_monotonic_decreasing


def test_the_sample_refuses_accounts_before_asking_anything(user, window):
    with window.pages.session.workspace.writing() as db:
        set_fact(db, "synthetic", "yes")
    with pytest.raises(CreditDeskError, match="your own loans"):
        visit_accounts(user, window).import_accounts()


def test_a_customers_record_carries_into_the_desk(user, window):
    session, accounts = window.pages.session, synthetic_accounts(3, seed=5)
    accounts.late[1] = 0
    customers.keep_accounts(session.workspace, session.product, accounts)
    page = visit_accounts(user, window)
    user.type(page.search, "customer 2 c-0002")
    page.account.apply.click()
    user.wait(window)
    application = window.pages.currentWidget().form.application
    assert (application.customer, application.name) == ("C-0002", "Synthetic customer 2")
    assert window.pages.currentWidget().state.application.history.repaid == 1
    assert application.details["Housing"] == accounts.details["Housing"][1]


def test_a_customer_in_arrears_is_not_approved_on_their_application_alone(user, window):
    session, accounts = window.pages.session, synthetic_accounts(3, seed=5)
    accounts.late[1] = 0
    verdicts = []
    for months_late in (0, 2):
        accounts.late[1, -1] = months_late
        customers.keep_accounts(session.workspace, session.product, accounts)
        session.application_wanted.emit(
            customers.start_application(session.workspace, session.product, accounts, 1)
        )
        page = user.visit(window, "Desk")
        user.type(page.form.fields["amount"], "3000")
        verdicts.append(page.panel.banner.word.text())
    assert verdicts == ["APPROVE", "REFER"]
    assert page.panel.advice.reasons == ["Late payments on an account with us"]
    page.panel.record.click()
    assert replay.replay_log(session.workspace, Filter()).matched == 1
