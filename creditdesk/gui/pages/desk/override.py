"""Asking for the officer's own decision and reason."""

from PySide6.QtWidgets import QPlainTextEdit, QRadioButton, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.widgets.basics import button, label, on_keys, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.figures import VERBS
from creditdesk.language import tr


class OverrideDialog(Dialog):
    def __init__(self, parent: QWidget, recommendation: Verdict) -> None:
        super().__init__(parent, tr("Your decision"))
        self.setMinimumWidth(440)
        self.options = {
            verdict: QRadioButton(f"&{VERBS[verdict]}")
            for verdict in Verdict
            if verdict is not recommendation
        }
        self.options[Verdict.DECLINE if recommendation is Verdict.APPROVE else Verdict.APPROVE].setChecked(
            True
        )
        self.reason = QPlainTextEdit(tabChangesFocus=True)
        self.reason.setAccessibleName(tr("Your reason"))
        self.reason.setMaximumHeight(90)
        self.confirm = button(
            tr("Record"), self.accept, primary=True, tip=tr("Log this decision (Ctrl+Enter).")
        )
        on_keys(self, "Ctrl+Return", self.confirm.click)
        self.confirm.setEnabled(False)
        self.reason.textChanged.connect(lambda: self.confirm.setEnabled(bool(self.note)))
        self.lay_out(
            label(
                tr(
                    "The recommendation is to {verdict}. You decide to:",
                    verdict=VERBS[recommendation].lower(),
                )
            ),
            row(*self.options.values(), None),
            label(tr("Your reason"), "heading"),
            self.reason,
            label(
                tr("It is kept in the log. If you decline, it is also what the customer is told."),
                "muted",
            ),
            row(None, self.confirm, button(tr("Cancel"), self.reject)),
        )
        self.reason.setFocus()

    @property
    def decision(self) -> Verdict:
        return next(verdict for verdict, option in self.options.items() if option.isChecked())

    @property
    def note(self) -> str:
        return self.reason.toPlainText().strip()
