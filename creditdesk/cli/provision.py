"""The provision command."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.cli.monitor import arrears_from, date_options
from creditdesk.cli.shared import FILE, ShareType, say

if TYPE_CHECKING:
    from creditdesk.files.tables import Table


@click.command()
@shared.reads_a_table
@click.option("--model", "model_path", type=FILE, required=True, help="A model file.")
@shared.policy_option
@click.option("--stress", type=float, help="Multiplies the odds of default; the policy's factor if omitted.")
@click.option("--loss-share", type=ShareType(), help="The share of its balance that a default loses.")
@click.option("--outcome", metavar="COLUMN", help="How each loan stands, if not the column found.")
@click.option(
    "--running", metavar="VALUE", multiple=True, help="The outcome of a paying loan. May be repeated."
)
@click.option("--late", metavar="VALUE", multiple=True, help="The outcome of a late loan. May be repeated.")
@click.option("--good", metavar="VALUE", multiple=True, help="The outcome of a repaid loan. May be repeated.")
@click.option("--bad", metavar="VALUE", multiple=True, help="The outcome of a write-off. May be repeated.")
@date_options
@click.option("--out", type=FILE, help="A workbook (.xlsx), or the loans alone (.csv).")
@shared.json_option
def provision(
    table: "Table",
    model_path: Path,
    policy_path: Path | None,
    stress: float | None,
    as_of: date | None,
    out: Path | None,
    as_json: bool,
    **told: Any,
) -> None:
    """Work out the expected loss of the running loans in FILE."""
    from creditdesk.files.documents import read_model
    from creditdesk.reports.provision import basis
    from creditdesk.workflows.importing.cash import CashColumns
    from creditdesk.workflows.importing.endings import Ending
    from creditdesk.workflows.monitoring import provision as providing

    endings = {value: Ending(name) for name in ("running", "late", "good", "bad") for value in told[name]}
    dates: dict[str, Any] = {name: told[name] for name in ("start_date", "last_payment_date", "end_date")}
    stated = providing.Told(
        as_of,
        CashColumns(**dates),
        told["outcome"],
        endings,
        arrears_from(told),
        told["loss_share"],
        told["named_dates_only"],
    )
    policy = shared.policy_from(policy_path) if policy_path else None
    book = providing.of_file(table, read_model(model_path), policy, stated)
    found = providing.provide(book, stress)
    say(*found.notes)
    if out:
        providing.export(found, out)
        say(f"Wrote {out}.")
    if as_json:
        shared.print_json(
            {
                **asdict(found.total),
                "as_of": found.as_of.isoformat() if found.as_of else None,
                "stress": found.stress,
                "by_standing": {name: asdict(item) for name, item in found.by_standing.items()},
                "set_aside": len({problem.row for problem in book.problems}),
                "notes": found.notes,
            }
        )
    else:
        click.echo(basis(found))
        shared.print_lines(
            {
                "Running loans": f"{found.total.loans:,}",
                "Balance": f"{found.total.balance:,.2f}",
                "Expected loss, 12 months": f"{found.total.expected_loss_12_months:,.2f}",
                "Expected loss, lifetime": f"{found.total.expected_loss_lifetime:,.2f}",
            }
        )
    shared.exit_if_set_aside(book.problems)
