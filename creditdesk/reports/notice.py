"""The notice of a decline or a counter-offer (Regulation B, 1002.9(a))."""

import re
from dataclasses import dataclass
from datetime import date

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.schedule import schedule_of
from creditdesk.language import tr
from creditdesk.reports.decision_sheet import loan_terms
from creditdesk.reports.document import Document, Formats, facts, numbered, text
from creditdesk.reports.notice_template import NoticeTemplate, filled, is_blank

_INTERNAL = re.compile(
    r"expected value|(risk|probability) of default|default (risk|probability)|internal policy"
    r"|^\W*(low score|score (is |was )?too low)\W*$",
    re.IGNORECASE,
)


def declined_application(logged: Logged) -> Application:
    """The application that a notice would answer, or the reason why none can be written."""
    if logged.personal is None:
        raise CreditDeskError(tr("This applicant's personal data was erased, so no notice can be written."))
    if logged.entry.decision is Verdict.APPROVE:
        raise CreditDeskError(
            tr("This application was approved. A notice is only for one that was declined.")
        )
    if logged.entry.decision is Verdict.REFER:
        raise CreditDeskError(
            tr("This application was referred. Record a decision on it before writing a notice.")
        )
    if not logged.reasons_given or any(map(is_blank, logged.reasons_given)):
        raise CreditDeskError(
            tr("A notice must give reasons, and this entry has none. Correct the decision.")
        )
    own_score = re.compile(rf"\bscor\w*\D{{0,20}}\b{logged.entry.figures.score:.0f}\b", re.IGNORECASE)
    for reason in logged.reasons_given:
        if found := _INTERNAL.search(reason) or own_score.search(reason):
            raise CreditDeskError(
                tr(
                    "A reason says “{phrase}”, which is internal and tells the applicant nothing. Correct the "
                    "decision, with a reason about the application itself.",
                    phrase=found[0],
                )
            )
    return logged.personal.application


@dataclass(frozen=True)
class DeclineNotice:
    """All that a notice for one entry may say."""

    logged: Logged
    currency: str | None
    is_synthetic: bool
    offers: tuple[Offer, ...] = ()
    """The terms that the officer may choose from."""

    def document(
        self,
        template: NoticeTemplate,
        formats: Formats,
        name: str,
        address: str = "",
        offer: Offer | None = None,
    ) -> Document:
        application, entry = declined_application(self.logged), self.logged.entry
        template.refuse_if_unfit()
        if is_blank(name):
            raise CreditDeskError(tr("Give the applicant's name."))
        if offer and offer not in self.offers:
            raise CreditDeskError(tr("The active policy does not offer these terms for this application."))
        amount = entry.figures.amount
        values = {
            "applicant": name,
            "reference": application.reference or f"no. {self.logged.number}",
            "product": entry.product,
            "amount": "a loan" if amount is None else formats.money(amount, self.currency),
            "term": str(entry.figures.term),
            "decided_on": formats.day(entry.recorded_at.astimezone().date()),
            "lender": template.lender,
        }
        parts = [
            text(template.lender, "h1"),
            text(template.address, style="quiet"),
            text(f"\n{name}\n{address}".rstrip()),
            text(formats.day(date.today())),
            text(
                "Notice: we can offer you other terms" if offer else "Notice: your application is declined",
                "h3",
            ),
            text(filled(template.counter_offer if offer else template.decline, values)),
        ]
        if offer:
            parts.append(text("Our offer", "h3"))
            if offer.rate != entry.figures.rate:
                parts.append(
                    text(f"You asked for a yearly rate of {formats.percent(entry.figures.rate, 2)}.")
                )
            schedule = schedule_of(offer.amount, offer.term, offer.rate, entry.figures.terms)
            parts.append(facts(loan_terms(schedule, offer.term, offer.rate, self.currency, formats)))
        parts += [
            text("Why we cannot lend on the terms you asked for" if offer else "Our main reasons", "h3"),
            numbered(self.logged.reasons_given),
            text("Your rights", "h3"),
            text(template.statement),
            text("The agency that supervises us", "h3"),
            text(template.agency),
        ]
        title = f"{'Counter-offer' if offer else 'Decline notice'} {values['reference']}"
        return Document(title, "".join(parts), f"Reference {values['reference']}", self.is_synthetic)
