"""Commands on policy packs and branches."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import DAY, FILE, say
from creditdesk.engine.errors import CreditDeskError


@click.group()
def pack() -> None:
    """Send a signed policy to offline branches, and activate it there."""


@pack.command()
@shared.workspace_option(required=True)
@click.option("--out", type=FILE, required=True, help="The pack to write (.cdpack).")
@click.option("--product", help="Which product, if there are several.")
@click.option("--effective", type=DAY, help="The first day on which it can be activated. Today if not given.")
@click.option("--with-customer-rows", is_flag=True, help="Allow a model that keeps past customers' data.")
@shared.json_option
def export(
    workspace: str,
    out: Path,
    product: str | None,
    effective: datetime | None,
    with_customer_rows: bool,
    as_json: bool,
) -> None:
    """Sign the active policy and its model."""
    from creditdesk.workflows import products
    from creditdesk.workflows.admin import packs

    with shared.signed_in(workspace) as opened:
        names = products.product_names(opened)
        found = [key for key, name in names.items() if (product or name).casefold() == name.casefold()]
        if not names:
            raise CreditDeskError("This workspace has no policy to export yet.")
        if len(found) != 1:
            raise CreditDeskError(f"Say which with --product. There are: {', '.join(names.values())}.")
        day = effective.date() if effective else date.today()
        issue = packs.export(opened, found[0], out, day, with_customer_rows=with_customer_rows)
    say(f"Wrote {out}: {issue}. Its key's fingerprint is {packs.own_fingerprint()}.")
    if as_json:
        shared.print_json({**issue.model_dump(mode="json"), "fingerprint": packs.own_fingerprint()})


@pack.command()
@click.argument("file", type=FILE, required=False)
@shared.workspace_option(required=True)
@click.option("--fingerprint", required=True, help="As head office gave it, apart from the pack.")
@click.option("--withdraw", is_flag=True, help="Stop trusting that key. Needs no FILE.")
def trust(file: Path | None, workspace: str, fingerprint: str, withdraw: bool) -> None:
    """Trust the key that signed FILE. The workspace is created if new."""
    from creditdesk.files.packs import read_pack
    from creditdesk.workflows.admin import packs

    if withdraw:
        with shared.signed_in(workspace) as opened:
            packs.withdraw_trust(opened, fingerprint)
        say("That key is no longer trusted.")
        return
    if file is None:
        raise click.UsageError("Give a pack that was signed with the key.")
    found = read_pack(file)
    with shared.signed_in(workspace, create=True) as opened:
        packs.trust(opened, found, fingerprint)
    say(f"The key {found.fingerprint} is trusted.")


@pack.command()
@click.argument("file", type=FILE)
@shared.workspace_option(required=False)
@shared.json_option
def show(file: Path, workspace: str | None, as_json: bool) -> None:
    """Check a pack's signature and describe it. With a workspace, also say what it would change."""
    from creditdesk.files.packs import read_pack
    from creditdesk.workflows.admin import packs

    found = read_pack(file)
    facts: dict[str, Any] = {
        "product": found.policy.name,
        **found.contents.issue.model_dump(mode="json"),
        "fingerprint": found.fingerprint,
        "synthetic": found.contents.synthetic,
        "customer_rows": found.model.keeps_past_rows,
    }
    changes: dict[str, str] = {}
    if workspace:
        with shared.signed_in(workspace) as opened:
            review = packs.review(opened, found)
        say(*review.warnings)
        before = review.active.model_dump(mode="json") if review.active else None
        changes = (
            dict(_changes(before, found.policy.model_dump(mode="json"))) if before else {"product": "new"}
        )
    if as_json:
        shared.print_json(facts | ({"changes": changes} if workspace else {}))
    else:
        shared.print_lines(facts | {f"changes {key}": change for key, change in changes.items()})


def _changes(before: Any, after: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from _changes(before.get(name), after.get(name), f"{key}.{name}" if key else name)
    elif before != after:
        yield key, f"{before} -> {after}"


@pack.command("import")
@click.argument("file", type=FILE)
@shared.workspace_option(required=True)
@click.option("--accept-warnings", is_flag=True, help="Go on despite the warnings that `pack show` gives.")
def import_(file: Path, workspace: str, accept_warnings: bool) -> None:
    """Activate a pack from a trusted key."""
    from creditdesk.files.packs import read_pack
    from creditdesk.workflows.admin import packs

    found = read_pack(file)
    with shared.signed_in(workspace) as opened:
        accepted = packs.review(opened, found).warnings if accept_warnings else ()
        product = packs.activate(opened, found, accepted)
    say(*accepted, f"Activated {found.contents.issue} as version {product.version} of {product.policy.name}.")


@click.command("name-branch")
@click.argument("name")
@shared.workspace_option(required=True)
def name_branch(name: str, workspace: str) -> None:
    """Give the name under which head office reports this workspace's decisions."""
    from creditdesk.workflows.log import branch_names

    with shared.signed_in(workspace) as opened:
        branch_names.set_name(opened, name)
        say(f"This branch is called {branch_names.name_of(opened)}.")


@click.command()
@shared.workspace_option(required=True)
@click.option("--since", type=DAY, help="The first day to include.")
@click.option("--until", type=DAY, help="The last day to include.")
@click.option("--out", type=FILE, help="A workbook to write (.xlsx).")
@shared.json_option
def branches(
    workspace: str, since: datetime | None, until: datetime | None, out: Path | None, as_json: bool
) -> None:
    """Report the merged logs by branch."""
    from creditdesk.workflows.exports import require_workbook
    from creditdesk.workflows.monitoring import branches as by_branch

    if out:
        require_workbook(out)
    first, last = (day.date() if day else None for day in (since, until))
    with shared.signed_in(workspace) as opened, shared.progress_bar("Reading") as progress:
        rows = by_branch.report(opened, first, last, progress)
        if out:
            by_branch.export(opened, rows, first, last, out)
    if as_json:
        found = [asdict(row) | {"latest_entry": row.latest_entry.isoformat()} for row in rows]
        shared.print_json({"branches": found})
        return
    for row in rows:
        click.echo(
            f"{row.branch}, {row.product or 'no product'}: {row.totals.decisions:,} decisions, "
            f"{row.totals.approved:,} approved, {row.totals.overrides:,} overrides. Policy: {row.policy}. "
            f"Latest entry {row.latest_entry:%Y-%m-%d}; {row.missing:,} missing."
        )
