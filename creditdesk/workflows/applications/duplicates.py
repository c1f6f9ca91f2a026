"""Which rows of a file are new to the queue, which are there already, and which differ from what is there."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from creditdesk.engine.decision.entries import Application, Value
from creditdesk.engine.errors import Problem
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.records import content_hash
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import queue
from creditdesk.store.encoding import fingerprint_text
from creditdesk.store.queue import Arrival, Queued, Status
from creditdesk.store.workspace import Transaction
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


def sort_arrivals(db: Transaction, product_id: int, intake: Intake, progress: Progress) -> Arrivals:
    """A row is recognised by its reference, or failing that by all its values."""
    table, layout, found = intake.table, intake.layout, Arrivals()
    rows = np.flatnonzero(intake.usable).tolist()
    arrivals = list(_fingerprinted(intake, product_id, stage(progress, 0, 0.5)))
    known: set[str] = set()
    for start in range(0, len(arrivals), _ROWS_AT_A_TIME):
        part = arrivals[start : start + _ROWS_AT_A_TIME]
        known |= queue.known_fingerprints(db, [arrival.fingerprint or "" for arrival in part])
    references = {arrival.application.reference for arrival in arrivals} - {""}
    stored = _by_reference(db, product_id, references, stage(progress, 0.5, 0.5))
    first_rows: dict[str, int] = {}

    def problem(row: int, column: str, cause: str) -> Problem:
        return Problem(row, column, cause, table.place(row, column))

    for done, (row, arrival) in enumerate(zip(rows, arrivals, strict=True)):
        if done % _ROWS_AT_A_TIME == 0:
            progress(0.5 + 0.5 * done / len(rows))
        given, reference = arrival.application, arrival.application.reference
        if reference and first_rows.setdefault(reference, row) != row:
            column = layout.fields["reference"]
            cause = tr(
                "{reference} is also in {place}; each application needs its own reference",
                reference=reference,
                place=table.place(first_rows[reference], column),
            )
            found.clashes.append(problem(row, column, cause))
        elif (queued := stored.get(reference)) is None and arrival.fingerprint not in known:
            found.new.append(arrival)
        elif queued is None or not (differences := _differences(queued, given, layout)):
            found.already_there += 1
        else:
            obstacle = _why_not_updated(queued, given)
            (found.clashes if obstacle else found.changes).extend(
                problem(
                    row,
                    column,
                    tr(
                        "{reference} has {before} in the queue and {now} here{obstacle}",
                        reference=reference,
                        before=before,
                        now=now,
                        obstacle=obstacle,
                    ),
                )
                for column, (before, now) in differences.items()
            )
            if not obstacle:
                found.updates.append(_updated(queued, given, layout))
    return found


def _fingerprinted(intake: Intake, product_id: int, progress: Progress) -> Iterator[Arrival]:
    """Two identical rows with no reference may be two people, so each counts its own occurrence."""
    occurrences: Counter[str] = Counter()
    for done, application in enumerate(intake.singly()):
        if done % _ROWS_AT_A_TIME == 0:
            progress(done / len(intake.table))
        digest = content_hash(f"{product_id}:{fingerprint_text(application)}")
        occurrences[digest] += 1
        yield Arrival(application, f"{digest}:{occurrences[digest]}")


def _by_reference(
    db: Transaction, product_id: int, wanted: set[str], progress: Progress
) -> dict[str, Queued]:
    """The latest application under each reference, whether it was typed or imported."""
    found: dict[str, Queued] = {}
    before = None
    while len(found) < len(wanted) and (
        page := queue.listed(db, product_id, None, "", before, _ROWS_AT_A_TIME)
    ):
        progress(len(found) / len(wanted))
        for queued in page:
            if queued.application.reference in wanted:
                found.setdefault(queued.application.reference, queued)
        before = page[-1].id
    return found


def _differences(queued: Queued, given: Application, layout: ApplicationLayout) -> dict[str, tuple[str, str]]:
    """By column of the file: the value in the queue and the one given, in words."""
    kept = queued.application
    pairs = {column: (getattr(kept, name), getattr(given, name)) for name, column in layout.fields.items()}
    for name, column in layout.details.items():
        # A detail that only a later model asks for does not reopen a decision.
        if name in kept.details or queued.status is Status.OPEN:
            pairs[column] = kept.details.get(name), given.details[name]
    rate = layout.fields.get("rate")
    return {
        column: (_said(before, column == rate), _said(now, column == rate))
        for column, (before, now) in pairs.items()
        if not _same(before, now)
    }


def _same(before: Value, now: Value) -> bool:
    if isinstance(before, float | int) and isinstance(now, float | int):
        return math.isclose(before, now, rel_tol=1e-12)  # a spreadsheet keeps 15 digits
    return before == now or _key(before) == _key(now)


def _key(value: Value) -> str:
    return "" if value is None else match_key(str(value))


def _said(value: Value, is_rate: bool) -> str:
    if isinstance(value, float | int):
        return f"{value * 100:.10g}%" if is_rate else f"{value:,.14g}"
    return f"'{value}'" if value else tr("a blank")


def _why_not_updated(queued: Queued, given: Application) -> str:
    if queued.application.name and given.name and not _same(queued.application.name, given.name):
        return tr("; the names differ, so mend it at the Desk or give this row a new reference")
    if queued.status is Status.REFERRED:
        return tr("; it was referred, so correct it at the Desk or give this row a new reference")
    if queued.status is Status.DECIDED:
        return tr("; it was decided, so correct it at the Desk or give this row a new reference")
    return ""


def _updated(queued: Queued, given: Application, layout: ApplicationLayout) -> Queued:
    """What the file has no column for stays as it was."""
    kept = queued.application
    fields = {name: getattr(given, name) for name in layout.fields}
    return replace(queued, application=replace(kept, **fields, details=kept.details | given.details))
