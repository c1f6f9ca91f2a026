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
    "race or colour": _any_of("race|racial|ethnic(?:ity)?|hispanic|latino|asian|caste|tribe|indigenous"),
    "religion": _any_of("religion|religious|creed"),
    "national origin": _any_of(
        "nationality|national ?origin|citizen(?:ship)?|foreign(?:er|worker)|immigrant|birthplace"
        "|(?:country|place) of (?:birth|origin)|(?:birth|native|origin) (?:country|place)"
    ),
    "public-assistance income": _any_of("public ?assistance|welfare|food stamps?|social assistance"),
}
# These words are protected only when said of people: not in "Vehicle colour" or "Foreign currency loan".
_OF_PEOPLE = {
    "race or colour": _any_of("colou?r|black|white|span|minority"),
    "religion": _any_of("faith"),
    "national origin": _any_of("foreign"),
}
_PEOPLE = _any_of(
    r"|\d+|applicant|borrower|customer|client|person|skin|worker|national|born|residents?|population|pop|area|tract"
    "|percentage|proportion|non|of|or|in|group|status|african|american"
)
_PAINTS = {"red", "blue", "green", "silver", "grey", "gray", "gold"}
_NOT_OF_PEOPLE = _PAINTS | {"collar", "list"}
_NO_SEX_GIVEN = {"u", "x", "o", "n", "na", "n/a", "xna", "other", "unknown", "?", "-"}
_BY_VALUE = {
    "sex": {"male", "female", "man", "woman", "mr", "mrs", "ms", "miss"},
    "marital status": {"married", "unmarried", "divorced", "widowed", "widow", "single", "separated"},
    "race or colour": {"white", "black", "asian", "hispanic", "latino", "caucasian", "african"},
    "religion": {"christian", "muslim", "jewish", "hindu", "buddhist", "catholic", "protestant", "sikh"},
}
# One category with such a word is enough to ask the user.
_HINTS = {
    "sex": _any_of(
        "maternity|paternity|pregnan(?:t|cy)|housewife|female|mrs|mme|madame|frau|se[nñ]ora|femme|mujer"
        "|weiblich|femenino|feminino"
    ),
    "marital status": _any_of(
        "husband|wife|(?:un)?married|divorced|widow(?:e[dr])?|cohabit\\w+|verheiratet|casad[oa]|c[eé]libataire"
    ),
    "race or colour": _any_of("caucasian|hispanic|latino|african american"),
    "religion": _any_of(
        "christian(?:ity)?|muslim|islam|jewish|judaism|hindu(?:ism)?|buddhis[tm]|catholic|protestant"
        "|sikh|atheist|anglican|worship|mosque|synagogue"
    ),
    "national origin": _any_of(
        "(?:non ?)?citizen|foreigner|foreign national|immigrant|refugee|expat(?:riate)?"
        "|mother tongue|(?:native|first|home) language|(?:visa|immigration) (?:status|type)"
    ),
    "public-assistance income": _any_of("public assistance|welfare|food stamps|social assistance"),
}
_BIRTH = _any_of("birth(?:day|date|year)?|born|dob|yob|geburts(?:datum|jahr)|nacimiento|naissance")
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
    said = {word for category in categories for word in words(category)}
    is_paint = len(said & _PAINTS) >= 2
    for ground, pattern in _OF_PEOPLE.items():
        others = pattern.sub("", spaced).split()
        if pattern.search(spaced) and all(map(_PEOPLE.fullmatch, others)) and not is_paint:
            return ground
    if {category.casefold() for category in categories} - _NO_SEX_GIVEN == {"m", "f"}:
        return "sex"
    said -= {"black", "white"} if said & _NOT_OF_PEOPLE or re.search("colou?r", spaced) else set()
    return next((ground for ground, telling in _BY_VALUE.items() if len(said & telling) >= 2), None)


def suspected_ground(name: str, categories: Collection[str]) -> str | None:
    """Also on evidence that is enough for a proposal, but not to refuse a policy that is in use."""
    if ground := protected_ground(name, categories):
        return ground
    spaced = " ".join(words(name))
    if _BIRTH.search(spaced):
        return "age"
    said = " | ".join([spaced, *(" ".join(words(category)) for category in categories)])
    return next((ground for ground, pattern in _HINTS.items() if pattern.search(said)), None)


def is_applicant_age(name: str, median: float) -> bool:
    """Not the age of an account or a car, nor an area's median age."""
    named = set(words(name)) - {"application"}
    return "age" in named and named <= _AGE_WORDS and 18 <= median <= 90
