"""The decision log for an auditor: checking it, and exporting it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from creditdesk.engine.decision.people import Capacity
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.files.spool import Spool
from creditdesk.language import tr
from creditdesk.reports import log as sheets
from creditdesk.reports.log import Today
from creditdesk.reports.log_cases import PEOPLE, STEPS, Row, people_sheet, steps_sheet
from creditdesk.reports.workbook import Sheet, about_sheet, write_workbook
from creditdesk.store import catalogue, customers, erased, log, states, steps
from creditdesk.store.hash_chain import DECISION, Sealed
from creditdesk.store.log import Filter
from creditdesk.store.verify import Verification
from creditdesk.store.verify import verify as verify_chains
from creditdesk.store.workspace import DamagedWorkspace, Transaction, Workspace
from creditdesk.workflows import products
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, Fact
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.log.contents import Contents
from creditdesk.workflows.samples.sample import is_sample

_ROWS_A_READ = 2000


def verify(workspace: Workspace, progress: Progress = unwatched, expected: str | None = None) -> Verification:
    return verify_chains(workspace, progress, expected)


def export(workspace: Workspace, path: Path, wanted: Filter, progress: Progress = unwatched) -> int:
    """Write the decisions that pass the filter to a workbook, with their steps, and say how many they were."""
    branch_names.announce(workspace)
    work = _Export(workspace, wanted, progress)
    with exporting(workspace, path, "Decision log") as temporary:
        write_workbook(temporary, work.sheets())
    return work.seen.count


class _Export:
    """The log is read once. What the later sheets need of it waits on the disk."""

    def __init__(self, workspace: Workspace, wanted: Filter, progress: Progress) -> None:
        self._workspace, self._wanted, self._progress = workspace, wanted, progress
        self._is_a_period = replace(wanted, since=None, until=None) == Filter()
        with workspace.reading() as db:
            self._last, self._latest_hash = log.newest(db)
            self._namings, self._branch = branch_names.namings(db), branch_names.own_name(db)
        self._rows: dict[str, Spool[Row]] = defaultdict(Spool)
        self._entries = Spool[Row]()
        self._lacking: dict[str, int] = {}
        self._digest = hashlib.sha256()
        self.seen = Contents(lambda name, row: self._rows[name].append(row))

    def sheets(self) -> Iterator[Sheet]:
        yield sheets.decisions_sheet(self._decisions())
        _refuse_deletions(self._workspace, self._lacking)
        yield sheets.months_sheet(self.seen.by_month)
        yield sheets.inputs_sheet(self._spooled(self._rows[sheets.INPUTS], 0.6, 0.7), list(self.seen.columns))
        if people := self._rows[PEOPLE]:
            yield people_sheet(self._spooled(people, 0.7, 0.75))
        if taken := self._rows[STEPS]:
            yield steps_sheet(self._spooled(taken, 0.75, 0.8))
        yield sheets.records_sheet(self._records())
        yield about_sheet([*(about := self._about()), (sheets.OWN_DIGEST, sheets.about_digest(about))])

    def _decisions(self) -> Iterator[Row]:
        """In short reads, so that the Desk can go on recording meanwhile. Branches' names always come."""
        for item in self._namings.values():
            self._entries.append((item.hash, item.body, None, None))
        reached = 0
        while reached < self._last:
            with self._workspace.reading() as db:
                found = log.after(db, self._wanted, reached, _ROWS_A_READ, with_events=self._is_a_period)
                reached = max(found, default=self._last)
                contents = {number: log.sound(item, number) for number, item in found.items()}
                decided = {
                    number: item for number, item in found.items() if contents[number]["kind"] == DECISION
                }
                today, found = _today(db, decided), found | self._steps_left_out(db, decided)
            for number, item in found.items():
                if number > self._last or number in self._namings:
                    continue
                content = contents.get(number) or log.sound(item, number)
                self._entries.append((item.hash, item.body, item.salt, item.personal))
                if item.personal is None and content["personal"]:
                    self._lacking[item.hash] = number
                if number in decided:
                    yield self.seen.decision(log.as_logged(item, content, number), today[number])
                elif content.get("about"):
                    self.seen.step(item, content)
            self._progress(0.6 * min(reached / self._last, 1))

    def _steps_left_out(self, db: Transaction, decided: dict[int, Sealed]) -> dict[int, Sealed]:
        """A period holds its events and steps, so that its chains are whole. Any other filter holds none."""
        wanted, hashes = self._wanted, [item.hash for item in decided.values()]
        if wanted == Filter():
            return {}
        if not self._is_a_period:
            return steps.sealed_about(db, hashes)
        return steps.sealed_about(db, hashes, outside=(wanted.since, wanted.until))

    def _spooled(self, spool: Spool[Row], start: float, end: float) -> Iterator[Row]:
        progress, done = stage(self._progress, start, end), 0
        for part in spool.parts():
            yield from part
            progress((done := done + len(part)) / len(spool))

    def _records(self) -> Iterator[tuple[str, str, str]]:
        for name, title in {name: title for title, name in self.seen.documents}.items():
            with self._workspace.reading() as db:
                text = catalogue.document(db, name)
            self._digest.update(name.encode())
            yield name, "model" if title == "Model" else "policy", text
        for name, *texts in self._spooled(self._entries, 0.8, 0.95):
            self._digest.update(name.encode())
            parts = zip(("entry", "salt", "personal"), texts, strict=True)
            yield from ((name, part, text) for part, text in parts if text)

    def _about(self) -> list[Fact]:
        about: list[Fact] = [("Report", "Decision log"), ("Workspace", self._workspace.name)]
        if self._branch:
            about.append(("Branch", self._branch))
        if is_sample(self._workspace):
            about.append(SYNTHETIC)
        about += [
            *self.seen.facts().items(),
            ("Filter", _in_words(self._wanted)),
            *self.seen.documents,
            *(
                ("Made by judgement", f"The scorecard {name[:12]}")
                for title, name in self.seen.documents
                if title == "Model" and products.model(self._workspace, name).by_judgement
            ),
            ("Latest hash of the log", self._latest_hash),
            (sheets.DIGEST, self._digest.hexdigest()),
        ]
        if digest := self.seen.todays_digest:
            about.append((sheets.TODAYS_DIGEST, digest))
        return [
            *about,
            ("Exported (UTC)", f"{datetime.now(UTC):%Y-%m-%d %H:%M}"),
            ("CreditDesk version", VERSION),
        ]


def _today(db: Transaction, decided: dict[int, Sealed]) -> dict[int, Today]:
    linked, standing = (
        customers.on_entries(db, decided),
        states.of(db, [item.hash for item in decided.values()]),
    )

    def today(number: int) -> Today:
        applicant = dict(linked.get(number, ())).get(Capacity.APPLICANT)
        known = standing.get(decided[number].hash)
        state = (known.state.value if known.state else "replaced") if known else ""
        return Today(applicant.number if applicant else "", state)

    return {number: today(number) for number in decided}


def _refuse_deletions(workspace: Workspace, lacking: dict[str, int]) -> None:
    """Or they would pass for erasures wherever the export is imported."""
    with workspace.reading() as db:
        deleted = erased.unexplained(db, lacking)
    if deleted:
        raise DamagedWorkspace(
            tr(
                "Log entry {number} has lost its personal data without being erased. Verify the log.",
                number=min(lacking[name] for name in deleted),
            )
        )


def _in_words(wanted: Filter) -> str:
    parts = []
    if wanted.search:
        parts.append(f"matching '{wanted.search}'")
    if wanted.decision:
        parts.append(f"decision is {wanted.decision}")
    if wanted.state:
        parts.append(f"state is {wanted.state}")
    if wanted.overrides_only:
        parts.append("overrides only")
    if wanted.since:
        parts.append(f"from {wanted.since:%Y-%m-%d}")
    if wanted.until:
        parts.append(f"before {wanted.until:%Y-%m-%d}")
    return "; ".join(parts) or "None: every decision"
