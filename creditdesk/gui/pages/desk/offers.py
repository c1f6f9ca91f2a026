"""The Offers tab: other terms that would pass, and which unknown details are worth finding out."""

import math
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QWidget

from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.decision.policy import Policy
from creditdesk.gui import formats
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.figures import OFFER_KINDS
from creditdesk.language import tr, trn
from creditdesk.reports.loan_words import payment_in_words, rate_in_words, term_in_words
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.applications.alternatives import Alternatives, find_alternatives


class OffersTab(Scrolling):
    taken = Signal(object)

    def __init__(self) -> None:
        super().__init__(QWidget())
        self._runner = Runner(self)

    def withdraw(self) -> None:
        """Offers made for other inputs must not be taken."""
        self._runner.cancel()
        if content := self.widget():
            content.setEnabled(False)

    def display(self, advice: Advice) -> None:
        self._runner.start(partial(find_alternatives, advice), lambda found: self._show(found, advice.policy))

    def _show(self, found: Alternatives, policy: Policy) -> None:
        parts: list[QWidget] = [label(_heading(found), "heading")]
        parts += [self._card(offer, policy) for offer in found.offers]
        if found.stopped_at_rate is not None:
            note = tr(
                "The policy sets no highest rate, so offers stop at {rate:.0%}.", rate=found.stopped_at_rate
            )
            parts.append(label(note, "muted"))
        if found.questions or found.idle_details:
            parts += [
                label(tr("Missing details that could matter"), "heading"),
                label(_what_to_ask(found, policy)),
            ]
        self.hold(holding(column(*parts, None, margin=4, gap=6)))

    def _card(self, offer: Offer, policy: Policy) -> QFrame:
        money = partial(formats.money, currency=policy.currency)
        amount = money(offer.amount, places=0 if offer.amount.is_integer() else 2)
        schedule = offer.schedule
        terms = tr(
            "{kind}: {amount} over {term} at {rate}",
            kind=OFFER_KINDS[offer.kind],
            amount=amount,
            term=term_in_words(offer.term, schedule.contract),
            rate=rate_in_words(offer.rate, schedule.contract, LOCAL),
        )
        figures = tr(
            "{payment}, APR {apr}",
            payment=payment_in_words(schedule, policy.currency, LOCAL),
            apr=formats.percent(schedule.apr, 2),
        )
        if not math.isnan(offer.default_probability):
            figures = tr(
                "{figures}, risk {risk}", figures=figures, risk=formats.percent(offer.default_probability)
            )
        if not math.isnan(offer.expected_value):
            figures = tr(
                "{figures}, worth {value}", figures=figures, value=money(offer.expected_value, places=0)
            )
        if offer.listed_rate not in (None, offer.rate):
            figures += "\n" + tr(
                "The price band's rate is {rate}", rate=formats.percent(offer.listed_rate, 2)
            )
        if offer.share_of_income is not None:
            figures += "\n" + tr(
                "Debt-to-income {share}, {left} left each month",
                share=formats.percent(offer.share_of_income),
                left=money(offer.left_each_month, places=0),
            )
        use = button(tr("Use"), lambda: self.taken.emit(offer), tip=tr("Put these terms into the form."))
        use.setAccessibleName(tr("Use: {terms}", terms=terms))
        frame = QFrame()
        frame.setProperty("tone", "none")
        frame.setLayout(row((column(label(terms), label(figures, "muted"), gap=0), 1), use, margin=7))
        return frame


def _heading(found: Alternatives) -> str:
    if found.passes_as_asked:
        if found.offers:
            return tr("It would still pass on these terms")
        if not found.tried_lower_rates:
            return tr("No larger amount would pass")
        return tr("No larger amount or lower rate would pass")
    if found.offers:
        return tr("These terms would pass")
    if not found.tried_lower_rates:
        return tr("No other amount or term would pass")
    return tr("No other amount, term or rate would pass")


def _what_to_ask(found: Alternatives, policy: Policy) -> str:
    said = []
    for question in found.questions:
        name = policy.label(question.name)
        if question.chance_of_change:
            chance = formats.percent(question.chance_of_change, 0)
            text = tr("{detail} could change the decision ({chance} likely).", detail=name, chance=chance)
        elif question.chance_of_change == 0:
            text = tr("{detail} could change the decision, but that is unlikely.", detail=name)
        else:
            text = tr("{detail} could change the decision.", detail=name)
        if question.worth:
            text += " " + tr(
                "Finding out is worth {worth}.", worth=formats.money(question.worth, policy.currency)
            )
        said.append(text)
    if idle := found.idle_details:
        said.append(
            trn(
                "No answer would change it for: {details}.",
                "No single answer would change it for: {details}.",
                len(idle),
                details=", ".join(idle),
            )
        )
    return "\n".join(said)
