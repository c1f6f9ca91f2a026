"""Matching categories as `match_key` does, in programs that know little of Unicode."""

import re
import unicodedata
from collections.abc import Iterable
from functools import reduce

from creditdesk.engine.portable.expressions import Expression, Intermediate, call
from creditdesk.engine.text import match_key

_SPACES = "\t\n\r\xa0"
_A_STEP = 8  # SQLite's parser takes little nesting
_WHOLE = re.compile(r"[+-]?\d+")


class Spelling:
    """Makes the case and spacing of these categories uniform, letter by letter."""

    def __init__(self, categories: Iterable[str]) -> None:
        letters = {letter for name in categories for letter in name + match_key(name)}
        forms = {form for each in letters for form in (each, each.upper(), each.lower(), each.title())}
        single = {form for form in forms if len(form) == 1 and not (form.isascii() and form.isprintable())}
        apart = {unicodedata.normalize("NFD", form) for form in single} - single
        folded = {form: _folded(form) for form in (*sorted(single | {*_SPACES}), *sorted(apart))}
        self._changes = [(form, to) for form, to in folded.items() if to != form]

    def of(self, text: Expression, title: str) -> Intermediate:
        for first in range(0, len(self._changes), _A_STEP):
            text = Intermediate(f"Letters of {title}", text, is_text=True) if first else text
            for form, to in self._changes[first : first + _A_STEP]:
                text = call("replace", text, form, to)
        return Intermediate(f"{title}, as it is matched", call("lower", call("trim", text)), is_text=True)

    def keys(self, category: str) -> list[str]:
        """What `of` may make of a text that means this category."""
        keys = []
        for name in (match_key(category), category):
            text = reduce(lambda text, change: text.replace(*change), self._changes, name)
            keys.append(" ".join(text.split()).lower())
        if _WHOLE.fullmatch(keys[0]):
            keys += [keys[0] + zeros for zeros in (".0", ".00", ",0", ",00")]
        return list(dict.fromkeys(keys))


def _folded(form: str) -> str:
    if form.isspace():
        return " "
    if form < " ":  # XML cannot hold a control character, but can hold its picture
        return chr(0x2400 + ord(form))
    return unicodedata.normalize("NFKC", form).casefold()
