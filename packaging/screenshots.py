"""Draw the manual's pictures afresh, from the synthetic sample, into docs/pictures. Needs no screen."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import chdir, closing
from datetime import date
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory
from typing import Any

from PIL import Image
from PySide6.QtCore import QLocale
from PySide6.QtGui import QFont
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.engine.users import Job, User
from creditdesk.gui import start, theme
from creditdesk.gui.admin.users import PeopleDialog
from creditdesk.gui.documents.notice import NoticeDialog
from creditdesk.gui.tasks import Runner
from creditdesk.gui.window import MainWindow
from creditdesk.gui.wizard.setup import SetUpWizard
from creditdesk.reports.notice_template import NoticeTemplate
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.applications import paperwork
from creditdesk.workflows.samples import sample
from creditdesk.workflows.samples.sample_cases import RETURNING
from creditdesk.workflows.samples.synthetic_book import synthetic_book

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"
SIZE = (1366, 740)
_RETURNING = RETURNING[LoanState.GOOD].number
Pictures = Iterator[tuple[str, QWidget]]


def settle(widget: QWidget) -> None:
    """Until its work in the background has ended, and whatever that started."""
    for _ in range(10):
        QApplication.processEvents()
        time.sleep(0.05)
        while any(runner.is_busy for runner in widget.findChildren(Runner)):
            QApplication.processEvents()
            time.sleep(0.02)


def visit(window: MainWindow, name: str) -> Any:
    window.show_page(name)
    settle(window)
    assert window.pages is not None
    return window.pages.page(name)


def desk(window: MainWindow) -> Pictures:
    """A returning customer who can well afford the loan, and then the notice of a decline."""
    page = visit(window, "Desk")
    page.open(next(row for row in page.queue.rows.rows if row.application.customer == _RETURNING))
    term = page.form.fields["term"].line
    term.selectAll()
    QTest.keyClicks(term, "36")
    yield "desk", window

    letterhead = NoticeTemplate(
        lender="Synthetic Credit Union",
        address="10 Sample Street",
        statement="(Your equal-credit statement goes here.)",
        agency="(Your supervising agency)",
    )
    paperwork.save_template(window.workspace, letterhead)
    log = visit(window, "Log")
    declined = next(row for row in log.rows.rows if row.entry.decision is Verdict.DECLINE)
    yield "log", window
    yield (
        "letter",
        NoticeDialog(window, window.workspace, paperwork.notice_for(window.workspace, declined.hash)),
    )


def management(window: MainWindow) -> Pictures:
    draft = visit(window, "Policy").session.draft
    active = draft.policy
    draft.edit(active.changed({"decision.min_score": 570}), "a cutoff")
    yield "policy", window
    draft.edit(active, "no cutoff")
    for name in ("Models", "Delinquency", "Monitor"):
        visit(window, name)
        yield name.lower(), window


def customers(window: MainWindow) -> Pictures:
    visit(window, "Customers").people.search.setText("Okafor")
    yield "customers", window
    window.show_product(max(products.product_names(window.workspace)))
    page = visit(window, "Customers")
    page.tabs.setCurrentWidget(page.accounts)
    yield "accounts", window


def set_up(window: MainWindow) -> Pictures:
    loans = Path("Synthetic loans.csv")
    synthetic_book(1500, seed=1, today=date.today()).loans.to_csv(loans, index=False)
    wizard = SetUpWizard(window, Policy(), needs_workspace=True, path=loans)
    wizard.show()
    wizard.advance()
    wizard.advance()
    yield "set-up", wizard


def staff(window: MainWindow) -> Pictures:
    """In a workspace of its own, because the sample has no users."""
    with products.open_workspace(Path("Synthetic.creditdesk"), create=True) as workspace:
        for job in (Job.MANAGER, Job.OFFICER, Job.ANALYST, Job.AUDITOR):
            limit = 5000 if job is Job.OFFICER else None
            users.add_user(
                workspace, User(name=f"Synthetic {job}", role=job, approval_limit=limit), token_hex()
            )
        dialog = PeopleDialog(window, workspace)
        dialog.resize(680, 260)
        yield "users", dialog


def save(widget: QWidget, name: str) -> None:
    widget.show()
    settle(widget)
    path = PICTURES / f"{name}.png"
    widget.grab().save(str(path))
    with Image.open(path) as full:
        small = full.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
    print(f"{path.name}: {path.stat().st_size // 1024} KB")


def main() -> None:
    with TemporaryDirectory() as home, chdir(home):
        os.environ.update(CREDITDESK_HOME=home, LOGNAME="Synthetic officer", QT_QPA_PLATFORM="offscreen")
        QLocale.setDefault(QLocale("en_US"))
        app = QApplication(sys.argv[:1])
        app.setFont(QFont("DejaVu Sans", 9))
        start.prepare(app)
        theme.apply(app, "light")
        with closing(MainWindow(sample.open_sample())) as window:
            window.resize(*SIZE)
            window.show()
            PICTURES.mkdir(exist_ok=True)
            for job in (desk, management, customers, set_up, staff):
                for name, widget in job(window):
                    save(widget, name)
                    if widget is not window:
                        widget.close()


if __name__ == "__main__":
    main()
