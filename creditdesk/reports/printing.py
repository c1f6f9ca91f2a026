"""How a sheet prints: its paper, and what stands at the top and the foot of every page."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

WIDEST_PORTRAIT, _WIDEST_PAGE = 105, 220  # characters
_A4 = 9
_SCOPE = ("Product", "Status", "Period")
_LONGEST_TEXT, _LONGEST_CODE = 90, 100  # Excel drops a header or a footer of over 255 characters


def set_paper(page: Any, width: int = 1, *, landscape: bool = False, on_one_page: bool = False) -> None:
    """A sheet too wide to read on one page goes across several."""
    if landscape or width > WIDEST_PORTRAIT:
        page.set_landscape()
    page.set_paper(_A4)
    page.set_margins(0.5, 0.5, 0.8, 0.7)
    page.fit_to_pages(math.ceil(width / _WIDEST_PAGE), int(on_one_page))


def name_pages(pages: Iterable[Any], about: Mapping[str, Any], remarks: Mapping[str, str]) -> None:
    """From the facts of the About sheet, so that a loose page can be placed. `remarks` are by sheet."""
    report = _as_text(about["Report"]) if "Report" in about else "&F"
    scope = (str(value) for item, value in about.items() if item.startswith(_SCOPE))
    mark = _as_text(about.get("Data", ""))
    footer = _as_text(" · ".join(filter(None, scope)))
    for page in pages:
        remark = _as_text(remarks.get(page.name, ""))
        title = report if page.name == report else f"{report}: &A"
        page.set_header(f"&L&11&B{title}&R&9&B{mark}", {"margin": 0.4, "scale_with_doc": False})
        # The space keeps a leading digit out of the font's size.
        page.set_footer(f"&L&9 {footer}&R&9 {remark}  Page &P of &N", {"scale_with_doc": False})


def _as_text(text: str) -> str:
    """& starts a code. XlsxWriter takes even &&G for a picture, so bold is switched on and off between them."""
    text = "".join(filter(str.isprintable, text))
    escaped = re.sub(r"&(?=[G\[])", "&&B&B", text.replace("&", "&&"))
    if len(text) > _LONGEST_TEXT or len(escaped.encode("utf-16-le")) > 2 * _LONGEST_CODE:
        return _as_text(f"{text[:_LONGEST_TEXT][:-2]}…")
    return escaped
