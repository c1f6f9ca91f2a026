"""The lender's constraints on weights, as text that is parsed and never evaluated.

income <= 0; home=Rent >= home=Own; "term=1 - 2 years" + 2 * arrears >= 0
"""

import re

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.scoring.encoding import Encoding
from creditdesk.engine.text import match_key
from creditdesk.language import tr

Terms = list[tuple[float, str]]
"""Multiples of named weights, whose sum may not be negative."""

_QUOTED = re.compile(r'["“]([^"“”]*)["”]')
_COMPARISON = re.compile(r"(>=|<=|==|≥|≤|\s=\s)")
_SIGN = re.compile(r"(?:^|\s)([+-])\s|^(-)")
_TERM = re.compile(r"(?:(\d{1,15}(?:\.\d+)?)\s*\*)?([^*]+)")
_PLACEHOLDER = re.compile("\0(\\d+)\0")
_EXAMPLE = tr("Write it like: income <= 0; home=Rent >= home=Own. Put a name with signs in double quotes.")


def parsed(text: str) -> list[Terms]:
    """Raises ValueError, as a validator must."""
    names: list[str] = []

    def set_aside(quoted: re.Match[str]) -> str:
        names.append(quoted[1])
        return f"\0{len(names) - 1}\0"

    def restored(part: str) -> str:
        return _PLACEHOLDER.sub(lambda place: names[int(place[1])], part).strip()

    found = []
    for line in filter(str.strip, re.split(r"[;\n]", _QUOTED.sub(set_aside, text.replace("\0", "")))):
        try:
            found += [[(times, restored(name)) for times, name in terms] for terms in _inequalities(line)]
        except ValueError as fault:
            raise ValueError(f"'{restored(line)}' {fault}. {_EXAMPLE}") from None
    return found


def _inequalities(line: str) -> list[Terms]:
    parts = _COMPARISON.split(line)
    if len(parts) != 3:
        raise ValueError(tr("needs exactly one of >=, <= and =="))
    left, comparison, right = parts
    excess = _side(left) + _negated(_side(right))
    if not excess:
        raise ValueError(tr("names no weight"))
    if comparison in (">=", "≥"):
        return [excess]
    if comparison in ("<=", "≤"):
        return [_negated(excess)]
    return [excess, _negated(excess)]


def _negated(terms: Terms) -> Terms:
    return [(-times, name) for times, name in terms]


def _side(text: str) -> Terms:
    text = text.strip()
    pieces = _SIGN.split(text if _SIGN.match(text) else f"+ {text}")[1:]
    terms = []
    for spaced, leading, piece in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if not (term := _TERM.fullmatch(piece.strip())):
            raise ValueError(tr("has a part that is not a name, or a number times a name"))
        if not re.fullmatch(r"[\d.]+", name := term[2].strip()):
            terms.append((float(term[1] or 1) * (-1 if "-" in (spaced, leading) else 1), name))
        elif name.strip("0."):
            raise ValueError(tr("compares with a number other than 0, but weights have no fixed scale"))
    return terms


def constraint_rows(text: str | None, encoding: Encoding) -> Floats:
    """Rows whose product with the weights of the standardised features may not be negative."""
    places: dict[str, int | None] = {name: place for place, name in enumerate(encoding.features)}
    for coding in encoding.codings:
        places |= {f"{coding.name}={level}": None for level in coding.levels[:1]}  # its weight is zero
        places |= {f"{coding.name}={level}": places[f"{coding.name}=(rare)"] for level in coding.rare}
    by_key = {match_key(name): place for name, place in places.items()}
    constraints = parsed(text or "")
    rows = np.zeros((len(constraints), len(encoding.features)))
    for row, terms in zip(rows, constraints, strict=True):
        for times, name in terms:
            if match_key(name) not in by_key:
                raise CreditDeskError(
                    tr(
                        "The constraints name '{name}', which has no weight.{suggestion} Name a column of "
                        "numbers, or a category as column=answer.",
                        name=name,
                        suggestion=suggestion(name, places),
                    )
                )
            if (place := places.get(name, by_key[match_key(name)])) is not None:
                row[place] += times / encoding.spread[place]
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    return np.asarray(rows / np.where(sizes > 0, sizes, 1))
