"""Products that are not level monthly loans, from the Policy page to paper."""

import pytest
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QLabel, QPushButton

from creditdesk.engine.decision.checks import Verdict
from creditdesk.workflows import products
from creditdesk.workflows.applications import paperwork
from creditdesk.workflows.policy.presets import PRESETS

_, CAR, WEEKLY, _ = PRESETS


@pytest.fixture
def desk_of(user, window, type_application, applicants):
    """Adds the product on the Policy page, and types an application for it."""

    def desk_of(preset, settings, **asked):
        def add(dialog):
            user.pick(dialog.preset, preset)
            user.wait(dialog)
            dialog.confirm.click()

        user.dialogs.append(add)
        user.visit(window, "Policy").add_product()
        user.wait(window)
        page = user.visit(window, "Policy")
        for key, text in settings.items():
            user.type(page.settings.form.fields[key], text)
        user.wait(page)
        page.activate.click()
        desk = user.visit(window, "Desk")
        type_application(desk, applicants.iloc[0].to_dict() | {"Name": "Synthetic", "Rate": None} | asked)
        return desk

    return desk_of


@pytest.fixture
def printed(user, tmp_path):
    """Saves the paper that `show` previews, and gives its words."""

    def printed(show, name, prepare=lambda dialog: None):
        words, path = [], tmp_path / f"{name}.pdf"

        def save(dialog):
            prepare(dialog)
            words.append(QTextDocumentFragment.fromHtml(dialog.pages.document.html).toPlainText())
            dialog.save.click()

        user.dialogs.append(save)
        user.files.append(path)
        show()
        assert path.read_bytes().startswith(b"%PDF")
        return " ".join(words[0].split())

    return printed


def give_dates(user, desk, **days):
    assert not desk.form.fields["start"].isVisible()
    desk.form.add_dates.click()
    for key, day in days.items():
        user.type(desk.form.fields[key], day)


def record(desk, verdict):
    desk.record(verdict, "" if desk.panel.advice.verdict is verdict else "The job is too new")
    desk.entry.display(desk.state.decision_to_print())


def test_a_weekly_loan_with_a_fee_goes_to_a_printed_schedule(user, desk_of, printed):
    desk = desk_of(WEEKLY, {"loan.rate": "13", "limits.max_apr": "36"}, Amount=1000, Term=13)
    fields, panel = desk.form.fields, desk.panel
    assert fields["term"].unit.text() == "weeks"
    assert "over the ceiling of 36%" in fields["rate"].message.text()
    user.type(fields["term"], "52")
    give_dates(user, desk, start="01/04/2027")
    # 1,000 at a quarter percent a week for 52 weeks is 20.53. On the 950 paid out, that is 23.41% a year.
    quote = panel.summary.quote
    assert (quote.value.accessibleName(), quote.value.text()) == ("Weekly payment", "$20.53")
    assert quote.remark.text() == "APR 23.41%"
    assert "Paid out: $950.00" in panel.summary.terms.text()
    panel.tabs.setCurrentWidget(panel.schedule)
    assert "Amount financed $950.00" in panel.schedule.totals.text()
    quotation = printed(panel.schedule.print.click, "weekly-quotation")
    record(desk, Verdict.APPROVE)
    approved = printed(desk.entry.papers.show_schedule, "weekly-schedule")
    assert ("not an offer" in quotation, "As approved" in approved) == (True, True)
    for paper in (quotation, approved, printed(desk.entry.papers.show_sheet, "weekly-sheet")):
        for words in (
            "52 weeks",
            "APR 23.41%",
            "Paid out $950.00",
            "1 01/11/2027 20.53 2.50",
            "52 01/03/2028",
        ):
            assert words in paper
    assert ("Weekly payment", "$20.53") in desk.entry.facts.source.rows


def test_a_secured_car_loan_goes_to_a_printed_schedule(user, desk_of, printed):
    desk = desk_of(CAR, {"loan.rate": "12"}, Amount=5000, Term=36)
    fields, panel = desk.form.fields, desk.panel
    assert "value is not known" in panel.banner.because.text()
    user.type(fields["details.Collateral value"], "4000")
    assert "125.0% of the collateral's value, over the 100% allowed" in fields["amount"].message.text()
    panel.tabs.setCurrentWidget(panel.offers)
    user.wait(desk)
    offers = panel.offers.widget()
    assert any("$4,000 over 36 months at 12.00%" in each.text() for each in offers.findChildren(QLabel))
    offers.findChild(QPushButton).click()
    user.type(fields["details.Collateral value"], "5000")
    give_dates(user, desk, start="01/31/2027", first_due="01/30/2027")
    assert "after the start" in fields["first_due"].message.text()
    user.type(fields["first_due"], "")
    assert (panel.summary.terms.text(), panel.summary.quote.value.text()) == (
        "Loan-to-value: 80.0%.",
        "$132.86",
    )
    record(desk, Verdict.APPROVE)
    assert "1 02/28/2027 132.86 40.00 92.86 3,907.14 2 03/31/2027" in printed(
        desk.entry.papers.show_schedule, "car-schedule"
    )
    assert "Loan-to-value 80.0%" in printed(desk.entry.papers.show_sheet, "car-sheet")


@pytest.fixture
def priced(user, workspace, product, type_application, applicants):
    bands = [{"from_score": 0, "rate": 0.15}, {"from_score": 560, "rate": 0.1}]
    changes = {
        "pricing": bands,
        "loan.interest": "flat",
        "limits.max_amount": 5000,
        "decision.valuation": "none",
    }
    products.activate(workspace, product, product.policy.changed(changes), "Bands", knowingly=True)
    words = dict.fromkeys(("lender", "address", "statement", "agency"), "Synthetic")
    paperwork.save_template(workspace, paperwork.template(workspace).changed(words))
    desk = user.visit(user.open(products.open_workspace(workspace.path)), "Desk")
    type_application(desk, applicants.iloc[0].to_dict() | {"Name": "Synthetic", "Rate": None, "Term": 24})
    return desk


def test_the_rate_follows_the_band_and_a_change_is_marked(user, priced, type_application, applicants):
    rate, seen = priced.form.fields["rate"], set()
    for row in range(6):
        type_application(priced, applicants.iloc[row].to_dict() | {"Rate": None})
        assert rate.line.placeholderText() == ("10" if priced.panel.advice.figures.score >= 560 else "15")
        seen.add(rate.line.placeholderText())
    assert (seen, rate.message.text()) == ({"10", "15"}, "")
    user.type(rate, "12")
    assert "Changed from the price band's" in rate.message.text()
    assert "12.00% flat" in priced.panel.summary.quote.remark.text()
    record(priced, Verdict.APPROVE)
    assert any("changed by the officer" in str(fact.value) for fact in priced.entry.facts.source.rows)


def test_an_officers_own_counter_offer_is_checked_first(user, priced, printed):
    user.type(priced.form.fields["amount"], "9000")
    record(priced, Verdict.DECLINE)

    def give_terms(dialog):
        own = dialog.own
        own.chosen.click()
        for amount, passes in (("6000", False), ("3000", True), ("2400", True)):
            user.type(own.amount, amount)
            user.type(own.rate, "12")
            assert not dialog.save.isEnabled()
            own.check.click()
            assert dialog.save.isEnabled() is passes
            assert ("Largest amount" in dialog.refusal.label.text()) is not passes
        assert "2400.00 over 24 months at 12.00%, its band's being" in dialog.subject

    letter = printed(lambda: priced.entry.papers.show_notice(counter_offer=True), "counter-offer", give_terms)
    assert "Yearly rate 12.00% flat APR 21.57% Monthly payment $124.00" in letter
