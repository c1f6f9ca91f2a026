"""Commands that learn from past loans and try a policy on them."""

from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, Command, ShareType, say

if TYPE_CHECKING:
    from creditdesk.engine.decision.policy import Policy
    from creditdesk.engine.scoring.contract import Model
    from creditdesk.files.tables import Table
    from creditdesk.workflows.policy.loan_books import ReadBook


def _past_loans(command: Command) -> Command:
    for option in (
        shared.json_option,
        shared.as_of_option,
        click.option("--end-date", metavar="COLUMN", help="When each loan was repaid or written off."),
        click.option(
            "--last-payment-date", metavar="COLUMN", help="With --start-date, how long each loan ran."
        ),
        click.option("--start-date", metavar="COLUMN", help="When each loan was made."),
        click.option("--recovered", metavar="COLUMN", help="The part of the cash that came after default."),
        shared.policy_option,
        click.option("--model", "model_path", type=FILE, required=True, help="A model file."),
    ):
        command = option(command)
    return shared.reads_a_table(command)


def _read(
    table: "Table",
    model_path: Path,
    policy: "Policy",
    columns: dict[str, str | None],
    as_of: date | None,
    customer: str | None = None,
) -> tuple["Model", "ReadBook"]:
    from creditdesk.files.documents import read_model
    from creditdesk.workflows.importing.cash import CashColumns
    from creditdesk.workflows.policy.loan_books import read_book

    model = read_model(model_path)
    with shared.progress_bar("Scoring") as progress:
        read = read_book(table, model, policy, CashColumns(**columns), progress, as_of, customer)
    say(*read.notes)
    return model, read


@click.command()
@_past_loans
@click.option("--received", metavar="COLUMN", help="All the cash that each loan brought in.")
@click.option("--customer", metavar="COLUMN", help="Each customer's number, to learn who comes back.")
@click.option("--out", type=FILE, required=True, help="The policy file to write.")
def economics(
    table: "Table",
    model_path: Path,
    policy_path: Path | None,
    out: Path,
    customer: str | None,
    as_of: date | None,
    as_json: bool,
    **columns: str | None,
) -> None:
    """Learn default timing, recovery, early settlement and returning customers from the past loans in FILE."""
    from creditdesk.files.documents import write_policy
    from creditdesk.workflows.policy.loan_books import learn

    policy = shared.policy_from(policy_path)
    model, read = _read(table, model_path, policy, columns, as_of, customer)
    if not read.book.has_cash:
        raise click.UsageError("Name the column of cash that each loan brought in, with --received.")
    learned = learn(read.book, model, policy)
    write_policy(learned.policy, out)
    say(*learned.notes, f"Wrote {out}.")
    if as_json:
        bands = [asdict(band) for band in learned.bands]
        shared.print_json(
            {
                "economics": learned.policy.economics.model_dump(),
                "relationship": learned.policy.relationship.model_dump(),
                "bands": bands,
                "notes": learned.notes,
            }
        )
    else:
        click.echo(f"{'Loans':>8}{'Predicted':>12}{'Realised':>12}")
        for band in learned.bands:
            click.echo(
                f"{band.loans:>8,}{band.predicted:>12,.2f}{band.realised:>12,.2f} ± {band.margin_of_error:,.2f}"
            )
    shared.exit_if_set_aside(read.problems)


@click.command()
@_past_loans
@click.option("--received", metavar="COLUMN", help="All the cash that each loan brought in.")
@click.option("--rejected", "rejected_path", type=FILE, help="Applications that were declined.")
@click.option(
    "--reject-rate",
    type=ShareType(),
    help="Their share of all applicants; counted from the two files if omitted.",
)
@click.option("--population-rate", type=ShareType(), help="The default rate if everyone had been lent to.")
def backtest(
    table: "Table",
    model_path: Path,
    policy_path: Path | None,
    rejected_path: Path | None,
    reject_rate: float | None,
    population_rate: float | None,
    as_of: date | None,
    as_json: bool,
    **columns: str | None,
) -> None:
    """Show what a policy would have earned on the past loans in FILE."""
    from creditdesk.engine.decision.backtest.backtest import Backtest
    from creditdesk.files.tables import read_table
    from creditdesk.workflows.policy.loan_books import read_rejected

    if rejected_path is None and (reject_rate, population_rate) != (None, None):
        raise click.UsageError("--reject-rate and --population-rate need --rejected.")
    policy = shared.policy_from(policy_path)
    model, read = _read(table, model_path, policy, columns, as_of)
    rejected, problems = None, read.problems
    if rejected_path:
        options = replace(table.options, sheet=None, header_row=None)
        rejected, theirs = read_rejected(read_table(rejected_path, options), model, policy)
        rejected = replace(rejected, share_of_applicants=reject_rate, population_default_rate=population_rate)
        problems += theirs
    tried = Backtest(read.book, model, policy, rejected)
    baselines: dict[str, dict[str, Any]] = {
        name: asdict(outcome) for name, outcome in tried.baselines.items()
    }
    for name, cutoff in tried.cutoffs.items():
        baselines[name]["cutoff"] = cutoff
    say(*tried.assumptions())
    if as_json:
        own = {"rows": len(read.book), **asdict(tried.outcome), "refer_rate": tried.refer_rate}
        shared.print_json({**own, "baselines": baselines, "assumptions": tried.assumptions()})
    else:
        click.echo(f"{'':<20}{'Accepted':>10}{'Bad':>8}  Profit per applicant")
        for name, outcome in {"this policy": tried.outcome, **tried.baselines}.items():
            bad = (
                "none" if outcome.bad_rate_among_accepts is None else f"{outcome.bad_rate_among_accepts:.1%}"
            )
            rates = f"{outcome.accept_rate:>10.1%}{bad:>8}"
            profit = f"{outcome.profit_per_applicant:>12,.2f} ± {outcome.margin_of_error:,.2f}"
            click.echo(f"{name.replace('_', ' ').capitalize():<20}{rates}{profit}")
    shared.exit_if_set_aside(problems)
