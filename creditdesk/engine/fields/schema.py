"""What a model takes in: the lender's columns and the role of each."""

from enum import StrEnum

import numpy as np
from pydantic import Field, field_validator

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.fields.computed import in_order
from creditdesk.engine.fields.description import FormulaText, Kind
from creditdesk.engine.records import Record

FEW_TERMS = 4


class Role(StrEnum):
    ID = "id"
    NAME = "name"
    CONTACT = "contact"
    AMOUNT = "amount"
    TERM = "term"
    RATE = "rate"
    OUTCOME = "outcome"
    CASH_RECEIVED = "cash received"
    RECOVERED = "recovered"
    INSTALMENTS_PAID = "instalments paid"
    START_DATE = "start date"
    LAST_PAYMENT_DATE = "last payment date"
    END_DATE = "end date"
    DATE = "date"
    CUSTOMER = "customer"
    CHARACTERISTIC = "characteristic"
    GROUP = "group"
    ACCEPTED = "accepted"
    BEHAVIOUR = "behaviour"
    PROTECTED = "protected"
    IGNORED = "ignored"


DATE_ROLES = (Role.START_DATE, Role.LAST_PAYMENT_DATE, Role.END_DATE, Role.DATE)
AFTER_LENDING = (
    Role.OUTCOME,
    Role.ACCEPTED,
    Role.CASH_RECEIVED,
    Role.RECOVERED,
    Role.INSTALMENTS_PAID,
    Role.LAST_PAYMENT_DATE,
    Role.END_DATE,
)


class Characteristic(Record):
    """One column that is scored, or asked for."""

    name: str
    kind: Kind
    """Only a formula reads a date."""
    categories: tuple[str, ...] = ()
    """Those seen in the past loans, distinct by `match_key`, most frequent first."""
    shares: tuple[float, ...] = ()
    """Of each category, among the known values."""
    lowest: float | None = None
    highest: float | None = None
    """The range seen in the past loans."""
    quantiles: tuple[float, ...] = ()
    """Equally likely values."""
    is_age: bool = False
    """The applicant's age in years, which lending rules treat specially."""
    unit: str | None = None
    """What the past loans' cells or heading showed, from `UNITS`. Their values are held in it."""
    bands: dict[str, float | None] = {}
    """Labels such as "3+" that stood among the numbers, each with the number, or the blank, that it is held as."""
    smallest: float | None = None
    """The least past value above zero."""

    @property
    def is_in_units(self) -> bool:
        """Its past values are too large to be fractions, so "25%" must not be taken as 0.25."""
        return bool(self.quantiles) and self.quantiles[len(self.quantiles) * 9 // 10] > 5


class Schema(Record):
    characteristics: tuple[Characteristic, ...]
    """What is scored. The amount and term columns may be among them."""
    optional: tuple[Characteristic, ...] = Field((), exclude=True)
    """Asked for besides, and never required. Only `Model.asked` fills it."""
    formulas: dict[str, FormulaText] = {}
    """Of the columns that are computed."""
    sources: tuple[Characteristic, ...] = ()
    """The columns that those formulas read, and any other whose unit must be known though it may go unscored."""
    currencies: dict[str, str] = {}
    """By column, where the past loans showed one."""
    written_in: dict[str, str] = {}
    """The unit of an amount, term or rate column that had to be converted."""
    offered: tuple[str, ...] = ()
    """Those that the method could choose from."""
    roles: dict[str, Role] = {}
    """Every column of the file that the model was built from."""
    bad_outcomes: tuple[str, ...] = ()
    good_outcomes: tuple[str, ...] = ()
    """Empty when every other outcome counts as good."""
    running_outcomes: tuple[str, ...] = ()
    late_outcomes: tuple[str, ...] = ()
    """Of loans that have not ended: those that are up to date, and those that are behind."""
    accepted_values: tuple[str, ...] = ()
    """Those of the acceptance column that mean that the loan was made."""
    cleared_as_unprotected: tuple[str, ...] = ()
    """Columns that looked protected, and that the user said are not."""
    typical_term: int | None = None
    """The median term of the past loans, in months."""
    usual_terms: tuple[int | float, ...] = ()
    terms_made: tuple[int | float, ...] = ()
    """Both in months, with a fraction where they were in weeks or days."""
    amount_range: tuple[float, float] | None = None
    rate_range: tuple[float, float] | None = None

    @field_validator("formulas")
    @classmethod
    def _have_no_circle(cls, formulas: dict[str, str]) -> dict[str, str]:
        in_order(formulas)
        return formulas

    def knows_no_such_term(self, term: Floats) -> Flags:
        """A term unlike any of a few fixed ones, or far longer than the longest."""
        if not self.terms_made:
            return np.zeros(len(term), dtype=bool)
        return np.asarray(
            ~np.isclose(term[:, None], self.terms_made, rtol=0, atol=0.04).any(axis=1)
            if len(self.terms_made) <= FEW_TERMS
            else term > 1.5 * max(self.terms_made)
        )

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(characteristic.name for characteristic in self.characteristics)

    def without_behaviour(self, columns: Columns) -> Columns:
        """A past loan's behaviour came after lending, and would give its outcome away."""
        return {
            name: values for name, values in columns.items() if self.roles.get(name) is not Role.BEHAVIOUR
        }

    def columns_with(self, *roles: Role) -> list[str]:
        return [name for name, given in self.roles.items() if given in roles]

    def column_with(self, *roles: Role) -> str | None:
        return next(iter(self.columns_with(*roles)), None)
