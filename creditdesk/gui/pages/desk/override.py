"""Asking for the officer's own decision and reason."""

from typing import NamedTuple

from PySide6.QtWidgets import QPlainTextEdit, QRadioButton, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.widgets.basics import button, column, holding, label, line, on_keys, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.figures import VERBS
from creditdesk.language import tr
from creditdesk.workflows.applications.casework import LONGEST_CONDITION

_INTERNAL = {
    Verdict.APPROVE: tr("Your reason"),
    Verdict.REFER: tr("Why you refer it"),
    Verdict.DECLINE: tr("Note, if you have one"),
}


class Ruling(NamedTuple):
    decision: Verdict
    reason: str
    """For a decline, it is what the customer is told."""
    internal_note: str = ""
    condition: str = ""


class OverrideDialog(Dialog):
    """The letter's text has a box of its own, so that no change of mind can move an internal remark into it."""

    def __init__(self, parent: QWidget, recommendation: Verdict) -> None:
        super().__init__(parent, tr("Your decision"))
        self.setMinimumWidth(480)
        self.options = {
            verdict: QRadioButton(f"&{VERBS[verdict]}")
            for verdict in Verdict
            if verdict is not recommendation
        }
        self.letter, self.reason = _text_box(tr("Reason for the customer")), _text_box(tr("Internal reason"))
        self.condition = line(tr("Condition"), placeholder=tr("Such as: three payslips"))
        self.condition.setMaxLength(LONGEST_CONDITION)
        self._internal = label("", "heading")
        self._for_the_letter = _part(
            label(tr("Reason for the customer"), "heading"),
            label(tr("Printed word for word in their decline notice."), "caution"),
            self.letter,
        )
        self._subject_to = _part(
            label(tr("Condition, if there is one"), "heading"),
            label(tr("Printed in their approval letter, and to be met before paying out."), "caution"),
            self.condition,
        )
        self.confirm = button(
            tr("Record"), self.accept, primary=True, tip=tr("Log this decision (Ctrl+Enter).")
        )
        on_keys(self, "Ctrl+Return", self.confirm.click)
        self.lay_out(
            label(
                tr(
                    "The recommendation is to {verdict}. You decide to:",
                    verdict=VERBS[recommendation].lower(),
                )
            ),
            row(*self.options.values(), None),
            self._for_the_letter,
            _part(
                self._internal,
                label(tr("Internal: kept in the log, and never in a letter."), "muted"),
                self.reason,
            ),
            self._subject_to,
            None,
            row(None, self.confirm, button(tr("Cancel"), self.reject)),
        )
        self.options[Verdict.DECLINE if recommendation is Verdict.APPROVE else Verdict.APPROVE].click()
        for option in self.options.values():
            option.clicked.connect(self._follow_choice)
        for box in (self.letter, self.reason):
            box.textChanged.connect(self._check)
        self._follow_choice()

    @property
    def decision(self) -> Verdict:
        return next(verdict for verdict, option in self.options.items() if option.isChecked())

    @property
    def ruling(self) -> Ruling:
        letter, internal = (box.toPlainText().strip() for box in (self.letter, self.reason))
        if self.decision is Verdict.DECLINE:
            return Ruling(self.decision, letter, internal_note=internal)
        return Ruling(self.decision, internal, condition=self.condition.text().strip())

    def _follow_choice(self) -> None:
        declines = self.decision is Verdict.DECLINE
        self._for_the_letter.setVisible(declines)
        self._subject_to.setHidden(declines)
        self._internal.setText(_INTERNAL[self.decision])
        (self.letter if declines else self.reason).setFocus()
        self._check()

    def _check(self) -> None:
        self.confirm.setEnabled(bool(self.ruling.reason))


def _text_box(name: str) -> QPlainTextEdit:
    box = QPlainTextEdit(tabChangesFocus=True)
    box.setAccessibleName(name)
    box.setFixedHeight(4 * box.fontMetrics().height())
    return box


def _part(*widgets: QWidget) -> QWidget:
    return holding(column(*widgets, gap=2))
