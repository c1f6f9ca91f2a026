"""One answer of a points table, however a lender types it: a range of numbers, a code or some categories."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from creditdesk.engine.fields.description import PERCENT
from creditdesk.engine.fields.units import DAYS_IN
from creditdesk.files.tables.numerals import read_numeral
from creditdesk.files.tables.options import Ambiguity, DecimalMark
from creditdesk.language import tr

_BLANK = re.compile(r"\(?(?:blank|missing|empty|no answer|not (?:given|stated|provided))\)?", re.IGNORECASE)
_NO_NUMBER = re.compile(
    r"unknown|not known|n/?a|no (?:score|file|hit|record|history)|unscored", re.IGNORECASE
)
_OTHERWISE = re.compile(r"(?:any(?:thing)?|everything|all) (?:else|others?)|else|otherwise", re.IGNORECASE)
_ANY_NUMBER = re.compile(r"any (?:other )?number")
_SIGNS = {"≤": "<=", "≥": ">=", "=<": "<=", "=>": ">=", "–": "-", "—": "-", "−": "-"}
_UNDER, _OVER = (
    r"(?:under|below|less than|fewer than|<(?!=))",
    r"(?:over|above|more than|greater than|>(?!=))",
)
_AT_MOST, _AT_LEAST = (
    r"(?:up to(?: and including)?|at most|no more than|<=)",
    r"(?:from|at least|no less than|between|>=)",
)
_LOW = rf"(?:(?P<over>{_OVER})|{_AT_LEAST})"
_HIGH = rf"(?:(?P<under>(?:up to )?{_UNDER})|{_AT_MOST})"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_HIGH} ?(?P<high>.+)",
        r"(?P<high>.+?) (?:or|and|&) (?:less|fewer|under|below|lower|younger)(?P<unit> \w+)?",
        r"(?P<low>.+?)(?: ?\+| plus| (?:or|and|&) (?:more|over|above|higher|older|up))(?P<unit> ?\w+)?",
        rf"{_LOW} ?(?P<low>.+)",
        rf"{_LOW}? ?(?P<low>.+?) ?(?:(?:to|and|but|-|,) ?)?{_HIGH} ?(?P<high>.+)",
        rf"{_LOW}? ?(?P<low>.+?) ?(?:to|and|through|-|\.\.) ?(?P<high>.+)",
        r"(?:\[|(?P<over>\()) ?(?P<low>.+?)(?:; ?|, |,(?=[^,]*$)(?!.*;))(?P<high>.+?) ?(?:\]|(?P<under>\)))",
        r"(?:exactly |= ?)?(?P<low>(?P<high>.+))",
    )
]
_DIGITS = re.compile(r"\d[\d.,]*\d")
_LISTED = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*(?=[,;]|$)|([^,;]+))[,;]?')


@dataclass(frozen=True)
class AnswerRange:
    low: float = -math.inf
    high: float = math.inf
    holds_low: bool = True
    holds_high: bool = False
    unit: str = ""
    step: float = 1
    """The last place that it was typed to: 1 for "18 to 25", and 0.01 for "0 to 9.99"."""

    @property
    def start(self) -> float:
        """The least value in it."""
        return self.low if self.holds_low else math.nextafter(self.low, math.inf)

    @property
    def end(self) -> float:
        """The least value above it."""
        return math.nextafter(self.high, math.inf) if self.holds_high else self.high

    def leads_to(self, above: "AnswerRange") -> bool:
        """With no gap. "18 to 25" leads to "26 to 35", and holds all that is under 26."""
        counts_on = math.isclose(above.low - self.high, min(self.step, above.step), rel_tol=1e-6)
        return self.end == above.start or (self.holds_high and above.holds_low and counts_on)


def is_blank(text: str, among_numbers: bool = False) -> bool:
    return bool(_BLANK.fullmatch(text) or (among_numbers and _NO_NUMBER.fullmatch(text)))


def is_otherwise(text: str) -> bool:
    return bool(_OTHERWISE.fullmatch(text))


def code_in(text: str, decimal: DecimalMark) -> float | None:
    found = re.fullmatch(r"(?:special )?code:? ?(.+)", text, re.IGNORECASE)
    return number_in(found[1], decimal)[0] if found else None


def number_in(text: str, decimal: DecimalMark) -> tuple[float | None, str]:
    """With its unit, from `UNITS`."""
    numeral = read_numeral(text)
    if numeral is None or math.isnan(value := numeral.with_point if decimal == "." else numeral.with_comma):
        return None, ""
    unit = {"": "", "%": PERCENT}.get(numeral.unit, numeral.unit if numeral.unit in DAYS_IN else "money")
    return value, f"{unit or 'money'} a {numeral.per}" if numeral.per else unit


def band_in(text: str, decimal: DecimalMark) -> AnswerRange | None:
    """A lone number is a band of one value."""
    text = " ".join(text.lower().split())
    for sign, plain in _SIGNS.items():
        text = text.replace(sign, plain)
    if _ANY_NUMBER.fullmatch(text):
        return AnswerRange()
    for form in _FORMS:
        if (found := form.fullmatch(text)) and (band := _band(found.groupdict(""), decimal)):
            return band
    return None


def _band(parts: dict[str, str], decimal: DecimalMark) -> AnswerRange | None:
    texts = {
        end: parts[end] + parts.get("unit", "")
        for end in ("low", "high")
        if parts.get(end) and parts[end].strip("+- ") not in ("inf", "∞")
    }
    if any("%" in text for text in texts.values()):  # as in "10-20%"
        texts = {end: text if "%" in text else f"{text}%" for end, text in texts.items()}
    low, high = (re.fullmatch(r"\D?([\d.]+) ?(k?)", texts.get(end, "")) for end in ("low", "high"))
    if low and high and high[2] and not low[2] and len(low[1].split(".")[0]) <= len(high[1].split(".")[0]):
        texts["low"] += "k"  # as in "1-2k", but not "500-2k"
    read = {end: number_in(text, decimal) for end, text in texts.items()}
    ends = {end: value for end, (value, _) in read.items() if value is not None}
    units = sorted({unit for _, unit in read.values() if unit})
    if not ends or len(ends) < len(texts):
        return None
    places = max(len(re.findall(r"\d", text.partition(decimal)[2])) for text in texts.values())
    return AnswerRange(
        ends.get("low", -math.inf),
        ends.get("high", math.inf),
        holds_low=not parts.get("over") or "low" not in ends,
        holds_high="high" in ends and not parts.get("under"),
        unit=" and ".join(units),
        step=float(Decimal(1).scaleb(-places - 2 * (PERCENT in units))),
    )


def categories_in(text: str) -> list[str]:
    """Parted by commas or semicolons, outside quotes."""
    names = (within.replace('""', '"') or bare for within, bare in _LISTED.findall(text))
    return [name.strip() for name in names if name.strip()]


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def is_plain_category(name: str) -> bool:
    """It needs no quotes to be read as this one category."""
    if re.search(r'[,;"]|^(?:#|Err:)', name) or is_blank(name) or is_otherwise(name):
        return False
    return band_in(name, ".") is None and code_in(name, ".") is None


def decimal_mark(texts: Iterable[str]) -> DecimalMark:
    """The one that these texts show. Nobody types 1.500 for one and a half, so round thousands show it too."""
    shown: dict[DecimalMark, str] = {}
    hinted: dict[DecimalMark, str] = {}
    doubtful = None
    for digits in (digits for text in texts for digits in _DIGITS.findall(text)):
        if (numeral := read_numeral(digits)) is None or numeral.with_point == numeral.with_comma:
            continue
        if math.isnan(numeral.with_point) or math.isnan(numeral.with_comma):
            shown["," if math.isnan(numeral.with_point) else "."] = digits
        elif digits.endswith("00"):
            hinted["." if "," in digits else ","] = digits
        else:
            doubtful = digits
    marks = shown | hinted
    if len(marks) == 1 or not (marks or doubtful):
        return next(iter(marks), ".")
    raise Ambiguity(
        tr(
            "The table has {numbers}, which can be read in two ways. Which is the decimal mark?",
            numbers=", ".join(f"'{digits}'" for digits in marks.values() or [doubtful]),
        ),
        "decimal",
        {".": tr("A point: 1,234.5"), ",": tr("A comma: 1.234,5")},
    )
