"""Importing an exported decision log, checked against its hashes."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.records import content_hash
from creditdesk.engine.users import Action
from creditdesk.files import exported_log
from creditdesk.files.exported_log import ExportedBook
from creditdesk.files.spool import Spool
from creditdesk.language import tr
from creditdesk.reports import log as sheets
from creditdesk.reports.log_cases import PEOPLE, STEPS, people_sheet, steps_sheet
from creditdesk.store import catalogue, log
from creditdesk.store.hash_chain import DECISION, Sealed
from creditdesk.store.merge import merge
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import acting, who
from creditdesk.workflows.applications.register import catch_up
from creditdesk.workflows.exports import SYNTHETIC
from creditdesk.workflows.log.contents import Contents
from creditdesk.workflows.log.shown import Changed, ShownSheet, not_as_recorded, shows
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
    entries: Spool[Sealed]
    documents: dict[str, ExportedDocument]
    """Models and policies, by hash, exactly as they were stored."""
    decisions: int
    is_synthetic: bool


def read_export(path: Path, progress: Progress = unwatched) -> Export:
    """Refuses a workbook in which anything was changed."""
    with exported_log.opened(path) as book:
        book.require(sheets.DECISIONS, sheets.RECORDS, sheets.ABOUT, sheets.MONTHS, sheets.INPUTS)
        try:
            return _Reading(path, book).export(progress)
        except Changed as change:
            raise CreditDeskError(
                tr(
                    "{file} was changed after it was exported: {change}. Nothing was imported.",
                    file=path.name,
                    change=str(change),
                )
            ) from None


def import_log(workspace: Workspace, export: Export, progress: Progress = unwatched) -> Merged:
    """All or nothing. The counts are of decisions."""
    if export.is_synthetic != is_sample(workspace):
        raise CreditDeskError(tr("Synthetic and real decisions cannot go into the same log."))

    def parts() -> Iterator[list[Sealed]]:
        done = 0
        for part in export.entries.parts():
            yield part
            progress((done := done + len(part)) / len(export.entries))

    count = 0
    with acting(workspace, Action.ADMINISTER) as db:
        for kind, text in export.documents.values():
            catalogue.keep_document(db, "model" if kind == "model" else "policy", text)
        for decisions in merge(db, workspace.chain, who(workspace), parts()):
            catch_up(db, decisions)
            count += len(decisions)
    return Merged(count, export.decisions - count)


class _Reading:
    """Each record is checked against its hash, and against its rows, so that nobody is misled about what came in."""

    def __init__(self, path: Path, book: ExportedBook) -> None:
        self._path, self._book = path, book
        self._about = [
            (item, value) for item, value, *_ in ([*row, "", ""] for row in book.rows(sheets.ABOUT))
        ][1:]
        self._decisions = ShownSheet(sheets.decisions_sheet([]), book.rows(sheets.DECISIONS), "Hash")
        self._beside = {
            sheets.INPUTS: ShownSheet(sheets.inputs_sheet([], []), book.rows(sheets.INPUTS), "Entry"),
            PEOPLE: ShownSheet(people_sheet([]), book.rows(PEOPLE), "Entry", "Person"),
            STEPS: ShownSheet(steps_sheet([]), book.rows(STEPS), "Hash"),
        }
        self._seen = Contents(lambda name, row: self._beside[name].check(row))
        self._documents: dict[str, ExportedDocument] = {}

    def export(self, progress: Progress) -> Export:
        about, entries, digest = dict(self._about), Spool[Sealed](), hashlib.sha256()
        expected = count if isinstance(count := about.get("Decisions"), float) and count > 0 else 1
        records = self._book.rows(sheets.RECORDS)
        next(records, None)
        for name, texts in sheets.read_records(records):
            digest.update(name.encode())
            if "entry" in texts:
                item = Sealed(name, texts["entry"], texts.get("salt"), texts.get("personal"))
                self._check_entry(item)
                entries.append(item)
            else:
                self._documents[name] = document = ExportedDocument(*next(iter(texts.items())))
                if content_hash(document.text) != name:
                    raise Changed(tr("the model or policy {hash} does not match its hash", hash=name[:12]))
            if len(entries) % 2000 == 0:
                progress(min(self._seen.count / expected, 1))
        if digest.hexdigest() != about.get(sheets.DIGEST):
            raise Changed(tr("records were added or removed"))
        self._check_the_rest()
        return Export(entries, self._documents, self._seen.count, SYNTHETIC in about.items())

    def _check_entry(self, item: Sealed) -> None:
        if isinstance(content := item.checked(), str):
            raise Changed(tr("the entry {hash} {fault}", hash=item.hash[:12], fault=content))
        try:
            if content["kind"] == DECISION:
                self._check_decision(item, content)
            elif content.get("about"):
                self._seen.step(item, content)
        except (KeyError, TypeError, ValueError) as error:
            raise CreditDeskError(
                tr(
                    "{file} holds an entry that this CreditDesk cannot read: {hash}.",
                    file=self._path.name,
                    hash=item.hash[:12],
                )
            ) from error

    def _check_decision(self, item: Sealed, content: dict[str, Any]) -> None:
        number, *today = self._decisions.cells(item.hash, "Entry", sheets.CUSTOMER, sheets.STATE) or [None]
        has_documents = content["policy_hash"] in self._documents and content["model_hash"] in self._documents
        if not (has_documents and isinstance(number, int | float)):
            raise Changed(tr("part of the entry {hash} is missing", hash=item.hash[:12]))
        logged = log.as_logged(item, content, int(number))
        self._decisions.check(self._seen.decision(logged, sheets.Today(*map(str, today))))

    def _check_the_rest(self) -> None:
        seen = self._seen
        self._decisions.finish()
        self._beside[sheets.INPUTS].finish(sheets.inputs_sheet([], list(seen.columns)))
        self._beside[PEOPLE].finish()
        self._beside[STEPS].finish()
        months = sheets.months_sheet(seen.by_month)
        shown = ShownSheet(months, self._book.rows(sheets.MONTHS), "Month")
        for row in months.rows:
            shown.check(row)
        shown.finish()
        # Format 1 had no digest of the About sheet, so there only what the records bear out is checked.
        facts, documents = seen.facts(), {name for _, name in seen.documents}
        for number, (item, value) in enumerate(self._about, start=2):
            if (
                (item in facts and not shows(value, facts[item]))
                or (str(item).startswith(("Policy of ", "Model")) and value not in documents)
                or (item == sheets.OWN_DIGEST and value != sheets.about_digest(self._about))
            ):
                raise not_as_recorded(str(item), number, sheets.ABOUT)
        if dict(self._about).get(sheets.TODAYS_DIGEST) != seen.todays_digest:
            raise Changed(tr("a decision's customer or state is not what was exported"))
