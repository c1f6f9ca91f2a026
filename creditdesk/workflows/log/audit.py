"""The decision log for an auditor: checking it, and exporting it."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.reports.log import DIGEST, decisions_sheet, inputs_sheet, months_sheet, records_sheet
from creditdesk.reports.workbook import Sheet, about_sheet, write_workbook
from creditdesk.store import catalogue, log
from creditdesk.store.log import Filter
from creditdesk.store.verify import Verification
from creditdesk.store.verify import verify as verify_chains
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, Fact
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.log.log_reading import in_order, sealed_in_order
from creditdesk.workflows.samples.sample import is_sample


def verify(workspace: Workspace, progress: Progress = unwatched, expected: str | None = None) -> Verification:
    return verify_chains(workspace, progress, expected)


@dataclass
class _Seen:
    """What an export has passed through, for its last sheets. Dicts serve as ordered sets."""

    count: int = 0
    times: list[datetime] = field(default_factory=list)
    columns: dict[str, None] = field(default_factory=dict)
    documents: dict[tuple[str, str], None] = field(default_factory=dict)
    by_month: Counter[tuple[str, Verdict]] = field(default_factory=Counter)

    def note(self, logged: Logged) -> Logged:
        self.count += 1
        self.by_month[f"{logged.entry.recorded_at:%Y-%m}", logged.entry.decision] += 1
        times = [*self.times, logged.entry.recorded_at]
        self.times = [min(times), max(times)]
        self.documents[f"Policy of {logged.entry.product}", logged.entry.policy_hash] = None
        self.documents["Model", logged.entry.model_hash] = None
        if logged.personal:
            self.columns.update(dict.fromkeys(logged.personal.application.details))
        return logged


def export(workspace: Workspace, path: Path, wanted: Filter, progress: Progress = unwatched) -> int:
    """Write the entries that pass the filter to a workbook, and say how many they were."""
    branch_names.announce(workspace)
    with workspace.reading() as db:
        last, latest_hash = log.newest(db)
        namings, branch = branch_names.namings(db), branch_names.own_name(db)
    seen = _Seen()

    digest = hashlib.sha256()

    def records() -> Iterator[tuple[str, str, str]]:
        titles = {name: title for title, name in seen.documents}
        for name, title in titles.items():
            with workspace.reading() as db:
                text = catalogue.document(db, name)
            digest.update(name.encode())
            yield name, "model" if title == "Model" else "policy", text
        # Events come too, so that an unfiltered export holds its chains whole. Branches' names always come.
        passing = sealed_in_order(
            workspace, wanted, last, stage(progress, 0.65, 0.95), with_events=not wanted.search
        )
        for item in chain(namings.values(), (item for number, item in passing if number not in namings)):
            digest.update(item.hash.encode())
            parts = {"entry": item.body, "salt": item.salt, "personal": item.personal}
            yield from ((item.hash, part, text) for part, text in parts.items() if text)

    def sheets() -> Iterator[Sheet]:
        yield decisions_sheet(map(seen.note, in_order(workspace, wanted, last, stage(progress, 0, 0.35))))
        yield months_sheet(seen.by_month)
        yield inputs_sheet(in_order(workspace, wanted, last, stage(progress, 0.35, 0.65)), list(seen.columns))
        yield records_sheet(records())
        about: list[Fact] = [("Report", "Decision log"), ("Workspace", workspace.name)]
        if branch:
            about.append(("Branch", branch))
        if is_sample(workspace):
            about.append(SYNTHETIC)
        about += [
            ("Decisions", seen.count),
            ("Period (UTC)", " to ".join(f"{time:%Y-%m-%d %H:%M}" for time in seen.times)),
            ("Filter", _in_words(wanted)),
            *seen.documents,
            ("Latest hash of the log", latest_hash),
            (DIGEST, digest.hexdigest()),
            ("Exported (UTC)", f"{datetime.now(UTC):%Y-%m-%d %H:%M}"),
            ("CreditDesk version", VERSION),
        ]
        yield about_sheet(about)

    with exporting(workspace, path, "Decision log") as temporary:
        write_workbook(temporary, sheets())
    return seen.count


def _in_words(wanted: Filter) -> str:
    parts = []
    if wanted.search:
        parts.append(f"matching '{wanted.search}'")
    if wanted.decision:
        parts.append(f"decision is {wanted.decision}")
    if wanted.overrides_only:
        parts.append("overrides only")
    if wanted.since:
        parts.append(f"from {wanted.since:%Y-%m-%d}")
    if wanted.until:
        parts.append(f"before {wanted.until:%Y-%m-%d}")
    return "; ".join(parts) or "None: every decision"
