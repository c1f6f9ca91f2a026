"""The wizard's computed fields, and its last step."""

from creditdesk.engine.decision.checks import Verdict
from creditdesk.workflows import products
from creditdesk.workflows.policy.budget_columns import YEARLY, Part
from creditdesk.workflows.policy.presets import PRESETS
from tests.gui.test_running_book import in_the_wizard


def to_the_end(wizard):
    while wizard.position < 4:
        wizard.advance()
        assert wizard.refusal.label.text() == ""
    return wizard.start


def approved(user, step):
    user.wait(step)
    return float(step.preview.shares[Verdict.APPROVE].value.text().rstrip("%"))


def test_the_shares_follow_the_figures_and_what_is_typed_is_kept(user, workspace, past_loans, tmp_path):
    def act(wizard):
        step = to_the_end(wizard)
        before = approved(user, step)
        user.pick(step.budget.units[Part.INCOME], YEARLY)
        assert approved(user, step) < 5 < 50 < before
        assert "by the month or the year" in step.preview.queries.label.text()
        wizard.back.click()
        wizard.advance()
        assert approved(user, step) < 5
        user.pick(step.budget.units[Part.INCOME], "money a month")
        user.type(step.costs.fields["economics.cost_of_capital"], "11")
        assert approved(user, step) < before
        user.type(step.limits.fields["limits.max_amount"], "9000")

    loans = past_loans.rename(columns={"Monthly income": "Salary"})
    in_the_wizard(user, workspace, loans, tmp_path / "loans.csv", act)
    policy = products.active(workspace, 1).policy
    assert (policy.economics.cost_of_capital, policy.limits.max_amount) == (0.11, 9000)
    assert policy.affordability.income.startswith("[Salary] +")
    assert policy.safeguards.unverified_history


def test_a_missing_income_is_added_to_the_form(user, workspace, past_loans, tmp_path):
    def act(wizard):
        step = to_the_end(wizard)
        assert "Affordability is unchecked" in step.preview.queries.label.text()
        step.add_income.click()

    loans = past_loans[["Amount", "Term", "Occupation", "Housing", "Outcome"]]
    window = in_the_wizard(user, workspace, loans, tmp_path / "loans.csv", act)
    assert "details.Monthly income" in user.visit(window, "Desk").form.fields


def test_a_computed_field_is_scored(user, workspace, past_loans, tmp_path):
    def write(dialog):
        dialog.name.setText("Total debt")
        dialog.formula.line.setText("([Monthly payments] + loan.payment) / [Monthly income]")
        dialog.submit()
        assert "already" in dialog.refusal.label.text()
        dialog.name.setText("Burden")
        dialog.submit()

    def act(wizard):
        wizard.advance()
        user.dialogs.append(write)
        wizard.columns.add_computed.click()

    in_the_wizard(user, workspace, past_loans, tmp_path / "loans.csv", act)
    inputs = products.active(workspace, 1).model.inputs
    assert "Burden" in inputs.names
    assert "loan.payment" in inputs.formulas["Burden"]


def test_a_new_model_leaves_a_products_policy_as_it_was(user, workspace, product, past_loans, tmp_path):
    window = in_the_wizard(
        user,
        workspace,
        past_loans[:-50],
        tmp_path / "loans.csv",
        lambda wizard: to_the_end(wizard).learn.setChecked(False),
    )
    draft = window.pages.session.draft.policy
    assert draft.model != product.policy.model
    assert draft.changed({"model": product.policy.model, "fields": {}}).means_the_same(product.policy)


def test_the_last_step_can_start_from_a_preset(user, workspace, past_loans, tmp_path):
    def act(wizard):
        step = to_the_end(wizard)
        user.type(step.form.fields["loan.term"], "30")
        user.pick(step.preset, PRESETS[2])
        assert approved(user, step) > 50
        term = step.form.fields["loan.term"]
        assert (term.line.text(), term.unit.text()) == ("52", "weeks")
        user.type(term, "40")

    in_the_wizard(user, workspace, past_loans, tmp_path / "loans.csv", act)
    policy = products.active(workspace, 1).policy
    assert (policy.loan.term, policy.term_unit, policy.limits.max_term) == (40, "weeks", 52)
    assert policy.fees
