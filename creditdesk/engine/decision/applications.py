"""A batch of applications, as they arrive."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Columns, Flags, Floats, Ints
from creditdesk.engine.decision.inputs import formulas_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import DETAIL, Problem
from creditdesk.engine.fields.computed import computed, needed_for, sources
from creditdesk.engine.fields.dates import day_number, day_of, years_between
from creditdesk.engine.fields.formula import APPLIED_ON, Lookup
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans import terms
from creditdesk.engine.loans.calendar import REGULAR, first_period
from creditdesk.engine.loans.contract import PLAIN, Contract
from creditdesk.engine.loans.terms import Loans
from creditdesk.language import tr

_LONGEST_WAIT, _OLDEST = 366, 120
LOAN_FIELDS = {
    "amount": terms.AMOUNT,
    "term": terms.TERM,
    "rate": terms.RATE,
    "repaid_loans": terms.REPAID_LOANS,
}


@dataclass(frozen=True)
class CustomerHistories:
    """What the lender's records show of each application's people."""

    repaid: Floats
    payments: Floats
    """A month's worth, on their running loans."""
    are_declared: Floats
    """1 if the commitments given already include those payments, 0 if not, and NaN to follow the policy."""
    in_arrears: Flags
    has_defaulted: Flags
    has_doubtful_guarantor: Flags

    def take(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True)
class JointApplicants:
    """A further applicant, on the rows that have one."""

    present: Flags
    details: Columns

    def take(self, rows: Flags | Ints | slice) -> Self:
        return type(self)(self.present[rows], {name: values[rows] for name, values in self.details.items()})


@dataclass(frozen=True)
class Applications:
    """NaN is a blank. `details` holds the lender's own columns, by name."""

    amount: Floats
    term: Floats
    rate: Floats
    repaid_loans: Floats
    details: Columns
    applied_on: Floats | None = None
    """Days since 1970. Today, where it is not given."""
    start: Floats | None = None
    first_due: Floats | None = None
    """Days since 1970. Where both are given, the first period may be odd."""
    histories: CustomerHistories | None = None
    joint: tuple[JointApplicants, ...] = ()

    def __len__(self) -> int:
        return len(self.amount)

    def take(self, rows: Flags | Ints | slice) -> Self:
        fields = {name: values[rows] for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return replace(
            self,
            **fields,
            details={name: values[rows] for name, values in self.details.items()},
            histories=self.histories.take(rows) if self.histories else None,
            joint=tuple(each.take(rows) for each in self.joint),
        )

    def as_made_by(self, joint: JointApplicants) -> Self:
        """With their answers in place of the first applicant's."""
        return replace(self, details=joint.details, joint=())

    def under(self, contract: Contract) -> Self:
        """Of past loans, whose terms are held in months: on the nearest terms that the contract has."""
        return replace(self, term=contract.nearest_term(self.term))

    def impossible_values(self, term_unit: str = "months") -> list[Problem]:
        """Loan terms that make no sense. A problem's column is the name of the field here."""
        problems = []
        for name, allowed in (LOAN_FIELDS | {"term": terms.TERMS[term_unit]}).items():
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
        return [
            *self.impossible_values(policy.loan.term_unit),
            *self.against_descriptions(policy),
            *self.against_the_contract(policy),
        ] + [Problem(int(row), "amount", tr("an amount is needed")) for row in blank]

    def against_descriptions(self, policy: Policy) -> Iterator[Problem]:
        shared = {DETAIL + name for name in policy.collateral_fields} if self.joint else set()
        for number, joint in enumerate(self.joint, start=1):
            for problem in self.as_made_by(joint).against_descriptions(policy):
                if joint.present[problem.row] and problem.column not in shared:
                    yield replace(problem, column=of_joint(number, problem.column))
        for name, field in policy.fields.items():
            if (values := self.details.get(name)) is None:
                continue
            if field.required:
                for row in np.flatnonzero(pd.isna(values)).tolist():
                    yield Problem(row, DETAIL + name, tr("this is required"))
            if field.meaning == "date of birth" and values.dtype != object:
                age = years_between(values, self.days())
                for row in np.flatnonzero((values > self.days()) | (age > _OLDEST)).tolist():
                    yield Problem(
                        row,
                        DETAIL + name,
                        tr("no applicant was born on {day}", day=day_of(values[row]).isoformat()),
                    )
            if field.range and values.dtype != object:
                low, high = field.range
                for row in np.flatnonzero((values < low) | (values > high)).tolist():
                    given, lowest, highest = (field.in_words(each) for each in (values[row], low, high))
                    cause = tr(
                        "{given} is not from {lowest} to {highest}",
                        given=given,
                        lowest=lowest,
                        highest=highest,
                    )
                    yield Problem(row, DETAIL + name, cause)

    def against_the_contract(self, policy: Policy) -> Iterator[Problem]:
        contract = policy.contract
        if not contract.is_plain:
            terms = np.where(LOAN_FIELDS["term"].refuses(self.term), np.nan, self.term)
            for term in np.unique(terms[~np.isnan(terms)]).tolist():
                if cause := contract.fault_in_term(int(term)):
                    yield from (Problem(row, "term", cause) for row in np.flatnonzero(terms == term).tolist())
            amount = _filled(self.amount, policy.loan.amount or np.nan)
            taken = contract.charged(amount, "at-start")
            for row in np.flatnonzero(taken >= amount).tolist():
                yield Problem(
                    row, "amount", tr("the fees of {fees:,.2f} leave nothing to pay out", fees=taken[row])
                )
        if contract.round_to > PLAIN.round_to and not policy.line:
            instalments = np.maximum(contract.instalments(_filled(self.term, policy.loan.term)), 1)
            for row in np.flatnonzero(self.amount / instalments < contract.round_to / 2).tolist():
                cause = tr(
                    "this is too little for instalments that are rounded to {step:,g}", step=contract.round_to
                )
                yield Problem(row, "amount", cause)
        if self.first_due is not None:
            start = np.full(len(self), np.nan) if self.start is None else self.start
            for row in np.flatnonzero(np.isnan(start) & ~np.isnan(self.first_due)).tolist():
                yield Problem(row, "start", tr("a first due date needs a start date"))
            longest = _LONGEST_WAIT * (50 if contract.frequency == "once" else 1)
            for row in np.flatnonzero(
                (self.first_due <= start) | (self.first_due > start + longest)
            ).tolist():
                yield Problem(
                    row,
                    "first_due",
                    tr(
                        "the first instalment must be due after the start, and within {days} days",
                        days=longest,
                    ),
                )

    def loans(self, policy: Policy) -> Loans:
        """The loans asked for, with the policy's usual terms in the blanks."""
        usual = policy.loan
        loans = Loans(
            amount=_filled(self.amount, np.nan if usual.amount is None else usual.amount),
            term=_filled(self.term, usual.term).astype(np.int64),
            rate=_filled(self.rate, usual.rate),
            contract=policy.contract,
        )
        if (
            self.start is None
            or self.first_due is None
            or not (dated := np.flatnonzero(self.first_due > self.start)).size
        ):
            return loans
        first = np.tile(np.array(REGULAR, dtype=float), (len(self), 1))
        for row in dated.tolist():
            first[row] = first_period(
                loans.contract, int(loans.term[row]), day_of(self.start[row]), day_of(self.first_due[row])
            )
        return replace(loans, first_whole=first[:, 0], first_fraction=first[:, 1])

    def loans_repaid(self) -> Floats:
        """As typed, or else as the records show."""
        return _filled(self.repaid_loans, self.histories.repaid if self.histories else 0)

    def unverified_loans(self) -> Flags:
        return self.repaid_loans > (self.histories.repaid if self.histories else 0)

    def days(self) -> Floats:
        today = day_number(date.today())
        return np.full(len(self), today) if self.applied_on is None else _filled(self.applied_on, today)

    def as_scored(self, loans: Loans, schema: Schema, policy: Policy) -> Columns:
        """The details and computed fields, with the amount and term of the loan as it would be made."""
        made = replace(self, amount=loans.amount, term=loans.scored_term)
        return made._with_computed(loans, schema, formulas_of(schema, policy))

    def as_given(self, schema: Schema) -> Columns:
        """The details and the model's computed fields, with the amount and term under the lender's names for them."""
        if not schema.formulas:
            return self._named(schema)
        usual = Policy().changed({"loan.term": schema.typical_term}) if schema.typical_term else Policy()
        readable = {
            name for name in schema.formulas if name in schema.names or self._has_sources(schema, name)
        }
        return self._with_computed(
            self.under(PLAIN).loans(usual), schema, needed_for(readable, schema.formulas)
        )

    def lookup(self, columns: Columns, loans: Loans) -> Lookup:
        """What formulas read."""
        figures = {
            "loan.amount": lambda: loans.amount,
            "loan.term": lambda: loans.term.astype(float),
            "loan.rate": lambda: loans.rate,
            "loan.payment": lambda: loans.a_months_worth(loans.payment),
            APPLIED_ON: self.days,
        }
        return lambda name: figures[name]() if name in figures else columns[name]

    def _has_sources(self, schema: Schema, name: str) -> bool:
        known = {*self._named(schema), *schema.formulas}
        return all(source in known for source, _ in sources(needed_for([name], schema.formulas).values()))

    def _with_computed(self, loans: Loans, schema: Schema, formulas: Mapping[str, str]) -> Columns:
        columns = dict(self._named(schema))
        of_the_policy = self.lookup(columns, loans)

        def of_the_model(name: str) -> Column:
            """It learned on terms in months, whatever the product's unit."""
            return _filled(self.term, loans.scored_term) if name == "loan.term" else of_the_policy(name)

        for name, text in formulas.items():
            columns |= computed(
                {name: text}, of_the_model if name in schema.formulas else of_the_policy, len(self)
            )
        return columns

    def _named(self, schema: Schema) -> Columns:
        by_role = {Role.AMOUNT: self.amount, Role.TERM: self.term}
        return {
            **self.details,
            **{name: by_role[role] for name, role in schema.roles.items() if role in by_role},
        }


def of_joint(number: int, column: str) -> str:
    """A problem's column, where it is in the answers of a joint applicant. They count from 1."""
    return f"joint {number}: {column}"


def _filled(values: Floats, usual: Floats | float) -> Floats:
    return np.where(np.isnan(values), usual, values)
