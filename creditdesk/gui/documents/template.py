"""Editing the lender's wording of letters."""

from PySide6.QtWidgets import QFormLayout, QPlainTextEdit, QWidget

from creditdesk.engine.settings import settings_of
from creditdesk.gui.widgets.basics import button, label, row, say, tooltip
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.language import tr
from creditdesk.reports.notice_template import PLACEHOLDERS, NoticeTemplate
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications import paperwork

_LINES = {"lender": 1, "address": 2, "agency": 2, "statement": 2, "approval": 3, "acceptance": 1}


class TemplateDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Wording of letters"))
        self.setMinimumWidth(900)
        self._workspace, self.faults = workspace, label("", "caution")
        self.fields: dict[str, QPlainTextEdit] = {}
        stored, form = paperwork.template(workspace), QFormLayout()
        for key, part in settings_of(NoticeTemplate).items():
            self.fields[key] = field = QPlainTextEdit(tabChangesFocus=True)
            field.setPlainText(part.of(stored))
            field.setPlaceholderText(part.explanation)
            field.setToolTip(tooltip(part.explanation))
            field.setAccessibleName(part.title)
            field.setFixedHeight(field.fontMetrics().lineSpacing() * _LINES.get(key, 4) + 22)
            field.textChanged.connect(self._check)
            form.addRow(label(part.title, wrap=False), field)
        known = ", ".join(f"{{{name}}}" for name in PLACEHOLDERS)
        self.save = button(tr("&Save"), self._save, primary=True)
        self.lay_out(
            form,
            label(
                tr(
                    "The three texts may use {known}. Reasons, terms and conditions are added for you.",
                    known=known,
                ),
                "muted",
            ),
            self.faults,
            None,
            row(None, self.save, button(tr("Cancel"), self.reject)),
        )
        self._check()
        self.resize(900, self.heightForWidth(900))

    def _edited(self) -> NoticeTemplate:
        return NoticeTemplate.checked(
            {key: field.toPlainText().strip() for key, field in self.fields.items()}
        )

    def _check(self) -> None:
        say(self.faults, " ".join(self._edited().faults()[:4]))

    def _save(self) -> None:
        paperwork.save_template(self._workspace, self._edited())
        self.accept()


def edit_template(parent: QWidget, workspace: Workspace) -> None:
    TemplateDialog(parent, workspace).ask()
