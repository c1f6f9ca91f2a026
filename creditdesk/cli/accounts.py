"""How the commands for existing customers read their file."""

import functools
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.cli.chain import as_pairs, status_meanings
from creditdesk.cli.shared import Command, say
from creditdesk.engine.errors import CreditDeskError

if TYPE_CHECKING:
    from creditdesk.files.tables import Table
    from creditdesk.workflows.customers.account_layout import AccountLayout
    from creditdesk.workflows.delinquency.history_layout import HistoryLayout


def _column(flag: str, text: str, *, multiple: bool = False) -> Any:
    return click.option(f"--{flag}", f"column_{flag}", metavar="COLUMN", multiple=multiple, help=text)


_OPTIONS = (
    _column("id", "The account. Columns that you do not name are proposed."),
    _column("month", "The month, in a file with a row for each account and month."),
    _column("state", "The status. In a wide file, repeat it for each month, oldest first.", multiple=True),
    click.option("--newest-first", "column_newest_first", is_flag=True, help="The months run back in time."),
    _column("balance", "What was owed. Repeat it as you do --state.", multiple=True),
    _column("payment", "What was received. Repeat it as you do --state.", multiple=True),
    _column("limit", "The credit limit."),
    _column("outcome", "How the account turned out after the last month."),
    click.option(
        "--bad", "column_bad", metavar="VALUE", multiple=True, help="A bad outcome. May be repeated."
    ),
    click.option(
        "--outcome-months", "column_months", type=click.IntRange(1, 120), help="How long the outcome covers."
    ),
    click.option(
        "--outcome-is",
        "column_event",
        type=click.Choice(["default", "missed-payment"]),
        help="What a bad outcome is.",
    ),
    _column("ignore", "A column to leave out. May be repeated.", multiple=True),
    click.option(
        "--unit",
        "column_unit",
        type=click.Choice(["months", "days"]),
        help="Whether a status counts months late or days past due.",
    ),
    click.option(
        "--map",
        "column_map",
        metavar="STATUS=MEANING",
        multiple=True,
        callback=as_pairs,
        help="The meaning is months late, default, closed or unknown. May be repeated.",
    ),
)


def reads_accounts(command: Command) -> Command:
    """Adds the FILE argument and the options that name its columns; the command receives `accounts`."""

    @functools.wraps(command)
    def with_accounts(table: "Table", **arguments: Any) -> None:
        from creditdesk.workflows.customers.account_reading import read_accounts
        from creditdesk.workflows.delinquency.histories import read_histories

        keys = [key for key in arguments if key.startswith("column_")]
        said = {key.removeprefix("column_"): arguments.pop(key) for key in keys}
        file = read_histories(table, _history_layout(table, said))
        layout = _account_layout(table, file.layout, said)
        accounts, problems = read_accounts(file, status_meanings(file, said["unit"], said["map"]), layout)
        used = {"Status": layout.history.statuses, "Balance": layout.balances, "Payment": layout.payments}
        used |= {"Limit": (layout.limit,) if layout.limit else (), "Other details": layout.details}
        say(*(f"{what}: {', '.join(columns) or 'no column'}." for what, columns in used.items()))
        say(file.notes[0], *accounts.notes)
        command(accounts=accounts, **arguments)
        shared.exit_if_set_aside(problems)

    for option in reversed(_OPTIONS):
        with_accounts = option(with_accounts)
    return shared.reads_a_table(with_accounts)


def _history_layout(table: "Table", said: dict[str, Any]) -> "HistoryLayout":
    from creditdesk.workflows.delinquency.history_layout import HistoryLayout, propose_history_layout

    proposed = propose_history_layout(table)
    month = said["month"] or (proposed.month if len(said["state"]) < 2 else None)
    if month and len(said["state"]) > 1:
        raise CreditDeskError("Give one --state with --month, or several without it for a wide file.")
    newest_first = said["newest_first"] or (proposed.newest_first and not said["state"] and not said["month"])
    return HistoryLayout(said["id"] or proposed.id, month, said["state"] or proposed.statuses, newest_first)


def _account_layout(table: "Table", history: "HistoryLayout", said: dict[str, Any]) -> "AccountLayout":
    from creditdesk.workflows.customers.account_layout import (
        AccountLayout,
        propose_account_layout,
        propose_outcome,
    )

    balances, payments, ignored = (
        tuple(map(table.find, said[key])) for key in ("balance", "payment", "ignore")
    )
    outcome = said["outcome"] and propose_outcome(table, table.find(said["outcome"]), said["bad"])
    given = AccountLayout(
        history, balances, payments, said["limit"] and table.find(said["limit"]), None, outcome
    )
    layout = propose_account_layout(table, given, ignored)
    if layout.outcome is None:
        if said["bad"] or said["months"] or said["event"]:
            raise CreditDeskError("Name the column of later outcomes with --outcome.")
        return layout
    outcome = propose_outcome(table, layout.outcome.column, said["bad"])
    is_default = said["event"] == "default" if said["event"] else outcome.is_default
    return replace(
        layout, outcome=replace(outcome, months=said["months"] or outcome.months, is_default=is_default)
    )
