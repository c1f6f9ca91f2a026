"""A product's fees: their list, and the editor of one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Fee
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.draft import Draft
from creditdesk.gui.pages.policy.fee_words import fee_in_words
from creditdesk.gui.widgets.basics import button, column, holding, label, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr


class FeesEditor(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, self._list = draft, QWidget()
        self._shown: object = None
        self._layout = column(self._list, row(button(tr("Add a fee…"), self.edit), None))
        self.setLayout(self._layout)
        draft.changed.connect(self._show)
        self._show()

    def edit(self, place: int | None = None) -> None:
        policy = self._draft.policy
        fee = Fee(name=tr("Arrangement fee")) if place is None else policy.fees[place]
        FeeDialog(self, fee, policy.currency, partial(self._replace, place)).ask()

    def _replace(self, place: int | None, new: Fee | None) -> None:
        policy = self._draft.policy
        place = len(policy.fees) if place is None else place
        fees = [*policy.fees[:place], *([new] if new else []), *policy.fees[place + 1 :]]
        self._draft.edit(policy.changed({"fees": fees}), tr("the fees"))

    def _show(self) -> None:
        policy = self._draft.policy
        if self._shown != (shown := (policy.fees, policy.currency)):
            rows = [
                row(
                    (label(f"{fee.name}: {fee_in_words(fee, policy.currency)}"), 1),
                    button(tr("Edit…"), partial(self.edit, place)),
                    button(tr("Remove"), partial(self._replace, place, None)),
                )
                for place, fee in enumerate(policy.fees)
            ]
            former, self._list, self._shown = self._list, holding(column(*rows, gap=4)), shown
            self._layout.replaceWidget(former, self._list)
            former.hide()
            former.deleteLater()


class FeeDialog(FormDialog):
    def __init__(self, parent: QWidget, fee: Fee, currency: str | None, keep: Callable[[Fee], None]) -> None:
        self.form = SettingsForm(fee, {"": list(Fee.model_fields)}, currency)
        super().__init__(parent, tr("Fee"), tr("Save"), lambda: keep(self._read()), self.form)

    def _read(self) -> Fee:
        fee = self.form.required()
        if not (fee.fixed or fee.share):
            raise CreditDeskError(tr("Give a fixed sum, a share of the amount, or both."))
        return fee
