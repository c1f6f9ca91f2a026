"""Addressing a notice and choosing its offer, beside its preview."""

from PySide6.QtWidgets import QRadioButton, QWidget

from creditdesk.engine.customers.case import COUNTER_OFFER, NOTICE
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.documents.bureau import BureauPart
from creditdesk.gui.documents.letter import LetterDialog
from creditdesk.gui.documents.own_terms import OwnTerms
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr
from creditdesk.reports.document import Document
from creditdesk.reports.loan_words import payment_in_words, rate_in_words, term_in_words
from creditdesk.reports.notice import DeclineNotice
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications import paperwork

_NO_BUREAU = tr(
    "This product reads a bureau's score, but its policy names no bureau, so this notice cannot either."
)


class NoticeDialog(LetterDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, notice: DeclineNotice) -> None:
        contract = notice.offered_in
        title, what = (tr("Counter-offer"), COUNTER_OFFER) if contract else (tr("Decline notice"), NOTICE)
        super().__init__(parent, title, workspace, notice.about, what)
        self._notice = notice
        self._own_offer: Offer | None = None
        self.options = options = {
            offer: QRadioButton(_in_words(offer, notice.currency)) for offer in notice.offers
        }
        self.own = own = (
            OwnTerms(notice.logged.entry.figures, contract, notice.currency) if contract else None
        )
        self.bureau = {place: BureauPart(report) for place, report in enumerate(notice.reports) if report}
        """By the applicant's place."""
        parts: list[QWidget] = []
        if own:
            parts += [label(tr("Terms to offer"), "heading"), *options.values()]
            parts += [*([] if options else [label(notice.why_no_offers, "muted")]), own.chosen, own]
        if not notice.reports and any(
            each.meaning == "bureau score" for each in notice.about.policy.fields.values()
        ):
            parts.append(label(_NO_BUREAU, "caution"))
        for part in (*parts, *self.bureau.values()):
            self._choices.addWidget(part)
        for signal in (
            *(each.toggled for each in options.values()),
            *(each.edited for each in self.bureau.values()),
        ):
            signal.connect(self.refresh)
        if own:
            own.chosen.toggled.connect(self.refresh)
            own.edited.connect(self._withdraw_own)
            own.check_wanted.connect(self._check_own)
            if len(options) < 2:
                next(iter(options.values()), own.chosen).setChecked(True)
        self.refresh()

    @property
    def offer(self) -> Offer | None:
        if self.own and self.own.chosen.isChecked():
            return self._own_offer
        return next((offer for offer, option in self.options.items() if option.isChecked()), None)

    @property
    def subject(self) -> str:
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

    def _write(self, name: str, address: str) -> Document:
        for place, part in self.bureau.items():
            part.setHidden(place != self.to.value)
        if self.own and self.offer is None:
            is_own = self.own.chosen.isChecked()
            raise CreditDeskError(
                tr("Give your terms, and check them.") if is_own else tr("Choose the terms to offer.")
            )
        report = self.bureau[self.to.value].read() if self.to.value in self.bureau else None
        return self._notice.document(self._template, LOCAL, name, address, self.offer, report)

    def _withdraw_own(self) -> None:
        self._own_offer = None
        self.refresh()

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
        self.refresh()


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
