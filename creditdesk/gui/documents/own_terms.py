"""The terms of an officer's own counter-offer."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QRadioButton, QWidget

from creditdesk.engine.decision.entries import Figures, Value
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.contract import Contract
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import button, column, label, row, say
from creditdesk.gui.widgets.fields import NumberField, align_units
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr
from creditdesk.reports.loan_words import UNITS


class OwnTerms(QWidget):
    """Shown while `chosen` is checked. That button stands among the other offers' buttons."""

    edited = Signal()
    check_wanted = Signal()

    def __init__(self, declined: Figures, contract: Contract, currency: str | None) -> None:
        super().__init__()
        self.chosen = QRadioButton(OFFER_KINDS["own terms"])
        self.amount = NumberField(tr("Amount"), formats.currency_sign(currency))
        self.term = NumberField(tr("Term"), UNITS[contract.term_unit])
        self.rate = NumberField(tr("Rate"), "% a year", as_percent=True)
        self.check = button(
            tr("&Check"), self.check_wanted.emit, tip=tr("Decide these terms by the active policy.")
        )
        self.verdict = label("", "muted")
        self._fields = (self.amount, self.term, self.rate)
        self.amount.write(declined.amount)
        if declined.terms.term_unit == contract.term_unit:
            self.term.write(declined.term)
        if declined.listed_rate is None:
            self.rate.write(declined.rate)
        else:
            self.rate.line.setPlaceholderText(tr("by score"))
        for field in self._fields:
            field.edited.connect(self.edited)
        align_units(self._fields)
        self.setLayout(column(*self._fields, row((self.verdict, 1), self.check), gap=2))
        self.edited.connect(self.verdict.clear)
        self.chosen.toggled.connect(self.setVisible)
        self.hide()

    def read(self) -> tuple[Value, Value, Value]:
        try:
            return self.amount.read(), self.term.read(), self.rate.read()
        except ValueError as fault:
            raise CreditDeskError(f"{fault}.") from fault

    def show_passed(self, offer: Offer) -> None:
        words = tr("These terms pass.")
        if offer.listed_rate not in (None, offer.rate):
            words += " " + tr("The price band's rate is {rate}.", rate=formats.percent(offer.listed_rate, 2))
        say(self.verdict, words)
