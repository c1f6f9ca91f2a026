"""Telling the applicants who were lent to from those who were turned down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Columns, Flags
from creditdesk.engine.decision.applications import LOAN_FIELDS
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.text import match_key
from creditdesk.files.tables import Table
from creditdesk.language import tr, trn
from creditdesk.workflows.importing.intake import Intake


@dataclass(frozen=True, eq=False)
class Acceptance:
    """A row with a blank in the column is neither lent to nor rejected."""

    column: str | None
    values: tuple[str, ...]
    """Those that mean accepted."""
    lent: Flags
    rejected: Flags

    def notes(self, bad: Flags) -> Iterator[str]:
        if rejected := int(self.rejected.sum()):
            yield (
                trn(
                    "{count:,} row counts as neither good nor bad: it was never lent to, since '{column}' is not "
                    "{values}.",
                    "{count:,} rows count as neither good nor bad: they were never lent to, since '{column}' is "
                    "not {values}.",
                    rejected,
                    column=self.column,
                    values=" or ".join(self.values),
                )
            )
        if contradictory := int((self.rejected & bad).sum()):
            yield trn(
                "{count:,} of those has a bad outcome all the same. Check '{column}'.",
                "{count:,} of those have a bad outcome all the same. Check '{column}'.",
                contradictory,
                column=self.column,
            )
        if blank := int((~self.lent & ~self.rejected).sum()):
            yield trn(
                "{count:,} row is left out, because '{column}' does not say whether it was lent to.",
                "{count:,} rows are left out, because '{column}' does not say whether they were lent to.",
                blank,
                column=self.column,
            )


def read_acceptance(table: Table, column: str | None, values: Sequence[str]) -> Acceptance:
    if column is None:
        return Acceptance(None, (), np.ones(len(table), dtype=bool), np.zeros(len(table), dtype=bool))
    codes, distinct = table.codes(column)
    wanted = {match_key(value) for value in values}
    lent = np.array([match_key(text) in wanted for text in distinct] + [False])[codes]
    return Acceptance(column, tuple(values), lent, ~lent & (codes >= 0))


def checked_acceptance(table: Table, column: str | None, values: Sequence[str], bad: Flags) -> Acceptance:
    """With no `values`, accepted is the one of two under which loans went bad."""
    if column is None:
        if values:
            raise CreditDeskError(tr("Name the column that says who was accepted, as well as its value."))
        return read_acceptance(table, None, ())
    codes, distinct = table.codes(column)
    found = ", ".join(f"'{text}'" for text in distinct[:20]) or tr("nothing")
    keys = {match_key(text) for text in distinct}
    if not values:
        values = list(
            {match_key(text): text for text in distinct[np.unique(codes[bad & (codes >= 0)])]}.values()
        )
        if len(values) != 1 or len(keys) > 2:
            raise CreditDeskError(
                tr(
                    "Say which value of '{column}' means accepted. It holds {found}.",
                    column=column,
                    found=found,
                )
            )
    if absent := [value for value in values if match_key(value) not in keys]:
        raise CreditDeskError(
            tr(
                "No row has '{value}' in the column '{column}'. It holds {found}.",
                value=absent[0],
                column=column,
                found=found,
            )
        )
    acceptance = read_acceptance(table, column, values)
    if (acceptance.rejected & bad).any() and not (acceptance.lent & bad).any():
        raise CreditDeskError(
            tr(
                "Every bad loan is in a row where '{column}' is not {values}, so those were lent to. "
                "Check which value means accepted. It holds {found}.",
                column=column,
                values=" or ".join(values),
                found=found,
            )
        )
    return acceptance


def readable_rejects(intake: Intake, acceptance: Acceptance) -> Flags:
    """A loan that was never made often has an amount or term of 0, which is no fault."""
    rows, details = acceptance.rejected.copy(), set(intake.layout.details.values())
    rows[[problem.row for problem in intake.problems if problem.column in details]] = False
    return rows


def read_rejects(intake: Intake, acceptance: Acceptance, schema: Schema) -> Columns:
    """Their characteristics; empty if there are no rejects."""
    rejects = intake.applications.take(readable_rejects(intake, acceptance))
    amount, term = (
        np.where(LOAN_FIELDS[name].refuses(np.ceil(values) if name == "term" else values), np.nan, values)
        for name, values in (("amount", rejects.amount), ("term", rejects.term))
    )
    return replace(rejects, amount=amount, term=term).as_given(schema) if len(rejects) else {}
