"""The Print button under a decision, which offers its papers."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.gui.documents.appraisal_form import FormSetUp, fill_form
from creditdesk.gui.documents.letter import ApprovalDialog, LetterDialog
from creditdesk.gui.documents.notice import NoticeDialog
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.documents.template import edit_template
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.language import tr
from creditdesk.reports.document import Document, Formats
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import note_export
from creditdesk.workflows.applications import paperwork


class PapersButton(QPushButton):
    case_changed = Signal()
    """A letter was issued, and the case keeps its copy."""

    def __init__(self, session: Session) -> None:
        super().__init__(tr("Print"), autoDefault=False)
        self.setProperty("role", "menu")
        self._session = session
        self._logged: Logged | None = None
        self.setMenu(menu := QMenu(self))
        menu.addAction(tr("Decision sheet…"), self.show_sheet)
        self._approval = menu.addAction(tr("Approval letter…"), self.show_approval)
        self._notices = (
            menu.addAction(tr("Decline notice…"), lambda: self.show_notice()),
            menu.addAction(tr("Counter-offer…"), lambda: self.show_notice(counter_offer=True)),
        )
        self._schedule = menu.addAction(tr("Repayment schedule…"), self.show_schedule)
        self._form = menu.addAction(tr("Appraisal form in Excel…"), self.fill_form)
        menu.addSeparator()
        menu.addAction(tr("Edit the wording of letters…"), lambda: edit_template(self, session.workspace))
        menu.addAction(tr("Set up the appraisal form…"), lambda: FormSetUp(self, session.workspace).ask())

    def display(self, logged: Logged) -> None:
        self._logged = logged
        self._approval.setEnabled(logged.entry.decision is Verdict.APPROVE)
        self._form.setEnabled(logged.personal is not None)
        for notice in self._notices:
            notice.setEnabled(logged.entry.decision is Verdict.DECLINE)
        self._schedule.setEnabled(logged.entry.figures.payment is not None)

    def pop_up(self, over: QWidget) -> None:
        """Under the applicant's name, since the Desk may have moved on to the next."""
        menu, personal = QMenu(over), self._logged and self._logged.personal
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if personal:
            who = f"{personal.application.reference}  {personal.application.name}"
            menu.addAction(who.replace("&", "&&")).setEnabled(False)
        menu.addActions(papers := self.menu().actions())
        menu.popup(over.mapToGlobal(over.rect().center()))
        menu.setActiveAction(papers[0])

    def show_sheet(self) -> None:
        self._show(paperwork.sheet_for, tr("Decision sheet"), "Decision sheet")

    def show_schedule(self) -> None:
        self._show(paperwork.schedule_for, tr("Repayment schedule"), "Repayment schedule")

    def _show(
        self, write: Callable[[Workspace, str, Formats], Document], title: str, in_the_log: str
    ) -> None:
        if (logged := self._logged) is None:
            return
        workspace = self._session.workspace
        document = wait_for(self, tr("Preparing…"), lambda _: write(workspace, logged.hash, LOCAL))
        preview = PrintPreview(self, title)
        preview.display(document)
        preview.issued.connect(lambda: note_export(workspace, f"{in_the_log} of entry {logged.number}"))
        preview.ask()

    def show_notice(self, *, counter_offer: bool = False) -> None:
        if (logged := self._logged) is None:
            return
        workspace = self._session.workspace
        notice = wait_for(
            self,
            tr("Preparing…"),
            lambda _: paperwork.notice_for(workspace, logged.hash, counter_offer=counter_offer),
        )
        self._write(NoticeDialog(self, workspace, notice))

    def show_approval(self) -> None:
        if (logged := self._logged) is None:
            return
        workspace = self._session.workspace
        about = wait_for(self, tr("Preparing…"), lambda _: paperwork.approval_for(workspace, logged.hash))
        self._write(ApprovalDialog(self, workspace, about))

    def _write(self, dialog: LetterDialog) -> None:
        dialog.issued.connect(self.case_changed)
        dialog.ask()

    def fill_form(self) -> None:
        if self._logged:
            fill_form(self, self._session.workspace, self._logged)
