"""Commands that look after a workspace: backups, restoring, and a person's data."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say
from creditdesk.engine.errors import CreditDeskError, in_steps

if TYPE_CHECKING:
    from creditdesk.store.held import Who
    from creditdesk.store.workspace import Workspace

_yes_option = click.option("--yes", is_flag=True, help="Go ahead without asking.")


@click.command()
@shared.workspace_option(required=True)
@click.option("--folder", type=FILE, help="Keep backups here from now on, and move the earlier ones.")
@click.option("--keep", type=click.IntRange(1, 1000), help="How many to keep from now on.")
@click.option("--if-due", is_flag=True, help="Only if there is none from today.")
@shared.json_option
def backup(workspace: str, folder: Path | None, keep: int | None, if_due: bool, as_json: bool) -> None:
    """Make a checked backup, and delete the oldest beyond the number kept."""
    from creditdesk.engine.users import Action
    from creditdesk.workflows import access
    from creditdesk.workflows.admin import backups

    with (
        shared.signed_in(workspace) as opened,
        shared.progress_bar("Backing up") as progress,
        in_steps() as done,
    ):
        access.check(opened, Action.ADMINISTER)
        before = backups.folder_of(opened)
        if changes := {
            name: value for name, value in (("folder", folder and str(folder)), ("keep", keep)) if value
        }:
            backups.set_schedule(opened, backups.schedule(opened).changed(changes), progress)
            done.append("The new settings are kept.")
        if (now := backups.folder_of(opened)) == before:  # moving makes a backup itself
            (backups.back_up_if_due if if_due else backups.back_up)(opened, progress)
    found = backups.listed(now)
    if warning := backups.clock_warning(found):
        say(f"Warning: {warning}")
    kept = [str(each.path) for each in found]
    say(f"Backups kept: {len(kept):,}", *(f"  {path}" for path in kept))
    if as_json:
        shared.print_json({"backups": kept})


@click.command()
@click.argument("file", type=FILE, required=False)
@shared.workspace_option(required=True)
@_yes_option
def restore(file: Path | None, workspace: str, yes: bool) -> None:
    """Put the backup FILE, or else the newest, in the workspace's place. The replaced file is kept."""
    from creditdesk.store.address import is_address
    from creditdesk.workflows.admin import backups, restoring

    if is_address(workspace):
        raise CreditDeskError(backups.ON_A_SERVER)
    path = Path(workspace).expanduser()
    with ExitStack() as stack:
        opened = None if restoring.needs_restoring(path) else stack.enter_context(shared.signed_in(workspace))
        found = backups.listed(*([backups.folder_of(opened)] if opened else backups.folders_for(path)))
        if file is None and not found:
            raise CreditDeskError(f"No backup of {path} was found. Name the file to restore.")
        restoration = stack.enter_context(restoring.Restoration(opened or path, file or found[0].path))
        if opened is None:
            with shared.signed_in(restoration.copy.location) as checked:
                restoration.copy.signed_in = checked.signed_in
        lacking, notes = restoration.compare()
        say(*notes, *(f"  {x.recorded_at:%Y-%m-%d %H:%M} UTC  {x.reference}  {x.decision}" for x in lacking))
        _confirm("Restore it?", yes)
        say(restoring.in_words(restoration.finish()))


@click.command()
@shared.workspace_option(required=True)
@click.option("--person", metavar="WORDS", help="A name, a reference or a customer's number.")
@click.option(
    "--reference", "references", multiple=True, help="Which of those found to erase. May be repeated."
)
@click.option("--expired", is_flag=True, help="Everything past the retention period.")
@click.option("--months", type=click.IntRange(1, 1200), help="The retention period from now on; at first 25.")
@click.option(
    "--trust-clock", is_flag=True, help="With --expired: take the log's dates and today's as right."
)
@click.option("--even-if-recent", is_flag=True, help="Also what lending rules may oblige you to keep.")
@_yes_option
@shared.json_option
def erase(
    workspace: str,
    person: str | None,
    references: tuple[str, ...],
    expired: bool,
    months: int | None,
    trust_clock: bool,
    even_if_recent: bool,
    yes: bool,
    as_json: bool,
) -> None:
    """Erase personal data for good. The log stays valid."""
    from creditdesk.workflows.admin import erasure

    if (person is not None) == expired or (months and not expired) or (references and expired):
        raise click.UsageError(
            "Give either --person, perhaps with --reference, or --expired, perhaps with --months."
        )
    with shared.signed_in(workspace) as opened:
        if person is None:
            plan = erasure.plan_expired(
                opened, erasure.Retention(months=months) if months else None, trust_clock=trust_clock
            )
        else:
            plan = erasure.plan_person(opened, person, _chosen(opened, person, references, "erased"))
        say(*filter(None, (plan.summary, plan.reach, plan.caution)))
        if plan.doubt:
            say(f"{plan.doubt} They are kept. If their dates and today's are right, add --trust-clock.")
        if plan.warning and not even_if_recent:
            raise CreditDeskError(f"{plan.warning} To erase them all the same, add --even-if-recent.")
        has_any = any(plan.counts.values())
        if has_any:
            _confirm("Erase for good?", yes)
        notes = erasure.erase(opened, plan, knowingly=even_if_recent)
    if has_any:
        say("Erased.", *notes)
    else:
        say("There was nothing to erase.")
    if as_json:
        shared.print_json({**plan.counts, "notes": notes})


@click.command("export-person")
@shared.workspace_option(required=True)
@click.option("--person", metavar="WORDS", required=True, help="A name, a reference or a customer's number.")
@click.option("--reference", "references", multiple=True, help="Which of those found. May be repeated.")
@click.option("--out", type=FILE, required=True, help="The workbook to write (.xlsx).")
def export_person(workspace: str, person: str, references: tuple[str, ...], out: Path) -> None:
    """Write everything that is held on one person, for them to read."""
    from creditdesk.workflows.admin import person_export

    with shared.signed_in(workspace) as opened:
        person_export.export_person(opened, person, _chosen(opened, person, references, "exported"), out)
    say(f"Wrote {out}.", person_export.READ_IT_FIRST)


def _chosen(workspace: "Workspace", words: str, references: tuple[str, ...], done: str) -> list["Who"]:
    from creditdesk.workflows.admin import person

    found = {
        who: held
        for who, held in person.find(workspace, words).items()
        if not references or who.reference in references
    }
    say(*(f"  {reference}  {name}" for reference, name in found))
    if not found or set(references) - {reference for reference, _ in found}:
        raise CreditDeskError(f"Nobody was found by that name or reference. Nothing was {done}.")
    if not references and not person.are_one_person(found):
        raise CreditDeskError("Several were found. Say which with --reference, once for each.")
    return list(found)


def _confirm(question: str, yes: bool) -> None:
    if not (yes or (shared.is_terminal(sys.stdin) and click.confirm(question, err=True))):
        raise CreditDeskError("Nothing was changed. To go ahead, add --yes.")
