"""Commands on a workspace's users."""

from typing import Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import Command, say


def _user_options(command: Command) -> Command:
    for option in (
        click.option(
            "--override-limit", help="The largest loan to approve against advice, or `none` for no limit."
        ),
        click.option("--approval-limit", help="The largest loan to approve, or `none` for no limit."),
        click.option(
            "--role", type=click.Choice(["officer", "analyst", "manager", "auditor"]), help="Their role."
        ),
        shared.workspace_option(required=True),
        click.argument("name"),
    ):
        command = option(command)
    return command


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: None if value == "none" else value for key, value in options.items() if value is not None}


def _new_password(name: str) -> str:
    return shared.secret("CREDITDESK_NEW_PASSWORD", f"New password for {name}", confirm=True)


@click.group()
def users() -> None:
    """Manage a workspace's users. A new password is asked for, or read from CREDITDESK_NEW_PASSWORD."""


@users.command()
@_user_options
def add(name: str, workspace: str, **options: str | None) -> None:
    """Add a user. The first turns sign-in on, and is a manager."""
    from creditdesk.engine.users import User
    from creditdesk.workflows.admin import users

    user = User.checked({"name": name, **_given(options)})
    with shared.signed_in(workspace) as opened:
        users.add_user(opened, user, _new_password(name))
    say(f"Added {name}.")


@users.command()
@_user_options
@click.option("--active/--inactive", "is_active", default=None, help="Whether they may sign in.")
@click.option("--new-password", is_flag=True, help="Set their password.")
def change(name: str, workspace: str, new_password: bool, **options: str | bool | None) -> None:
    """Change a user's role, limits or password."""
    from creditdesk.workflows.admin import users

    with shared.signed_in(workspace) as opened:
        user = next((user for user in users.listed(opened) if user.name.casefold() == name.casefold()), None)
        if user is None:
            raise click.BadParameter(f"there is no user '{name}'.", param_hint="NAME")
        password = _new_password(name) if new_password else None
        if changes := _given(options):
            users.change_user(opened, user.changed(changes), password)
        elif password is not None:
            users.set_password(opened, user.name, password)
    say(f"Changed {user.name}.")


@users.command("list")
@shared.workspace_option(required=True)
@shared.json_option
def list_(workspace: str, as_json: bool) -> None:
    """List the users."""
    from creditdesk.workflows.admin import users

    with shared.signed_in(workspace) as opened:
        found = users.listed(opened)
    if as_json:
        shared.print_json({"users": [user.model_dump(mode="json") for user in found]})
    elif found:
        shared.print_lines(
            {user.name: f"{user.role}{'' if user.is_active else ', turned off'}" for user in found}
        )
    else:
        say("This workspace has no users.")
