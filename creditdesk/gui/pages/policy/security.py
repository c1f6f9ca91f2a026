"""Whether a product is secured, and on what."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.decision.policy import Security
from creditdesk.engine.settings import settings_of
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Choice, button, column, holding, label, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.workflows.policy import contracts
from creditdesk.workflows.policy.fields import ProductFields


class SecurityEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._draft = session, session.draft
        self.is_secured, self._value = (
            QCheckBox(tr("Loans are secured on collateral, such as a car")),
            label(),
        )
        self.form = SettingsForm(Security(value="0"), {"": list(settings_of(Security))})
        self._terms = holding(
            column(row((self._value, 1), button(tr("Change…"), self.choose_field)), self.form)
        )
        self.setLayout(column(self.is_secured, self._terms, gap=5))
        self.is_secured.clicked.connect(self._switch)
        self.form.changed.connect(
            lambda security, title: self._draft.edit(
                self._draft.policy.changed({"security": security}), title, is_typing=True
            )
        )
        self._draft.changed.connect(self._show)
        self._show()

    def choose_field(self) -> None:
        fields = self._session.draft_fields()
        CollateralDialog(
            self, fields, lambda name: self._draft.edit(contracts.secured(fields, name), tr("the collateral"))
        ).ask()

    def _switch(self) -> None:
        try:
            if self._draft.policy.security:
                self._draft.edit(contracts.unsecured(self._session.draft_fields()), tr("the collateral"))
            else:
                self.choose_field()
        finally:
            self._show()

    def _show(self) -> None:
        security = self._draft.policy.security
        self.is_secured.setChecked(security is not None)
        self._terms.setHidden(security is None)
        if security is None:  # a fault in a hidden setting must not hold up activating
            self.form.display(self.form.record.model_copy())
        elif security != self.form.record:
            self.form.display(security)
        self._value.setText(tr("Its value is {formula}", formula=security.value) if security else "")


class CollateralDialog(FormDialog):
    def __init__(self, parent: QWidget, fields: ProductFields, keep: Callable[[str | None], None]) -> None:
        known = contracts.collateral_fields(fields)
        own = known.pop(contracts.COLLATERAL, None) or tr("A new field, “{name}”", name=contracts.COLLATERAL)
        self.field = Choice(tr("Field"), [(own, None), *((title, name) for name, title in known.items())])
        lead = label(tr("Which field gives what the collateral is worth when the loan is made?"))
        super().__init__(
            parent, tr("Collateral"), tr("Use it"), lambda: keep(self.field.value), lead, self.field
        )
