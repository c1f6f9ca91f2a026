"""How one number may be written."""

import math
import re
from typing import NamedTuple

from creditdesk.engine.fields.units import DAYS_IN, EVERY, PERIODS
from creditdesk.files.tables.cells import quoted
from creditdesk.files.tables.options import DecimalMark
from creditdesk.language import tr

MISSING_MARKS = frozenset({"", "na", "n/a", "n.a.", "nan", "<na>", "null", "-", "--", "–", "—", "?", "."})

_POWERS = {"k": 3, "thousand": 3, "mn": 6, "million": 6}
_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "inr": "₹", "jpy": "¥", "pln": "zł"}
CURRENCY = (
    r"(?:us|[acrs]|nz|hk|nt)?\$|[€£¥₹₽₩₺₦₱₪₫฿]|zł|kč|kr\.?|rs\.?|ksh|dm|usd|eur|gbp|chf|cad|aud|nzd|jpy|cny"
    r"|inr|zar|ngn|kes|ghs|ugx|tzs|brl|mxn|sek|nok|dkk|pln|czk|huf|ron|rub|try|sgd|hkd|twd|php|idr|myr|aed"
)
_NUMERAL = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<prefix>{CURRENCY})? ?(?P<inner_sign>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:e(?P<exponent>[+-]?[0-9]{1,4}))?"
    rf"(?P<last_sign>-?) ?(?P<power>{'|'.join(_POWERS)})? ?(?P<suffix>%|{CURRENCY}|{'|'.join(PERIODS)})?"
    rf" ?(?P<per>{'|'.join(EVERY.values())})?"
)
_BRACKETED = re.compile(r"([^0-9(]*)\( ?([^()]+?) ?\)([^0-9]*)")
_NO_CENTS = re.compile(r"(?<=[0-9][.,])-(?![0-9])")
_PERCENT_IN_WORDS = re.compile(r"(?:pct|per ?cent)\b")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}([,' ])\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}"),  # the last is 1,23,456
    ",": re.compile(r"[1-9]\d{0,2}([.' ])\d{3}(\1\d{3})*"),
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LOOKALIKES = {ord("−"): ord("-"), ord("–"): ord("-"), ord("’"): ord("'")} | _FULL_WIDTH


class Numeral(NamedTuple):
    """A text's value under each decimal mark; NaN where that mark cannot explain it."""

    with_point: float
    with_comma: float
    unit: str
    per: str
    """As in "2% a month"."""
    is_scaled: bool
    """As "45k" is, whose value is 45,000."""


def read_numeral(text: str) -> Numeral | None:
    text = _NO_CENTS.sub("00", " ".join(text.translate(_LOOKALIKES).lower().split()))
    text = _PERCENT_IN_WORDS.sub("%", text)
    if bracketed := _BRACKETED.fullmatch(text):
        text = "-" + "".join(bracketed.groups())
    found = _NUMERAL.fullmatch(text)
    if not found:
        return None
    sign = found["sign"] + found["inner_sign"] + found["last_sign"]
    if len(sign) > 1 or (found["prefix"] and found["suffix"]):
        return None
    unit = found["prefix"] or found["suffix"] or ""
    exponent = int(found["exponent"] or 0) - (2 if unit == "%" else 0) + _POWERS.get(found["power"], 0)
    may_group = unit != "%" and not found["exponent"]
    point, comma = (_value(sign, found["digits"], exponent, mark, may_group) for mark in ".,")
    if math.isnan(point) and math.isnan(comma):
        return None
    per = next(per for per, said in EVERY.items() if re.fullmatch(said, found["per"])) if found["per"] else ""
    return Numeral(
        point, comma, PERIODS.get(unit) or _SAME_CURRENCY.get(unit, unit), per, bool(found["power"])
    )


def _value(sign: str, digits: str, exponent: int, mark: str, may_group: bool) -> float:
    whole, _, fraction = digits.partition(mark)
    if may_group and _GROUPED[mark].fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        return math.nan
    value = float(f"{sign}{whole}.{fraction}e{exponent}")
    return value if math.isfinite(value) else math.nan


def wrong_mark(text: str, decimal: DecimalMark) -> str:
    if decimal == ".":
        return tr("{text} is not a number with a decimal point", text=quoted(text))
    return tr("{text} is not a number with a decimal comma", text=quoted(text))


def parse_number(text: str, decimal: DecimalMark, unit: str | None = None) -> float:
    """One typed value, in `unit` if that is a period. NaN if it is blank; a ValueError gives any other cause."""
    if text.strip().lower() in MISSING_MARKS:
        return math.nan
    numeral = read_numeral(text)
    if numeral is None or numeral.is_scaled:  # the field may be in thousands already
        raise ValueError(tr("{text} is not a number", text=quoted(text)))
    converts = unit in DAYS_IN and numeral.unit in DAYS_IN
    if (
        numeral.unit in PERIODS and numeral.unit != "months" and not converts
    ):  # a term of "3 years" must not become 3
        raise ValueError(tr("{text} is in {unit}; give a plain number", text=quoted(text), unit=numeral.unit))
    if numeral.per:
        raise ValueError(
            tr("{text} is so much a {period}; give a plain number", text=quoted(text), period=numeral.per)
        )
    value = numeral.with_point if decimal == "." else numeral.with_comma
    if math.isnan(value):
        raise ValueError(wrong_mark(text, decimal))
    return round(value * DAYS_IN[numeral.unit] / DAYS_IN[unit], 12) if unit and converts else value
