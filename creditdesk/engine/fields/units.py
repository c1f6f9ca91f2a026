"""The unit that a field's numbers are held in, and what a heading says of its own."""

import re
from typing import NamedTuple, Self

from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.text import words

PERIODS = {
    spelling: spellings[0]
    for spellings in (
        ("months", "month", "mths", "mth", "mos", "mo"),
        ("years", "year", "yrs", "yr"),
        ("weeks", "week", "wks", "wk"),
        ("days", "day"),
    )
    for spelling in spellings
}
DAYS_IN = {"years": 365.25, "months": 365.25 / 12, "weeks": 7.0, "days": 1.0}
MULTIPLES = {"money": 1.0, "thousands": 1e3, "millions": 1e6}
TIMES_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "fortnight": 26, "week": 52, "day": 365}
EVERY = {
    "year": r"(?:per |a |/ ?)(?:year|yr|annum)|yearly|annual(?:ly)?|p\.? ?a\.?|apr",
    "quarter": r"(?:per |a |/ ?)quarter|quarterly",
    "month": r"(?:per |a |/ ?)(?:month|mth|mo)|monthly|mthly|p\.? ?m\.?|pcm",
    "fortnight": r"(?:per |a |/ ?)fortnight|fortnightly|bi-? ?weekly",
    "week": r"(?:per |a |/ ?)(?:week|wk)|weekly|p\.? ?w\.?",
    "day": r"(?:per |a |/ ?)day|daily",
}
"""How "so much a year", and the like, are written."""

_COUNTED = r"(?<!\d )(?<!last )(?<!past )(?<!next )(?<!per )(?<!two )(?<!six )(?<!three )(?<!twelve )"
_BASES = {
    "%": r"(?:in )?(?:%|per ?cent(?:age)?|pct)",
    "thousands": r"(?:in )?(?:thousands?|(?<!\d )000s?)|(?<=. )(?<!\d )(?:in )?k(?: ?(?:usd|eur|gbp))?$",
    "millions": r"(?:in )?millions?",
    **{
        # "Late payments, last 12 months" counts payments, and "Year of birth" is no length of time.
        period: rf"{_COUNTED}(?:in )?(?:{'|'.join(s for s, p in PERIODS.items() if p == period and s[-1] == 's')})"
        for period in DAYS_IN
    },
}
_MONEY = re.compile(
    r"\b(?:inc(?:ome)?|salary|wages?|pay|earnings|rent|costs?|expenses?|outgoings|spend(?:ing)?|(?:re)?payments?"
    r"|debts?|turnover|revenue|sales|instal+ments?|amount)\b"
)


class Unit(NamedTuple):
    """Either part is empty where it is not known."""

    base: str = ""
    per: str = ""

    @classmethod
    def named(cls, name: str | None) -> Self:
        base, _, per = (name or "").partition(" a ")
        return cls(base, per if per in TIMES_A_YEAR else "")

    @property
    def name(self) -> str | None:
        return f"{self.base} a {self.per}" if self.base and self.per else self.base or None

    def over(self, other: "Unit") -> "Unit":
        """With the other's parts where it has none."""
        return Unit(self.base or other.base, self.per or other.per)


def unit_of(item: Characteristic, described: FieldDescription) -> str | None:
    """The policy's, else the model's. A policy cannot change the scale that the model learned on."""
    if item.unit not in (None, "money"):
        return item.unit
    if described.unit == PERCENT and item.is_in_units:
        return "%"
    return described.unit or item.unit


def split_heading(heading: str) -> tuple[str, Unit]:
    """What it names, and the unit that it states: "Monthly income ('000)" is income, in thousands a month."""
    rest, found = " ".join(words(heading.replace("%", " percent ").replace("/", " per "))), []
    for patterns in (EVERY, _BASES):
        said = ""
        for part, pattern in patterns.items():
            if not said and (match := re.search(rf"\b(?:{pattern})\b", rest)):
                said, rest = part, rest[: match.start()] + rest[match.end() :]
                rest = " ".join(rest.split())
        found.append(said)
    per, base = found
    return rest, Unit(base or ("money" if per and _MONEY.search(rest) else ""), per)
