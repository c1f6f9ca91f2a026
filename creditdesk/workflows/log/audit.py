"""The decision log for an auditor: checking it, and exporting it."""

import hashlib
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.version import VERSION
from creditdesk.language import tr
from creditdesk.reports.log import (
    DIGEST,
    OWN_DIGEST,
    about_digest,
    decisions_sheet,
    inputs_sheet,
    months_sheet,
    records_sheet,
)
from creditdesk.reports.workbook import Sheet, about_sheet, write_workbook
from creditdesk.store import catalogue, erased, log
from creditdesk.store.log import Filter
from creditdesk.store.verify import Verification
from creditdesk.store.verify import verify as verify_chains
from creditdesk.store.workspace import DamagedWorkspace, Workspace
from creditdesk.workflows.access import exporting
from creditdesk.workflows.exports import SYNTHETIC, Fact
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.log.contents import Contents
from creditdesk.workflows.log.log_reading import in_order, sealed_in_order
from creditdesk.workflows.samples.sample import is_sample


def verify(workspace: Workspace, progress: Progress = unwatched, expected: str | None = None) -> Verification:
    return verify_chains(workspace, progress, expected)


def export(workspace: Workspace, path: Path, wanted: Filter, progress: Progress = unwatched) -> int:
    """Write the entries that pass the filter to a workbook, and say how many they were."""
    branch_names.announce(workspace)
    with workspace.reading() as db:
        last, latest_hash = log.newest(db)
        namings, branch = branch_names.namings(db), branch_names.own_name(db)
    seen = Contents()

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
        _refuse_deletions(workspace, seen.erased)
        yield months_sheet(seen.by_month)
        yield inputs_sheet(in_order(workspace, wanted, last, stage(progress, 0.35, 0.65)), list(seen.columns))
        yield records_sheet(records())
        about: list[Fact] = [("Report", "Decision log"), ("Workspace", workspace.name)]
        if branch:
            about.append(("Branch", branch))
        if is_sample(workspace):
            about.append(SYNTHETIC)
        about += [
            *seen.facts().items(),
            ("Filter", _in_words(wanted)),
            *seen.documents,
            ("Latest hash of the log", latest_hash),
            (DIGEST, digest.hexdigest()),
            ("Exported (UTC)", f"{datetime.now(UTC):%Y-%m-%d %H:%M}"),
            ("CreditDesk version", VERSION),
        ]
        yield about_sheet([*about, (OWN_DIGEST, about_digest(about))])

    with exporting(workspace, path, "Decision log") as temporary:
        write_workbook(temporary, sheets())
    return seen.count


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
    if wanted.overrides_only:
        parts.append("overrides only")
    if wanted.since:
        parts.append(f"from {wanted.since:%Y-%m-%d}")
    if wanted.until:
        parts.append(f"before {wanted.until:%Y-%m-%d}")
    return "; ".join(parts) or "None: every decision"
