"""Preparing and showing the papers of one decision."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Logged
from creditdesk.gui.documents.appraisal_form import FormSetUp, fill_form
from creditdesk.gui.documents.letter import ApprovalDialog, LetterDialog
from creditdesk.gui.documents.notice import NoticeDialog
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.documents.template import edit_template
from creditdesk.gui.tasks import wait_for
from creditdesk.language import tr
from creditdesk.reports.document import Document, Formats
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import note_export
from creditdesk.workflows.applications import paperwork


@dataclass(frozen=True)
class Papers:
    parent: QWidget
    workspace: Workspace
    logged: Logged
    issued: Callable[[], None]
    """Called when a letter has gone out."""

    def show_sheet(self) -> None:
        self._show(paperwork.sheet_for, tr("Decision sheet"), "Decision sheet")

    def show_schedule(self) -> None:
        self._show(paperwork.schedule_for, tr("Repayment schedule"), "Repayment schedule")

    def show_notice(self, *, counter_offer: bool) -> None:
        notice = wait_for(
            self.parent,
            tr("Preparing…"),
            lambda _: paperwork.notice_for(self.workspace, self.logged.hash, counter_offer=counter_offer),
        )
        self._write(NoticeDialog(self.parent, self.workspace, notice))

    def show_approval(self) -> None:
        about = wait_for(
            self.parent, tr("Preparing…"), lambda _: paperwork.approval_for(self.workspace, self.logged.hash)
        )
        self._write(ApprovalDialog(self.parent, self.workspace, about))

    def fill_form(self) -> None:
        fill_form(self.parent, self.workspace, self.logged)

    def edit_wording(self) -> None:
        edit_template(self.parent, self.workspace)

    def set_up_form(self) -> None:
        FormSetUp(self.parent, self.workspace).ask()

    def _show(
        self, write: Callable[[Workspace, str, Formats], Document], title: str, in_the_log: str
    ) -> None:
        workspace, logged = self.workspace, self.logged
        document = wait_for(self.parent, tr("Preparing…"), lambda _: write(workspace, logged.hash, LOCAL))
        preview = PrintPreview(self.parent, title)
        preview.display(document)
        preview.issued.connect(lambda: note_export(workspace, f"{in_the_log} of entry {logged.number}"))
        preview.ask()

    def _write(self, dialog: LetterDialog) -> None:
        dialog.issued.connect(self.issued)
        dialog.ask()
