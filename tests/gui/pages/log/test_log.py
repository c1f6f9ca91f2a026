from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.files.tables import Table
from creditdesk.gui.widgets.table import ROWS_A_PAGE
from creditdesk.store.log import Filter
from creditdesk.store.queue import Status
from creditdesk.store.states import Due
from creditdesk.workflows.applications import batch, batch_record, casework, desk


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
    page = user.visit(window, "Desk")
    type_application(page, applicants.iloc[0].to_dict())
    page.flush()
    queued = page.state.queued
    page.panel.record.click()
    page._pick(queued)
    page.correct()
    page.panel.record.click()
    log = user.visit(window, "Log")
    assert ["Replaced" in log.rows.index(row, 2).data() for row in range(2)] == [False, True]
    log.table.selectRow(1)
    assert "A later entry" in log.entry.banner.because.text()


def test_a_batchs_notices_and_offers_are_listed_and_marked(user, window, workspace, product, past_loans):
    decided = batch.decide_table(Table.from_frame(past_loans[:60]), product.model, product.policy)
    batch_record.record_batch(workspace, decided)
    approved, declined = (int((decided.results.decision == name).sum()) for name in ("approve", "decline"))
    queue = user.visit(window, "Desk").queue
    queue.refresh()
    page = user.visit(window, "Log")
    assert queue.due.text() == f"More due in the Log: {declined}"

    user.pick(page.kind, Filter(state=Due.NOTICE))
    user.wait(page)
    assert (page.kind.currentText(), len(page.rows.rows)) == (f"Notice due ({declined})", declined)
    assert page.rows.index(0, 2).data().startswith("Declined\nNotice by ")
    notices, payouts = page.mark.menu().actions()
    user.answers.append("Mark as sent")
    notices.trigger()
    user.wait(window)
    assert (page.kind.currentText(), page.rows.rows, queue.due.text()) == ("Notice due (0)", [], "")

    def answer(dialog):
        user.type(dialog.day, "soon")
        dialog.submit()
        assert "type a date" in dialog.refusal.label.text()
        user.type(dialog.day, "")
        dialog.submit()

    user.pick(page.kind, Filter())
    user.dialogs.append(answer)
    payouts.trigger()
    user.pick(page.kind, Filter(state=State.PAID_OUT))
    user.wait(window)
    assert len(page.rows.rows) == approved > 0


def test_the_queue_shows_each_state_and_what_is_due(user, window, workspace, product, applications):
    offered, _ = (
        desk.record(workspace, product, None, application, verdict, "Agreed")
        for application, verdict in zip(applications, (Verdict.APPROVE, Verdict.DECLINE), strict=False)
    )
    queue = user.visit(window, "Desk").queue
    user.pick(queue.status, Status.DECIDED)
    user.wait(window)

    def states():
        return [queue.rows.index(row, 1).data().split("\n")[1] for row in range(2)]

    assert (states(), queue.due.text()) == (["Notice due", "To pay out"], "Notices due: 1")
    casework.withdraw(workspace, offered)
    queue.refresh()
    user.wait(window)
    assert states() == ["Notice due", "Withdrawn"]
    user.pick(queue.status, State.OFFERED)
    user.wait(window)
    assert (queue.status.currentText(), queue.rows.rows) == ("To pay out (0)", [])
