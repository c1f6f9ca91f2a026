"""A scorecard's steps as the formulas of a spreadsheet."""

from collections.abc import Callable, Sequence

from creditdesk.engine.portable.expressions import Call, Expression, Input, Intermediate, TableValue, cases_of

BLANK = '"blank"'
"""As text, since an empty cell would count as zero."""
_FUNCTIONS = {"floor": "INT"}


class CellFormulas:
    """`cell_of` gives the reference to a named value, and `table_cells` those that a figure is the least of."""

    def __init__(
        self,
        cell_of: Callable[[Input | Intermediate], str],
        table_cells: Callable[[TableValue], Sequence[str]],
        list_of: Callable[[Sequence[Expression]], str],
    ) -> None:
        self._cell_of, self._table_cells, self._list_of = cell_of, table_cells, list_of

    def text(self, expression: Expression) -> str:
        if isinstance(expression, Input | Intermediate):
            return self._cell_of(expression)
        if isinstance(expression, TableValue):
            return self._figure(expression)
        if isinstance(expression, Call):
            return self._call(expression)
        if isinstance(expression, str):
            return _literal(expression)
        return BLANK if expression is None else repr(expression + 0).removesuffix(".0").upper()

    def _figure(self, figure: TableValue) -> str:
        cells = self._table_cells(figure) or [self.text(figure.value)]
        return f"MIN({','.join(cells)})" if len(cells) > 1 else cells[0]

    def _call(self, call: Call) -> str:
        match call.function, call.arguments:
            case "if", _:
                cases, otherwise = cases_of(call)
                opened = "".join(f"IF({self.text(when)},{self.text(then)}," for when, then in cases)
                return opened + self.text(otherwise) + ")" * len(cases)
            case "in", (subject, *keys) if isinstance(keys[0], str):
                # Not MATCH, COUNTIF or a look-up, which take * and ? for wildcards.
                return f"SUMPRODUCT(--EXACT({self._list_of(keys)},{self.text(subject)}))>0"
        parts = [self.text(each) for each in call.arguments]
        match call.function:
            case "+" | "-" | "*" | "/":
                return f"({call.function.join(parts)})"
            case "<" | "<=" | "=" | "<>" | ">=" | ">":
                return call.function.join(parts)
            case "in":
                return f"OR({','.join(f'{parts[0]}={each}' for each in parts[1:])})"
            case "blank":
                return f"NOT(ISNUMBER({parts[0]}))"
            case "replace":
                return f"SUBSTITUTE({','.join(parts)})"
            case "today":
                return as_digits("TODAY()")
        return f"{_FUNCTIONS.get(call.function, call.function.upper())}({','.join(parts)})"


def as_digits(date: str) -> str:
    return f"(YEAR({date})*10000+MONTH({date})*100+DAY({date}))"


def _literal(text: str) -> str:
    if text.isprintable():
        return '"' + text.replace('"', '""') + '"'
    return "&".join(f"_xlfn.UNICHAR({ord(sign)})" for sign in text)
