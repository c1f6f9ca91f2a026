"""A wrong clock, and a wrong name in a dialog for saving."""

import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QMenu

from creditdesk import CreditDeskError
from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import messages, questions
from creditdesk.gui.admin.erasure import erase_expired
from creditdesk.gui.plots.plot import offer_as_picture
from creditdesk.workflows.admin.person import find
from creditdesk.workflows.applications import desk, recording
from creditdesk.workflows.products import open_workspace


def test_the_window_says_that_the_clock_went_back_and_asks_before_erasing(
    user, workspace, product, applications, monkeypatch
):
    entries_of = recording.entries_of
    for reference, days in (("R-back", -1000), ("R-ahead", 2)):
        when = datetime.now(UTC) + timedelta(days=days)
        monkeypatch.setattr(
            recording,
            "entries_of",
            lambda *given, when=when: [replace(*entries_of(*given), recorded_at=when)],
        )
        application = replace(applications[0], reference=reference)
        desk.record(workspace, product, None, application, Verdict.DECLINE, "Why")
    window = user.open(open_workspace(workspace.path))
    assert window.drive_notice.isVisible()
    assert "clock has gone back" in window.drive_notice.label.text()
    for answer, is_kept in (("Keep", True), ("are right", False)):
        user.dialogs.append(lambda dialog: dialog.submit())
        user.answers.extend([answer, "Erase"])
        erase_expired(window, window.workspace)
        assert bool(find(workspace, "R-back")) == is_kept


def test_a_picture_does_not_replace_a_workspace(user, window, workspace, tmp_path):
    disguised = shutil.copy(workspace.path, tmp_path / "disguised.png")
    before = disguised.read_bytes()
    offer_as_picture(
        window.rail, "Chart", QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(), QPoint())
    )
    menu = window.rail.findChildren(QMenu)[-1]
    for target in (disguised, tmp_path / "chart.png"):
        user.files.append(target)
        menu.actions()[-1].trigger()
    menu.close()
    assert "is a workspace" in user.told[-1]
    assert disguised.read_bytes() == before
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_is_saved_over_a_table_that_was_read(user, window, applicants, tmp_path):
    applicants.to_csv(tmp_path / "loans.csv", index=False)
    questions.open_table(window, tmp_path / "loans.csv")
    user.files.append(tmp_path / "loans.csv")
    with pytest.raises(CreditDeskError, match="also an input"):
        messages.file_to_save(window, "Export", "Results.csv")
