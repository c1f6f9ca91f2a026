"""Customers and their cases at the Desk, by keyboard alone. The people are synthetic."""

import gzip
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from PySide6.QtWidgets import QLabel

from creditdesk.engine.customers.case import State
from creditdesk.engine.customers.debts import debt_of_case
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Capacity
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.engine.users import Job, User
from creditdesk.gui.case.paying import pay_out
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import paperwork
from creditdesk.workflows.applications.cases import case_of
from creditdesk.workflows.customers.file import file_of
from creditdesk.workflows.customers.records import linked_to
from creditdesk.workflows.log import log_reading
from tests.conftest import PASSWORD
from tests.formats import running
from tests.gui.pages.desk.keyboard import Keyboard
from tests.workflows.customers.lending import decided, lent, number_of, under

ANSWERS = {
    "amount": "2000",
    "details.Monthly income": "4000",
    "details.Monthly payments": "300",
    "details.Years in job": "9",
    "details.Years at address": "9",
    "details.Payments as % of income": "8",
    "details.Age": "50",
    "details.Housing": "Own",
    "details.Checking account": "Yes",
    "details.Savings account": "Yes",
}


@pytest.fixture
def product(workspace, product):
    budget = {"income": "[Monthly income]", "commitments": "[Monthly payments]"}
    return under(workspace, product, {"affordability": budget, "offer.conditions": ["Proof of identity"]})


@pytest.fixture
def sit(user, workspace, product):
    def sit(role=None):
        opened = products.open_workspace(workspace.path)
        if role:
            users.sign_in(opened, role, PASSWORD)
        window = user.open(opened)
        window.resize(1366, 768)
        return user.visit(window, "Desk"), Keyboard(user, window)

    return sit


@pytest.fixture
def sound():
    details = {
        key.removeprefix("details."): float(text) if text.isdigit() else text for key, text in ANSWERS.items()
    }
    amount = details.pop("amount")
    return Application(
        name="Zoë Müller", amount=amount, details=details, born="1980-12-31", address="1 High St"
    )


def latest(workspace):
    return log_reading.entries(workspace, Filter(), "recorded_at", True, 0, 1)[0]


def words_in(widget):
    return "\n".join(each.text() for each in widget.findChildren(QLabel) if each.isVisible())


def start(keys, name):
    keys.press("Ctrl+N")
    keys.write(name)


def find(keys, text):
    keys.press("Ctrl+F")
    keys.write(text)
    keys.press("Down")


def test_a_plain_application_takes_one_tab_a_field_and_one_key_to_record(sit, workspace, product, sound):
    decided(workspace, product, replace(sound, name="Ann Leeds"))
    desk, keys = sit()
    start(keys, "Ann Lee")
    keys.user.wait(desk)
    assert desk.form.people.applicant.matches.isVisible()
    keys.fill(desk.form.fields, ANSWERS)
    keys.press("Ctrl+Return")
    asked = ["name", "reference", "amount", "term", "rate", "repaid_loans"]
    asked += [key for key in desk.form.fields if key.startswith("details.")]
    tabs, typed = max(map(asked.index, ANSWERS)), len("Ann Lee" + "".join(ANSWERS.values()))
    assert (keys.strokes, keys.user.told) == (1 + typed + tabs + 1, [])
    assert latest(workspace).personal.application.name == "Ann Lee"


def test_a_new_customer_from_typing_to_paid_out(sit, workspace):
    desk, keys = sit()
    start(keys, "Ann Lee")
    keys.press("Alt+C")
    keys.write("12/31/1980\t1 High St\t555 0100")
    keys.fill(desk.form.fields, ANSWERS)
    keys.press("Alt+N")
    keys.write("First call")
    keys.press("Return")
    assert "First call" in words_in(desk.case)
    keys.write("With <b>her son")  # and no Enter
    keys.press("Ctrl+Return")

    def pay(dialog):
        keys.press("Return")
        assert "Proof of identity" in dialog.refusal.label.text()
        keys.press("Space", "Tab")
        keys.write("2500")
        keys.press("Return")
        assert "Only 2,000.00 was approved" in dialog.refusal.label.text()
        keys.press("Ctrl+A")
        keys.write("1800")
        keys.press("Return")

    keys.in_dialog(pay)
    keys.press("Alt+P")
    case, file = case_of(workspace, latest(workspace)), file_of(workspace, number_of(latest(workspace)))
    assert (case.payout.day, case.payout.amount, file.history.owed) == (date.today(), 1800, 1800)
    assert (file.customer.born, file.customer.address) == ("1980-12-31", "1 High St")
    assert [note.text for note in case.notes] == ["First call", "With <b>her son"]
    assert (desk.case.note.text(), desk.case.isVisible()) == ("", False)
    keys.press("Alt+P")
    assert keys.user.told == ["This loan has been paid out already."]
    find(keys, "ann")
    keys.press("Alt+N")
    assert desk.entry.banner.word.text() == "Paid out"
    assert "1 running loan, $1,800 owed." in words_in(desk.entry)


def test_paying_out_an_approval_of_the_release_does_not_start_its_loan_afresh(user, tmp_path):
    stored = Path(__file__).parents[3] / "formats" / "1" / "workspace.gz"
    (path := tmp_path / "old.creditdesk").write_bytes(gzip.decompress(stored.read_bytes()))
    users.sign_in(old := products.open_workspace(path), "manager", running.PASSWORD)
    window = user.open(old)
    [logged] = log_reading.entries(old, Filter(state=State.APPROVED), "recorded_at", True, 0, 1)
    owed = debt_of_case(case_of(old, logged), date.today()).owed
    user.dialogs.append(lambda dialog: dialog.submit())
    pay_out(window, window.pages.session, logged)
    case = case_of(old, logged)
    assert case.state is State.PAID_OUT
    assert debt_of_case(case, date.today()).owed == owed < logged.entry.figures.amount


def test_a_joint_application_with_a_guarantor(sit, workspace, product, sound):
    known = number_of(decided(workspace, product, sound))
    desk, keys = sit()
    start(keys, "Ann Lee")
    keys.fill(desk.form.fields, ANSWERS)
    alone = desk.state.advice.figures
    keys.press("Alt+J")
    keys.write("Bob Lee")
    [joint] = desk.form.people.parties
    keys.tab_to(joint.copy)
    keys.press("Space")
    assert (joint.fields["details.Age"].read(), joint.fields["details.Monthly income"].read()) == (50, None)
    assert "Monthly income (joint applicant)" in desk.panel.banner.because.text()
    keys.fill(joint.fields, {"details.Monthly income": "1x"})
    assert "not a number" in joint.fields["details.Monthly income"].message.text()
    keys.press("Backspace")
    keys.write("000")
    keys.fill(joint.fields, {"details.Monthly payments": "100", "details.Age": "15"})
    assert "Lower than" in joint.fields["details.Age"].message.text()
    assert desk.form.fields["details.Age"].message.text() == ""
    assert "The score is that of Bob Lee." in desk.panel.banner.because.text()
    keys.press("Alt+G")
    keys.write("muler zoe")
    keys.press("Down", "Return", "Ctrl+Return")
    logged = latest(workspace)
    assert logged.entry.figures.left_each_month == pytest.approx(alone.left_each_month + 1000 - 100)
    people = dict(linked_to(workspace, logged))
    assert (people[Capacity.JOINT].name, people[Capacity.GUARANTOR].number) == ("Bob Lee", known)
    assert desk.form.people.parties == []


def test_a_returning_defaulter_is_not_recorded_as_a_stranger(sit, workspace, product, sound):
    plain = under(workspace, product, {"offer.conditions": []})
    earlier = lent(workspace, plain, sound, LoanState.BAD)
    desk, keys = sit()
    start(keys, "Muller Zoe")
    keys.fill(desk.form.fields, ANSWERS)
    assert desk.panel.banner.word.text() == "APPROVE"
    keys.user.answers.append("Cancel")
    keys.press("Ctrl+Return")
    assert "You have a customer called Zoë Müller" in keys.user.told[0]
    assert "in arrears or has defaulted" in keys.user.told[0]
    keys.press("Return")
    assert "Defaulted on a loan with us." in words_in(desk.form)
    keys.press("Alt+U")
    assert (desk.state.application.born, desk.panel.banner.word.text()) == (None, "APPROVE")
    keys.press("Ctrl+A")
    keys.write("Zoe Muler")
    keys.press("Down", "Return")
    keys.fill(desk.form.fields, {"term": "12"})  # typing on must not drop the history
    assert desk.panel.banner.word.text() == "REFER"
    keys.press("Alt+N")
    assert f"{earlier.personal.application.reference} · {plain.policy.name}" in words_in(desk.case)
    keys.press("Ctrl+Return")
    assert (latest(workspace).entry.decision, number_of(latest(workspace))) == (
        Verdict.REFER,
        number_of(earlier),
    )


def test_own_loans_count_once_and_a_larger_repaid_count_is_unverified(sit, workspace, product, sound):
    plain = under(workspace, product, {"offer.conditions": []})
    sound = replace(sound, customer=number_of(lent(workspace, plain, sound, LoanState.GOOD)))
    payment = lent(workspace, plain, replace(sound, amount=1000.0)).entry.figures.payment
    desk, keys = sit()
    start(keys, sound.customer)
    keys.press("Down", "Return")
    keys.fill(desk.form.fields, ANSWERS | {"repaid_loans": "2"})
    repaid = desk.form.fields["repaid_loans"]
    assert (repaid.line.placeholderText(), repaid.message.text()) == ("1", "Unverified: your records show 1.")
    assert f"${payment:.2f} a month" in words_in(desk.form.own_loans)
    left = desk.state.advice.figures.left_each_month
    keys.tab_to(desk.form.own_loans.are_included.box)
    keys.press("Space")
    assert desk.state.advice.figures.left_each_month == pytest.approx(left + payment, abs=0.01)


def test_a_referral_is_settled_by_a_manager_who_sees_its_note(sit, staffed):
    desk, keys = sit("officer")
    start(keys, "Ann Lee")
    keys.fill(desk.form.fields, ANSWERS)

    def refer(dialog):
        keys.press("Alt+R")
        keys.write("Income not shown\tThree payslips")
        keys.press("Ctrl+Return")

    keys.in_dialog(refer)
    keys.press("Ctrl+Shift+Return")
    keys.window.close()

    desk, keys = sit("manager")
    find(keys, "lee")
    for part in ("Referred by officer", "Why: Income not shown", "Proof of identity; Three payslips"):
        assert part in words_in(desk.referral)
    assert (desk.panel.banner.word.text(), desk.panel.banner.property("tone")) == ("REFERRED", "refer")
    keys.press("Alt+N")
    keys.tab_to(desk.case.controls["Waive Proof of identity"])
    keys.press("Space")
    keys.tab_to(desk.case.controls["Three payslips"])
    keys.press("Space")
    assert keys.focus is desk.case.controls["Three payslips"]
    keys.press("Ctrl+Return")
    case = case_of(staffed, latest(staffed))
    assert (case.state, case.unmet, case.standing.entry.officer) == (State.OFFERED, [], "manager")
    assert not desk.referral.isVisible()


def test_a_loan_over_an_officers_limit_is_referred_in_one_step(sit, staffed):
    users.add_user(staffed, User(name="junior", role=Job.OFFICER, approval_limit=1999), PASSWORD)
    desk, keys = sit("junior")
    start(keys, "Ann Lee")
    keys.fill(desk.form.fields, ANSWERS)
    keys.user.answers.extend(["Cancel", "Refer it"])
    keys.user.wait(desk)
    desk.panel.record.click()
    assert desk.state.decision_in_view() is None
    desk.panel.record.click()
    assert ["up to 1,999" in each for each in keys.user.told] == [True, True]
    case = case_of(staffed, latest(staffed))
    assert (case.state, case.referral.note) == (State.REFERRED, "Would approve, but it needs a manager.")


def test_a_decline_with_its_notice_which_no_internal_remark_reaches(sit, workspace, tmp_path):
    paperwork.save_template(
        workspace, NoticeTemplate(lender="Us", address="Here", statement="Fair", agency="Them")
    )
    desk, keys = sit()
    start(keys, "Ann Lee")
    keys.fill(desk.form.fields, ANSWERS)

    def decline(dialog):
        keys.press("Alt+R")
        keys.write("Shifty")
        keys.press("Alt+D")
        assert not dialog.confirm.isEnabled()
        keys.write("Income unproven")
        keys.press("Ctrl+Return")

    keys.in_dialog(decline)
    keys.press("Ctrl+Shift+Return")
    find(keys, "lee")
    assert "The decline notice is due by" in words_in(desk.entry)
    keys.user.files.append(tmp_path / "notice.pdf")
    keys.in_dialog(lambda _: keys.press("Alt+S"))
    keys.press("Ctrl+P", "Down", "Return")
    case = case_of(workspace, latest(workspace))
    [letter], [note] = case.letters, case.notes
    assert ("Income unproven" in letter.text, "Shifty" in letter.text, note.text) == (True, False, "Shifty")
    assert "is due by" not in words_in(desk.entry)
    keys.press("Alt+N")
    keys.tab_to(desk.entry.case.controls["Open letter 1"])
    opened = []
    keys.in_dialog(lambda dialog: opened.append(dialog.windowTitle()))
    keys.press("Space")
    assert opened[0].startswith("Copy of the letter")


def test_in_the_log_an_offer_is_withdrawn_reopened_and_relinked(sit, workspace, product, sound):
    right = number_of(decided(workspace, product, replace(sound, name="Zoe Miller")))
    logged = decided(workspace, product, sound)
    decided(workspace, product, replace(sound, name="Ann Lee"))
    _, keys = sit()
    keys.press("Ctrl+2", "Ctrl+F", "Down", "Down")
    entry = keys.window.pages.current.entry

    def give_reason(dialog):
        keys.write("Phoned")
        keys.press("Return")

    for key, state in (("Alt+D", State.WITHDRAWN), ("Alt+T", State.OFFERED)):
        keys.in_dialog(give_reason)
        keys.press(key)
        assert (case_of(workspace, logged).state, entry.logged) == (state, logged)
        assert entry.progress.pay.isVisible() == (state is State.OFFERED)
    keys.press("Alt+N")
    keys.tab_to(entry.case.controls[f"Unlink Zoë Müller ({number_of(logged)})…"])
    keys.user.answers.append("Unlink")
    keys.press("Space")
    assert linked_to(workspace, logged) == []

    def choose(dialog):
        keys.press("Ctrl+A")
        keys.write("miller zoe")
        keys.user.wait(dialog)
        keys.press("Down", "Return")

    keys.in_dialog(choose)
    keys.tab_to(entry.case.controls["Applicant: link to a customer…"])
    keys.press("Space")
    assert [person.number for _, person in linked_to(workspace, logged)] == [right]
