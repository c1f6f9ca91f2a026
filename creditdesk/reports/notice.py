"""The notice of a decline or a counter-offer (Regulation B, 1002.9(a))."""

import re
from dataclasses import dataclass
from datetime import date

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.offers import Offer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.contract import Contract
from creditdesk.language import tr
from creditdesk.reports.bureau_notice import BureauReport, bureau_section
from creditdesk.reports.document import Document, Formats, facts, new_page, numbered, text, together
from creditdesk.reports.dossier import Dossier
from creditdesk.reports.letter import letter_head, placeholder_values
from creditdesk.reports.notice_template import NoticeTemplate, filled, in_any_unit, is_blank
from creditdesk.reports.schedule import every_instalment, loan_terms, needs_listing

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
    score = logged.entry.figures.score
    own_score = (
        _INTERNAL if score is None else re.compile(rf"\bscor\w*\D{{0,20}}\b{score:.0f}\b", re.IGNORECASE)
    )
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

    about: Dossier
    logged: Logged
    """With its reasons in the customer's words."""
    currency: str | None
    offers: tuple[Offer, ...] = ()
    """The terms that the officer may choose from."""
    offered_in: Contract | None = None
    """The active policy's contract, if this is to be a counter-offer."""
    why_no_offers: str = ""
    reports: tuple[BureauReport | None, ...] = ()
    """One for each applicant, who is told of their own report alone."""

    def document(
        self,
        template: NoticeTemplate,
        formats: Formats,
        name: str,
        address: str = "",
        offer: Offer | None = None,
        report: BureauReport | None = None,
    ) -> Document:
        """`report` is the addressee's, as the officer completed it; by default the first applicant's."""
        application, entry = declined_application(self.logged), self.logged.entry
        template.refuse_if_unfit()
        if is_blank(name):
            raise CreditDeskError(tr("Give the applicant's name."))
        if offer and offer not in self.offers:
            raise CreditDeskError(tr("The active policy does not offer these terms for this application."))
        values = placeholder_values(self.logged, self.currency, template, formats, name)
        unit = entry.figures.terms.term_unit
        parts = [
            letter_head(template, name, address, formats.day(date.today())),
            text(
                "Notice: we can offer you other terms" if offer else "Notice: your application is declined",
                "h3",
            ),
            text(filled(in_any_unit(template.counter_offer if offer else template.decline, unit), values)),
        ]
        if offer:
            parts.append(text("Our offer", "h3"))
            was_asked = application.rate is not None or entry.figures.listed_rate is None
            if was_asked and offer.rate != entry.figures.rate:
                parts.append(
                    text(f"You asked for a yearly rate of {formats.percent(entry.figures.rate, 2)}.")
                )
            terms = (offer.term, offer.rate, offer.schedule.contract)
            parts.append(facts(loan_terms(offer.schedule, *terms, self.currency, formats)))
        report = report or next(iter(self.reports), None)
        parts += [
            text("Why we cannot lend on the terms you asked for" if offer else "Our main reasons", "h3"),
            numbered(self.logged.reasons_given),
            bureau_section(report, self.about.decided_on, formats) if report else "",
            together(text("Your rights", "h3"), text(template.statement)),
            together(text("The agency that supervises us", "h3"), text(template.agency)),
        ]
        if offer and needs_listing(offer.schedule):
            parts += [new_page("Payments on our offer"), every_instalment(offer.schedule, formats)]
        title = f"{'Counter-offer' if offer else 'Decline notice'} {values['reference']}"
        return Document(title, "".join(parts), f"Reference {values['reference']}", self.about.is_synthetic)
