"""A scorecard as one SELECT, in the SQL that SQLite and PostgreSQL share."""

from collections.abc import Sequence
from itertools import groupby

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.portable.expressions import (
    Call,
    Expression,
    Input,
    Intermediate,
    TableValue,
    cases_of,
    is_set,
    named_in,
)
from creditdesk.engine.portable.recipe import Recipe
from creditdesk.language import tr

_RESULTS = ("score", "default_probability")
_HOW = (
    "For SQLite 3.35 or later with its maths functions, and PostgreSQL.",
    "It reads the table or view `applications`, and gives each row with `score` and `default_probability`.",
    "NULL and empty text are blanks. Keep fractions as DOUBLE PRECISION or NUMERIC: PostgreSQL's REAL shifts them.",
    "A row with an impossible loan, or with text that is not the plain number or date expected, has no score.",
)
# Without it each database would copy a step into every place that reads it.
_ONCE = "LIMIT 1 OFFSET 0"
_Stage = Sequence[tuple[str, str]]
"""Columns that are worked out side by side, each with its title."""


def sql_text(recipe: Recipe, notes: Sequence[str], blank_marks: Sequence[str]) -> str:
    """`blank_marks` are the texts, such as "n/a", that stand for a blank number."""
    columns = [f"  {_identifier(column.name)}: {column.expected}" for column in recipe.inputs]
    header = [f"-- {_printable(line)}" for line in (*notes, *_HOW, "The columns that it reads:", *columns)]
    reading, unreadable = _reading(recipe.inputs, blank_marks)

    def from_the_row(result: Expression) -> str:
        names: dict[Input | Intermediate, str] = {
            column: f"c{number}" for number, column in enumerate(recipe.inputs, 1)
        }
        return _subquery(result, reading, names, [*recipe.faults.values()], unreadable)

    inner, outer = f"{from_the_row(recipe.score)} AS score", ""
    if recipe.risk is None:
        outer = ", CAST(NULL AS DOUBLE PRECISION) AS default_probability"
    elif recipe.score in named_in(recipe.risk):
        risk = _subquery(recipe.risk, [[("Score", "scored.score AS c1")]], {recipe.score: "c1"}, [], [])
        outer = f", {risk} AS default_probability"
    else:  # a bureau's rate for those with no score does not follow from the score that they get
        inner += f", {from_the_row(recipe.risk)} AS default_probability"
    body = f"SELECT scored.*{outer}\nFROM (\n  SELECT {inner}{_passed_on(recipe)}\n  FROM applications\n) AS scored"
    return "\n".join([*header, body, ""])


def _subquery(
    result: Expression,
    first: Sequence[_Stage],
    known: dict[Input | Intermediate, str],
    faults: Sequence[Intermediate],
    unreadable: Sequence[str],
) -> str:
    """One row's result, whose working stays out of the output. The `first` stages give what is `known`."""
    levels = named_in(result, *faults, known=known)
    steps = sorted((each for each in levels if isinstance(each, Intermediate)), key=levels.__getitem__)
    writer = _Writer(known | {step: f"v{number}" for number, step in enumerate(steps, 1)})
    stages = [*filter(None, first)] + [
        [(step.title, f"{writer.value(step.expression)} AS {writer.text(step)}") for step in level]
        for _, level in groupby(steps, levels.__getitem__)
    ]
    working = []
    for number, stage in enumerate(stages, 1):
        items = ",\n".join(f"        -- {_printable(title)}\n        {text}" for title, text in stage)
        star, source = (" *,", f"FROM step_{number - 1} ") if number > 1 else ("", "")
        working.append(f"      step_{number} AS (SELECT{star}\n{items}\n        {source}{_ONCE})")
    refused = [*unreadable, *(writer.value(is_set(fault)) for fault in faults)]
    value = f"CAST({writer.value(result)} AS DOUBLE PRECISION)"
    if refused:
        value = (
            "CASE"
            + "".join(f"\n      WHEN {each} THEN NULL" for each in refused)
            + f"\n      ELSE {value} END"
        )
    return "(\n    WITH\n" + ",\n".join(working) + f"\n    SELECT {value}\n    FROM step_{len(stages)}\n  )"


def _passed_on(recipe: Recipe) -> str:
    """Every column; but where the lender has one named as a result is, those that are read, with it renamed."""
    known = [*recipe.model.inputs.roles, *(column.name for column in recipe.inputs)]
    if not any(name.lower() in _RESULTS for name in known):
        return ", applications.*"
    return "".join(
        f", {_column(name)}" + (f" AS {_identifier('given ' + name)}" if name.lower() in _RESULTS else "")
        for name in (column.name for column in recipe.inputs)
    )


def _reading(inputs: Sequence[Input], blank_marks: Sequence[str]) -> tuple[list[_Stage], list[str]]:
    """The stages that give c1, c2 and so on, and the conditions on which a row cannot be read.

    SQLite would take any text for a number, most often 0, and PostgreSQL puts NaN above every other.
    """
    given, read, unreadable = [], [], []
    for number, column in enumerate(inputs, 1):
        source, name, text = _column(column.name), f"c{number}", f"text{number}"
        if column.kind == "category":
            given.append((column.name, f"COALESCE(CAST({source} AS TEXT), '') AS {name}"))
            continue
        given.append(
            (column.name, f"{source} AS given{number}, LOWER(TRIM(CAST({source} AS TEXT))) AS {text}")
        )
        if column.kind == "date":
            value = f"REPLACE(SUBSTR({text}, 1, 10), '-', '')"
            tests = [
                f"{text} LIKE '____-__-__%'",
                f"LENGTH({value}) = 8",
                f"LTRIM({value}, '0123456789') = ''",
            ]
        else:
            value, unsigned = f"given{number}", f"REPLACE(REPLACE(LTRIM({text}, '+-'), 'e-', ''), 'e+', '')"
            tests = [
                f"LTRIM({unsigned}, '0123456789.e') = ''",
                f"LTRIM({text}, '+-.') <> ''",
                *(f"{text} NOT LIKE '{form}'" for form in ("%.%.%", "e%", "_-%")),
            ]
        when = "CASE WHEN " + "\n          AND ".join(tests)
        read.append(
            (
                column.name,
                f"{when}\n          THEN CAST({value} AS DOUBLE PRECISION) END AS {name}",
            )
        )
        unreadable.append(f"{name} IS NULL AND {text} NOT IN ({', '.join(map(_quoted, blank_marks))})")
    return [given, read], unreadable


class _Writer:
    def __init__(self, names: dict[Input | Intermediate, str]) -> None:
        self._names = names

    def value(self, expression: Expression) -> str:
        """Where it needs no brackets."""
        text = self.text(expression)
        return text[1:-1] if isinstance(expression, Call) and text.startswith("(") else text

    def text(self, expression: Expression) -> str:
        if isinstance(expression, Input | Intermediate):
            return self._names[expression]
        if isinstance(expression, Call):
            return self._call(expression)
        if isinstance(expression, TableValue):
            return self.text(expression.value)
        if isinstance(expression, str):
            return _quoted(expression)
        return "NULL" if expression is None else repr(expression + 0).removesuffix(".0")

    def _call(self, call: Call) -> str:
        parts = [self.text(each) for each in call.arguments] if call.function != "if" else []
        match call.function:
            case "if":
                cases, otherwise = cases_of(call)
                gap = "\n          " if len(cases) > 2 else " "
                whens = "".join(
                    f"{gap}WHEN {self.value(when)} THEN {self.value(then)}" for when, then in cases
                )
                return f"CASE{whens}{gap}ELSE {self.value(otherwise)} END"
            case "+" | "-" | "*" | "/":
                # Whole numbers would be divided as such, and PostgreSQL would keep decimals exact.
                if not any(map(_is_double, call.arguments)):
                    parts[0] = f"CAST({parts[0]} AS DOUBLE PRECISION)"
                return f"({f' {call.function} '.join(parts)})"
            case "<" | "<=" | "=" | "<>" | ">=" | ">" | "and" | "or":
                return f"({f' {call.function.upper()} '.join(parts)})"
            case "in":
                return f"({parts[0]} IN ({', '.join(parts[1:])}))"
            case "blank":
                return f"({parts[0]} IS NULL)"
            case "today":
                return "CAST(REPLACE(CAST(CURRENT_DATE AS TEXT), '-', '') AS DOUBLE PRECISION)"
            case "trim":
                text = f"TRIM({parts[0]})"
                for run in (8, 4, 2, 2):
                    text = f"REPLACE({text}, '{' ' * run}', ' ')"
                return text
        return f"{call.function.upper()}({', '.join(parts)})"


def _is_double(expression: Expression) -> bool:
    if isinstance(expression, Call):
        return expression.function in ("+", "-", "*", "/")
    return isinstance(expression, Input)


def _column(name: str) -> str:
    """With its table, or SQLite would take the name of a missing column for text."""
    return f"applications.{_identifier(name)}"


def _identifier(name: str) -> str:
    return _quoted(name, '"')


def _quoted(text: str, mark: str = "'") -> str:
    if "\0" in text:
        raise CreditDeskError(
            tr("SQL cannot hold the null character in '{name}'. Rename it.", name=_printable(text))
        )
    return mark + text.replace(mark, mark * 2) + mark


def _printable(text: str) -> str:
    """On one line, so that it cannot leave a comment."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)
