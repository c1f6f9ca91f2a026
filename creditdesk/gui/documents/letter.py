"""Addressing a letter beside its preview, and opening the copy of one that was issued."""

from contextlib import AbstractContextManager
from dataclasses import replace

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from creditdesk.engine.customers.case import APPROVAL, Step
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import formats
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.documents.template import edit_template
from creditdesk.gui.widgets.basics import (
    Choice,
    Scrolling,
    button,
    column,
    holding,
    label,
    line,
    tab_in_order,
)
from creditdesk.language import tr
from creditdesk.reports.approval import approval_letter
from creditdesk.reports.document import Document
from creditdesk.reports.dossier import Dossier
from creditdesk.reports.letter import Letter
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import letters, paperwork


class LetterDialog(PrintPreview):
    """Each kind of letter gives its `_write`, and calls `refresh` once it is ready."""

    def __init__(self, parent: QWidget, title: str, workspace: Workspace, about: Dossier, what: str) -> None:
        addressees = letters.addressees(about)[: 1 if what == APPROVAL else None]
        to = Choice(tr("To"), [(each.name, place) for place, each in enumerate(addressees)])
        name, address = line(tr("Name")), lines(tr("Address"), tr("Address, if it is to be posted"))
        kept = label(tr("A new address is kept on the customer's record."), "muted")
        choices = column(label(tr("To"), "heading"), to, name, address, kept)
        edit = button(tr("Edit the &wording…"), lambda: self._edit_template())
        scrolling = Scrolling(holding(column(choices, None)))
        side = holding(column((scrolling, 1), edit))
        side.setMinimumWidth(340)
        super().__init__(parent, title, (side, 1))
        self._workspace, self._about, self._what, self._addressees = workspace, about, what, addressees
        self._template, self._may_issue = paperwork.template(workspace), access.may(workspace, Action.DECIDE)
        self.to, self.name, self.address, self.edit, self._choices, self._kept = (
            to,
            name,
            address,
            edit,
            choices,
            kept,
        )
        self._side = scrolling
        to.setHidden(len(addressees) < 2)
        self._show_addressee()
        to.on_change(self._readdress)
        self.issued.connect(self._remember_address)
        name.textChanged.connect(self.refresh)
        address.textChanged.connect(self.refresh)

    @property
    def subject(self) -> str:
        """For the open part of the log."""
        raise NotImplementedError

    def _write(self, name: str, address: str) -> Document:
        raise NotImplementedError

    def ask(self) -> bool:
        tab_in_order(self._side, self.edit)
        name, address = self._typed()
        (self.name if not name else self.paper if self.pages and address else self.address).setFocus()
        return super().ask()

    def refresh(self) -> None:
        try:
            self.display(self._write(*self._typed()))
        except CreditDeskError as refusal:
            self.display(None, str(refusal).replace("\n", " "))
        if self.pages and not self._may_issue:
            self.refusal.say(tr("Only an officer or a manager may issue a letter."))
            self.save.setEnabled(False)
            self.print.setEnabled(False)

    def issuing(self) -> AbstractContextManager[object]:
        assert self.pages
        letter, addressee = Letter(self.pages.document, *self._typed()), self._addressees[self.to.value]
        return letters.issuing(
            self._workspace, letters.IssuedLetter(self._about, self._what, letter, addressee, self.subject)
        )

    def _typed(self) -> tuple[str, str]:
        return self.name.text().strip(), self.address.toPlainText().strip()

    def _show_addressee(self) -> None:
        addressee = self._addressees[self.to.value]
        self.name.setText(addressee.name)
        self.name.setCursorPosition(0)
        self._kept.setHidden(not addressee.number)
        self.address.setPlainText(addressee.address)

    def _remember_address(self) -> None:
        before = self._addressees[self.to.value]
        self._addressees[self.to.value] = replace(before, address=self._typed()[1] or before.address)

    def _readdress(self) -> None:
        self._show_addressee()
        self.refresh()

    def _edit_template(self) -> None:
        edit_template(self, self._workspace)
        self._template = paperwork.template(self._workspace)
        self.refresh()


class ApprovalDialog(LetterDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, about: Dossier) -> None:
        super().__init__(parent, tr("Approval letter"), workspace, about, APPROVAL)
        self.refresh()

    @property
    def subject(self) -> str:
        return f"Approval letter for entry {self._about.logged.number}"

    def _write(self, name: str, address: str) -> Document:
        return approval_letter(self._about, self._template, LOCAL, name, address)


def lines(name: str, placeholder: str) -> QPlainTextEdit:
    made = QPlainTextEdit(tabChangesFocus=True, placeholderText=placeholder)
    made.setAccessibleName(name)
    made.setFixedHeight(made.fontMetrics().lineSpacing() * 4 + 22)
    return made


def show_kept_letter(parent: QWidget, workspace: Workspace, step: Step) -> None:
    """One of a case's `letters`, exactly as it was issued. Printing it again keeps no further copy."""
    document = Letter.from_text(step.text).document
    title = tr(
        "Copy of the letter issued by {officer} on {day}",
        officer=step.officer,
        day=formats.moment(step.recorded_at),
    )
    preview = PrintPreview(parent, title)
    preview.display(document)
    preview.status.setText(title)
    preview.issued.connect(
        lambda: access.note_export(workspace, f"Copy of a letter for decision {step.about[:12]}")
    )
    preview.ask()
