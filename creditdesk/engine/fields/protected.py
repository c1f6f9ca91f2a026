"""Recognising columns that lending rules protect (Regulation B, 1002.2 and 1002.6(b))."""

import re
from collections.abc import Collection

from creditdesk.engine.text import words


def _any_of(pattern: str) -> re.Pattern[str]:
    """Whole words, which may be run together with a prefix or a number, as in PCTBLACK or SEX1."""
    return re.compile(rf"\b(?:pct|perc|percent|share|prop|is|app|cust)?(?:{pattern})(?:code|cd|flag|\d+)?\b")


_BY_NAME = {
    "sex": _any_of("sex|gender|male|female|woman|women|pregnant|geschlecht|sexe|sexo|g[eé]nero"),
    "marital status": _any_of(
        "marital|marr(?:iage|ied)|divorced?|widow(?:ed)?|spouse|(?:marital|family|personal|civil) ?status"
        "|familienstand|estado civil"
    ),
    "race or colour": _any_of(
        "race|racial|ethnic(?:ity)?|colou?r|black(?! list)|white(?! collar)|hispanic|span|latino|asian|minority"
        "|caste|tribe|indigenous"
    ),
    "religion": _any_of("religion|religious|faith|creed"),
    "national origin": _any_of(
        "nationality|national ?origin|citizen(?:ship)?|foreign(?:er|worker)?|immigrant|birthplace"
        "|(?:country|place) of (?:birth|origin)|(?:birth|native|origin) (?:country|place)"
    ),
    "public-assistance income": _any_of("public ?assistance|welfare|food stamps?|social assistance"),
}
_BY_VALUE = {
    "sex": {"male", "female", "man", "woman", "mr", "mrs", "ms", "miss"},
    "marital status": {"married", "unmarried", "divorced", "widowed", "widow", "single", "separated"},
    "race or colour": {"white", "black", "asian", "hispanic", "latino", "caucasian", "african"},
    "religion": {"christian", "muslim", "jewish", "hindu", "buddhist", "catholic", "protestant", "sikh"},
}
_AGE_WORDS = {
    "age",
    "applicant",
    "borrower",
    "customer",
    "client",
    "person",
    "years",
    "yrs",
    "in",
    "of",
    "at",
}


def protected_ground(name: str, categories: Collection[str]) -> str | None:
    """What a column seems to reveal, judged by its name and then by its values."""
    spaced = " ".join(words(name))
    for ground, pattern in _BY_NAME.items():
        if pattern.search(spaced):
            return ground
    if {"m", "f"} <= {category.casefold() for category in categories} and len(categories) <= 4:
        return "sex"
    said = {word for category in categories for word in words(category)}
    return next((ground for ground, telling in _BY_VALUE.items() if len(said & telling) >= 2), None)


def is_applicant_age(name: str, median: float) -> bool:
    """Not the age of an account or a car, nor an area's median age."""
    named = set(words(name)) - {"application"}
    return "age" in named and named <= _AGE_WORDS and 18 <= median <= 90
