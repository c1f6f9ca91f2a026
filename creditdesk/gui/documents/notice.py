"""Addressing a notice and choosing its offer, beside its preview."""

from PySide6.QtWidgets import QPlainTextEdit, QRadioButton, QWidget

from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.documents.template import edit_template
from creditdesk.gui.widgets.basics import button, column, holding, label, line
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr
from creditdesk.reports.notice import DeclineNotice, declined_application
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications import paperwork


class NoticeDialog(PrintPreview):
    def __init__(self, parent: QWidget, workspace: Workspace, notice: DeclineNotice) -> None:
        name, address = (
            line(tr("Name"), declined_application(notice.logged).name),
            QPlainTextEdit(tabChangesFocus=True),
        )
        address.setAccessibleName(tr("Address"))
        address.setPlaceholderText(tr("Address, if it is to be posted"))
        address.setMaximumHeight(100)
        options = {offer: QRadioButton(_in_words(offer, notice.currency)) for offer in notice.offers}
        edit = button(tr("Edit the &template…"), lambda: self._edit_template())
        offers = [label(tr("Terms to offer"), "heading"), *options.values()] if options else []
        side = holding(column(label(tr("To"), "heading"), name, address, *offers, None, edit))
        side.setMinimumWidth(260)
        super().__init__(parent, tr("Counter-offer") if options else tr("Decline notice"), (side, 1))
        self._workspace, self._notice, self._template = workspace, notice, paperwork.template(workspace)
        self.name, self.address, self.options, self.edit = name, address, options, edit
        for signal in (
            name.textChanged,
            address.textChanged,
            *(option.toggled for option in options.values()),
        ):
            signal.connect(self._refresh)
        if len(options) == 1:
            next(iter(options.values())).setChecked(True)
        name.setFocus()
        self._refresh()

    def _refresh(self) -> None:
        offer = next((offer for offer, option in self.options.items() if option.isChecked()), None)
        name, address = self.name.text().strip(), self.address.toPlainText().strip()
        if self.options and offer is None:
            self.display(None, tr("Choose the terms to offer."))
            return
        try:
            self.display(self._notice.document(self._template, LOCAL, name, address, offer))
        except CreditDeskError as refusal:
            self.display(None, str(refusal).replace("\n", " "))

    def _edit_template(self) -> None:
        edit_template(self, self._workspace)
        self._template = paperwork.template(self._workspace)
        self._refresh()


def _in_words(offer: Offer, currency: str | None) -> str:
    amount = formats.money(offer.amount, currency).replace("&", "&&")
    return tr(
        "{kind}\n{amount}, {term} months, {rate}",
        kind=OFFER_KINDS[offer.kind],
        amount=amount,
        term=offer.term,
        rate=formats.percent(offer.rate, 2),
    )
