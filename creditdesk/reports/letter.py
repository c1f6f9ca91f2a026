"""What every letter to a customer has, and the copy that is kept of it."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from pydantic import TypeAdapter, ValidationError

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr
from creditdesk.reports.document import Document, Formats, text
from creditdesk.reports.notice_template import NoticeTemplate


@dataclass(frozen=True)
class Letter:
    """As it was issued."""

    document: Document
    name: str
    address: str

    def as_text(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @classmethod
    def from_text(cls, copy: str) -> Self:
        if not copy:
            raise CreditDeskError(
                tr("There is no copy of this letter: it was sent by other means, or erased.")
            )
        try:
            return TypeAdapter(cls).validate_json(copy)
        except ValidationError as error:
            raise CreditDeskError(tr("The copy of this letter cannot be read. Verify the log.")) from error


def letter_head(template: NoticeTemplate, name: str, address: str, day: str) -> str:
    sender = text(template.lender, "h1") + text(template.address, style="quiet")
    return sender + text(f"\n{name}\n{address}".rstrip()) + text(day)


def placeholder_values(
    logged: Logged, currency: str | None, template: NoticeTemplate, formats: Formats, name: str
) -> dict[str, str]:
    entry, loan = logged.entry, logged.entry.figures
    return {
        "applicant": name,
        "reference": logged.reference or f"no. {logged.number}",
        "product": entry.product,
        "amount": "a loan" if loan.amount is None else formats.money(loan.amount, currency, 2),
        "term": str(loan.term),
        "term_unit": loan.terms.term_unit,
        "decided_on": formats.day(entry.decided_on),
        "lender": template.lender,
    }
