"""When two pieces of a user's text mean the same, and how names read in a sentence."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from creditdesk.language import tr

_WHOLE_NUMBER = re.compile(r"([+-]?\d+)[.,]0{1,2}")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def match_key(text: str) -> str:
    """Equal for headers, categories or outcomes that differ only in case, spacing or a trailing ".0"."""
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    whole = _WHOLE_NUMBER.fullmatch(key)
    return whole[1] if whole else key


def words(name: str) -> list[str]:
    """The lower-case words of a column name, however they are joined."""
    return re.findall(r"[^\W_]+", _CAMEL_HUMP.sub(" ", name).casefold())


@lru_cache(maxsize=1024)
def readable(name: str) -> str:
    """A label for a column: "months_loan_duration" reads "Months loan duration"."""
    spaced = " ".join(_CAMEL_HUMP.sub(" ", name).replace("_", " ").split())
    if spaced.isupper() and " " not in spaced:
        return spaced  # probably an abbreviation
    if spaced.isupper() or " " not in name:
        spaced = spaced.lower()
    return spaced[:1].upper() + spaced[1:] or name


def listed(names: Sequence[str]) -> str:
    """As in "a, b and c"."""
    *most, last = names
    return tr("{most} and {last}", most=", ".join(most), last=last) if most else last


def first_few(names: Sequence[str], most: int = 5) -> str:
    """In quotes, with a count of the rest."""
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return (
        tr("{names} and {count} more", names=shown, count=len(names) - most) if len(names) > most else shown
    )
