"""Printable documents, as the simple HTML that any rich-text engine lays out. All text is escaped here."""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
SYNTHETIC = "SAMPLE: synthetic data, not a real decision"
STYLE_SHEET = """
h1 { color: #1F3A5F; margin-top: 0; margin-bottom: 4px }
h3 { color: #1F3A5F; margin-top: 12px; margin-bottom: 3px }
p { margin-top: 5px; margin-bottom: 5px }
ol { margin-top: 0; margin-bottom: 0 }
th { background-color: #E4EAF2; font-weight: bold }
.strong { font-weight: bold; margin-top: 12px }
.quiet { color: #555555 }
.figures { font-size: 11px }
"""


@dataclass(frozen=True)
class Document:
    title: str
    html: str
    footer: str
    is_synthetic: bool
    one_page: bool = False
    """It is set smaller, if that gets it on one page."""
    style_sheet: str = STYLE_SHEET
    """So that a kept copy keeps its look."""


@dataclass(frozen=True)
class Formats:
    """How the reader's locale writes figures."""

    number: Callable[[float | Decimal | None, int], str]
    money: Callable[[float | Decimal | None, str | None, int], str]
    """With the currency and the decimals."""
    percent: Callable[[float | None, int], str]
    day: Callable[[date], str]
    short_day: Callable[[date], str] = date.isoformat


def printable(words: str) -> str:
    return _UNPRINTABLE.sub("", words)


def text(words: str, tag: str = "p", style: str = "") -> str:
    return f"<{tag} class='{style}'>{_escaped(words)}</{tag}>"


def new_page(heading: str) -> str:
    return f"<h3 style='page-break-before: always'>{_escaped(heading)}</h3>"


def numbered(items: Iterable[str]) -> str:
    return f"<ol>{''.join(text(item, 'li') for item in items)}</ol>"


def facts(pairs: Iterable[tuple[str, str]], percent: int = 42) -> str:
    rows = (
        f"<tr><td width='{percent}%' class='quiet'>{_escaped(name)}</td>{text(value, 'td')}</tr>"
        for name, value in pairs
    )
    return f"<table width='100%' cellspacing='0' cellpadding='1'>{''.join(rows)}</table>"


def figures(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str], shade: str) -> str:
        inner = "".join(f"<{tag} align='right' class='figures'>{_escaped(cell)}</{tag}>" for cell in cells)
        return f"<tr bgcolor='{shade}'>{inner}</tr>"

    body = "".join(line("td", row, "#F4F6F9" if number % 2 else "#FFFFFF") for number, row in enumerate(rows))
    head = f"<thead>{line('th', titles, '#FFFFFF')}</thead>"  # repeated on every page
    return f"<table width='100%' cellspacing='0' cellpadding='1'>{head}{body}</table>"


def grid(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Each row has its name on the left."""
    width = 42 if len(titles) > 2 else 62

    def line(tag: str, cells: Sequence[str], shade: str) -> str:
        name, *others = map(_escaped, cells)
        inner = "".join(f"<{tag} align='right'>{cell}</{tag}>" for cell in others)
        return f"<tr bgcolor='{shade}'><{tag} width='{width}%' class='quiet'>{name}</{tag}>{inner}</tr>"

    body = "".join(line("td", row, "#F4F6F9" if number % 2 else "#FFFFFF") for number, row in enumerate(rows))
    return (
        f"<table width='100%' cellspacing='0' cellpadding='1'>{line('th', titles, '#FFFFFF')}{body}</table>"
    )


def signatures(people: Iterable[tuple[str, str]]) -> str:
    """A line to sign on for each name and capacity, and one for the date."""
    cell = "valign='bottom' style='padding-top: 14px'"
    ruled = "valign='bottom' class='quiet' style='border-bottom: 1px solid #555555; font-size: 10px'"
    rows = (
        f"<tr><td width='40%' {cell}>{_escaped(name)}<br><span class='quiet'>{_escaped(capacity)}</span></td>"
        f"<td width='2%'></td><td width='38%' {ruled}>Signature</td><td width='2%'></td>"
        f"<td width='18%' {ruled}>Date</td></tr>"
        for name, capacity in people
    )
    return f"<table width='100%' cellspacing='0' style='border-collapse: collapse'>{''.join(rows)}</table>"


def together(*parts: str) -> str:
    """On one page, if they fit on one."""
    cell = f"<tr><td>{''.join(parts)}</td></tr>"
    return (
        f"<table width='100%' cellspacing='0' cellpadding='0' style='margin-top: 8px'>{cell}</table>"
        if any(parts)
        else ""
    )


def side_by_side(left: str, right: str) -> str:
    cells = f"<td width='48%'>{left}</td><td width='4%'></td><td width='48%'>{right}</td>"
    return f"<table width='100%' cellspacing='0' cellpadding='0' style='margin-top: 8px'><tr>{cells}</tr></table>"


def _escaped(words: str) -> str:
    return html.escape(printable(words)).replace("\n", "<br>")
