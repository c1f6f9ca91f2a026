"""Excel's own charts, drawn from the cells of a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from creditdesk.reports import printing

NAVY, RULE = "#1F3A5F", "#D9DEE5"
_SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_SIZE, _PAGE_SIZE, _GAP = (560, 320), (1200, 400), 12  # pixels


@dataclass(frozen=True)
class Chart:
    """A native Excel chart. `across` and `series` are heading titles of its sheet."""

    title: str
    kind: Literal["line", "column", "scatter"]
    across: str
    series: Sequence[str]
    up: str = ""
    highest: float | None = None
    """Where the axes of values end."""
    rows: int | None = None
    """How many rows to draw, if the later ones are empty."""


def draw(
    book: Any, sheet: str, titles: Sequence[str], formats: Sequence[str], rows: int, wanted: Chart
) -> Any:
    """`titles` and number `formats` are those of the sheet's columns."""

    def cells(title: str) -> list[Any]:
        return [sheet, 1, titles.index(title), wanted.rows or rows, titles.index(title)]

    def axis(name: str, title: str) -> dict[str, Any]:
        return {
            "name": _plain(name),
            "name_font": {"bold": False},
            "num_format": formats[titles.index(title)],
            "max": wanted.highest,
            "label_position": "low",
            "line": {"color": "#999999"},
        }

    chart = book.add_chart(
        {"type": wanted.kind} | ({"subtype": "straight"} if wanted.kind == "scatter" else {})
    )
    for number, title in enumerate(wanted.series):
        colour = _SERIES_COLOURS[number % len(_SERIES_COLOURS)]
        look: dict[str, Any] = {"line": {"color": colour, "width": 2}}
        if wanted.kind == "column":
            look = {"fill": {"color": colour}, "gap": 60}
        elif wanted.kind == "line":  # a lone point has no line to show it
            look["marker"] = {
                "type": "circle",
                "size": 5,
                "fill": {"color": colour},
                "border": {"none": True},
            }
        name = [sheet, 0, titles.index(title)]
        chart.add_series({"name": name, "categories": cells(wanted.across), "values": cells(title), **look})
    chart.set_title({"name": _plain(wanted.title), "name_font": {"size": 12, "color": NAVY}})
    chart.set_x_axis(axis(wanted.across, wanted.across))
    grid = {"major_gridlines": {"visible": True, "line": {"color": RULE}}}
    chart.set_y_axis(axis(wanted.up, wanted.series[0]) | grid)
    chart.set_legend({"position": "bottom", "none": len(wanted.series) == 1})
    return chart


def place(
    page: Any,
    charts: Sequence[Any],
    corner: tuple[int, int],
    *,
    abreast: int = 1,
    size: tuple[int, int] = _SIZE,
) -> None:
    width, height = size
    for number, chart in enumerate(charts):
        down, across = divmod(number, abreast)
        offsets = {"x_offset": _GAP + across * (width + _GAP), "y_offset": down * (height + _GAP)}
        chart.set_size({"width": width, "height": height})
        page.insert_chart(*corner, chart, offsets | {"object_position": 3})


def on_own_sheet(book: Any, table: str, charts: Sequence[Any]) -> None:
    page = book.add_worksheet(f"{table[:24]} charts" if len(charts) > 1 else f"{table[:24]} chart")
    page.hide_gridlines(2)
    place(page, charts, (0, 0), size=_PAGE_SIZE)
    printing.set_paper(page, landscape=True, on_one_page=True)


def _plain(title: str) -> str:
    """XlsxWriter takes a title like Sheet!A1 for a formula, and leaves control characters in it."""
    return "".join(filter(str.isprintable, title)).replace("!", "! ").strip()
