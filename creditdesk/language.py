"""Text in the user's language, from a gettext catalogue. English is the source and the fallback.

Mark only what people read. Whatever is stored as a key, compared, or read back from a file stays unmarked.
"""

import gettext
from functools import cache
from pathlib import Path
from string import Formatter

catalogue = gettext.translation("creditdesk", Path(__file__).with_name("locale"), fallback=True)


def tr(text: str, /, **values: object) -> str:
    """`text` is a literal, so that it can be extracted. Its `{fields}` are filled from `values`."""
    chosen = _sound(catalogue.gettext(text), text)
    return chosen.format(**values) if values else chosen


def trn(one: str, many: str, count: int, /, **values: object) -> str:
    """The form that suits `count`, which is also the field `{count}`."""
    english = one if count == 1 else many
    return _sound(catalogue.ngettext(one, many, count), english).format(count=count, **values)


def _sound(translated: str, english: str) -> str:
    """A translation that drops a figure, or formats it otherwise, could mislead."""
    return translated if translated == english or _fields(translated) == _fields(english) else english


@cache
def _fields(text: str) -> frozenset[tuple[str | None, ...]] | None:
    try:
        return frozenset(part[1:] for part in Formatter().parse(text) if part[1] is not None)
    except ValueError:
        return None
