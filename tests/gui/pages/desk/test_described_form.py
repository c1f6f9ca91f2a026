import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QLabel, QPushButton

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.gui.widgets.fields import DateField
from creditdesk.workflows import products

FIELDS = {
    "Monthly income": {"unit": "money a month", "required": True},
    "Payment share": {"formula": "loan.payment / [Monthly income]", "unit": "percent"},
    "Deposit": {"kind": "number", "unit": "percent", "range": (0, 0.9), "group": "Security", "position": 1},
    "Payments as % of income": {"unit": "%"},
    "Started": {"kind": "date"},
    "Years trading": {"formula": "years_since([Started])"},
}
BUDGET = {"income": "[Monthly income]", "commitments": "[Monthly payments]", "living_costs": "500"}


@pytest.fixture
def policy():
    return Policy(currency="$").changed(
        {"fields": FIELDS, "affordability": BUDGET, "economics.cost_of_capital": 0.02}
    )


@pytest.fixture
def product(workspace, fitted, policy):
    return products.adopt(workspace, policy, *fitted, "First")


@pytest.fixture
def desk(user, window, type_application, applicants):
    page = user.visit(window, "Desk")
    asked = {"Amount": 2000, "Term": 24, "Rate": 0.135, "Monthly income": 2000, "Monthly payments": 500}
    type_application(page, applicants.iloc[0].to_dict() | asked)
    return page


def fill(user, desk, **details):
    for name, text in details.items():
        user.type(desk.form.fields["details." + name.replace("_", " ")], text)


def test_an_empty_form_says_what_is_needed_and_nothing_is_red(desk):
    desk.start_new()
    assert desk.panel.banner.because.text() == "Still needed: the amount and “Monthly income”."
    assert not any(field.message.text() for field in desk.form.fields.values())
    assert desk.form.fields["details.Monthly income"].caption.text().endswith("*")
    assert desk.form.fields["details.Monthly income"].unit.text() == "$ a month"
    headings = [each.text() for each in desk.form.findChildren(QLabel) if each.property("role") == "heading"]
    assert headings[2:] == ["Security", "Budget", "Details"]


def test_a_share_is_typed_in_percent_and_kept_within_its_range(user, desk):
    for text in ("45", "45%"):
        fill(user, desk, Deposit=text, **{"Payments as % of income": text})
        details = desk.form.application.details
        assert (details["Deposit"], details["Payments as % of income"]) == (0.45, 45)
    fill(user, desk, Deposit="95")
    assert desk.form.fields["details.Deposit"].message.text() == "95% is not from 0% to 90%"
    assert desk.panel.advice is None


def test_affordability_and_computed_fields_follow_keys_and_offers(user, desk):
    share, budget = desk.form.computed["details.Payment share"].line, desk.panel.summary.budget
    assert (share.text(), share.isReadOnly()) == ("4.78", True)  # 95.55 of 2,000
    figures = [each.value.text() for each in (budget.share, budget.left, budget.largest)]
    assert figures == ["29.8%", "$904", "$8,372"]
    user.type(desk.form.fields["amount"], "10000")
    assert share.text() == "23.89"
    assert "payments would take 48.9% of income, over the 45% allowed" in desk.panel.banner.because.text()

    desk.panel.tabs.setCurrentWidget(desk.panel.offers)
    user.wait(desk)
    offers = desk.panel.offers.widget()
    assert any("Debt-to-income" in each.text() for each in offers.findChildren(QLabel))
    offers.findChild(QPushButton).click()
    advice = desk.panel.advice
    assert (advice.verdict, advice.figures.amount) == (Verdict.APPROVE, 8300)
    assert float(share.text()) == pytest.approx(advice.figures.payment / 20, abs=0.005)
    assert desk.panel.banner.because.text().startswith("It is affordable")
    user.wait(desk)


@pytest.mark.parametrize(
    ("details", "sentence"),
    [
        ({"Monthly_income": "0"}, "there is no income"),
        ({"Monthly_income": "550", "Monthly_payments": "0"}, "$45.55 short each month"),
        ({"Monthly_income": "100", "Monthly_payments": ""}, "even if the blank figures"),
        ({"Monthly_payments": ""}, "Blank in the budget: Monthly payments."),
    ],
)
def test_the_desk_says_why_it_is_not_known_to_be_affordable(user, desk, details, sentence):
    fill(user, desk, **details)
    assert sentence in desk.panel.banner.because.text()


def test_the_entry_shows_the_budget_and_each_answer_in_its_unit(user, desk):
    fill(user, desk, Deposit="45", Started="3/4/2020")
    desk.panel.record.click()
    desk.entry.display(desk.state.decision_to_print())
    facts = dict(desk.entry.facts.source.rows)
    assert [facts[name] for name in ("Debt-to-income", "Left each month", "Deposit", "Started")] == [
        "29.8%",
        "$904.45",
        "45%",
        "03/04/2020",
    ]


@pytest.mark.parametrize("policy", [Policy().changed({"economics.cost_of_capital": 0.02})])
def test_with_no_test_of_affordability_none_is_implied(desk):
    assert desk.panel.summary.budget is None
    assert "do not include affordability" in desk.panel.banner.because.text()
    assert "not your own" in desk.panel.summary.borrowed.text()
    assert "cost of capital" not in desk.panel.summary.borrowed.toolTip()


@pytest.mark.parametrize(
    ("locale", "text"),
    [("en_US", "3/4/1980"), ("en_GB", "4/3/1980"), ("de_DE", "4.3.1980"), ("ja_JP", "1980/3/4")],
)
def test_a_date_is_typed_in_the_locales_way(user, locale, text):
    QLocale.setDefault(QLocale(locale))
    field = DateField("Started")
    for typed in (text, "1980-03-04"):
        field.line.setText(typed)
        assert field.read() == "1980-03-04"
    field.write("1980-03-04")
    assert field.read() == "1980-03-04"
    for wrong in (text.replace("1980", "80"), "31/31/1980", "soon", "4/1980"):
        field.line.setText(wrong)
        with pytest.raises(ValueError, match="type a date such as"):
            field.read()
