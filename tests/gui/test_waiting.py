"""A colleague holds the lock until the window, by turning its event loop, has shown that it waits."""

from contextlib import ExitStack, contextmanager

import pytest
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QProgressBar

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import tasks
from creditdesk.store import on_disk, on_server
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk

on_both = pytest.mark.parametrize("engine", ["sqlite", "postgresql"])


@contextmanager
def colleague(workspace, *, blocks_readers=False):
    """Gives the function that ends their transaction."""
    with ExitStack() as held:
        db = held.enter_context(workspace.writing())
        if blocks_readers and workspace.path:  # as when an import outgrows SQLite's cache
            db.exec_driver_sql("COMMIT")
            db.exec_driver_sql("BEGIN EXCLUSIVE")
        elif blocks_readers:
            db.exec_driver_sql("LOCK TABLE users, facts")
        yield held.close


@contextmanager
def once_it_shows_waiting(then):
    seen = []

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog and dialog.findChild(QProgressBar) and not seen:
            seen.append(dialog.close())
            then()

    timer = QTimer(interval=5)
    timer.timeout.connect(look)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
    assert seen == [False], "It shows that it waits, and cannot be closed."


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(on_disk, "_SECONDS_TO_WAIT_FOR_A_LOCK", 0.6)
    monkeypatch.setattr(
        on_server.OnServer, "begin_writing", on_server.OnServer.begin_writing.replace("'30s'", "'600ms'")
    )


@pytest.fixture
def window(user, workspace, product, monkeypatch):
    monkeypatch.setattr(tasks, "_MS_BEFORE_A_SAVE_IS_SLOW", 50)
    return user.open(products.open_workspace(workspace.location))


@pytest.fixture
def page(user, window):
    return user.visit(window, "Desk")


def queue_of(workspace, product):
    return [
        (each.application.name, each.status.name)
        for each in desk.waiting(workspace, product, None, "", None, 9)
    ]


def pause_in(owner):
    owner._pause.stop()
    owner._pause.timeout.emit()


@on_both
def test_typing_goes_on_behind_a_slow_save_and_is_saved_once(user, window, page, workspace, product):
    with colleague(workspace, blocks_readers=True):
        for name in ("A", "An", "Ann"):
            user.type(page.form.fields["name"], name)
            pause_in(page.autosave)
        user.qtbot.waitUntil(window.saving_notice.isVisible)
        assert QApplication.activeModalWidget() is None
    user.qtbot.waitUntil(lambda: not page.state.is_unsaved, timeout=60_000)
    assert queue_of(workspace, product) == [("Ann", "OPEN")]
    assert (window.saving_notice.isVisible(), page.notices.isVisible(), user.told) == (False, False, [])


@on_both
@pytest.mark.parametrize("is_saving", [False, True])
def test_recording_waits_its_turn(user, page, workspace, product, type_application, applicants, is_saving):
    with colleague(workspace) as release:
        type_application(page, applicants.iloc[0].to_dict() | {"Name": "Ann"})
        if is_saving:
            pause_in(page.autosave)
        with once_it_shows_waiting(release):
            page.record(Verdict.DECLINE, "Why")
    user.wait(page)
    assert (queue_of(workspace, product), user.told) == ([("Ann", "DECIDED")], [])


@on_both
def test_a_time_out_keeps_the_form(impatient, user, page, workspace, product, type_application, applicants):
    with colleague(workspace):
        type_application(page, applicants.iloc[0].to_dict() | {"Name": "Ann"})
        typed = page.form.application
        pause_in(page.autosave)
        user.wait(page)
        assert ["Try again in a moment" in told for told in user.told] == [True]
        with pytest.raises(CreditDeskError, match="Try again in a moment"):
            page.record(Verdict.DECLINE, "Why")
    assert (page.form.application, queue_of(workspace, product)) == (typed, [])
    page.record(Verdict.DECLINE, "Why")
    assert queue_of(workspace, product) == [("Ann", "DECIDED")]


@on_both
def test_the_latest_draft_is_the_one_activated(user, window, workspace, product):
    page, session = user.visit(window, "Policy"), window.pages.session
    with colleague(workspace) as release:
        for rate in ("15", "16"):
            user.type(page.settings.form.fields["loan.rate"], rate)
            pause_in(session.draft)
        user.qtbot.waitUntil(window.saving_notice.isVisible, timeout=60_000)
        with once_it_shows_waiting(release):
            session.activate_draft("")
    active = products.active(workspace, product.id)
    assert (active.version, active.policy.loan.rate, products.draft(workspace, active)) == (
        2,
        0.16,
        active.policy,
    )


def test_a_draft_whose_save_timed_out_is_saved_on_closing(impatient, user, window, workspace, product):
    draft = window.pages.session.draft
    with colleague(workspace):
        draft.edit(draft.policy.changed({"loan.rate": 0.2}), "the rate")
        pause_in(draft)
        user.wait(window)
    assert "Try again in a moment" in user.told[0]
    window.close()
    assert products.draft(workspace, product).loan.rate == 0.2


@on_both
def test_reading_and_closing_wait_too(user, window, page, workspace, product):
    with colleague(workspace, blocks_readers=True) as release, once_it_shows_waiting(release):
        window.show_product(product.id)
    with colleague(workspace) as release, once_it_shows_waiting(release):
        user.type(window.show_desk().form.fields["name"], "Ann")
        assert window.close()
    assert queue_of(workspace, product) == [("Ann", "OPEN")]


def test_timers_and_finished_jobs_do_not_break_into_a_waiting_step(user, window, workspace):
    happened, timer = [], QTimer(window, singleShot=True, interval=1)
    timer.timeout.connect(lambda: happened.append("timer"))
    with colleague(workspace) as release, once_it_shows_waiting(release):
        timer.start()
        tasks.Runner(window.pages).start(lambda _: "job", happened.append)
        with window.workspace.writing():
            happened.append("step")
    user.qtbot.waitUntil(lambda: len(happened) == 3)
    assert happened[0] == "step"


def test_a_quick_save_shows_nothing(user, window, page, workspace, product, monkeypatch):
    class Shown(QObject):
        def eventFilter(self, watched, event):
            if event.type() is QEvent.Type.Show and (
                watched is window.saving_notice or watched.isWindowType()
            ):
                shown.append(watched)
            return False

    monkeypatch.setattr(tasks, "_SECONDS_UNNOTICED", 60)  # so that any computer is quick
    page.autosave._saver._patience.setInterval(60_000)
    shown, watch = [], Shown()
    QApplication.instance().installEventFilter(watch)
    user.type(page.form.fields["name"], "Ann")
    pause_in(page.autosave)
    page.start_new()
    QApplication.instance().removeEventFilter(watch)
    assert (shown, queue_of(workspace, product)) == ([], [("Ann", "OPEN")])
