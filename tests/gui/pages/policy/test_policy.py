import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.workflows import products


@pytest.fixture
def page(user, window):
    return user.visit(window, "Policy")


def test_an_edit_shows_its_effect_beside_the_active_policy(user, page, fitted):
    user.type(page.settings.form.fields["decision.min_score"], "600")
    user.wait(page)
    lines = {line.name: line.earnings for line in page.backtest.summary.table.source.rows}
    assert (
        lines["This draft"].accept_rate
        <= (fitted[1].score >= 600).mean()
        < lines["The active policy"].accept_rate
    )
    assert "It no longer approves" in page.backtest.summary.verdict.text()


def test_every_tab_fills(user, page):
    backtest = page.backtest
    for position in range(backtest.tabs.count()):
        backtest.tabs.setCurrentIndex(position)
        user.wait(page)
    assert len(backtest.sensitivity.table.source.rows) > 10
    backtest.mix.table.source.setData(backtest.mix.table.source.index(0, 4), "50")
    assert "With this mix" in backtest.mix.result.text()


def test_dragging_one_cutoff_past_the_other_pushes_it_and_undoes_at_once(user, window, page):
    cutoffs = page.backtest.cutoffs
    page.backtest.tabs.setCurrentWidget(cutoffs)
    for kind, position in (("refer", 570.2), ("decline", 550), ("decline", 589.7)):
        cutoffs.lines[kind].setValue(position)
        cutoffs.lines[kind].sigDragged.emit(cutoffs.lines[kind])
    assert [
        page.settings.form.fields[f"decision.{key}"].line.text() for key in ("min_score", "refer_below_score")
    ] == ["590", "590"]
    window.undo.undo()
    decision = page.session.draft.policy.decision
    assert (decision.min_score, decision.refer_below_score) == (None, 570)


def test_a_rule_is_built_and_the_desk_names_it_and_offers_a_way_round(
    user, window, page, type_application, applicants
):
    def build(dialog):
        [condition] = dialog.rows
        user.pick(condition.divisor, "Monthly income")
        user.type(condition.value, "10%")
        dialog.submit()
        assert "needs a name" in dialog.refusal.label.text()
        user.type(dialog.name, "Affordability")
        user.type(dialog.wording, "Income too low")
        user.pick(dialog.action, "decline")
        dialog.submit()

    user.dialogs.append(build)
    page.rules.edit()
    page.activate.click()
    desk = user.visit(window, "Desk")
    type_application(
        desk,
        applicants.iloc[0].to_dict() | {"Amount": 12_000, "Term": 36, "Rate": 0.14, "Monthly income": 2000},
    )
    assert "“Affordability” applies" in desk.panel.banner.because.text()
    desk.panel.tabs.setCurrentWidget(desk.panel.offers)
    user.wait(desk)
    desk.panel.offers.widget().findChild(QPushButton).click()
    assert desk.panel.advice.verdict is Verdict.APPROVE
    assert desk.panel.advice.figures.payment <= 200


@pytest.mark.parametrize("source", ["Those from", "Another file"])
def test_economics_are_learned_into_the_draft(user, page, past_loans, tmp_path, source):
    def from_a_file(dialog):
        past_loans.to_csv(tmp_path / "loans.csv", index=False)
        dialog.steps[0].source.load(tmp_path / "loans.csv")
        dialog.advance()
        dialog.advance()

    assert "recovered after default" in page.costs.notice.label.text()
    user.answers.append(source)
    user.dialogs.append(from_a_file)
    page.learn()
    assert page.session.draft.policy.economics.interest_lost > 0.05
    assert page.session.product.policy.economics.interest_lost == 0
    assert "recovered after default" not in page.costs.notice.label.text()


def test_rejected_applications_join_the_back_test(user, page, applicants, tmp_path):
    def add(dialog):
        applicants.to_csv(tmp_path / "rejected.csv", index=False)
        dialog.steps[0].source.load(tmp_path / "rejected.csv")
        dialog.advance()

    user.dialogs.append(add)
    page.backtest.summary.rejected.click()
    user.wait(page)
    assert "200 rejected applicants" in page.backtest.summary.assumptions.text()


def test_history_export_import_and_a_second_product(user, window, page, product, tmp_path):
    user.type(page.settings.form.fields["loan.term"], "36")
    user.type(page.note, "Longer loans")
    page.activate.click()
    assert page.history.versions.current.activation.note == "Longer loans"
    assert page.history.changes.source.rows == [("Usual term", "24 months", "36 months")]
    user.files.append(tmp_path / "policy.toml")
    page.export()
    page.history.versions.selectRow(1)
    page.history.restore.click()
    assert page.session.draft.policy == product.policy
    window.take_file(tmp_path / "policy.toml")
    assert page.session.draft.policy.loan.term == 36

    user.dialogs.append(lambda dialog: (user.type(dialog.name, "Car loans"), dialog.submit()))
    page.add_product()
    user.wait(window)
    assert window.product.currentText() == window.pages.session.product.policy.name == "Car loans"
    assert list(products.product_names(window.workspace).values()) == ["Personal loans", "Car loans"]


def test_a_colleagues_version_is_not_undone_by_a_stale_draft(window, workspace, product):
    session = window.pages.session
    second = products.activate(workspace, product, product.policy.changed({"loan.rate": 0.2}), "")
    session.refresh()
    assert session.draft.policy == second.policy
    session.draft.edit(second.policy.changed({"loan.term": 36}), "the term")
    products.activate(workspace, second, second.policy.changed({"loan.rate": 0.21}), "")
    session.refresh()
    with pytest.raises(CreditDeskError, match="meanwhile"):
        session.activate_draft("")
    session.activate_draft("After comparing")
    assert session.product.version == 4


def test_a_refused_value_leaves_no_prefix_in_the_draft(user, page):
    smallest, largest = (page.settings.form.fields[f"limits.{side}_amount"] for side in ("min", "max"))
    user.type(smallest, "500")
    user.type(largest, "25000")
    user.type(smallest, "30000")
    assert page.session.draft.policy.limits.min_amount == 500
    user.type(largest, "abc")
    assert "not a number" in largest.message.text()
    user.type(largest, "40000")
    limits = page.session.draft.policy.limits
    assert (limits.min_amount, limits.max_amount) == (30_000, 40_000)


def test_undo_keys_reach_the_draft_from_a_field_but_not_from_another_page(user, window, page):
    field = page.settings.form.fields["decision.min_score"]
    user.type(field, "540")
    user.visit(window, "Monitor")
    window.undo.undo()
    assert page.session.draft.policy.decision.min_score == 540
    user.visit(window, "Policy")
    page.settings.form.fields["decision.approve_above"].editor.setFocus()
    user.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert page.session.draft.policy.decision.min_score is None


def test_a_percent_sign_is_refused_for_a_column_of_plain_numbers(user, page):
    def build(dialog):
        user.pick(dialog.rows[0].field, "Payments as % of income")
        user.type(dialog.rows[0].value, "50%")
        dialog.submit()
        user.told.append(dialog.refusal.label.text())

    user.dialogs.append(build)
    page.rules.edit()
    assert "leave out the % sign" in user.told[0]


@pytest.mark.parametrize(
    ("tab", "key", "slip"),
    [("settings", "decision.min_score", "5400"), ("costs", "economics.cost_of_capital", "100")],
)
def test_a_ruinous_draft_is_queried_before_it_is_activated(user, page, tab, key, slip):
    user.type(getattr(page, tab).form.fields[key], slip)
    user.answers.append("Cancel")
    page.activate.click()
    assert "This draft approves 0.0%" in user.told[0]
    assert page.session.product.version == 1
