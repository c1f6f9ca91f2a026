"""Numbers and dates as the user's locale writes them, and typed numbers read back.

Digits of any script are read, but 0 to 9 are written, as in the sentences, charts and files around them.
"""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from PySide6.QtCore import QDate, QDateTime, QLocale

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import parse_number
from creditdesk.language import tr

NO_FIGURE = "–"
# Not what is quoted from a file, nor a part of a reference, a path or a file's name.
_ISO_DATE = re.compile(r"(?<![\w'“/\\-])([12]\d{3})-(\d\d)(?:-(\d\d))?(?![\w'”/\\-]|[\w .-]*\.[A-Za-z]{3})")


def number(value: float | Decimal | None, places: int = 0) -> str:
    if value is None or math.isnan(value):
        return NO_FIGURE
    return _written(round(float(value), places) + 0.0, places).replace("-", "−")


def _written(value: float, places: int) -> str:
    locale = QLocale()
    text = locale.toString(value, "f", places)
    if text.isascii():
        return text
    marks = {locale.groupSeparator(): _group_mark(), locale.decimalPoint(): decimal_mark()}
    return "".join(marks.get(sign, sign) for sign in in_plain_digits(text))


def _left_to_right(text: str) -> str:
    """A sign in Arabic or Hebrew letters would otherwise turn its whole label around."""
    is_mixed = not text.isascii() and any(unicodedata.bidirectional(sign) in ("R", "AL") for sign in text)
    return f"\u200e{text}\u200e" if is_mixed else text


def score(points: float | None) -> str:
    return NO_FIGURE if points is None else f"{points:.0f}"


def signed(value: float, places: int = 0) -> str:
    return ("+" if round(value, places) > 0 else "") + number(value, places)


def money(value: float | Decimal | None, currency: str | None, places: int = 2) -> str:
    if value is None or math.isnan(value):
        return NO_FIGURE
    sign = currency_sign(currency)
    text = _money_layout(QLocale()).replace("#", _written(abs(float(value)), places)).replace("¤", sign)
    if sign[-1:].isalpha() and text.startswith(sign) and text[len(sign)].isdigit():
        text = f"{sign}\u00a0{text[len(sign) :]}"
    return _left_to_right(f"−{text}" if round(float(value), places) < 0 else text)


@lru_cache(maxsize=4)
def _money_layout(locale: QLocale) -> str:
    """Such as "# ¤", from Qt's own tables: the system's locale would choose the decimal places itself."""
    tabled = QLocale(locale.language(), locale.script(), locale.territory())
    return in_plain_digits(tabled.toCurrencyString(1.0, "¤", 0)).replace("1", "#")


def currency_sign(currency: str | None) -> str:
    return currency or QLocale().currencySymbol() or "$"


def percent(share: float | None, places: int = 1) -> str:
    if share is None or math.isnan(share):
        return NO_FIGURE
    least = 10.0**-places
    if 0 < share * 100 < least / 2:
        return f"<{number(least, places)}%"  # a small risk is not no risk
    return f"{number(share * 100, places).replace(_group_mark(), '')}%"


def span(low: str, high: str) -> str:
    return tr("{low} to {high}", low=low, high=high)


def dates(given: date | str, *, months: bool = True) -> str:
    """A day, or text with each ISO day and month in it, as the locale writes them.

    Below the window dates are ISO, for programs to read. Leave `months` alone where 2025-12 may be a reference.
    """

    def local(found: re.Match[str]) -> str:
        with suppress(ValueError):
            day = date(int(found[1]), int(found[2]), int(found[3] or 1))
            if found[3]:
                return QDate(day.year, day.month, day.day).toString(day_pattern())
            if months:
                name = in_plain_digits(
                    QLocale().standaloneMonthName(day.month, QLocale.FormatType.ShortFormat)
                )
                return _left_to_right(
                    f"{day.year} {name}" if day_pattern()[0] == "y" else f"{name} {day.year}"
                )
        return found[0]

    return _ISO_DATE.sub(local, str(given))


def moment(when: datetime) -> str:
    local = QDateTime.fromSecsSinceEpoch(int(when.timestamp()))
    time = in_plain_digits(QLocale().toString(local.time(), QLocale.FormatType.ShortFormat))
    return _left_to_right(f"{dates(local.toString('yyyy-MM-dd'))} {time}")


def day_pattern() -> str:
    """The locale's order and separator, with every digit."""
    short = re.sub("'.*?'", "", QLocale().dateFormat(QLocale.FormatType.ShortFormat))
    widths, separator = {"d": "dd", "M": "MM", "y": "yyyy"}, re.search("[-./]", short)
    order = dict.fromkeys((*re.findall("[dMy]", short), *widths))
    if next(iter(order)) == "y":  # year, day, month would be mistaken for an ISO date
        order = dict.fromkeys("yMd")
    return (separator[0] if separator else "/").join(widths[part] for part in order)


def typed_day(text: str) -> date:
    """In the locale's order, or ISO. Raises ValueError with the cause."""
    with suppress(ValueError):
        return date.fromisoformat(text)
    order = dict.fromkeys(re.findall("[dMy]", day_pattern()))
    with suppress(ValueError, OverflowError):
        parts = dict(zip(order, re.findall(r"\w+", text), strict=True))
        if len(parts["y"]) == 4:  # two digits could be either century
            return date(int(parts["y"]), int(parts["M"]), int(parts["d"]))
    raise ValueError(tr("type a date such as {example}", example=dates("1980-12-31")))


def exact(value: Value, *, as_percent: bool = False, grouped: bool = True) -> str:
    """Every digit, so that reading the text back gives the same number."""
    if value is None or isinstance(value, str):
        return value or ""
    digits = Decimal(repr(float(value))).scaleb(2 if as_percent else 0).normalize()
    marks = {ord(","): _group_mark() if grouped and not as_percent else "", ord("."): decimal_mark()}
    return f"{digits:,f}".translate(marks)


def shown(value: Value) -> str:
    """A detail of an application."""
    return (
        tr("not given")
        if value is None
        else exact(value if isinstance(value, str) else float(f"{value:.10g}"))
    )


def typed(text: str, *, as_percent: bool = False, unit: str | None = None) -> float | None:
    """None for a blank. Raises ValueError with the cause."""
    text = _plain(text)
    value = parse_number(text, decimal_mark(), unit)
    if math.isnan(value):
        return None
    return float(Decimal(repr(value)).scaleb(-2)) if as_percent and "%" not in text else value


def _plain(text: str) -> str:
    """A number in any script, with the digits 0 to 9 and the marks that go with them."""
    locale, text = QLocale(), in_plain_digits(text)
    separator = locale.groupSeparator()

    def ungrouped(found: re.Match[str]) -> str:
        digits = found[0].replace(separator, "")
        as_written = in_plain_digits(locale.toString(float(digits), "f", 0))
        return digits if as_written == found[0] else found[0]

    if separator and "%" not in text:  # 12,500% is more likely a slip than so many percent
        text = re.sub(rf"(?<![\d.,٫])\d+(?:{re.escape(separator)}\d+)+", ungrouped, text)
    if separator.strip(".,"):
        text = text.replace(separator, " ")
    return text.replace(locale.decimalPoint(), decimal_mark())


def in_plain_digits(text: str) -> str:
    """Without the unseen marks that set the direction of writing, too."""
    seen = (sign for sign in text.replace("٪", "%") if unicodedata.category(sign) != "Cf")
    return "".join(str(unicodedata.decimal(sign, sign)) for sign in seen)


def typed_in_cell(text: str, *, as_percent: bool = False) -> float:
    """For a table's editor, which has no room to explain a fault beside itself. A blank is zero."""
    try:
        return typed(text, as_percent=as_percent) or 0
    except ValueError as fault:
        raise CreditDeskError(f"{fault}.") from fault


def editors_locale() -> QLocale:
    """For Qt's own spin boxes, which take no plain decimal point beside another script's digits."""
    return QLocale() if QLocale().zeroDigit() == "0" else QLocale("en_US")


def _group_mark() -> str:
    locale = QLocale()
    return locale.groupSeparator() if locale.zeroDigit() == "0" or decimal_mark() == "," else ","


def decimal_mark() -> Literal[".", ","]:
    return "," if QLocale().decimalPoint() == "," else "."
