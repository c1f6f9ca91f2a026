from creditdesk.engine.decision.checks import Verdict
from creditdesk.files.tables import Table
from creditdesk.gui.widgets.table import ROWS_A_PAGE
from creditdesk.workflows.applications import batch, batch_record


def test_the_log_pages_filters_replays_and_imports(user, window, workspace, product, past_loans, tmp_path):
    decided = batch.decide_table(
        Table.from_frame(past_loans[: ROWS_A_PAGE + 30]), product.model, product.policy
    )
    batch_record.record_batch(workspace, decided)
    page = user.visit(window, "Log")
    assert len(page.rows.rows) == ROWS_A_PAGE
    page.table.scrollToBottom()
    user.wait(page)
    assert [logged.number for logged in page.rows.rows] == list(
        range(ROWS_A_PAGE + 31, 1, -1)
    )  # 1 is the activation

    page.kind.setCurrentIndex(1 + list(Verdict).index(Verdict.DECLINE))
    page.reload()
    user.wait(page)
    declined = int((decided.results.decision == "decline").sum())
    assert len(page.rows.rows) == declined > 0

    user.dialogs.append(lambda dialog: user.told.append(dialog.verdict.label.text()))
    page.replay()
    user.files.append(tmp_path / "declines.xlsx")
    page.export()
    window.take_file(tmp_path / "declines.xlsx")
    assert user.told[0].startswith("It matches.")
    assert user.told[1] == f"Decisions added: 0. Already in the log: {declined}."


def test_a_corrected_decision_is_marked_as_replaced(user, window, type_application, applicants):
    desk = user.visit(window, "Desk")
    type_application(desk, applicants.iloc[0].to_dict())
    desk.flush()
    queued = desk.state.queued
    desk.panel.record.click()
    desk._pick(queued)
    desk.correct()
    desk.panel.record.click()
    log = user.visit(window, "Log")
    assert ["Replaced" in log.rows.index(row, 3).data() for row in range(2)] == [False, True]
    log.table.selectRow(1)
    assert "A later entry" in log.entry.banner.because.text()
