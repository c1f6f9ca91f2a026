"""The lender's own words for letters. Placeholders are looked up by name; nothing is evaluated."""

import re
from collections.abc import Mapping

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting, settings_of
from creditdesk.language import tr
from creditdesk.reports.document import printable

PLACEHOLDERS = ("applicant", "reference", "product", "amount", "term", "term_unit", "decided_on", "lender")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_OPENING = (
    "Dear {applicant},\n\nThank you for your application {reference} for {amount} over {term} {term_unit}. "
)


class NoticeTemplate(Record):
    lender: str = setting("", tr("Lender's name"), "", tr("As it is to appear at the head of a letter."))
    address: str = setting("", tr("Lender's address"), "", tr("Where the applicant can write to you."))
    statement: str = setting(
        "", tr("Equal-credit statement"), "", tr("The wording that your regulator requires.")
    )
    agency: str = setting(
        "", tr("Supervising agency"), "", tr("The name and address of the agency that supervises you.")
    )
    decline: str = setting(
        _OPENING + "We are sorry that we cannot grant it.",
        tr("Text of a decline"),
        "",
        tr("The reasons follow it."),
    )
    counter_offer: str = setting(
        _OPENING + "We cannot lend on those terms, but we can offer you the loan below. "
        "Please contact us if you would like to take it.",
        tr("Text of a counter-offer"),
        "",
        tr("The terms offered and the reasons follow it."),
    )
    approval: str = setting(
        "Dear {applicant},\n\nWe are pleased to approve your application {reference}, on the terms below.",
        tr("Text of an approval"),
        "",
        tr("The terms, the conditions and the offer's last day follow it."),
    )
    acceptance: str = setting(
        "To accept this offer, please sign below and return this letter to us.",
        tr("Above the signatures"),
        "",
        tr("What the applicants and any guarantors agree to by signing an approval."),
    )

    def faults(self, *parts: str) -> list[str]:
        """What keeps a letter that has those parts, or all of them, from going out."""
        found = []
        for key in parts or settings_of(NoticeTemplate):
            words, part = getattr(self, key), settings_of(NoticeTemplate)[key]
            if is_blank(words):
                found.append(tr("{part} is blank.", part=part.title))
            elif key in ("decline", "counter_offer", "approval"):
                found += [
                    tr("{part}: {typed} is not a placeholder.", part=part.title, typed=f"{{{name}}}")
                    + suggestion(name, PLACEHOLDERS)
                    for name in _PLACEHOLDER.findall(words)
                    if name not in PLACEHOLDERS
                ]
                if {"{", "}"} & set(_PLACEHOLDER.sub("", words)):
                    found.append(tr("{part}: a curly bracket has no partner.", part=part.title))
            elif _PLACEHOLDER.search(words):
                found.append(tr("{part}: placeholders work only in the three texts.", part=part.title))
        return found

    def refuse_if_unfit(self, *parts: str) -> None:
        if faults := self.faults(*parts):
            raise CreditDeskError("\n".join([tr("The wording of letters is not ready."), *faults]))


def is_blank(words: str) -> bool:
    return not any(map(str.isalnum, printable(words)))


def in_any_unit(body: str, term_unit: str) -> str:
    """A text that was written for monthly loans must not call weeks months."""
    if term_unit == "months":
        return body
    body = body.replace("{term} months", "{term} {term_unit}")
    if "{term}" in body and "{term_unit}" not in body:
        raise CreditDeskError(
            tr(
                "This loan's term is not in months. In the wording of letters, write {both}.",
                both="{term} {term_unit}",
            )
        )
    return body


def filled(body: str, values: Mapping[str, str]) -> str:
    """In one pass, so that brackets in a value stay as they are."""
    return _PLACEHOLDER.sub(lambda found: values[found[1]], body)
