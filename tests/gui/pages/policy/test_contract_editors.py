import numpy_financial as npf
import pytest

from creditdesk.workflows.policy.presets import PRESETS


@pytest.fixture
def page(user, window):
    return user.visit(window, "Policy")


def choose(user, field, value):
    user.pick(field.editor, value)


def test_the_first_screen_holds_what_changes_most(page):
    shown = {key for key, field in page.settings.form.fields.items() if field.isVisible()}
    assert {
        "loan.rate",
        "loan.term",
        "economics.cost_of_capital",
        "relationship.horizon",
        "decision.min_score",
    } < shown
    assert not shown & {"loan.frequency", "limits.max_apr", "name"}


def test_a_weekly_loan_with_a_fee_is_set_up_and_its_example_follows(user, page):
    def fill(dialog):
        dialog.submit()
        assert "Give a fixed sum" in dialog.refusal.label.text()
        user.type(dialog.form.fields["fixed"], "50")
        dialog.submit()

    tab, fields = page.settings, page.settings.form.fields
    choose(user, fields["loan.frequency"], "two-weekly")
    assert (fields["loan.term"].line.text(), fields["loan.term"].unit.text()) == ("104", "weeks")
    assert fields["loan.term_unit"].editor.value == "weeks"
    user.type(fields["loan.term"], "25")
    assert "“Usual term”: 25 weeks is no whole number" in fields["loan.term"].message.text()
    assert not page.activate.isEnabled()
    choose(user, fields["loan.frequency"], "weekly")
    assert page.session.draft.policy.loan.term == 25
    choose(user, fields["loan.interest"], "flat")
    user.type(fields["loan.rate"], "26")
    user.type(fields["loan.amount"], "1000")
    user.dialogs.append(fill)
    tab.fees.edit()
    user.wait(page)
    quote = tab.example.quote.label.text()
    assert "at 26% flat: $45.00 a week" in quote
    assert f"$950.00 is paid out, and $1,125.00 repaid. APR {52 * npf.rate(25, 45, -950, 0):.2%}." in quote
    assert ("Usual term", "24 months", "25 weeks") in page.backtest.changes.source.rows

    tab.is_line.click()
    policy = page.session.draft.policy
    assert policy.line
    assert (policy.fees, policy.loan.term, policy.term_unit) == ((), 6, "months")


def test_security_adds_its_field_and_takes_it_away(user, page, product):
    security = page.settings.security
    user.dialogs.append(lambda dialog: dialog.reject())
    security.is_secured.click()
    assert not security.is_secured.isChecked()
    user.dialogs.append(lambda dialog: dialog.submit())
    security.is_secured.click()
    user.type(security.form.fields["max_loan_to_value"], "90")
    assert page.session.draft.policy.security.max_loan_to_value == 0.9
    assert "Collateral value" in page.session.draft.policy.fields
    user.type(security.form.fields["sale_share"], "900")
    assert not page.activate.isEnabled()
    security.is_secured.click()
    assert page.session.draft.policy == product.policy
    assert security.form.is_valid


def test_rates_are_proposed_edited_and_shown_against_the_active_prices(user, page):
    def accept(dialog):
        user.type(dialog.target.fields["margin"], "40")
        user.wait(dialog)
        assert "out of reach" in dialog.shortfall.label.text()
        dialog.confirm.click()

    user.wait(page)
    before = page.backtest.effect.backtest.outcome
    prices = page.settings.prices
    user.dialogs.append(accept)
    prices.propose()
    prices.table.source.setData(prices.table.source.index(0, 1), "19.9")
    assert page.session.draft.policy.pricing[0].rate == pytest.approx(0.199)
    user.wait(page)
    effect = page.backtest.effect
    assert effect.comparison.active == before
    assert effect.comparison.gain == pytest.approx(
        effect.backtest.outcome.profit_per_applicant - before.profit_per_applicant
    )
    assert "accept the new price" in page.backtest.summary.verdict.text()


def test_a_product_is_added_from_a_preset(user, window, page):
    def add(dialog):
        user.pick(dialog.preset, PRESETS[2])
        user.wait(dialog)
        assert "a week" in dialog.example.label.text()
        dialog.confirm.click()

    user.dialogs.append(add)
    page.add_product()
    user.wait(window)
    policy = window.pages.session.product.policy
    assert (policy.name, policy.loan.frequency) == ("Weekly small loans", "weekly")
