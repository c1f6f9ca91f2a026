"""Putting logged reasons in a customer's words. A column's name is not a reason."""

import re
from collections.abc import Iterable, Sequence

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import listed, readable
from creditdesk.language import tr

_ABOUT_BLANKS = re.compile(r"(?P<blank>.+) was not provided|Application incomplete: we need (?P<needed>.+)")


def worded(reasons: Sequence[str], columns: Iterable[str], then: Policy, now: Policy) -> tuple[str, ...]:
    """`then` gave the reasons. Where one only names a column, the words that `now` has for it stand instead."""
    raw = {text: name for name in columns for text in (name, readable(name))}
    lacking: list[str] = []

    def as_reason(text: str) -> str:
        if (name := raw.get(text)) is None or then.own_wording(name):
            return text
        label = now.label(name)
        if not (words := now.own_wording(name)) and label in raw:
            lacking.append(tr("a reason for “{label}”", label=label))
        return words or label

    def as_label(text: str) -> str:
        """A column's wording is about its value, so it would be untrue of a blank."""
        if (name := raw.get(text)) is None or _has_plain_label(name, then):
            return text
        if not _has_plain_label(name, now):
            lacking.append(tr("a label for “{label}”", label=text))
        return now.label(name)

    def in_words(reason: str) -> str:
        if not (found := _ABOUT_BLANKS.fullmatch(reason)):
            return as_reason(reason)
        if found["blank"]:
            return as_label(found["blank"]) + reason[found.end("blank") :]
        return reason[: found.start("needed")] + " and ".join(map(as_label, found["needed"].split(" and ")))

    said = tuple(dict.fromkeys(map(in_words, reasons)))
    if lacking:
        raise CreditDeskError(
            tr(
                "A letter cannot give a column's name as a reason. On the Policy page, under Fields, write {lacking} "
                "in words that a customer knows. Activate the policy, then print this letter again.",
                lacking=listed(lacking),
            )
        )
    return said


def _has_plain_label(name: str, policy: Policy) -> bool:
    """One that somebody wrote, or a name such as "Monthly income" that needed none."""
    is_written = bool(policy.field(name).label or policy.labels.get(name))
    return is_written or (name == readable(name) and not name.isupper())
