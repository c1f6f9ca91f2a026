"""Rules that refer or decline whatever a loan is worth. They are data; nothing in them is ever run as code."""

import operator
from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, StrictFloat, model_validator

from creditdesk.engine.arrays import Column, Columns, Flags, Floats
from creditdesk.engine.errors import suggestion
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.records import Record
from creditdesk.engine.text import match_key
from creditdesk.language import tr

LOAN_FIGURES = {
    "loan.amount": "Amount",
    "loan.term": "Term",
    "loan.rate": "Rate",
    "loan.payment": "Monthly payment",
    "loan.score": "Score",
    "loan.risk": "Risk of default",
    "loan.repaid_loans": "Loans repaid with us",
}
"""What a rule can read besides the lender's own columns. The labels may end up in a logged reason."""

SHARES = ("loan.rate", "loan.risk")
Comparison = Literal[">", ">=", "<", "<=", "=", "!=", "is one of", "is not one of"]
BETWEEN_CATEGORIES = ("is one of", "is not one of")
_BETWEEN_NUMBERS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
}


class Condition(Record):
    """`times` × `field` ÷ `divided_by`, compared with `value`."""

    field: str = Field(min_length=1)
    times: float = Field(1, gt=0, le=1e9)
    divided_by: str | None = None
    comparison: Comparison
    value: StrictFloat | tuple[str, ...]

    @model_validator(mode="after")
    def _compares_like_with_like(self) -> Self:
        for name in self.fields:
            if name.startswith("loan.") and name not in LOAN_FIGURES:
                raise ValueError(
                    tr(
                        "there is no figure '{name}'.{suggestion}",
                        name=name,
                        suggestion=suggestion(name, LOAN_FIGURES),
                    )
                )
        if self.comparison not in BETWEEN_CATEGORIES:
            if isinstance(self.value, tuple):
                raise ValueError(tr("'{comparison}' needs a number.", comparison=self.comparison))
            if self.field in SHARES and not self.divided_by and self.value > self.times:
                raise ValueError(
                    tr(
                        "{field} is a share, such as 0.2 for 20%, so {value:g} cannot be meant.",
                        field=self.field,
                        value=self.value,
                    )
                )
        elif (
            not (isinstance(self.value, tuple) and self.value)
            or self.divided_by
            or self.field in LOAN_FIGURES
        ):
            raise ValueError(
                tr(
                    "'{comparison}' needs a column of categories and a list of them.",
                    comparison=self.comparison,
                )
            )
        return self

    @property
    def fields(self) -> list[str]:
        return [self.field, self.divided_by] if self.divided_by else [self.field]

    def test(self, figures: Columns) -> tuple[Flags, Flags]:
        """Where it holds, and where that cannot be known."""
        if isinstance(self.value, tuple):
            codes, distinct = pd.factorize(figures[self.field])
            listed, is_wanted = set(map(match_key, self.value)), self.comparison == "is one of"
            holds = np.array([(match_key(text) in listed) == is_wanted for text in distinct] + [False])
            return holds[codes], codes < 0
        number = self._number(figures)
        return _BETWEEN_NUMBERS[self.comparison](number, self.value) & ~np.isnan(number), np.isnan(number)

    def _number(self, figures: Columns) -> Floats:
        """A payment out of no income is infinite. A negative divisor, such as a code of −999, is unknown."""
        number: Column = figures[self.field] * self.times
        if self.divided_by:
            divisor = figures[self.divided_by] + 0.0
            with np.errstate(all="ignore"):
                number = np.where(divisor < 0, np.nan, number / divisor)
        # So that 12 × 0.1 is not "more than 1.2".
        return np.where(np.isclose(number, np.array(self.value), rtol=1e-12, atol=0), self.value, number)


class Rule(Record):
    name: str = Field(min_length=1, max_length=120)
    action: Literal["refer", "decline"]
    wording: str = Field(min_length=1, max_length=300)
    """What the customer is told."""
    join: Literal["all", "any"] = "all"
    conditions: tuple[Condition, ...] = Field(min_length=1, max_length=12)
    if_unknown: Literal["refer", "pass", "decline"] = "refer"
    """What happens when a blank leaves it open whether the rule applies."""

    @property
    def fields(self) -> set[str]:
        return {name for condition in self.conditions for name in condition.fields}

    def test(self, figures: Columns) -> tuple[Flags, Flags]:
        """Where it applies, and where a blank leaves that open."""
        holds, unknown = np.array([condition.test(figures) for condition in self.conditions]).swapaxes(0, 1)
        combine = np.all if self.join == "all" else np.any
        applies = np.asarray(combine(holds, axis=0))
        return applies, combine(holds | unknown, axis=0) & ~applies

    def characteristics(self) -> Iterator[Characteristic]:
        """The lender's columns that it reads."""
        for condition in self.conditions:
            for name in (name for name in condition.fields if name not in LOAN_FIGURES):
                if isinstance(condition.value, tuple):
                    yield Characteristic(name=name, kind="category", categories=condition.value)
                else:
                    yield Characteristic(name=name, kind="number")
