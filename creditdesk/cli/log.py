"""Commands on the decision log."""

import sys
from dataclasses import asdict
from datetime import datetime, timedelta
from pathlib import Path

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import DAY, FILE, say
from creditdesk.engine.errors import CreditDeskError


@click.group()
def log() -> None:
    """Export, import, check or replay the decision log."""


@log.command()
@shared.workspace_option(required=True)
@click.option("--out", type=FILE, required=True, help="The workbook to write (.xlsx).")
@click.option("--search", default="", help="Only entries with these words in the reference, name or officer.")
@click.option("--decision", type=click.Choice(["approve", "refer", "decline"]), help="Only these decisions.")
@click.option("--since", type=DAY, help="The first day to include.")
@click.option("--until", type=DAY, help="The last day to include.")
@shared.json_option
def export(
    workspace: str,
    out: Path,
    search: str,
    decision: str | None,
    since: datetime | None,
    until: datetime | None,
    as_json: bool,
) -> None:
    """Write the log to a workbook."""
    from creditdesk.engine.decision.checks import Verdict
    from creditdesk.store.log import Filter
    from creditdesk.workflows import exports
    from creditdesk.workflows.log import audit

    exports.require_workbook(out)
    wanted = Filter(
        search, Verdict(decision) if decision else None, False, since, until and until + timedelta(days=1)
    )
    with shared.signed_in(workspace) as opened, shared.progress_bar("Exporting") as progress:
        count = audit.export(opened, out, wanted, progress)
    say(f"Wrote {out}: {count:,} decisions.")
    if as_json:
        shared.print_json({"decisions": count})


@log.command()
@shared.workspace_option(required=True)
@click.option(
    "--expect",
    metavar="HASH",
    help="The latest hash of an earlier export, to show whether later entries were removed.",
)
@shared.json_option
def verify(workspace: str, expect: str | None, as_json: bool) -> None:
    """Check that no entry was changed, removed or moved. Exits 1 on damage."""
    from creditdesk.store.verify import Verification
    from creditdesk.store.workspace import DamagedWorkspace
    from creditdesk.workflows.log import audit

    if expect is not None and not expect.strip():
        raise CreditDeskError("--expect is empty. Give the latest hash of an earlier export.")
    try:
        with shared.signed_in(workspace) as opened, shared.progress_bar("Verifying") as progress:
            result = audit.verify(opened, progress, expected=expect)
    except DamagedWorkspace as damage:
        result = Verification(faults=[str(damage)])
    say(
        *result.faults,
        f"The log is {'intact' if result.ok else 'damaged'}: {result.decisions:,} decisions read.",
    )
    if as_json:
        shared.print_json({"ok": result.ok, **vars(result)})
    if not result.ok:
        sys.exit(shared.DAMAGED)


@log.command()
@shared.workspace_option(required=True)
@click.option("--search", default="", help="Only entries with these words in the reference, name or officer.")
@shared.json_option
def replay(workspace: str, search: str, as_json: bool) -> None:
    """Decide the logged applications again, and compare. Exits 1 on a difference."""
    from creditdesk.store.log import Filter
    from creditdesk.workflows.log.replay import replay_log

    with shared.signed_in(workspace) as opened, shared.progress_bar("Replaying") as progress:
        result = replay_log(opened, Filter(search), progress)
    say(
        *(
            f"Entry {item.entry}: {item.name} was {item.recorded}, and is now {item.replayed}."
            for item in result.differences
        )
    )
    say(f"Of {result.decisions:,} decisions, {result.matched:,} match and {result.erased:,} are erased.")
    if result.missing:
        say(
            f"Decisions that have lost their inputs without being erased: {result.missing:,}. Verify the log."
        )
    if as_json:
        shared.print_json({"ok": result.ok, **asdict(result)})
    if not result.ok:
        sys.exit(shared.DAMAGED)


@log.command("import")
@click.argument("file", type=FILE)
@shared.workspace_option(required=True)
@shared.json_option
def import_(file: Path, workspace: str, as_json: bool) -> None:
    """Add the entries of an exported log, checked against their hashes. The workspace is created if new."""
    from creditdesk.workflows.log import log_import

    exported = log_import.read_export(file)
    with (
        shared.signed_in(workspace, create=True) as opened,
        shared.progress_bar("Importing") as progress,
    ):
        merged = log_import.import_log(opened, exported, progress)
    say(f"Decisions added: {merged.added:,}. Already there: {merged.already_there:,}.")
    if as_json:
        shared.print_json(asdict(merged))
