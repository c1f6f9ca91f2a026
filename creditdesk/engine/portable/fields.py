"""A model's fields as expressions: the columns that are read, and what is computed from them."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.description import Kind
from creditdesk.engine.fields.formula import APPLIED_ON, parse
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.loans.contract import LONGEST_TERM, in_months
from creditdesk.engine.loans.payments import MONTHS_A_YEAR
from creditdesk.engine.loans.terms import AMOUNT, RATE
from creditdesk.engine.portable.expressions import (
    Expression,
    Function,
    Input,
    Intermediate,
    any_of,
    call,
    depth,
    first_of,
)
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key

_OPERATORS: dict[type, Function] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_DEEPEST = 5  # SQLite's parser takes little nesting
_NO_INTEREST = 1e-9


@dataclass(frozen=True)
class _Value:
    """`expression` holds only if none of `blanks` is blank and none of `divisors` is zero."""

    expression: Expression
    blanks: tuple[Expression, ...] = ()
    divisors: tuple[Expression, ...] = ()

    def named(self, title: str) -> Input | Intermediate:
        if isinstance(self.expression, Input | Intermediate) and self == _of(self.expression):
            return self.expression
        unknown = any_of(call("blank", each) for each in self.blanks)
        by_zero = any_of(call("=", each, 0) for each in self.divisors)
        return Intermediate(title, first_of([(unknown, None), (by_zero, None)], self.expression))


def _of(value: Expression) -> _Value:
    return _Value(value, (value,) if isinstance(value, Input | Intermediate) else ())


def _from(expression: Expression, *parts: _Value) -> _Value:
    return _Value(
        expression, sum((part.blanks for part in parts), ()), sum((part.divisors for part in parts), ())
    )


def _filled(title: str, value: Expression, usual: Expression) -> Intermediate:
    return Intermediate(title, first_of([(call("blank", value), usual)], value))


class Fields:
    """With a policy, as the Desk reads them. With none, as they are read only to be scored."""

    def __init__(self, model: Model, policy: Policy | None, unit: Callable[[str], str]) -> None:
        schema = model.inputs
        self._schema, self._policy, self._unit = schema, policy, unit
        self._as_past_loans = policy is None and model.training.rows > 0
        self._computed: dict[str, Input | Intermediate] = {}
        self._faults: dict[Input, list[Expression]] = {}
        self.notes: list[str] = []
        """What was assumed."""
        self.required: list[Input] = []
        """Without these there is no score."""
        usual = (policy or Policy()).loan
        months = float(in_months(np.array(float(usual.term)), usual.term_unit))
        self._usual = {
            Role.AMOUNT: usual.amount,
            Role.TERM: months if policy else schema.typical_term or months,
            Role.RATE: usual.rate,
        }
        known = (
            usual.rate,
            *(schema.rate_range or ()),
            *(band.rate for band in (policy or Policy()).pricing),
        )
        self._highest_rate = min(max(1, 2 * max(known)), RATE.highest)  # or 9 for 9% would pass for 900%
        self._loan: dict[Role, Expression] = {}

    def read(self, name: str, kind: Kind) -> Input | Intermediate:
        if name in self._schema.formulas:
            if name not in self._computed:
                text = self._schema.formulas[name]
                self.notes.append(f"'{name}' is computed as {text}.")
                self._computed[name] = self._value(parse(text).tree, name).named(name)
            return self._computed[name]
        role = self._schema.roles.get(name)
        if role in (Role.AMOUNT, Role.TERM):
            filled = self._loan_term(role) if self._policy else None
            return filled if isinstance(filled, Input | Intermediate) else self._loan_column(role, name)
        if kind == "date":
            return self._date(name, "a date")
        return Input(name, kind, "a category" if kind == "category" else self._unit(name))

    def faults(self, column: Input) -> list[Expression]:
        """When its value, if there is one, is impossible."""
        return self._faults.get(column, [])

    def _loan_column(self, role: Role, name: str) -> Input:
        most = self._highest_rate
        expected, lowest, highest = {
            Role.AMOUNT: ("money, not in thousands", AMOUNT.lowest, AMOUNT.highest),
            Role.TERM: ("months", 0, LONGEST_TERM),
            Role.RATE: (f"a yearly rate as a fraction, up to {most:g}: 0.12 for 12%", RATE.lowest, most),
        }[role]
        if currency := self._schema.currencies.get(name):
            expected += f" ({currency})"
        if foreign := self._schema.written_in.get(name):
            self.notes.append(f"The past loans gave '{name}' in {foreign}. Convert it to {expected}.")
        column = Input(name, "number", expected)
        self._faults[column] = [
            call("<=" if role is Role.TERM else "<", column, lowest),
            call(">", column, highest),
        ]
        return column

    def _spare(self, name: str, otherwise: str) -> str:
        """For a column that the model has no name for."""
        return otherwise if match_key(name) in map(match_key, self._schema.roles) else name

    def _date(self, name: str, expected: str) -> Input:
        column = Input(name, "date", f"{expected} (YYYY-MM-DD)")
        month, day = _digits(column, 100), _digits(column, 1)
        self._faults[column] = [
            call("<", month, 1),
            call(">", month, 12),
            call("<", day, 1),
            call(">", day, 31),
        ]
        return column

    def _loan_term(self, role: Role) -> Expression:
        if role not in self._loan:
            name, usual = self._schema.column_with(role), self._usual[role]
            if name is None and usual is not None and self._as_past_loans:
                self.notes.append(f"The past loans had no {role}, so loan.{role} is always {usual:g}.")
                self._loan[role] = usual
                return usual
            column = self._loan_column(role, name or self._spare(role.title(), f"loan.{role}"))
            if role is Role.RATE and self._policy and self._policy.pricing:
                self.notes.append(f"Give '{column.name}' as it was priced: without it there is no score.")
                self.required.append(column)
                self._loan[role] = column
            elif usual is None:
                self._loan[role] = column
            else:
                self.notes.append(f"For loan.{role}, a blank '{column.name}' is taken as {usual:g}.")
                self._loan[role] = _filled(f"loan.{role}", column, usual)
        return self._loan[role]

    @cached_property
    def _payment(self) -> Input | Intermediate:
        if self._policy and not self._policy.contract.is_plain:
            return Input(
                self._spare("Monthly payment", "loan.payment"),
                "number",
                "money a month: the instalments with their fees, and any balloon spread over the term",
            )
        self.notes.append("loan.payment is the level monthly instalment, unrounded and without fees.")
        amount, term, yearly = map(self._loan_term, (Role.AMOUNT, Role.TERM, Role.RATE))
        nearest = Intermediate("loan.payment: nearest whole term", call("floor", call("+", term, 0.5)))
        is_odd = call("<>", nearest, call("*", 2, call("floor", call("/", nearest, 2))))
        # A term of 4.5 months is 4 instalments, as halves go to the even number.
        is_half = call("and", call("=", call("-", nearest, term), 0.5), is_odd)
        count = Intermediate(
            "loan.payment: instalments",
            first_of([(call("<=", nearest, 1), 1), (is_half, call("-", nearest, 1))], nearest),
        )
        rate = _from(call("/", yearly, MONTHS_A_YEAR), _of(yearly)).named("loan.payment: monthly rate")
        left = call("exp", call("*", call("*", -1, count), call("ln", call("+", 1, rate))))
        worth = first_of([(call("<", rate, _NO_INTEREST), count)], call("/", call("-", 1, left), rate))
        annuity = _from(worth, _of(rate)).named("loan.payment: worth of 1 a month")
        return _from(call("/", amount, annuity), _of(amount), _of(annuity)).named("loan.payment")

    @cached_property
    def _applied_on(self) -> tuple[Intermediate, Intermediate]:
        name = self._schema.column_with(Role.START_DATE) or self._spare("Application date", APPLIED_ON)
        day = _filled(
            "Day of the application", self._date(name, "the date of the application"), call("today")
        )
        return day, _day_count(day, day.title)

    def _years_since(self, name: str) -> _Value:
        start, (end, end_count) = self.read(name, "date"), self._applied_on
        title, count = f"Years since {name}", _day_count(start, name)
        whole = _from(call("floor", call("/", call("-", end, start), 10_000)), _of(start), _of(end))
        years = _from(call("/", call("-", end_count, count), 365.2425), _of(count), _of(end_count))
        least, exact = whole.named(f"{title}: whole"), years.named(f"{title}: by the days")
        most = call("+", least, 0.999)
        clipped = first_of([(call("<", exact, least), least), (call(">", exact, most), most)], exact)
        return _of(_from(clipped, _of(least), _of(exact)).named(title))

    def _value(self, node: ast.expr, field: str) -> _Value:
        columns, part = parse(self._schema.formulas[field]).columns, f"Part of {field}"

        def values(*nodes: ast.expr) -> Iterator[_Value]:
            for each in nodes:
                value = self._value(each, field)
                yield _of(value.named(part)) if depth(value.expression) >= _DEEPEST else value

        def named(value: _Value) -> _Value:
            return (
                value if isinstance(value.expression, float) and value.expression else _of(value.named(part))
            )

        def pick(function: Function, one: _Value, other: _Value) -> _Value:
            one, other = named(one), named(other)
            is_first = call(function, one.expression, other.expression)
            return _from(first_of([(is_first, one.expression)], other.expression), one, other)

        match node:
            case ast.Constant(int() | float() as number):
                return _Value(float(number))
            case ast.Name(name):
                return _of(self.read(columns[name], "number"))
            case ast.Attribute(attr=name):
                return _of(self._payment if name == "payment" else self._loan_term(Role(name)))
            case ast.UnaryOp(sign, operand):
                [inner] = values(operand)
                return _from(call("*", -1, inner.expression), inner) if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left, operator, right):
                first, second = values(left, right)
                if isinstance(operator, ast.Div) and (second := named(second)).blanks:
                    second = _Value(second.expression, second.blanks, (second.expression,))
                return _from(
                    call(_OPERATORS[type(operator)], first.expression, second.expression), first, second
                )
            case ast.Call(ast.Name("years_since"), [ast.Name(name)]):
                return self._years_since(columns[name])
            case ast.Call(ast.Name("blank_as"), arguments):
                value, usual = (each.named(part) for each in values(*arguments))
                return _of(_filled(part, value, usual))
            case ast.Call(ast.Name("min" | "max" as name), arguments):
                return reduce(lambda a, b: pick("<=" if name == "min" else ">=", a, b), values(*arguments))
        raise NotImplementedError(ast.dump(node))


def _digits(date: Expression, place: float) -> Expression:
    """The two digits of YYYYMMDD at that place."""
    above = call("*", 100, call("floor", call("/", date, 100 * place)))
    return call("-", call("floor", call("/", date, place)), above)


def _day_count(date: Input | Intermediate, title: str) -> Intermediate:
    """Days from a fixed day. Years are counted from March, which puts the leap day last."""
    month, year = _digits(date, 100), call("floor", call("/", date, 10_000))
    is_early = call("<", month, 3)
    months, years = (
        _from(first_of([(is_early, early)], later), _of(date)).named(f"{title}: {what} from March")
        for what, early, later in (
            ("months", call("+", month, 9), call("-", month, 3)),
            ("years", call("-", year, 1), year),
        )
    )
    days = call("+", _digits(date, 1), call("floor", call("/", call("+", call("*", 153, months), 2), 5)))
    in_years = call("floor", call("*", 365.25, years))
    skipped = call("-", call("floor", call("/", years, 100)), call("floor", call("/", years, 400)))
    count = call("-", call("+", days, in_years), skipped)
    return Intermediate(f"{title}: in days", first_of([(call("blank", date), None)], count))
