"""A further characteristic, computed from the file's columns."""

from collections.abc import Collection

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import match_key
from creditdesk.gui.widgets.basics import label, line
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.formula_editor import FormulaEditor
from creditdesk.language import tr
from creditdesk.workflows.policy.formula_help import FormulaHelp, Snippet


class ComputedFieldDialog(FormDialog):
    def __init__(self, parent: QWidget, guide: FormulaHelp, taken: Collection[str]) -> None:
        self.name, self.formula = line(tr("Name")), FormulaEditor(tr("Formula"), guide)
        self.name.setMaxLength(120)
        self._taken = set(map(match_key, taken))
        lead = tr("It is worked out for every past loan and new application, and scored like any column.")
        parts = (label(lead, "muted"), label(tr("Name")), self.name, label(tr("Formula")), self.formula)
        super().__init__(parent, tr("Add a computed field"), tr("Add"), self._check, *parts)
        self.setMinimumSize(640, 330)  # with room for an example or a refusal of two lines
        self.formula.example_chosen.connect(self._name_after)

    @property
    def field(self) -> tuple[str, str]:
        return self.name.text().strip(), self.formula.text

    def _name_after(self, example: Snippet) -> None:
        self.name.setText(self.field[0] or example.title)

    def _check(self) -> None:
        name = self.field[0]
        if not name or name.startswith("loan."):
            raise CreditDeskError(tr("Give the field a name in plain words."))
        if match_key(name) in self._taken:
            raise CreditDeskError(tr("There is a column '{name}' already. Choose another name.", name=name))
        self.formula.required()
