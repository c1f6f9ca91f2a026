"""The sheets whose own formulas score one applicant, from the points in a scorecard's table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.portable.expressions import Expression, Input, TableValue, named_in
from creditdesk.engine.portable.recipe import Recipe
from creditdesk.language import tr
from creditdesk.reports import printing
from creditdesk.reports.charts import NAVY, RULE
from creditdesk.reports.portable.cell_formulas import BLANK, CellFormulas, as_digits
from creditdesk.reports.workbook import Sheet, write_text

APPLICANT, WORKING, _LISTS = "Applicant", "Working", "Lists"
_FIRST_ANSWER = 8  # rows are counted from 1, as in a formula
_LONGEST_FORMULA = 8192
_CHANGED = "The table's answers were changed. Import it into CreditDesk, and export it again."
_HOW = "Type the answers in the yellow cells. An empty cell is a blank, never zero."


@dataclass(frozen=True)
class TableSheet:
    """A table whose third column holds the figures. Its other columns are built into the formulas."""

    sheet: Sheet
    places: Callable[[TableValue], Sequence[int]]
    """The rows, from 0, that a figure is the least of. None if it is not in the table."""


class Calculator:
    def __init__(self, recipe: Recipe, table: TableSheet, marks: Sequence[str]) -> None:
        """`marks` are what must be said wherever the model appears."""
        self._recipe, self._table, self._marks = recipe, table, marks
        named = named_in(*recipe.inputs, recipe.score, recipe.risk, *recipe.faults.values())
        self._rows = {each: row for row, each in enumerate(named, 2)}
        self._answers = {column: f"B{row}" for row, column in enumerate(recipe.inputs, _FIRST_ANSWER)}
        self._listed: list[Any] = []

    def applicant(self, book: Any) -> None:
        recipe, page = self._recipe, book.add_worksheet(APPLICANT)
        formulas = self._formulas(f"{WORKING}!")

        def style(**more: Any) -> Any:
            return book.add_format({"valign": "top", "bottom": 1, "bottom_color": RULE, **more})

        words, figure = style(text_wrap=True), style(align="right")
        result = {"bold": True, "font_size": 13}
        for place, width in enumerate((34, 26, 46, 20)):
            page.set_column(place, place, width)
        page.write_string(0, 0, "Score an applicant", book.add_format({**result, "font_color": NAVY}))
        page.write_string(1, 0, " ".join([*self._marks, _HOW]), book.add_format({"italic": True}))
        checks = f"D{_FIRST_ANSWER}:D{_FIRST_ANSWER + len(recipe.inputs)}"
        status = (
            f'IF({WORKING}!B{len(self._rows) + 2}=0,"{_CHANGED}",'
            f'IF(SUMPRODUCT(LEN({checks}))>0,"Correct the answers that are marked.",""))'
        )
        page.write_string(2, 0, "Score", style(**result))
        _formula(page, 2, 1, f'IF(A5="",{formulas.text(recipe.score)},"")', style(align="right", **result))
        page.write_string(3, 0, "Probability of default", style(**result))
        shown = style(align="right", num_format="0.00%", **result)
        if recipe.risk is None:
            page.write_string(3, 1, "Not known", shown)
        else:
            _formula(page, 3, 1, f'IF(A5="",{formulas.text(recipe.risk)},"")', shown)
        _formula(page, 4, 0, status, book.add_format({"font_color": "#B00020", "bold": True}))
        blanks = f"COUNTBLANK(B{_FIRST_ANSWER}:B{_FIRST_ANSWER + len(recipe.inputs)})-1"
        said = f'IF({blanks}>0,"Answers that are scored as blank: "&({blanks})&" of {len(recipe.inputs)}","")'
        _formula(page, 5, 0, said, book.add_format({"font_color": "#8A5A00"}))

        _headings(book, page, _FIRST_ANSWER - 2, ("Question", "Answer", "Given as", "Check"))
        for row, column in enumerate(recipe.inputs, _FIRST_ANSWER - 1):
            form = {"category": "@", "date": "yyyy-mm-dd", "number": "General"}[column.kind]
            page.set_row(row, 15 * max(1 + len(column.name) // 34, 1 + len(column.expected) // 48) + 2)
            write_text(page, row, 0, column.name, words)
            page.write_blank(row, 1, None, style(num_format=form, bg_color="#FFF8DC", align="right"))
            write_text(page, row, 2, column.expected, style(text_wrap=True, indent=1, align="left"))
            _formula(page, row, 3, self._check(column, formulas), style(font_color="#B00020"))
            if rule := self._validation(column):
                page.data_validation(row, 1, row, 1, rule)

        top = _FIRST_ANSWER + len(recipe.inputs)
        _headings(book, page, top, ("Characteristic", "Points", "", ""))
        base = TableValue(recipe.model.base_points, "base_points")
        lines: list[tuple[str, Expression]] = [("Base points", base)]
        lines += [(part.name, part.points) for part in recipe.parts]
        for row, (name, points) in enumerate(lines, top + 1):
            write_text(page, row, 0, name, words)
            _formula(page, row, 1, f'IF(A5="",{formulas.text(points)},"")', figure)
        page.freeze_panes(_FIRST_ANSWER - 2, 0)
        page.hide_gridlines(2)
        page.set_selection(_FIRST_ANSWER - 1, 1, _FIRST_ANSWER - 1, 1)
        printing.set_paper(page)

    def working(self, book: Any) -> None:
        """And a hidden sheet of what it looks up."""
        page, formulas, plain = book.add_worksheet(WORKING), self._formulas(""), book.add_format()
        page.set_column(0, 0, 60)
        page.set_column(1, 1, 26, book.add_format({"align": "right"}))
        _headings(book, page, 0, ("Step", "Value"))
        for each, row in self._rows.items():
            title = each.name if isinstance(each, Input) else each.title
            text = self._read(each) if isinstance(each, Input) else formulas.text(each.expression)
            if len(text) > _LONGEST_FORMULA:
                raise CreditDeskError(
                    tr("'{name}' needs a longer formula than a workbook holds. Export as SQL.", name=title)
                )
            write_text(page, row - 1, 0, title, plain)
            _formula(page, row - 1, 1, text)
        page.write_string(len(self._rows) + 1, 0, "The table's answers are as exported")
        _formula(page, len(self._rows) + 1, 1, f"IFERROR(IF(AND({','.join(self._is_as_exported())}),1,0),0)")
        page.freeze_panes(1, 0)
        printing.set_paper(page)

        lists = book.add_worksheet(_LISTS)
        for row, text in enumerate(self._listed):
            write_text(lists, row, 0, text, plain)
        lists.hide()

    def _formulas(self, sheet: str) -> CellFormulas:
        def table_cells(figure: TableValue) -> list[str]:
            rows, name = [row + 2 for row in self._table.places(figure)], self._table.sheet.name
            if len(rows) > 1 and rows[-1] - rows[0] + 1 == len(rows):
                return [f"MIN('{name}'!$C${rows[0]}:$C${rows[-1]})"]
            return [f"'{name}'!$C${row}" for row in rows]

        return CellFormulas(lambda each: f"{sheet}B{self._rows[each]}", table_cells, self._list_of)

    def _list_of(self, texts: Sequence[Expression]) -> str:
        """In cells, since a formula holds only so much text."""
        self._listed += texts
        return f"{_LISTS}!$A${len(self._listed) - len(texts) + 1}:$A${len(self._listed)}"

    def _read(self, column: Input) -> str:
        cell = f"{APPLICANT}!{self._answers[column]}"
        if column.kind == "category":
            return f'{cell}&""'
        return f"IF(ISNUMBER({cell}),{as_digits(cell) if column.kind == 'date' else cell},{BLANK})"

    def _check(self, column: Input, formulas: CellFormulas) -> str:
        cell, check = self._answers[column], '""'
        if fault := self._recipe.faults.get(column):
            check = f'IF({formulas.text(fault)}=1,IF(ISNUMBER({cell}),"Not possible","Needed"),"")'
        if column.kind == "category":
            return check
        return f'IF(AND(NOT(ISNUMBER({cell})),TRIM({cell})<>""),"Not a {column.kind}",{check})'

    def _validation(self, column: Input) -> dict[str, Any]:
        if column.kind == "date":
            return {"validate": "date", "criteria": ">=", "value": date(1900, 3, 1)}
        items = self._recipe.model.inputs.characteristics
        choices = next((item.categories for item in items if item.name == column.name), ())
        return (
            {"validate": "list", "source": f"={self._list_of(choices)}", "show_error": False}
            if choices
            else {}
        )

    def _is_as_exported(self) -> Iterator[str]:
        """Edges and categories are built into the formulas, which must not go on as if nothing had changed."""
        sheet, rows = self._table.sheet, list(self._table.sheet.rows)
        for place, letter in enumerate("ABCD"[: len(sheet.headings)]):
            if letter != "C":
                copy = self._list_of([*(row[place] for row in rows), ""])
                yield f"SUMPRODUCT(1-EXACT('{sheet.name}'!${letter}$2:${letter}${len(rows) + 2},{copy}))=0"
        figures = sum(not isinstance(row[2], str) for row in rows)
        yield f"COUNT('{sheet.name}'!$C:$C)={figures}"


def _formula(page: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """With no saved result, so that every spreadsheet works it out on opening."""
    page.write_formula(row, column, f"={text}", style, "")


def _headings(book: Any, page: Any, row: int, titles: Sequence[str]) -> None:
    for column, title in enumerate(titles):
        style = {"bold": True, "font_color": "white", "bg_color": NAVY}
        place = {"align": "right"} if column == 1 else {"align": "left", "indent": int(column == 2)}
        write_text(page, row, column, title, book.add_format(style | place))
