import gzip
from pathlib import Path

import openpyxl
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.samples.synthetic import BAD
from tests.formats.running import PASSWORD

INCOME = "[Monthly income] + blank_as([Other monthly income], 0)"
SHARE = "Payment as a share of income"


@pytest.fixture
def page(user, window):
    return user.visit(window, "Policy")


def test_a_computed_field_is_added_read_by_a_rule_and_undone(user, window, page):
    def add(dialog):
        dialog.is_computed.click()
        dialog.formula.examples.menu().actions()[0].trigger()
        assert "%" in dialog.formula.outcome.text()
        dialog.submit()

    def build(dialog):
        user.pick(dialog.rows[0].field, SHARE)
        user.type(dialog.name, "Stretch")
        user.type(dialog.wording, "Income too low")
        user.type(dialog.rows[0].value, "15")
        dialog.submit()
        assert "percent sign" in dialog.refusal.label.text()
        user.type(dialog.rows[0].value, "15%")
        dialog.submit()

    user.dialogs.extend([add, build])
    page.fields.edit()
    page.rules.edit()
    draft = page.session.draft
    assert draft.policy.formulas == {SHARE: f"loan.payment / ({INCOME})"}
    assert draft.policy.rules[0].conditions[0].value == 0.15
    page.backtest.tabs.setCurrentWidget(page.backtest.stops)
    user.wait(page)
    assert page.backtest.stops.table.source.rows[0].referred > 0

    page.fields.remove.click()
    assert "read by the rule “Stretch”" in user.told[0]
    window.undo.undo()
    page.fields.remove.click()
    assert draft.policy == page.session.product.policy
    window.undo.undo()
    assert SHARE in draft.policy.formulas


def test_saving_a_field_untouched_changes_nothing_and_wording_it_clears_its_mark(user, page):
    fields = page.session.draft_fields().by_name
    for field in {
        (field.past.kind, field.unit, field.is_of_the_loan): field for field in fields.values()
    }.values():
        user.dialogs.append(lambda dialog: (dialog.submit(), user.told.append(dialog.refusal.label.text())))
        page.fields.edit(field)
    assert not any(user.told)
    assert page.session.draft.policy == page.session.product.policy

    def describe(dialog):
        user.type(dialog.wording, "Income too low")
        user.type(dialog.highest, "50,000")
        dialog.submit()
        assert "both" in dialog.refusal.label.text()
        user.type(dialog.lowest, "0")
        dialog.is_required.click()
        dialog.submit()

    assert page.fields.unworded.label.text().startswith(f"{len(fields)} fields")
    user.dialogs.append(describe)
    page.fields.edit(fields["Monthly income"])
    described = page.session.draft.policy.field("Monthly income")
    assert (described.range, described.required) == ((0, 50_000), True)
    assert page.fields.unworded.label.text().startswith(f"{len(fields) - 1} fields")
    page.fields.suggest.click()
    assert page.session.draft.policy.own_wording("Monthly income") == "Income too low"
    assert page.session.draft.policy.own_wording("Housing")


def test_affordability_is_prefilled_edited_reported_and_survives_being_switched_off(user, page, tmp_path):
    def add_living_costs(dialog):
        user.type(dialog.editors["living_costs"].line, "600 + [Cats]")
        dialog.submit()
        assert "no field 'Cats'" in dialog.refusal.label.text()
        user.type(dialog.editors["living_costs"].line, "600")
        dialog.submit()

    tab, draft = page.affordability, page.session.draft
    assert "unchecked" in tab.unchecked.label.text()
    tab.is_tested.click()
    user.dialogs.append(add_living_costs)
    tab.edit()
    user.type(tab.limits.fields["max_share"], "35")
    test = draft.policy.affordability
    assert (test.income, test.living_costs, test.max_share) == (INCOME, "600", 0.35)
    user.type(tab.limits.fields["min_left"], "-5")
    assert not page.activate.isEnabled()
    tab.is_tested.click()
    assert draft.policy.affordability is None
    assert tab.limits.is_valid
    tab.is_tested.click()
    assert draft.policy.affordability == test

    user.files.append(tmp_path / "report.xlsx")
    page.report()
    book = {
        sheet.title: {row[0]: row[1:] for row in sheet.values}
        for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")
    }
    assert book["Affordability"]["Living costs"][0] == "600"
    assert book["Affordability"]["Highest debt-to-income"][0] == 0.35
    assert "income" in book["Fields"]["Monthly income"]
    assert book["Settings"]["Refer loans outside your experience"][0] == "yes"
    assert book["Checks"]["Not affordable"][0] > 0


def test_a_product_without_income_is_offered_the_field(user, workspace, past_loans):
    table = Table.from_frame(past_loans[["Amount", "Term", "Rate", "Housing", "Occupation", "Outcome"]])
    mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Outcome"]}, [BAD])
    products.adopt(
        workspace, Policy(), *fitting.fit_and_check(fitting.read_sample(table, mapping), "scorecard", {}), ""
    )
    page = user.visit(user.open(products.open_workspace(workspace.path)), "Policy")
    assert "does not ask for income" in page.affordability.unchecked.label.text()
    page.affordability.add_income.click()
    page.backtest.tabs.setCurrentWidget(page.backtest.stops)
    user.wait(page)
    assert "Monthly income" in page.session.draft_fields().by_name
    assert page.affordability.unchecked.isHidden()
    assert "past loans lack “Monthly income”" in page.backtest.stops.untested.label.text()


def test_a_released_workspace_lists_what_it_lacks_and_one_click_drafts_it(user, tmp_path):
    stored = Path(__file__).parents[3] / "formats" / "1" / "workspace.gz"
    (path := tmp_path / "old.creditdesk").write_bytes(gzip.decompress(stored.read_bytes()))
    workspace = products.open_workspace(path)
    users.sign_in(workspace, "manager", PASSWORD)
    window = user.open(workspace)
    page = user.visit(window, "Policy")
    active, before = page.session.product.policy, page.session.draft.policy
    assert "affordability" in page.lacking.label.text()
    page.lacking.add.click()
    user.wait(page)
    draft = page.session.draft.policy
    assert page.lacking.isHidden()
    assert draft.affordability
    assert draft.decision.refer_above_probability
    assert all(draft.safeguards.model_dump().values())
    assert draft.limits == before.limits
    assert page.session.product.policy == active
    window.undo.undo()
    assert page.session.draft.policy == before
