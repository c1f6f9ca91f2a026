"""Importing an exported decision log, checked against its hashes."""

import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import content_hash
from creditdesk.engine.users import Action
from creditdesk.files.exported_log import read_sheets
from creditdesk.language import tr
from creditdesk.reports import log as sheets
from creditdesk.store import catalogue, erasure, log
from creditdesk.store.hash_chain import DECISION, Sealed
from creditdesk.store.merge import merge
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import acting, who
from creditdesk.workflows.exports import SYNTHETIC
from creditdesk.workflows.samples.sample import is_sample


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
    book = read_sheets(path, (sheets.DECISIONS, sheets.RECORDS, "About"))
    about = {row.get("Item"): row.get("Value") for row in book["About"]}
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
    count = _check_entries(path, arriving, set(documents), book[sheets.DECISIONS], progress)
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
    new = sum(item.content()["kind"] == DECISION for item in added)
    return Merged(new, export.decisions - new)


def _check_entries(
    path: Path, arriving: list[Sealed], documents: set[str], shown: list[dict[str, Any]], progress: Progress
) -> int:
    """What people read in the workbook must be what its records say, or they could be misled about what came in."""
    unmatched = {
        row.get("Hash"): (number, row) for number, row in enumerate(shown, start=2) if row.get("Hash")
    }
    decisions = len(unmatched)
    for done, item in enumerate(arriving):
        if done % 2000 == 0:
            progress(done / len(arriving))
        if fault := item.fault():
            raise _changed(path, tr("the entry {hash} {fault}", hash=item.hash[:12], fault=fault))
        if item.content()["kind"] != DECISION:
            continue
        try:
            logged = log.opened(item, 0)
        except (KeyError, TypeError, ValueError) as error:
            raise CreditDeskError(
                tr(
                    "{file} holds an entry that this CreditDesk cannot read: {hash}.",
                    file=path.name,
                    hash=item.hash[:12],
                )
            ) from error
        if not {logged.entry.policy_hash, logged.entry.model_hash} <= documents or item.hash not in unmatched:
            raise _changed(path, tr("part of the entry {hash} is missing", hash=item.hash[:12]))
        number, row = unmatched.pop(item.hash)
        for title, value in sheets.decision_cells(logged).items():
            if title in row and title != "Entry" and not _shows(row[title], value):
                raise _changed(
                    path,
                    tr(
                        "'{column}' in row {row} of the sheet '{sheet}' is not what was recorded",
                        column=title,
                        row=number,
                        sheet=sheets.DECISIONS,
                    ),
                )
    if unmatched:
        raise _changed(
            path,
            tr(
                "row {row} of '{sheet}' has no record",
                row=min((number for number, _ in unmatched.values())),
                sheet=sheets.DECISIONS,
            ),
        )
    return decisions


def _shows(cell: Any, value: Any) -> bool:
    if isinstance(value, datetime):  # at midnight, the cell reads as a plain date
        return (
            abs((datetime.fromisoformat(str(cell)) - value).total_seconds()) < 1
            if hasattr(cell, "year")
            else False
        )
    if isinstance(value, int | float):
        return isinstance(cell, int | float) and math.isclose(cell, value, rel_tol=1e-9, abs_tol=1e-9)
    return str(cell).split() == (value or "")[:32_767].split()


def _changed(path: Path, how: str) -> CreditDeskError:
    return CreditDeskError(
        tr(
            "{file} was changed after it was exported: {change}. Nothing was imported.",
            file=path.name,
            change=how,
        )
    )
