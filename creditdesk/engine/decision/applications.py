"""A batch of applications, as they arrive."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import Problem
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans import terms
from creditdesk.engine.loans.terms import Loans
from creditdesk.language import tr

LOAN_FIELDS = {
    "amount": terms.AMOUNT,
    "term": terms.TERM,
    "rate": terms.RATE,
    "repaid_loans": terms.REPAID_LOANS,
}


@dataclass(frozen=True)
class Applications:
    """NaN is a blank. `details` holds the lender's own columns, by name."""

    amount: Floats
    term: Floats
    rate: Floats
    repaid_loans: Floats
    details: Columns

    def __len__(self) -> int:
        return len(self.amount)

    def take(self, rows: Flags | Ints | slice) -> Self:
        fields = {name: getattr(self, name)[rows] for name in LOAN_FIELDS}
        return replace(self, **fields, details={name: values[rows] for name, values in self.details.items()})

    def impossible_values(self) -> list[Problem]:
        """Loan terms that make no sense. A problem's column is the name of the field here."""
        problems = []
        for name, allowed in LOAN_FIELDS.items():
            values = getattr(self, name)
            for row in np.flatnonzero(allowed.refuses(values)):
                given = f"{values[row] * 100:,.10g}%" if name == "rate" else f"{values[row]:,.12g}"
                problems.append(
                    Problem(
                        int(row),
                        name,
                        tr("{given} is not {allowed}", given=given, allowed=allowed.in_words),
                    )
                )
        return problems

    def problems(self, policy: Policy) -> list[Problem]:
        """Everything that keeps a row from being decided under `policy`."""
        blank = np.flatnonzero(np.isnan(self.amount) & policy.needs_amount)
        return self.impossible_values() + [
            Problem(int(row), "amount", tr("an amount is needed")) for row in blank
        ]

    def loans(self, policy: Policy) -> Loans:
        """The loans asked for, with the policy's usual terms in the blanks."""
        usual = policy.loan
        return Loans(
            amount=_filled(self.amount, np.nan if usual.amount is None else usual.amount),
            term=_filled(self.term, usual.term).astype(np.int64),
            rate=_filled(self.rate, usual.rate),
        )

    def loans_repaid(self) -> Floats:
        return _filled(self.repaid_loans, 0)

    def as_scored(self, loans: Loans, schema: Schema) -> Columns:
        """The details, with the amount and term of the loan as it would be made."""
        return replace(self, amount=loans.amount, term=loans.term.astype(float)).as_given(schema)

    def as_given(self, schema: Schema) -> Columns:
        """The details, with the amount and term under the lender's names for them."""
        by_role = {Role.AMOUNT: self.amount, Role.TERM: self.term}
        return {
            **self.details,
            **{name: by_role[role] for name, role in schema.roles.items() if role in by_role},
        }


def _filled(values: Floats, usual: float) -> Floats:
    return np.where(np.isnan(values), usual, values)
