"""Which rows of a file are new to the workspace, which are there already, and which differ from what is there."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from creditdesk.engine.arrays import in_batches, plain_values
from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.errors import Problem
from creditdesk.engine.names import name_words
from creditdesk.engine.progress import Progress
from creditdesk.engine.records import content_hash
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import queue
from creditdesk.store.encoding import fingerprint_text, known_by
from creditdesk.store.queue import Arrival, Queued, Status
from creditdesk.store.workspace import Transaction
from creditdesk.workflows.applications.register import (
    Known,
    Register,
    field_of,
    is_same_value,
    with_decisions,
)
from creditdesk.workflows.customers.in_files import mistaken_numbers
from creditdesk.workflows.importing.intake import ApplicationLayout, Intake

_ROWS_AT_A_TIME = 2000


@dataclass
class Arrivals:
    new: list[Arrival] = field(default_factory=list)
    already_there: int = 0
    updates: list[Queued] = field(default_factory=list)
    """Open applications, as they would be with the file's details."""
    changes: list[Problem] = field(default_factory=list)
    """The cells in which those differ."""
    clashes: list[Problem] = field(default_factory=list)
    """Rows that can be neither added nor used as an update."""


@dataclass(frozen=True)
class Recognised:
    """One usable row of a file."""

    row: int
    arrival: Arrival
    known: Known | None
    differences: dict[str, tuple[str, str]]
    """From `known`, by column of the file: the value kept and the one given, in words."""
    came_before: bool = False
    """It was found by the values that it first came with, whatever was done to it since."""
    repeats: "Recognised | None" = None
    """An earlier row of the file with its reference."""

    def changes(self, intake: Intake, obstacle: str) -> list[Problem]:
        assert self.known is not None
        where = tr("in the queue") if self.known.queued else tr("in the log")
        reference = self.arrival.application.reference or self.known.application.reference or tr("It")
        return [
            self.problem(
                intake,
                column,
                tr(
                    "{reference} has {before} {where} and {now} here{obstacle}",
                    reference=reference,
                    where=where,
                    before=before,
                    now=now,
                    obstacle=obstacle,
                ),
            )
            for column, (before, now) in self.differences.items()
        ]

    def repetition(self, intake: Intake) -> Problem:
        assert self.repeats is not None
        column = intake.layout.fields["reference"]
        cause = tr(
            "{reference} is also in {place}; each application needs its own reference",
            reference=self.arrival.application.reference,
            place=intake.table.place(self.repeats.row, column),
        )
        return self.problem(intake, column, cause)

    def problem(self, intake: Intake, column: str, cause: str) -> Problem:
        return Problem(self.row, column, cause, intake.table.place(self.row, column))


def recognise(
    db: Transaction,
    product_id: int,
    intake: Intake,
    progress: Progress,
    prefix: str = "",
    *,
    to_queue: bool = False,
) -> Iterator[Recognised]:
    """A row is recognised by its reference, with `prefix` before it, or failing that by all its values.

    The workspace is read as the rows go by, so nothing may be added to it before the last.
    """
    needs_fingerprints, total = to_queue or queue.has_fingerprints(db), int(intake.usable.sum())
    rows = applications_in(intake, prefix)
    arrivals = _fingerprinted(rows, product_id) if needs_fingerprints else map(Arrival, rows)
    references = [
        match_key(prefix + text) if text else "" for text in intake.texts("reference")[intake.usable]
    ]
    repeated = {reference for reference, count in Counter(references).items() if reference and count > 1}
    first_rows: dict[str, Recognised] = {}
    unnamed: dict[str, Iterator[Known]] = {}
    places = zip(plain_values(np.flatnonzero(intake.usable)), references, strict=True)
    looked_up = zip(places, _looked_up(db, product_id, arrivals), strict=True)
    for done, ((row, reference), (arrival, register, imported)) in enumerate(looked_up):
        if done % _ROWS_AT_A_TIME == 0:
            progress(done / total)
        given = arrival.application
        by_reference, is_same = _likeliest(register, given, intake.layout) if reference else (None, False)
        known = by_reference or imported
        if known is None and not reference and (alike := register.under(given)):
            known = next(unnamed.setdefault(known_by(given), iter(alike)), None)
        differences = _differences(known, given, intake.layout) if known and not is_same else {}
        came_before = known is not None and by_reference is None
        found = Recognised(row, arrival, known, differences, came_before, first_rows.get(reference))
        if reference in repeated:
            first_rows.setdefault(reference, found)
        yield found


def _looked_up(
    db: Transaction, product_id: int, arrivals: Iterable[Arrival]
) -> Iterator[tuple[Arrival, Register, Known | None]]:
    """Each with a register that covers it, and with the queued application that has its fingerprint."""
    for part in in_batches(arrivals):
        register = Register(db, product_id, [arrival.application for arrival in part])
        queued = queue.by_fingerprint(db, [arrival.fingerprint for arrival in part if arrival.fingerprint])
        imported = dict(zip(queued, with_decisions(db, list(queued.values())), strict=True))
        for arrival in part:
            yield arrival, register, imported.get(arrival.fingerprint or "")


def sort_arrivals(db: Transaction, product_id: int, intake: Intake, progress: Progress) -> Arrivals:
    found = Arrivals(clashes=mistaken_numbers(db, intake))
    intake = intake.with_problems(found.clashes) if found.clashes else intake
    for item in recognise(db, product_id, intake, progress, to_queue=True):
        given = item.arrival.application
        if item.repeats:
            found.clashes.append(item.repetition(intake))
        elif item.known is None:
            found.new.append(item.arrival)
        elif item.came_before or not item.differences:
            found.already_there += 1
        elif obstacle := _why_not_updated(item.known, given):
            found.clashes += item.changes(intake, obstacle)
        else:
            assert item.known.queued is not None
            found.changes += item.changes(intake, "")
            found.updates.append(_updated(item.known.queued, given, intake.layout))
    return found


def applications_in(intake: Intake, prefix: str) -> Iterator[Application]:
    for given in intake.singly():
        yield replace(given, reference=prefix + given.reference) if prefix and given.reference else given


def _fingerprinted(applications: Iterable[Application], product_id: int) -> Iterator[Arrival]:
    """Two identical rows with no reference may be two people, so each counts its own occurrence."""
    occurrences: Counter[str] = Counter()
    for application in applications:
        digest = content_hash(f"{product_id}:{fingerprint_text(application)}")
        occurrences[digest] += 1
        yield Arrival(application, f"{digest}:{occurrences[digest]}")


def _likeliest(
    register: Register, given: Application, layout: ApplicationLayout
) -> tuple[Known | None, bool]:
    """The latest under that reference with the same details, or failing one the latest; and whether it has the same.

    A decided one comes first.
    """
    held = register.under(given)[::-1]
    if not held:
        return None, False
    for known in held:
        if (known.logged or not register.decided(given)) and not _differences(known, given, layout):
            return known, True
    return next(
        (known for known in (*register.decided(given)[::-1], *held) if known.claims(given)), None
    ), False


def _differences(known: Known, given: Application, layout: ApplicationLayout) -> dict[str, tuple[str, str]]:
    kept = known.application
    pairs = {
        column: (field_of(kept, name), field_of(given, name))
        for name, column in layout.fields.items()
        if name not in ("reference", "address")
    }
    if known.logged and not kept.customer and "customer" in layout.fields:
        pairs.pop(layout.fields["customer"])  # a number that comes later does not reopen a decision
    for name, column in layout.details.items():
        # A detail that only a later model asks for does not reopen a decision.
        if name in kept.details or known.status is Status.OPEN:
            pairs[column] = kept.details.get(name), given.details[name]
    rate = layout.fields.get("rate")
    return {
        column: (_said(before, column == rate), _said(now, column == rate))
        for column, (before, now) in pairs.items()
        if not is_same_value(before, now) and (now or column != layout.fields.get("customer"))
    }


def _said(value: Value, is_rate: bool) -> str:
    if isinstance(value, float | int):
        return f"{value * 100:.10g}%" if is_rate else f"{value:,.14g}"
    return f"'{value}'" if value else tr("a blank")


def _why_not_updated(known: Known, given: Application) -> str:
    if known.application.name and given.name and name_words(known.application.name) != name_words(given.name):
        return tr("; the names differ, so fix it at the Desk or give this row a new reference")
    if known.status is Status.REFERRED:
        return tr("; it was referred, so correct it at the Desk or give this row a new reference")
    if known.status is Status.DECIDED:
        return tr("; it was decided, so correct it at the Desk or give this row a new reference")
    return ""


def _updated(queued: Queued, given: Application, layout: ApplicationLayout) -> Queued:
    """What the file has no column for stays as it was."""
    kept = queued.application
    fields = {name: getattr(given, name) for name in layout.fields}
    if "customer" in fields:
        fields["customer"] = given.customer or kept.customer
    return replace(queued, application=replace(kept, **fields, details=kept.details | given.details))
