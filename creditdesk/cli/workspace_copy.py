"""The command that moves a workspace to a server."""

import click

from creditdesk.cli import shared


@click.command()
@click.argument("address")
@shared.workspace_option(required=True)
@shared.json_option
def copy(address: str, workspace: str, as_json: bool) -> None:
    """Copy a workspace file, whole, to the empty database at ADDRESS (postgresql://USER@SERVER/DATABASE)."""
    from creditdesk.store.address import Address
    from creditdesk.workflows.admin import workspace_copy

    Address.parse(address)  # so that a slip does not create a file
    with shared.signed_in(workspace) as source:
        workspace_copy.check_source(source)
        with shared.opened(address, create=True) as target, shared.progress_bar("Copying") as progress:
            rows = workspace_copy.copy_workspace(source, target, progress)
    shared.say(f"Copied and compared {sum(rows.values()):,} rows.", workspace_copy.AFTERWARDS)
    if as_json:
        shared.print_json({"workspace": target.location, "rows": rows})
