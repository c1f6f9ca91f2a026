"""The little that SQL, PMML and a spreadsheet can all do.

Each treats a blank differently, so no expression here does arithmetic on one or compares one: it tests first.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from creditdesk.engine.fields.description import Kind

_MOST_CASES = 30  # Excel nests no deeper than 64

Function = Literal[
    "+", "-", "*", "/", "floor", "exp", "ln", "max",
    "<", "<=", "=", "<>", ">=", ">", "in", "and", "or", "blank", "if",
    "replace", "trim", "lower", "today",
]  # fmt: skip
"""`if` takes conditions and values by turns, then the last resort. `trim` also makes a run of spaces one.

`max` serves only the reasons, which SQL does not give."""


@dataclass(frozen=True)
class Input:
    """A column. A date reads as the number YYYYMMDD, as `today` does, and a blank category as empty text."""

    name: str
    kind: Kind
    expected: str
    """Its unit, in words."""


@dataclass(frozen=True)
class TableValue:
    """A number that stands in the model's table, so that a workbook can read it from there."""

    value: float
    heading: str
    """A characteristic, or with no `rows` a setting."""
    rows: tuple[int, ...] = ()
    """It is the least of these."""
    is_rate: bool = False


@dataclass(frozen=True)
class Call:
    function: Function
    arguments: tuple["Expression", ...]


@dataclass(frozen=True, eq=False)
class Intermediate:
    """A value that is worked out once, under a name."""

    title: str
    expression: "Expression"
    is_text: bool = False


Expression = Input | Intermediate | TableValue | Call | float | str | None
"""None is a blank."""
Case = tuple[Expression, Expression]


def call(function: Function, *arguments: Expression) -> Call:
    return Call(function, arguments)


def any_of(conditions: Iterable[Expression]) -> Expression:
    """None if there are none."""
    return _joined("or", conditions)


def all_of(conditions: Iterable[Expression]) -> Expression:
    return _joined("and", conditions)


def _joined(function: Function, conditions: Iterable[Expression]) -> Expression:
    distinct = [condition for condition in dict.fromkeys(conditions) if condition is not None]
    return call(function, *distinct) if len(distinct) > 1 else next(iter(distinct), None)


def first_of(cases: Iterable[Case], otherwise: Expression) -> Expression:
    """The value of the first condition that holds. A case whose condition is None is left out."""
    arguments = [part for case in cases if case[0] is not None for part in case]
    return call("if", *arguments, otherwise) if arguments else otherwise


def looked_up(title: str, cases: Sequence[Case], otherwise: Expression) -> Intermediate:
    """As `first_of`, for any number of cases."""
    if len(cases) > _MOST_CASES:
        otherwise = looked_up(title, cases[_MOST_CASES:], otherwise)
    return Intermediate(title, first_of(cases[:_MOST_CASES], otherwise))


def cases_of(choice: Call) -> tuple[list[Case], Expression]:
    *pairs, otherwise = choice.arguments
    return list(zip(pairs[::2], pairs[1::2], strict=True)), otherwise


def is_set(flag: Intermediate) -> Call:
    return call("=", flag, 1)


def depth(expression: Expression) -> int:
    return 1 + max(map(depth, expression.arguments), default=0) if isinstance(expression, Call) else 0


def named_in(
    *expressions: Expression, known: Container[Input | Intermediate] = ()
) -> dict[Input | Intermediate, int]:
    """All that they rest on, each after what it reads, with the length of the longest way down to an input.

    What is `known` is left out, with all that only it reads.
    """
    found: dict[Input | Intermediate, int] = {}

    def visit(expression: Expression) -> int:
        if isinstance(expression, Call):
            return max(map(visit, expression.arguments), default=0)
        if not isinstance(expression, Input | Intermediate) or expression in known:
            return 0
        if expression not in found:
            found[expression] = (
                visit(expression.expression) + 1 if isinstance(expression, Intermediate) else 0
            )
        return found[expression]

    for expression in expressions:
        visit(expression)
    return found
