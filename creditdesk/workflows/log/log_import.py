"""Importing an exported decision log, checked against its hashes."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import content_hash
from creditdesk.engine.users import Action
from creditdesk.files.exported_log import distinct_headings, read_sheets
from creditdesk.language import tr
from creditdesk.reports import log as sheets
from creditdesk.reports.workbook import Sheet
from creditdesk.store import catalogue, erasure, log
from creditdesk.store.hash_chain import DECISION, Sealed
from creditdesk.store.merge import merge
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import acting, who
from creditdesk.workflows.applications.register import catch_up
from creditdesk.workflows.exports import SYNTHETIC
from creditdesk.workflows.log.contents import Contents
from creditdesk.workflows.samples.sample import is_sample

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Merged:
    added: int
    already_there: int


class ExportedDocument(NamedTuple):
    kind: str
    text: str


@dataclass(frozen=True)
class Export:
    entries: list[Sealed]
    documents: dict[str, ExportedDocument]
    """Models and policies, by hash, exactly as they were stored."""
    decisions: int
    is_synthetic: bool


def read_export(path: Path, progress: Progress = unwatched) -> Export:
    """Refuses a workbook in which anything was changed."""
    book = read_sheets(path, (sheets.DECISIONS, sheets.RECORDS, sheets.ABOUT, sheets.MONTHS, sheets.INPUTS))
    about = {row.get("Item"): row.get("Value") for row in book[sheets.ABOUT]}
    parts = sheets.read_records(book[sheets.RECORDS])
    arriving = [
        Sealed(name, texts.get("entry", ""), texts.get("salt"), texts.get("personal"))
        for name, texts in parts.items()
        if "entry" in texts
    ]
    documents = {
        name: ExportedDocument(*next(iter(texts.items())))
        for name, texts in parts.items()
        if "entry" not in texts
    }
    if content_hash("".join(parts)) != about.get(sheets.DIGEST):
        raise _changed(path, tr("records were added or removed"))
    for name, (_, text) in documents.items():
        if content_hash(text) != name:
            raise _changed(path, tr("the model or policy {hash} does not match its hash", hash=name[:12]))
    count = _check_what_is_shown(path, book, _opened(path, arriving, set(documents), progress))
    return Export(arriving, documents, count, SYNTHETIC in about.items())


def import_log(workspace: Workspace, export: Export, progress: Progress = unwatched) -> Merged:
    """All or nothing. The counts are of decisions."""
    if export.is_synthetic != is_sample(workspace):
        raise CreditDeskError(tr("Synthetic and real decisions cannot go into the same log."))
    with acting(workspace, Action.ADMINISTER) as db:
        for kind, text in export.documents.values():
            catalogue.keep_document(db, "model" if kind == "model" else "policy", text)
        added = merge(
            db, workspace.chain, who(workspace), erasure.without_erased(db, export.entries), progress
        )
        new = [item for item in added if item.content()["kind"] == DECISION]
        catch_up(db, new)
    return Merged(len(new), export.decisions - len(new))


def _opened(path: Path, arriving: list[Sealed], documents: set[str], progress: Progress) -> Iterator[Logged]:
    """The decisions, each checked against its hash."""
    for done, item in enumerate(arriving):
        if done % 2000 == 0:
            progress(done / len(arriving))
        if isinstance(content := item.checked(), str):
            raise _changed(path, tr("the entry {hash} {fault}", hash=item.hash[:12], fault=content))
        if content["kind"] != DECISION:
            continue
        try:
            logged = log.as_logged(item, content, 0)
        except (KeyError, TypeError, ValueError) as error:
            raise CreditDeskError(
                tr(
                    "{file} holds an entry that this CreditDesk cannot read: {hash}.",
                    file=path.name,
                    hash=item.hash[:12],
                )
            ) from error
        if not {logged.entry.policy_hash, logged.entry.model_hash} <= documents:
            raise _changed(path, tr("part of the entry {hash} is missing", hash=item.hash[:12]))
        yield logged


def _check_what_is_shown(path: Path, book: Mapping[str, Rows], decisions: Iterable[Logged]) -> int:
    """What people read in the workbook must be what its records say, or they could be misled about what came in."""
    numbers = {row.get("Hash"): row.get("Entry") for row in book[sheets.DECISIONS]}
    seen, numbered = Contents(), []
    for logged in decisions:
        if not isinstance(number := numbers.get(logged.hash), int | float):
            raise _changed(path, tr("part of the entry {hash} is missing", hash=logged.hash[:12]))
        numbered.append(seen.note(replace(logged, number=int(number))))
    for expected, key in (
        (sheets.decisions_sheet(numbered), "Hash"),
        (sheets.months_sheet(seen.by_month), "Month"),
        (sheets.inputs_sheet(numbered, list(seen.columns)), "Entry"),
    ):
        _check_sheet(path, expected, book[expected.name], key)
    _check_about(path, book[sheets.ABOUT], seen)
    return seen.count


def _check_sheet(path: Path, expected: Sheet, shown: Rows, key: str) -> None:
    """The rows may have been sorted, so each is found by its cell under `key`."""
    titles = [heading.title for heading in expected.headings]
    unmatched = {cells[titles.index(key)]: cells for cells in expected.rows}
    places = distinct_headings(titles)
    given = list(shown[0]) if shown else places
    # An older export lacks the columns for what it never recorded.
    kept = [
        column
        for column, title in enumerate(places)
        if any(_shows(each, title) for each in given)
        or any(cells[column] is not None for cells in unmatched.values())
    ]
    if len(given) != len(kept) or not all(map(_shows, given, (places[column] for column in kept))):
        raise _changed(
            path, tr("the columns of the sheet '{sheet}' are not those exported", sheet=expected.name)
        )
    for number, row in enumerate(shown, start=2):
        if all(cell == "" for cell in row.values()):
            continue
        if (cells := unmatched.pop(row.get(key), None)) is None:
            raise _changed(path, tr("row {row} of '{sheet}' has no record", row=number, sheet=expected.name))
        for column, cell in zip(kept, row.values(), strict=True):
            if not _shows(cell, cells[column]):
                raise _not_as_recorded(path, titles[column], number, expected.name)
    if unmatched:
        raise _changed(path, tr("a row of the sheet '{sheet}' is missing", sheet=expected.name))


def _check_about(path: Path, shown: Rows, seen: Contents) -> None:
    """Format 1 had no digest of this sheet, so there only what the records bear out is checked."""
    said = [(row.get("Item"), row.get("Value")) for row in shown]
    facts, documents = seen.facts(), {name for _, name in seen.documents}
    for number, (item, value) in enumerate(said, start=2):
        if (
            (item in facts and not _shows(value, facts[item]))
            or (str(item).startswith(("Policy of ", "Model")) and value not in documents)
            or (item == sheets.OWN_DIGEST and value != sheets.about_digest(said))
        ):
            raise _not_as_recorded(path, str(item), number, sheets.ABOUT)


def _not_as_recorded(path: Path, column: str, row: int, sheet: str) -> CreditDeskError:
    return _changed(
        path,
        tr(
            "'{column}' in row {row} of the sheet '{sheet}' is not what was recorded",
            column=column,
            row=row,
            sheet=sheet,
        ),
    )


def _shows(cell: Any, value: Any) -> bool:
    if type(cell) is type(value) and cell == value:
        return True
    if isinstance(value, datetime):  # at midnight, the cell reads as a plain date
        return (
            abs((datetime.fromisoformat(str(cell)) - value).total_seconds()) < 1
            if hasattr(cell, "year")
            else False
        )
    if isinstance(value, int | float):
        return isinstance(cell, int | float) and math.isclose(cell, value, rel_tol=1e-9, abs_tol=1e-9)
    return str(cell).split() == re.sub("[\ud800-\udfff]", "\ufffd", value or "")[:32_767].split()


def _changed(path: Path, how: str) -> CreditDeskError:
    return CreditDeskError(
        tr(
            "{file} was changed after it was exported: {change}. Nothing was imported.",
            file=path.name,
            change=how,
        )
    )
