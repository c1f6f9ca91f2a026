"""A blank workbook of applications, with drop-downs, ranges and help."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from typing import Any, Literal

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from creditdesk.reports import printing
from creditdesk.reports.charts import NAVY

Kind = Literal["text", "number", "whole", "money", "percent", "date"]
_LAST_ROW = 1_048_575
_FORMATS = {
    "text": "@",
    "number": "General",
    "whole": "0",
    "money": "#,##0.00",
    "percent": "0.00#%",
    "date": "yyyy-mm-dd",
}
_LONGEST_TITLE, _LONGEST_MESSAGE = 32, 255  # Excel's limits


@dataclass(frozen=True)
class TemplateColumn:
    header: str
    help: str
    kind: Kind = "text"
    choices: Sequence[str] = ()
    between: tuple[float, float] | None = None
    is_strict: bool = False
    """Otherwise another value only draws a warning."""


def template_workbook(questions: Sequence[TemplateColumn], guide: Sequence[str]) -> bytes:
    """The guide's first line is its title."""
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        page, help_page, lists = (book.add_worksheet(name) for name in ("Applications", "Help", "Lists"))
        heading = book.add_format(
            {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
        )
        widths = [min(max(14, *(len(text) + 3 for text in (q.header, *q.choices))), 28) for q in questions]
        for column, (question, width) in enumerate(zip(questions, widths, strict=True)):
            page.set_column(column, column, width, book.add_format({"num_format": _FORMATS[question.kind]}))
            page.write_string(0, column, question.header, heading)
            for row, choice in enumerate(question.choices):
                lists.write_string(row, column, choice)
            page.data_validation(1, column, _LAST_ROW, column, _validation(question, column))
        page.set_row(0, 32)
        page.freeze_panes(1, 1)
        lists.hide()
        # In a box and not in cells, so that the help is never taken for the table to import.
        lines = [*guide, "", *(f"{question.header}: {question.help}" for question in questions)]
        height = 40 + 20 * sum(1 + len(line) // 120 for line in lines)
        help_page.insert_textbox(1, 1, "\n".join(lines), {"width": 860, "height": height})
        help_page.hide_gridlines(2)
        page.repeat_rows(0)
        page.repeat_columns(0)
        printing.set_paper(page, sum(widths), landscape=True)
        printing.set_paper(help_page, landscape=True)
        printing.name_pages((page, help_page), {"Report": guide[0]}, {})
    return content.getvalue()


def _validation(question: TemplateColumn, column: int) -> dict[str, Any]:
    rule: dict[str, Any] = {"validate": "any"}
    if question.choices:
        cells = xl_range_abs(0, column, len(question.choices) - 1, column)
        rule = {"validate": "list", "source": f"=Lists!{cells}"}
    elif question.kind == "date":
        rule = {"validate": "date", "criteria": ">=", "value": date(1900, 1, 1)}
    elif question.between:
        rule = {
            "validate": "integer" if question.kind == "whole" else "decimal",
            "criteria": "between",
            "minimum": question.between[0],
            "maximum": question.between[1],
        }
    return rule | {
        "input_title": question.header[:_LONGEST_TITLE],
        "input_message": question.help[:_LONGEST_MESSAGE],
        "error_type": "stop" if question.is_strict else "warning",
        "error_message": question.help[:_LONGEST_MESSAGE],
    }
