import pytest

import creditdesk


@pytest.fixture
def page(user, window):
    return user.visit(window, "Delinquency")


def test_an_edited_chance_shows_its_value_and_reaches_the_desk(
    user, window, page, type_application, applicants
):
    desk = user.visit(window, "Desk")
    type_application(desk, applicants.iloc[0].to_dict())
    desk.panel.tabs.setCurrentWidget(desk.panel.outlook)
    assert "reference roll rates from 1974" in desk.panel.outlook.summary.text()
    assert sum(loan.value for loan in desk.panel.outlook.loans.source.rows) == pytest.approx(
        desk.panel.advice.figures.expected_value
    )

    user.visit(window, "Delinquency")
    assert "reference roll rates from 1974" in page.notice.label.text()
    page.picture.diagram.move_picked.emit(3, 4)
    page.what_if.chance.editor.setFocus()
    user.type(page.what_if.chance, "10")
    user.type(page.what_if.costs.fields["collection_costs"], "5; 8")
    page.what_if.save.click()
    draft = page.session.draft.policy
    assert draft.chain.states[3].moves == pytest.approx({"2 months late": 0.1, "Just caught up": 0.9})
    assert (
        page.what_if.effects.source.rows[2].after
        == f"${creditdesk.value(2000, 24, policy=draft)['expected_value']:.2f}"
    )

    user.visit(window, "Policy").activate.click()
    assert page.notice.isHidden()
    desk.panel.tabs.setCurrentWidget(desk.panel.outlook)
    assert "your own roll rates" in desk.panel.outlook.summary.text()


def test_a_chain_with_no_way_to_default_cannot_be_saved(user, page):
    page.tabs.setCurrentWidget(page.matrix)
    page.matrix.matrix.source.setData(page.matrix.matrix.source.index(5, 12), "0")
    assert page.editor.chain.matrix[5, 11] == 0
    assert not page.what_if.save.isEnabled()


def test_the_forecast_follows_the_mix_that_is_typed(page):
    page.tabs.setCurrentWidget(page.forecast)
    mix = page.forecast.mix.source
    mix.setData(mix.index(5, 1), "100")
    assert page.forecast.arrears.remark.text() == "$100,000 today"


def test_taiwan_goes_from_file_to_diagram(user, page, real_data):
    user.dialogs.append(lambda wizard: [wizard.advance() for _ in wizard.steps])
    page.learn(real_data / "taiwan_cards.xls")
    assert page.editor.chain == page.study.chain
    assert page.study.warnings[0] in page.notice.label.text()
    for position in range(page.tabs.count()):
        page.tabs.setCurrentIndex(position)
    assert page.forecast.today.accounts.sum() == 30_000
