"""The Settings tab, with the editor of a credit line's own settings."""

from PySide6.QtWidgets import QCheckBox

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.settings import settings_of
from creditdesk.gui.pages.policy.settings import SettingsTab
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Notice, button
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr

_FOR_LOANS_ONLY = (
    "decision.risk_from",
    "loan.amount",
    *(f"limits.{name}" for name in ("min_amount", "max_amount", "min_term", "max_term", "terms")),
)


class ProductTab(SettingsTab):
    """The cutoffs and limits, and whether the product is a loan or a credit line."""

    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            {
                tr("Decision"): ["decision"],
                tr("Limits"): ["limits"],
                tr("Product"): ["name", "currency", "loan"],
            },
        )
        self.is_line = QCheckBox(tr("This product is a credit line, such as a card or an overdraft"))
        self.line = SettingsForm(
            self._draft.policy.line or CreditLine(),
            {"": list(settings_of(CreditLine))},
            self._draft.policy.currency,
        )
        self._learned = Notice(
            "info",
            "",
            button(tr("Forget it"), lambda: self._set_line(self.line.record.changed({"usage_by_score": ()}))),
        )
        for part in (self.line, self._learned, self.is_line):
            self.body.insertWidget(0, part)
        self.is_line.clicked.connect(
            lambda: self._set_line(self.line.record if self.is_line.isChecked() else None)
        )
        self.line.changed.connect(self._set_line)
        self.leave_undo_to_the_draft(self.line)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        line = self._draft.policy.line
        self.is_line.setChecked(line is not None)
        self.line.setHidden(line is None)
        if line and line != self.line.record:
            self.line.display(line, self._draft.policy.currency)
        is_learned = bool(line and line.usage_by_score)
        self._learned.say(tr("Usage is learned from your accounts, by score.") if is_learned else "")
        self.line.fields["usage"].setHidden(is_learned)
        for key, field in self.form.fields.items():
            field.setHidden(line is not None and key in _FOR_LOANS_ONLY)

    def _set_line(self, line: CreditLine | None, title: str = tr("the credit line")) -> None:
        self._draft.edit(self._draft.policy.changed({"line": line}), title, is_typing=True)
