"""The `creditdesk` command."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from creditdesk.cli import (
    admin,
    assess,
    chain,
    economics,
    endings,
    learn,
    limit,
    loans,
    log,
    models,
    monitor,
    packs,
    policy,
    provision,
    review,
    scorecard,
    template,
    users,
    workspace_copy,
)
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.version import VERSION

NO_DISPLAY = (
    "There is no display, so the window cannot open. "
    "Every job can also be done from the command line: see `creditdesk --help`."
)


class _Refusing(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with endings.explained(ctx):
            return super().invoke(ctx)


@click.group(
    cls=_Refusing, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option(
    "--workspace", metavar="PATH", help="The file or postgresql:// address to open, created if new."
)
@click.option("--user", envvar="CREDITDESK_USER", help="Who you are, in a workspace with users.")
@click.version_option(VERSION, prog_name="CreditDesk")
@click.pass_context
def creditdesk(ctx: click.Context, workspace: str | None, user: str | None) -> None:
    """Whether to lend, on what terms, and why. With no command, opens the window.

    Exit status: 0 done, 2 refused (nothing changed), 3 done with some rows set aside, 4 partly done.
    """
    if ctx.invoked_subcommand is not None:
        endings.stop_tidily_when_terminated(ctx)
        _collect_seldom(ctx)
        return
    has_own_display = sys.platform in ("win32", "darwin")
    if not has_own_display and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise CreditDeskError(NO_DISPLAY)
    gc.disable()  # importing makes no garbage, and the window collects on a timer of its own
    # Before Qt, which reads the source of every module that is imported after it.
    import_module("creditdesk.workflows.applications.desk")
    try:
        from creditdesk.gui.start import run
    except ImportError as error:
        if sys.stderr is None:  # nobody would see a message, but the bundle shows an error in a dialog
            raise
        raise CreditDeskError(
            f"The window cannot open, because a library that Qt needs is missing: {error}. "
            "`python3 packaging/bootstrap.py run` installs these. The command line works without them."
        ) from error
    ctx.exit(run(workspace))


def _collect_seldom(ctx: click.Context) -> None:
    """A batch keeps several objects for each row, which Python would search for garbage over and over."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    ctx.call_on_close(lambda: gc.set_threshold(*usual))


workspace_commands = click.Group(
    "workspace",
    [
        admin.backup,
        admin.restore,
        admin.erase,
        admin.export_person,
        workspace_copy.copy,
        packs.name_branch,
        packs.branches,
    ],
    help="Back up, restore, erase from or copy a workspace, and report by branch.",
)

for command in (
    loans.value,
    loans.decide,
    models.fit,
    models.score,
    learn.learn,
    scorecard.scorecard,
    economics.economics,
    economics.backtest,
    policy.policy,
    chain.chain,
    assess.assess,
    template.template,
    monitor.monitor,
    provision.provision,
    review.review,
    limit.limit,
    users.users,
    log.log,
    packs.pack,
    workspace_commands,
):
    creditdesk.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a lender's text must not crash a narrow console
    sys.unraisablehook = _unless_a_failed_write
    try:
        creditdesk(prog_name="creditdesk", windows_expand_args=False)  # new[1].csv is a name, not a pattern
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:  # Python would try again as it ends, and change the status
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _unless_a_failed_write(failure: "sys.UnraisableHookArgs") -> None:
    """A workbook that met a full disk, which has been reported, fails again when it is collected."""
    if not isinstance(failure.exc_value, OSError):
        sys.__unraisablehook__(failure)
