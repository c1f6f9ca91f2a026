"""People's names, however they were spelt."""

import re
import unicodedata

# Letters that Unicode does not split into a plain one and a mark, and the apostrophes that typists leave out.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
    | dict.fromkeys("'`\u2018\u2019\u02bc", "")
)


def plain(text: str) -> str:
    """Without case, accents or apostrophes."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return text.casefold().translate(_PLAIN)


def name_words(name: str) -> frozenset[str]:
    return frozenset(re.split(r"[\s,.;/()-]+", plain(name))) - {""}


def may_be_one_person(name: str, other: str) -> bool:
    """For two records under one reference: only names with no word in common tell them apart."""
    words, others = name_words(name), name_words(other)
    return not words or not others or not words.isdisjoint(others)
