"""The lender's own words for notices. Placeholders are looked up by name; nothing is evaluated."""

import re
from collections.abc import Mapping

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting, settings_of
from creditdesk.reports.document import printable

PLACEHOLDERS = ("applicant", "reference", "product", "amount", "term", "decided_on", "lender")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_OPENING = "Dear {applicant},\n\nThank you for your application {reference} for {amount} over {term} months. "


class NoticeTemplate(Record):
    lender: str = setting("", "Lender's name", "", "As it is to appear at the head of a notice.")
    address: str = setting("", "Lender's address", "", "Where the applicant can write to you.")
    statement: str = setting("", "Equal-credit statement", "", "The wording that your regulator requires.")
    agency: str = setting(
        "", "Supervising agency", "", "The name and address of the agency that supervises you."
    )
    decline: str = setting(
        _OPENING + "We are sorry that we cannot grant it.",
        "Text of a decline",
        "",
        "The reasons follow it.",
    )
    counter_offer: str = setting(
        _OPENING + "We cannot lend on those terms, but we can offer you the loan below. "
        "Please contact us if you would like to take it.",
        "Text of a counter-offer",
        "",
        "The terms offered and the reasons follow it.",
    )

    def faults(self) -> list[str]:
        """What keeps a notice from going out."""
        found = []
        for key, part in settings_of(NoticeTemplate).items():
            words = getattr(self, key)
            if is_blank(words):
                found.append(f"{part.title} is blank.")
            elif key in ("decline", "counter_offer"):
                found += [
                    f"{part.title}: {{{name}}} is not a placeholder.{suggestion(name, PLACEHOLDERS)}"
                    for name in _PLACEHOLDER.findall(words)
                    if name not in PLACEHOLDERS
                ]
                if {"{", "}"} & set(_PLACEHOLDER.sub("", words)):
                    found.append(f"{part.title}: a curly bracket has no partner.")
            elif _PLACEHOLDER.search(words):
                found.append(f"{part.title}: placeholders work only in the two texts.")
        return found

    def refuse_if_unfit(self) -> None:
        if faults := self.faults():
            raise CreditDeskError("\n".join(["The notice template is not ready.", *faults]))


def is_blank(words: str) -> bool:
    return not any(map(str.isalnum, printable(words)))


def filled(body: str, values: Mapping[str, str]) -> str:
    """In one pass, so that brackets in a value stay as they are."""
    return _PLACEHOLDER.sub(lambda found: values[found[1]], body)
