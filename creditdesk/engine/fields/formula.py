"""Formulas for computed fields. Python's parser reads them; nothing in one is ever run as code."""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.errors import suggestion
from creditdesk.engine.fields.dates import years_between
from creditdesk.language import tr

LONGEST, DEEPEST = 500, 30
LOAN_TERMS = ("loan.amount", "loan.term", "loan.rate", "loan.payment")
FUNCTIONS = ("min", "max", "blank_as", "years_since")
APPLIED_ON = "loan.applied_on"
"""The application's date, which only `years_since` reads."""

Lookup = Callable[[str], Floats]
_Step = Callable[[Lookup], Floats | float]
_COLUMN = re.compile(r"\[((?:[^\]]|\]\])*)\]")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_STRAY = re.compile(r"[^A-Za-z0-9_.,()+\-*/ ]")
_SIGNS = str.maketrans("−×÷", "-*/")
_OPERATORS: Mapping[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
}


@dataclass(frozen=True)
class Formula:
    numbers: tuple[str, ...]
    dates: tuple[str, ...]
    """The columns that it reads as each."""
    loan_terms: tuple[str, ...]
    tree: ast.expr
    columns: Mapping[str, str]
    """By the name that stands for each in `tree`."""
    _step: _Step

    @property
    def loan_parts(self) -> set[str]:
        """Those of the amount, term and rate that it rests on."""
        read = {name.removeprefix("loan.") for name in self.loan_terms}
        return {"amount", "term", "rate"} if "payment" in read else read

    def evaluate(self, lookup: Lookup, rows: int) -> Floats:
        """NaN where a blank, or a division by zero, leaves it unknown."""
        with np.errstate(all="ignore"):
            result = _known(self._step(lookup))
        return result if result.ndim else np.full(rows, result)


def reference_to(column: str) -> str:
    """How a formula names that column."""
    return f"[{column.replace(']', ']]')}]"


@lru_cache(maxsize=512)
def parse(text: str) -> Formula:
    """Raises a ValueError that names the cause."""
    if len(text) > LONGEST:
        raise ValueError(
            tr("a formula may have {most} characters, and this has {count:,}.", most=LONGEST, count=len(text))
        )
    parts = _COLUMN.split(text)
    between = [" ".join(part.translate(_SIGNS).split()) for part in parts[::2]]
    if stray := _STRAY.search("".join(between)):
        if stray[0] in "[]":
            raise ValueError(tr("a square bracket has no partner. Write a column as [Monthly income]."))
        raise ValueError(tr("a formula cannot hold '{sign}'. Columns go in square brackets.", sign=stray[0]))
    # Each column becomes a name that the check above lets nobody type.
    source = between[0] + "".join(f" é{place} {rest}" for place, rest in enumerate(between[1:]))
    if not source.strip():
        raise ValueError(tr("the formula is empty."))
    try:
        tree = ast.parse(source.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(
            tr(
                "'{formula}' cannot be read. Check its brackets, and the signs between its parts.",
                formula=text,
            )
        ) from None
    compiler = _Compiler(source.strip(), [name.replace("]]", "]").strip() for name in parts[1::2]])
    step = compiler.step(tree.body, 1)
    numbers, dates, loan_terms = map(tuple, (compiler.numbers, compiler.dates, compiler.loan_terms))
    return Formula(numbers, dates, loan_terms, tree.body, compiler.columns, step)


class _Compiler:
    def __init__(self, source: str, columns: list[str]) -> None:
        self._source, self.columns = source, {f"é{place}": name for place, name in enumerate(columns)}
        self.numbers: dict[str, None] = {}
        self.dates: dict[str, None] = {}
        self.loan_terms: dict[str, None] = {}

    def step(self, node: ast.expr, depth: int) -> _Step:
        if depth > DEEPEST:
            raise ValueError(
                tr("a formula may be {most} steps deep. Split it into several fields.", most=DEEPEST)
            )
        match node:
            case ast.Constant() if _NUMBER.fullmatch(text := self._text(node)) and math.isfinite(
                number := float(text)
            ):
                return lambda lookup: number
            case ast.Name() if node.id in self.columns:
                return self._read(self._column(node), self.numbers)
            case ast.Attribute() if (name := self._text(node)) in LOAN_TERMS:
                return self._read(name, self.loan_terms)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                inner, factor = self.step(operand, depth + 1), -1.0 if isinstance(sign, ast.USub) else 1.0
                return lambda lookup: factor * inner(lookup)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                first, second = self.step(left, depth + 1), self.step(right, depth + 1)
                apply = _OPERATORS[type(operator)]
                if isinstance(
                    operator, ast.Div
                ):  # or a later step could turn a division by zero into a number
                    return lambda lookup: _known(apply(first(lookup), second(lookup)))
                return lambda lookup: apply(first(lookup), second(lookup))
            case ast.Call(ast.Name(function), arguments, []) if function in FUNCTIONS:
                return self._call(function, arguments, depth)
        text = self._text(node.func if isinstance(node, ast.Call) else node)
        raise ValueError(
            tr(
                "a formula cannot use '{part}'.{suggestion} It may have numbers, [Columns], + - * /, {names}.",
                part=re.sub(r"é\d+", lambda found: reference_to(self.columns.get(found[0], "")), text),
                suggestion=suggestion(text, (*LOAN_TERMS, *FUNCTIONS)) if text not in FUNCTIONS else "",
                names=", ".join((*LOAN_TERMS, *FUNCTIONS)),
            )
        )

    def _call(self, function: str, arguments: list[ast.expr], depth: int) -> _Step:
        if function == "years_since":
            match arguments:
                case [ast.Name() as column] if column.id in self.columns:
                    since = self._read(self._column(column), self.dates)
                    return lambda lookup: years_between(since(lookup), lookup(APPLIED_ON))
            raise ValueError(tr("years_since takes one column of dates, as in years_since([Date of birth])."))
        steps = [self.step(argument, depth + 1) for argument in arguments]
        if function == "blank_as":
            if len(steps) != 2:
                raise ValueError(
                    tr("blank_as takes a value and what stands for its blank, as in blank_as([Rent], 0).")
                )
            return lambda lookup: np.where(np.isnan(value := steps[0](lookup)), steps[1](lookup), value)
        if len(steps) < 2:
            raise ValueError(tr("{function} takes two or more values.", function=function))
        pick = np.minimum if function == "min" else np.maximum
        return lambda lookup: reduce(pick, (step(lookup) for step in steps))

    def _column(self, node: ast.Name) -> str:
        name = self.columns[node.id]
        if not name or name.startswith("loan."):
            raise ValueError(tr("'[{name}]' names no column.", name=name))
        return name

    @staticmethod
    def _read(name: str, read: dict[str, None]) -> Callable[[Lookup], Floats]:
        read[name] = None
        return lambda lookup: lookup(name)

    def _text(self, node: ast.expr) -> str:
        return ast.get_source_segment(self._source, node) or ""


def _known(values: Floats | float) -> Floats:
    return np.where(np.isinf(values), np.nan, values)
