"""What the commands share: options, output and exit statuses.

Commands import their workflows when they run, so that `--help` and the window start without them.
"""

import functools
import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.files.disk import require_writable
from creditdesk.files.protected import refuse_input

if TYPE_CHECKING:
    from creditdesk.engine.decision.policy import Policy
    from creditdesk.files.tables import Table
    from creditdesk.store.workspace import Workspace
    from creditdesk.workflows.applications.batch import Batch

DAMAGED, REFUSED, ROWS_SET_ASIDE, PARTLY_DONE = 1, 2, 3, 4
OUTPUTS = ("out", "summary")
"""The options that name a file to write. Every other file is an input."""
_MOST_PROBLEMS_SHOWN = 10

Command = Callable[..., Any]


class _File(click.Path):
    """Refuses an output that cannot be written, or that is also an input, before the command starts."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        if path.parts[:1] == ("~",):  # which the shells of Windows leave as it is
            path = path.expanduser()
        if ctx and param:
            _note_file(ctx, path, is_output=param.name in OUTPUTS)
        return path


def _note_file(ctx: click.Context, path: Path, *, is_output: bool) -> None:
    inputs, outputs = ctx.meta.setdefault("creditdesk.files", ([], []))
    if is_output:
        refuse_input(path, inputs + outputs)
        require_writable(path)
    else:
        for output in outputs:
            refuse_input(output, [path])
    (outputs if is_output else inputs).append(path)


FILE = _File(path_type=Path)
DAY = click.DateTime(["%Y-%m-%d"])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
policy_option = click.option("--policy", "policy_path", type=FILE, help="A policy file.")
chain_option = click.option(
    "--chain", "chain_path", type=FILE, help="Roll rates from `chain`, in place of the policy's."
)


class ShareType(click.ParamType[float]):
    """0.135 or 13.5%. For a yearly rate, 13.5 can only mean the same."""

    name = "rate"

    def __init__(self, *, bare_percent_from: float = float("inf")) -> None:
        self.bare_percent_from = bare_percent_from

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip()
        try:
            number = float(text.removesuffix("%"))
            if text.endswith("%") or number >= self.bare_percent_from:
                return float(f"{number:.15f}e-2")
        except ValueError:
            self.fail(f"'{text}' is not a number such as 0.135 or 13.5%.", param, ctx)
        if number > 1 or (number == 1 and self.bare_percent_from < float("inf")):
            self.fail(f"'{text}' would be {number:.0%}. For a percentage, write {text}%.", param, ctx)
        return number


def workspace_option(*, required: bool) -> Callable[[Command], Command]:
    def given_earlier(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
        value = value or ctx.find_root().params.get("workspace")
        if required and not value:
            raise click.MissingParameter(ctx=ctx, param=param)
        if value and "://" not in value:
            _note_file(ctx, Path(value).expanduser(), is_output=False)
        return value

    return click.option(
        "--workspace",
        metavar="PATH",
        callback=given_earlier,
        help="The workspace: a file, or a postgresql:// address.",
    )


def reads_a_table(command: Command) -> Command:
    """Adds the FILE argument and the options that settle how it is read; the command receives `table`."""
    options = {
        "sheet": click.option("--sheet", help="The sheet to read, if not the one found."),
        "header_row": click.option("--header-row", type=click.IntRange(1), help="The row of column names."),
        "encoding": click.option("--encoding", help="The text encoding, such as cp1252."),
        "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        "rate_unit": click.option(
            "--rate-unit", type=click.Choice(["fraction", "percent"]), help="0.135 or 13.5."
        ),
        "date_order": click.option(
            "--date-order", type=click.Choice(["day-first", "month-first"]), help="In dates."
        ),
    }

    @functools.wraps(command)
    def with_table(file: Path, **arguments: Any) -> Any:
        from creditdesk.files.tables import ReadOptions, read_table

        with asking_which():
            with progress_bar("Reading") as progress:
                table: Table = read_table(
                    file, ReadOptions(**{name: arguments.pop(name) for name in options}), progress
                )
            say(*table.notes)
            return command(table=table, **arguments)

    for option in reversed(options.values()):
        with_table = option(with_table)
    return click.argument("file", type=FILE)(with_table)


@contextmanager
def asking_which() -> Iterator[None]:
    """Names the option that settles a file which can be read in two ways."""
    from creditdesk.files.tables import Ambiguity

    try:
        yield
    except Ambiguity as question:
        flag = "--" + question.option.replace("_", "-")
        answers = "".join(f"\n  {flag} {value}   {meaning}" for value, meaning in question.choices.items())
        raise CreditDeskError(f"{question}\nSay which:{answers}") from question


def policy_from(path: Path | None) -> "Policy":
    from creditdesk.engine.decision.policy import Policy
    from creditdesk.files.documents import read_policy

    return Policy() if path is None else read_policy(path)


def is_terminal(stream: TextIO | None) -> bool:
    """A program that is started without a console has no streams."""
    return stream is not None and stream.isatty()


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    if not is_terminal(sys.stderr):
        yield unwatched
        return
    with click.progressbar(length=100, label=label, file=sys.stderr, show_eta=False) as bar:
        yield lambda share: bar.update(round(100 * share) - bar.pos)


def say(*messages: str) -> None:
    for message in messages:
        click.echo(message, err=True)


def print_json(result: Mapping[str, Any]) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def print_lines(lines: Mapping[str, object]) -> None:
    width = max(map(len, lines))
    for label, value in lines.items():
        click.echo(f"{label:<{width}}  {value}")


def exit_if_set_aside(problems: Sequence[Problem]) -> None:
    if problems:
        say(f"Rows set aside: {len({problem.row for problem in problems}):,}")
        say(*(f"  {problem}" for problem in problems[:_MOST_PROBLEMS_SHOWN]))
        if len(problems) > _MOST_PROBLEMS_SHOWN:
            say(f"  and {len(problems) - _MOST_PROBLEMS_SHOWN:,} more")
        sys.exit(ROWS_SET_ASIDE)


def finish_batch(batch: "Batch", counts: Mapping[str, int], as_json: bool) -> None:
    if batch.flagged:
        say(f"Rows scored with a warning in the problem column: {batch.flagged:,}")
    if as_json:
        print_json(
            {"rows": len(batch.results), "set_aside": batch.set_aside, "flagged": batch.flagged, **counts}
        )
    exit_if_set_aside(batch.intake.problems)


def with_chain(policy: "Policy", path: Path | None) -> "Policy":
    from creditdesk.files.chains import read_study

    return policy if path is None else policy.with_chain(read_study(path).chain)


def secret(variable: str, question: str, *, confirm: bool = False) -> str:
    """From the environment or the keyboard, never from an argument, which other users of a computer can see."""
    if given := os.environ.get(variable):
        return given
    if not is_terminal(sys.stdin):
        raise CreditDeskError(f"{question} is needed. Set {variable}, or run this in a terminal.")
    return str(click.prompt(question, hide_input=True, confirmation_prompt=confirm, err=True))


def opened(location: str, *, create: bool = False) -> "Workspace":
    """Asks for a server's password if it wants one. A command is asked and warned once, however often it opens."""
    from creditdesk.store import network_drive
    from creditdesk.store.address import Address
    from creditdesk.store.refusals import PasswordNeeded
    from creditdesk.workflows.admin import clock
    from creditdesk.workflows.products import open_workspace

    known = click.get_current_context().meta.setdefault("creditdesk.opened", {})
    place = known.get(location, location)
    try:
        workspace = open_workspace(place, create=create)
    except PasswordNeeded:
        address = Address.parse(location)
        if address.password:
            raise
        place = replace(address, password=secret("PGPASSWORD", f"The database password of {address.user}"))
        workspace = open_workspace(place, create=create)
    if location not in known:
        warnings = (network_drive.warning(workspace.path), clock.warning(workspace))
        say(*(f"Warning: {warning}" for warning in warnings if warning))
    known[location] = place
    workspaces_of(click.get_current_context()).append(workspace)
    return workspace


def workspaces_of(ctx: click.Context) -> "list[Workspace]":
    """Those that the command has opened."""
    found: list[Workspace] = ctx.meta.setdefault("creditdesk.workspaces", [])
    return found


def signed_in(location: str, *, create: bool = False) -> "Workspace":
    """The workspace, as the user whom `--user` or CREDITDESK_USER names if it has users."""
    from creditdesk.workflows.admin import users

    workspace = opened(location, create=create)
    try:
        if users.has_users(workspace):
            name = click.get_current_context().find_root().params.get("user")
            if not name:
                raise CreditDeskError(
                    "This workspace has users. Put --user NAME before the command, or set CREDITDESK_USER."
                )
            users.sign_in(workspace, name, secret("CREDITDESK_PASSWORD", f"The password of {name}"))
    except BaseException:
        workspace.close()
        raise
    return workspace


def date_option(flag: str, help: str) -> Callable[[Command], Command]:
    def as_day(ctx: click.Context, param: click.Parameter, moment: datetime | None) -> date | None:
        return moment.date() if moment else None

    return click.option(flag, type=click.DateTime(["%Y-%m-%d"]), metavar="DATE", callback=as_day, help=help)


as_of_option = date_option(
    "--as-of",
    help="The day on which the book stood so; the latest of its dates if omitted.",
)
