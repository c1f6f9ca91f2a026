"""Addressing a notice and choosing its offer, beside its preview."""

from PySide6.QtWidgets import QPlainTextEdit, QRadioButton, QWidget

from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.documents.own_terms import OwnTerms
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.documents.template import edit_template
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label, line
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr
from creditdesk.reports.loan_words import payment_in_words, rate_in_words, term_in_words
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
        address.setMaximumHeight(70)
        options = {offer: QRadioButton(_in_words(offer, notice.currency)) for offer in notice.offers}
        edit = button(tr("Edit the &template…"), lambda: self._edit_template())
        parts: list[QWidget] = [label(tr("To"), "heading"), name, address]
        own = (
            OwnTerms(notice.logged.entry.figures, notice.offered_in, notice.currency)
            if notice.offered_in
            else None
        )
        if own:
            parts.append(label(tr("Terms to offer"), "heading"))
            parts += [*options.values()] or [label(notice.why_no_offers, "muted")]
        choices = holding(column(*parts, *([own.chosen, own] if own else []), None))
        side = holding(column((Scrolling(choices), 1), edit))
        side.setMinimumWidth(340)
        super().__init__(parent, tr("Counter-offer") if own else tr("Decline notice"), (side, 1))
        self._workspace, self._notice, self._template = workspace, notice, paperwork.template(workspace)
        self.name, self.address, self.options, self.edit, self.own = name, address, options, edit, own
        self._own_offer: Offer | None = None
        for signal in (
            name.textChanged,
            address.textChanged,
            *(option.toggled for option in options.values()),
        ):
            signal.connect(self._refresh)
        if own:
            own.chosen.toggled.connect(self._refresh)
            own.edited.connect(self._withdraw_own)
            own.check_wanted.connect(self._check_own)
            if len(options) < 2:
                next(iter(options.values()), own.chosen).setChecked(True)
        name.setFocus()
        self._refresh()

    @property
    def offer(self) -> Offer | None:
        if self.own and self.own.chosen.isChecked():
            return self._own_offer
        return next((offer for offer, option in self.options.items() if option.isChecked()), None)

    @property
    def subject(self) -> str:
        """For the log, which keeps no letter."""
        number = self._notice.logged.number
        if (offer := self.offer) is None:
            return f"Notice for entry {number}"
        terms = (
            f"{offer.amount:.2f} over {offer.term} {offer.schedule.contract.term_unit} at {offer.rate:.2%}"
        )
        band = (
            "" if offer.listed_rate in (None, offer.rate) else f", its band's being {offer.listed_rate:.2%}"
        )
        return f"Notice for entry {number}, offering {terms}{band} ({offer.kind})"

    def _refresh(self) -> None:
        name, address = self.name.text().strip(), self.address.toPlainText().strip()
        if self.own and self.offer is None:
            is_own = self.own.chosen.isChecked()
            self.display(
                None, tr("Give your terms, and check them.") if is_own else tr("Choose the terms to offer.")
            )
            return
        try:
            self.display(self._notice.document(self._template, LOCAL, name, address, self.offer))
        except CreditDeskError as refusal:
            self.display(None, str(refusal).replace("\n", " "))

    def _withdraw_own(self) -> None:
        self._own_offer = None
        self._refresh()

    def _check_own(self) -> None:
        assert self.own
        self._withdraw_own()
        try:
            terms = self.own.read()
            self._notice = wait_for(
                self,
                tr("Checking…"),
                lambda _: paperwork.with_own_offer(self._workspace, self._notice, *terms),
            )
        except CreditDeskError as refusal:
            self.display(None, str(refusal))
            return
        self._own_offer = self._notice.offers[-1]
        self.own.show_passed(self._own_offer)
        self._refresh()

    def _edit_template(self) -> None:
        edit_template(self, self._workspace)
        self._template = paperwork.template(self._workspace)
        self._refresh()


def _in_words(offer: Offer, currency: str | None) -> str:
    contract = offer.schedule.contract
    return tr(
        "{kind}\n{amount}, {term}, {rate}\n{payment}, APR {apr}",
        kind=OFFER_KINDS[offer.kind],
        amount=formats.money(offer.amount, currency, offer.schedule.places),
        term=term_in_words(offer.term, contract),
        rate=rate_in_words(offer.rate, contract, LOCAL),
        payment=payment_in_words(offer.schedule, currency, LOCAL),
        apr=formats.percent(offer.schedule.apr, 2),
    ).replace("&", "&&")
