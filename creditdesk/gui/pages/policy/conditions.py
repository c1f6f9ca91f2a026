"""The checklist of conditions that every approval must meet before it is paid out."""

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from creditdesk.engine.records import InvalidRecord
from creditdesk.gui.draft import Draft
from creditdesk.gui.widgets.basics import column, label, say
from creditdesk.language import tr


class ConditionsEditor(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, title = draft, tr("Conditions to tick off before paying out, one a line")
        self.text, self.fault = QPlainTextEdit(), label("", "error")
        self.text.setAccessibleName(title)
        self.text.setPlaceholderText(tr("For example: Proof of identity seen"))
        self.text.setTabChangesFocus(True)
        self.text.setFixedHeight(self.fontMetrics().lineSpacing() * 6)
        self.setLayout(column(label(title), self.text, self.fault, gap=2))
        self.text.textChanged.connect(self._edit)
        draft.changed.connect(self._show)
        self._show()

    def _typed(self) -> tuple[str, ...]:
        lines = (" ".join(line.split()) for line in self.text.toPlainText().splitlines())
        return tuple(dict.fromkeys(filter(None, lines)))

    def _edit(self) -> None:
        try:
            policy = self._draft.policy.changed({"offer.conditions": self._typed()})
        except InvalidRecord:
            say(self.fault, tr("Not kept: there may be 30 conditions, of at most 300 characters each."))
        else:
            say(self.fault, "")
            self._draft.edit(policy, tr("the conditions"), is_typing=True)

    def _show(self) -> None:
        if (conditions := self._draft.policy.offer.conditions) != self._typed():
            self.text.blockSignals(True)
            self.text.setPlainText("\n".join(conditions))
            self.text.blockSignals(False)
        say(self.fault, "")
