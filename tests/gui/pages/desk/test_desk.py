import re

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

import creditdesk
from creditdesk.engine.decision.checks import Verdict
from creditdesk.store.log import Filter
from creditdesk.workflows import products
from creditdesk.workflows.log import log_reading


@pytest.fixture
def desk(user, window, type_application, applicants):
    page = user.visit(window, "Desk")
    type_application(page, applicants.iloc[0].to_dict())
    return page


def entries(desk):
    return log_reading.entries(desk.session.workspace, Filter(), "recorded_at", False, 0, 10)


def printed_points(rows, value):
    """Look a number up as a person would, from the labels alone."""
    for row in rows:
        edges = [float(text.replace(",", "")) for text in re.findall(r"\d[\d,.]*", row.label)]
        if value is None or row.kind != "range":
            holds = value is None and row.kind == "missing"
        elif row.label.startswith("under"):
            holds = value < edges[0]
        else:
            holds = value >= edges[0] and (len(edges) == 1 or value < edges[1])
        if holds:
            return row.points
    raise AssertionError(f"no printed row holds {value}")


def test_form_batch_and_printed_points_agree_at_edges_and_blanks(user, desk, model, applicants):
    checked = 0
    for position, table in enumerate(model.tables):
        field = desk.form.fields.get(f"details.{table.name}")
        if field is None or model.inputs.characteristics[position].kind != "number":
            continue
        labels = " ".join(row.label for row in table.rows() if row.kind == "range")
        edges = sorted({float(text.replace(",", "")) for text in re.findall(r"\d[\d,.]*", labels)})
        values = [None, *edges, *(edge - 0.0001 for edge in edges)]
        batch = pd.concat([applicants[:1]] * len(values)).assign(**{table.name: np.array(values, float)})
        for value, batch_score in zip(values, creditdesk.score(batch, model).score, strict=True):
            user.type(field, "" if value is None else f"{value:.4f}")
            shown = desk.panel.why.points.source.rows
            assert next(item.points for item in shown if item.name == table.name) == printed_points(
                table.rows(), value
            )
            assert (
                sum(item.points for item in shown)
                == int(desk.panel.summary.score.value.text())
                == batch_score
            )
            checked += 1
        user.type(field, str(applicants[table.name][0]).replace("nan", ""))
    assert checked > 20


def test_an_empty_form_says_what_is_needed(desk):
    desk.start_new()
    assert desk.panel.banner.because.text() == "Still needed: the amount and the applicant's details."
    assert not desk.panel.record.isEnabled()


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("amount", "1,5", "'1,5'"),
        ("amount", "-20", "is not an amount from 1"),
        ("term", "2.5", "whole number of months"),
        ("rate", "0.135", "type 13.5 for 13.5%"),
        ("details.Years in job", "ten", "'ten' is not a number"),
    ],
)
def test_a_wrong_value_is_explained_beside_its_field(user, desk, key, text, message):
    user.type(desk.form.fields[key], text)
    assert message in desk.form.fields[key].message.text()
    assert (desk.panel.record.isEnabled(), desk.panel.summary.value.value.text()) == (False, "–")


def test_an_unseen_category_is_flagged_but_decided(user, desk):
    user.type(desk.form.fields["details.Occupation"], "Astronaut")
    assert "cautious points" in desk.form.fields["details.Occupation"].message.text()
    assert desk.panel.record.isEnabled()


def test_numbers_follow_the_locale(user, desk):
    QLocale.setDefault(QLocale("de_DE"))
    for key, text in {"amount": "2.000,00", "term": "24", "rate": "13,5"}.items():
        user.type(desk.form.fields[key], text)
    assert desk.panel.summary.quote.value.text() == "95,55\u00a0$"


def test_a_draft_survives_closing_wrong_text_and_all(user, window, desk, workspace):
    user.type(desk.form.fields["amount"], "12x")
    typed = desk.form.application
    window.close()
    reopened = user.visit(user.open(products.open_workspace(workspace.path)), "Desk")
    assert reopened.form.application == typed
    assert "not a number" in reopened.form.fields["amount"].message.text()


def test_an_override_needs_a_reason(user, desk):
    def answer(dialog):
        dialog.options[Verdict.REFER].click()
        assert not dialog.confirm.isEnabled()
        user.qtbot.keyClicks(dialog.reason, "Payslips are missing")
        dialog.confirm.click()

    user.dialogs.append(answer)
    desk.panel.override.click()
    [logged] = entries(desk)
    assert (logged.entry.decision, logged.personal.note) == (Verdict.REFER, "Payslips are missing")


def test_a_decided_application_shows_its_entry_until_corrected(user, desk):
    desk.panel.record.click()
    user.type(desk.queue.search, "syn-00001")
    user.wait(desk)
    desk.queue.table.selectRow(0)
    assert (desk.entry.isVisible(), desk.form.isEnabled()) == (True, False)
    desk.correct()
    user.type(desk.form.fields["amount"], "3333")
    desk.panel.record.click()
    first, second = entries(desk)
    assert (second.entry.follows, second.entry.figures.amount) == (first.hash, 3333)


def test_a_policy_activated_elsewhere_stops_the_recording_and_keeps_the_form(user, desk, workspace, product):
    products.activate(workspace, product, product.policy.changed({"decision.min_score": 900}), "")
    typed = desk.form.application
    desk.panel.record.click()
    assert "new policy was activated" in user.told[0]
    assert (entries(desk), desk.form.application, desk.panel.banner.word.text()) == ([], typed, "DECLINE")


def test_tab_leads_through_the_form_to_the_record_button_and_on_round_the_desk(user, window, desk):
    panel = desk.panel
    stops = [
        *(field.editor for key, field in desk.form.fields.items() if key not in ("start", "first_due")),
        panel.record,
        panel.override,
        panel.tabs.tabBar(),
    ]
    stops[0].setFocus()
    visited = []
    for _ in range(len(stops) + 12):
        visited.append(window.focusWidget())
        user.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    assert visited[: len(stops)] == stops
    assert {panel.why.points, desk.queue.search, window.product} <= set(visited)


def test_holding_the_keys_records_once(user, window, desk, type_application, applicants):
    desk.flush()
    type_application(desk, applicants.iloc[1].to_dict())
    desk.flush()
    desk.open(desk.state.queued)
    for _ in range(3):
        keys = (Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
        QApplication.sendEvent(window.focusWidget(), QKeyEvent(QEvent.Type.KeyPress, *keys))
    assert len(entries(desk)) == 1
    assert desk.panel.record.isEnabled()


def test_slips_are_caught_beside_their_fields(user, desk):
    share, income = (
        desk.form.fields[f"details.{name}"] for name in ("Payments as % of income", "Monthly income")
    )
    usual = income.line.text()
    user.type(income, "25%")
    assert (desk.panel.advice, "leave out the % sign" in income.message.text()) == (None, True)
    user.type(income, usual)
    user.type(share, "25%")
    assert share.read() == 25
    user.type(desk.form.fields["repaid_loans"], "1")
    assert "cuts the risk to 33%" in desk.panel.banner.because.text()
    user.type(rate := desk.form.fields["rate"], "135")
    user.answers.append("Cancel")
    desk.panel.record.click()
    assert (user.told, entries(desk), rate.editor.hasFocus()) == ([rate.message.text()], [], True)
    session = desk.session
    session.draft.edit(session.draft.policy.changed({"limits.max_rate": 0.24}), "")
    session.activate_draft("")
    user.type(rate := desk.form.fields["rate"], "135")
    assert rate.message.text() == "Not offered. Highest rate: 24%."
    assert desk.panel.summary.value.value.text() == "–"


def test_a_half_filled_form_gives_no_red_verdict(user, desk):
    desk.start_new()
    user.type(desk.form.fields["amount"], "3000")
    user.type(desk.form.fields["details.Age"], "40")
    assert (desk.panel.banner.word.text(), desk.panel.banner.property("tone")) == ("So far: decline", "none")


def test_a_reference_in_use_is_queried_and_the_last_decision_can_be_printed(
    user, window, desk, type_application, applicants
):
    desk.panel.record.click()
    [first] = entries(desk)
    type_application(desk, applicants.iloc[1].to_dict() | {"Reference": first.personal.application.reference})
    desk.flush()
    desk.open(desk.state.queued)
    user.answers.append("Cancel")
    desk.panel.record.click()
    assert "already has the reference" in user.told[0]
    assert len(entries(desk)) == 1
    window.print_papers()
    menu = QApplication.activePopupWidget()
    assert (desk.entry.logged, menu.actions()[0].text().strip()) == (
        first,
        first.personal.application.reference,
    )
    menu.close()


def test_the_plan_lists_every_instalment(user, desk):
    user.type(desk.form.fields["term"], "18")
    desk.panel.tabs.setCurrentWidget(desk.panel.schedule)
    assert [item.number for item in desk.panel.schedule.table.source.rows] == list(range(1, 19))
