"""The Affordability tab, which also holds the safeguards."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.decision.affordability import Affordability
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.gui.pages.policy.field_words import BUDGET_PARTS
from creditdesk.gui.pages.policy.settings import SettingsTab
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Notice, Part, button, column, holding, label, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.formula_editor import FormulaEditor
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.workflows.policy.fields import ProductFields

_HINTS = {
    "income": tr("What the applicant has coming in. Divide a yearly figure by 12."),
    "commitments": tr("Housing, and payments on existing debts. The new loan is added for you."),
    "living_costs": tr("Food, bills and the like: a fixed sum, or one such as 600 + 250 * [Dependants]."),
}


class AffordabilityTab(SettingsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session, {tr("Safeguards"): ["safeguards"]})
        self._session, policy = session, session.draft.policy
        self._last = policy.affordability
        """So that switching it off and on again loses nothing."""
        self._warned_of: object = None
        self.is_tested = QCheckBox(tr("Check whether the customer can afford the payments"))
        self.add_income = button(tr("Add an income field"), self._add_income)
        self.unchecked = Notice("refer", "", self.add_income)
        self.formulas = {key: label() for key in BUDGET_PARTS}
        self.limits = SettingsForm(
            policy.affordability or Affordability(income="0"),
            {"": list(settings_of(Affordability))},
            policy.currency,
        )
        figures = (row((label(title), 1), (self.formulas[key], 1)) for key, title in BUDGET_PARTS.items())
        change = row(None, button(tr("Change these figures…"), self.edit))
        self._editor = holding(column(*figures, change, self.limits, gap=5))
        self.body.insertSpacing(0, 8)
        for part in (self._editor, self.unchecked, self.is_tested):
            self.body.insertWidget(0, part)
        self.is_tested.clicked.connect(self._switch)
        self.limits.changed.connect(
            lambda test, title: self._draft.edit(
                self._draft.policy.changed({"affordability": test}), title, is_typing=True
            )
        )
        self.leave_undo_to_the_draft(self.limits)
        self.show_draft()

    def edit(self) -> None:
        fields = self._fields()
        BudgetDialog(
            self, fields, lambda formulas: self._draft.edit(fields.with_budget(formulas), tr("affordability"))
        ).ask()

    def show_draft(self) -> None:
        super().show_draft()
        policy = self._draft.policy
        idle = self._fields().idle_settings
        for key, field in self.form.fields.items():
            field.setHidden(key in idle)
        test = policy.affordability
        self.is_tested.setChecked(test is not None)
        self._editor.setHidden(test is None)
        if test:
            self._last = test
            for key, shown in self.formulas.items():
                shown.setText(getattr(test, key))
            self.limits.display(self.limits.record if test == self.limits.record else test, policy.currency)
        else:  # a fault in a hidden setting must not hold up activating
            self.limits.display(self.limits.record.model_copy(), policy.currency)
        if self._warned_of != (budget := (policy.model, policy.fields, test and test.formulas)):
            self._warned_of = budget
            self._warn(self._fields())

    def _warn(self, fields: ProductFields) -> None:
        """It may read the past loans, so it waits for a change that bears on it."""
        test = fields.policy.affordability
        self.add_income.setHidden(test is not None or fields.has_income)
        if test and (left_out := fields.left_out_of_budget):
            self.unchecked.say(
                tr("These outgoings are asked for but not counted: {labels}.", labels=listed(left_out))
            )
        elif test:
            self.unchecked.say("")
        elif fields.has_income:
            self.unchecked.say(tr("Affordability is unchecked, so a loan can be approved on any income."))
        else:
            self.unchecked.say(tr("Affordability is unchecked: this product does not ask for income."))

    def _fields(self) -> ProductFields:
        return self._session.draft_fields()

    def _switch(self) -> None:
        fields, policy = self._fields(), self._draft.policy
        try:
            if policy.affordability:
                self._draft.edit(policy.changed({"affordability": None}), tr("affordability"))
            elif tested := fields.with_affordability(self._last):
                self._draft.edit(tested, tr("affordability"))
            else:
                self.edit()
        finally:
            self.show_draft()

    def _add_income(self) -> None:
        self._draft.edit(self._fields().asking_for_income(), tr("the income field"))
        self._session.announced.emit(tr("The form will ask for monthly income and debt payments."))


class BudgetDialog(FormDialog):
    def __init__(
        self, parent: QWidget, fields: ProductFields, keep: Callable[[dict[str, str]], None]
    ) -> None:
        guide, test = fields.formula_help, fields.policy.affordability
        self.editors: dict[str, FormulaEditor] = {}
        parts: list[Part] = []
        for key, title in BUDGET_PARTS.items():
            self.editors[key] = editor = FormulaEditor(
                title, guide, getattr(test, key, ""), with_examples=False
            )
            parts += [row(label(title, "heading", wrap=False), (label(_HINTS[key], "muted"), 1)), editor]
        super().__init__(parent, tr("The applicant's month"), tr("Save"), lambda: keep(self._read()), *parts)
        self.setMinimumWidth(760)

    def _read(self) -> dict[str, str]:
        if not self.editors["income"].text:
            raise CreditDeskError(tr("Say how the income is found. If no field gives it, add one first."))
        return {key: editor.required() if editor.text else "0" for key, editor in self.editors.items()}
