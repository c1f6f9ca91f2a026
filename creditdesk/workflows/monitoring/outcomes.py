"""Importing how loans turned out, by their references."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import numpy as np

from creditdesk.engine.arrays import Floats, Texts
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.errors import CreditDeskError, Problem, suggestion
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.text import first_few, match_key
from creditdesk.engine.users import Action
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.store import outcomes
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import acting
from creditdesk.workflows.importing import life_columns, roles
from creditdesk.workflows.importing.ages import read_loan_dates
from creditdesk.workflows.importing.arrears import Arrears, propose_arrears, read_arrears
from creditdesk.workflows.importing.cash import CashColumns, read_cash
from creditdesk.workflows.importing.endings import Ending, Endings, by_words, rows_with
from creditdesk.workflows.monitoring.outcome_dates import day_of, propose_as_of
from creditdesk.workflows.monitoring.reading import Reading

_GOOD = re.compile(
    r"good|(fully )?(re)?paid( off| in full| up)?|settled( early)?|(no|not|non)[ -]default(ed)?"
)


@dataclass(frozen=True)
class OutcomeFile:
    table: Table
    reference: str | None
    outcome: str | None
    received: str | None
    meanings: Mapping[str, LoanState | None] = field(default_factory=dict)
    recovered: str | None = None
    """The part of the cash that came after default. It counts only beside `received`."""
    start_date: str | None = None
    last_payment_date: str | None = None
    end_date: str | None = None
    arrears: Arrears | None = None
    as_of: date | None = None
    """None to take it from the file."""

    @property
    def dates(self) -> CashColumns:
        return CashColumns(None, None, self.start_date, self.last_payment_date, self.end_date)

    def day(self) -> date:
        return self.as_of or propose_as_of(self.table, self.dates, LoanState.OPEN in self.meanings.values())


@dataclass(frozen=True)
class ImportedOutcomes:
    added: int
    updated: int
    unchanged: int
    blank: int
    """Rows that give no outcome."""
    problems: tuple[Problem, ...]
    approved_again: tuple[str, ...] = ()
    """References with several approvals of one application, of which one took the outcome."""

    def __str__(self) -> str:
        said = tr(
            "Outcomes: {added:,} new, {updated:,} updated, {unchanged:,} already known.",
            added=self.added,
            updated=self.updated,
            unchanged=self.unchanged,
        )
        if self.blank:
            said += " " + tr("Rows with a blank outcome, passed over: {count:,}.", count=self.blank)
        if self.approved_again:
            said += " " + tr(
                "Approved more than once, with other details: {references}. The outcome went to the latest "
                "approval, or to the one that already had an outcome, and reports now count that one alone.",
                references=first_few(self.approved_again),
            )
        return said


def active_schemas(workspace: Workspace, product: str | None) -> list[Schema]:
    """Of the active models."""
    names = products.product_names(workspace)
    wanted = (key for key, name in names.items() if not product or name.casefold() == product.casefold())
    return [products.active(workspace, key).model.inputs for key in wanted]


def propose_columns(table: Table, schemas: Sequence[Schema]) -> OutcomeFile:
    """By the names that the models know, or else by what such columns are usually called."""

    def known(role: Role) -> str | None:
        names = (name for schema in schemas for name in schema.columns_with(role))
        return next(filter(None, map(table.match, names)), None)

    outcome = known(Role.OUTCOME) or table.match("outcome") or table.match("status")
    if outcome is None:
        proposals = roles.propose_roles(table, {})
        outcome = next((name for name, item in proposals.items() if item.role is Role.OUTCOME), None)
    reference = known(Role.ID) or roles.named_for(table, Role.ID, set())
    received = known(Role.CASH_RECEIVED) or roles.named_for(table, Role.CASH_RECEIVED, set())
    named = life_columns.by_names(table)
    start, last_payment, end = (
        known(role) or named.get(role) for role in (Role.START_DATE, Role.LAST_PAYMENT_DATE, Role.END_DATE)
    )
    recovered, arrears = named.get(Role.RECOVERED), propose_arrears(table)
    return OutcomeFile(table, reference, outcome, received, {}, recovered, start, last_payment, end, arrears)


def propose_meanings(
    table: Table, column: str, schemas: Sequence[Schema], given: Mapping[str, LoanState] | None = None
) -> dict[str, LoanState | None]:
    """None where neither the user, the models nor the word itself says what a value means."""
    counts = roles.few_outcomes(table, column)
    known: dict[str, LoanState] = {}
    for schema in schemas:
        # A 1 in another column may mean the opposite.
        if table.match(schema.column_with(Role.OUTCOME) or "") == table.find(column):
            known |= {match_key(value): LoanState.GOOD for value in schema.good_outcomes}
            known |= {match_key(value): LoanState.OPEN for value in schema.running_outcomes}
            known |= {match_key(value): LoanState.LATE for value in schema.late_outcomes}
            known |= {match_key(value): LoanState.BAD for value in schema.bad_outcomes}
            if not schema.good_outcomes and set(map(match_key, schema.bad_outcomes)) in ({"0"}, {"1"}):
                known = {"0": LoanState.GOOD, "1": LoanState.GOOD} | known
    known |= {match_key(value): state for value, state in (given or {}).items()}
    # With a telling word of each kind present, the proposal never falls back on "the rarest is bad".
    is_bad = roles.propose_outcomes({**counts, "bad": 0, "good": 0, "open": 0})

    def by_word(value: str) -> LoanState | None:
        if by_words(value) is Ending.LATE:
            return LoanState.LATE
        if is_bad[value] is False:
            return LoanState.GOOD if _GOOD.fullmatch(match_key(value)) else None
        return LoanState.BAD if is_bad[value] else LoanState.OPEN

    return {value: known.get(match_key(value)) or by_word(value) for value in counts}


def import_outcomes(
    workspace: Workspace, files: Sequence[OutcomeFile], product: str | None, progress: Progress = unwatched
) -> ImportedOutcomes:
    """Keep the usable rows of every file, all or none. A later file updates an earlier one."""
    loans = _Loans(Reading(workspace, product), stage(progress, 0, 0.7))
    read = [_read(file, loans) for file in files]
    progress(0.8)
    with acting(workspace, Action.BUILD) as db:
        before = outcomes.by_entry(db)
        latest: dict[int, Outcome] = {}
        for found, _, _ in read:
            for number, outcome in found.items():
                latest[number] = outcome.after(latest.get(number) or before.get(number))
        outcomes.keep(db, {number: item for number, item in latest.items() if before.get(number) != item})
        progress(1)
    # The same news at a later date is no change.
    changed = {
        number
        for number, item in latest.items()
        if number not in before or replace(before[number], as_of=item.as_of) != item
    }
    added = len(changed - before.keys())
    problems = tuple(problem for _, _, problems in read for problem in problems)
    blank = sum(count for _, count, _ in read)
    doubled = tuple(reference for number, reference in loans.doubled.items() if number in latest)
    return ImportedOutcomes(added, len(changed) - added, len(latest) - len(changed), blank, problems, doubled)


@lru_cache(maxsize=1024)
def _period(contract: str | None, term: int) -> float:
    return float(Loans.one(1, term, 0, Contract.from_log(contract)).period[0])


class _Loans:
    """The approved applications under each reference."""

    def __init__(self, reading: Reading, progress: Progress) -> None:
        current = reading.current(
            lambda logged, _: (
                match_key(logged.personal.application.reference) if logged.personal else "",
                (logged.number, logged.hash) if logged.entry.decision is Verdict.APPROVE else None,
                _period(logged.entry.figures.contract, logged.entry.figures.term),
            ),
            progress,
        )
        self._reading, self._product = reading, reading.product
        self._approvals: dict[str, dict[int, str]] = {}
        self._periods = {approval[0]: period for _, approval, period in current if approval}
        for key, approval, _ in current:
            self._approvals.setdefault(key, {}).update([approval] if approval else [])
        self.doubled: dict[int, str] = {}
        """The references that were found among several approvals, by the number of the one that was taken."""

    def periods(self, references: Texts) -> Floats:
        """The months from one instalment to the next, of each row's loan."""
        found = map(self.find, references)
        return np.array([1 if isinstance(number, str) else self._periods[number] for number in found])

    def find(self, reference: str | None) -> int | str:
        """The number of the entry, or why there is none."""
        if not reference:
            return tr("a reference is needed")
        numbers = self._approvals.get(match_key(reference))
        if numbers is None and self._product:
            return tr(
                "no decision of {product} has the reference '{reference}'",
                product=self._product,
                reference=reference,
            )
        if numbers is None:
            return tr("no decision has the reference '{reference}'", reference=reference)
        if not numbers:
            return tr("'{reference}' was not approved, so it has no loan", reference=reference)
        if len(numbers) == 1:
            return next(iter(numbers))
        if loan := self._reading.loan_among(list(numbers.values())):
            self.doubled[loan.number] = reference
            return loan.number
        return tr(
            "'{reference}' names {count} approved applications, which may be different loans",
            reference=reference,
            count=len(numbers),
        )


def _read(file: OutcomeFile, loans: _Loans) -> tuple[dict[int, Outcome], int, list[Problem]]:
    table = file.table
    if not file.reference or not file.outcome:
        question = (
            tr("Say which column of {file} holds the outcomes.", file=table.name)
            if file.reference
            else tr("Say which column of {file} holds the references.", file=table.name)
        )
        raise CreditDeskError(
            question + suggestion("outcomes" if file.reference else "references", table.columns)
        )
    if unclear := [f"'{value}'" for value, state in file.meanings.items() if state is None]:
        raise CreditDeskError(
            tr(
                "{file}: say whether {outcomes} means good, bad, still open or late.",
                file=table.name,
                outcomes=", ".join(unclear),
            )
        )
    states = {match_key(value): state for value, state in file.meanings.items() if state}
    reference = table.find(file.reference)
    references, values = table.texts(reference), table.texts(file.outcome)
    recovered = file.recovered if file.received else None
    if file.received and recovered and table.find(file.received) == table.find(recovered):
        raise CreditDeskError(
            tr("'{column}' cannot be both all the cash received and the part recovered.", column=recovered)
        )
    cash, problems = read_cash(table, CashColumns(file.received, recovered))
    if (as_of := file.day()) > date.today():
        raise CreditDeskError(tr("The file's date, {day}, is still to come.", day=as_of))
    months_late, late_problems = read_arrears(
        table, file.arrears, loans.periods(references.values) if file.arrears else 1
    )
    good, bad, is_open, late = (
        rows_with(
            table, file.outcome, [value for value, meaning in file.meanings.items() if meaning is state]
        )
        for state in (LoanState.GOOD, LoanState.BAD, LoanState.OPEN, LoanState.LATE)
    )
    endings = Endings(bad, good, is_open | late, late | (months_late > 0))
    dates, date_problems = read_loan_dates(table, file.dates, endings, as_of)
    months_late[~endings.running] = np.nan
    problems += [*references.problems, *values.problems, *date_problems, *late_problems]
    faulty, blank = {problem.row for problem in problems}, 0

    def refuse(row: int, cause: str) -> None:
        problems.append(Problem(row, reference, cause, table.place(row, reference)))

    rows: dict[int, dict[int, Outcome]] = defaultdict(dict)
    for row, (text, value) in enumerate(zip(references.values, values.values, strict=True)):
        if row in faulty:
            continue
        if value is None:
            blank += 1
        elif isinstance(number := loans.find(text), str):
            refuse(row, number)
        else:
            received, after_default = (
                None if math.isnan(part[row]) else float(part[row])
                for part in (cash.received, cash.recovered)
            )
            started, last_paid, ended = (day_of(days[row]) for days in dates)
            behind = None if math.isnan(months_late[row]) else int(months_late[row])
            rows[number][row] = Outcome(
                states[match_key(value)], received, after_default, started, last_paid, ended, as_of, behind
            )
    found = {}
    for number, said in rows.items():
        if len(set(said.values())) == 1:
            found[number] = next(iter(said.values()))
        else:
            for row in said:
                refuse(
                    row,
                    tr(
                        "'{reference}' is on {count} rows that disagree",
                        reference=references.values[row],
                        count=len(said),
                    ),
                )
    problems.sort(key=lambda problem: problem.row)
    return found, blank, [replace(item, place=f"{table.name}, {item.place}") for item in problems]
