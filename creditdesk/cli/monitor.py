"""The monitor command."""

from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import DAY, FILE, say
from creditdesk.engine.errors import CreditDeskError, in_steps

if TYPE_CHECKING:
    from creditdesk.engine.fields.schema import Schema
    from creditdesk.engine.monitoring.review import PeriodReview
    from creditdesk.engine.monitoring.running_book import Provision
    from creditdesk.workflows.importing.arrears import Arrears
    from creditdesk.workflows.monitoring.outcomes import OutcomeFile


def date_options(command: shared.Command) -> shared.Command:
    """The columns of dates and arrears, where they are not those found, and the file's own date."""
    columns = {
        "--start-date": "When each loan was paid out.",
        "--last-payment-date": "When it last paid.",
        "--end-date": "When it was repaid or written off.",
        "--months-late": "How many instalments it is behind.",
        "--days-late": "How many days it is behind.",
    }
    only_named = click.option("--named-dates-only", is_flag=True, help="Look for no other dates or arrears.")
    command = shared.as_of_option(only_named(command))
    for flag, meaning in reversed(columns.items()):
        command = click.option(flag, metavar="COLUMN", help=meaning)(command)
    return command


def arrears_from(told: dict[str, Any]) -> "Arrears | None":
    from creditdesk.workflows.importing.arrears import Arrears

    if told["months_late"] and told["days_late"]:
        raise CreditDeskError("Give --months-late or --days-late, not both.")
    column = told["months_late"] or told["days_late"]
    return Arrears(column, in_days=bool(told["days_late"])) if column else None


@click.command()
@shared.workspace_option(required=True)
@click.option(
    "--outcomes", "files", type=FILE, multiple=True, help="Later outcomes to import first. May be repeated."
)
@click.option("--id", metavar="COLUMN", help="Each loan's reference, if not the column found.")
@click.option("--outcome", metavar="COLUMN", help="How each loan stands, if not the column found.")
@click.option("--received", metavar="COLUMN", help="The cash received, if not the column found.")
@click.option("--bad", metavar="VALUE", multiple=True, help="An outcome that is bad. May be repeated.")
@click.option("--good", metavar="VALUE", multiple=True, help="An outcome that is good. May be repeated.")
@click.option(
    "--open", metavar="VALUE", multiple=True, help="The outcome of a running loan. May be repeated."
)
@click.option("--late", metavar="VALUE", multiple=True, help="The outcome of a late loan. May be repeated.")
@date_options
@click.option("--date-order", type=click.Choice(["day-first", "month-first"]), help="In dates.")
@click.option("--sheet", help="The sheet to read, if not the one found.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--product", help="Only this product.")
@click.option("--since", type=DAY, help="The first day to include.")
@click.option("--until", type=DAY, help="The last day to include.")
@click.option("--whole-log", is_flag=True, help="Read all of a long log, for its alerts and the provision.")
@click.option("--out", type=FILE, help="The monitoring workbook to write (.xlsx).")
@click.option("--summary", type=FILE, help="The summary by officer and product to write (.xlsx).")
@shared.json_option
def monitor(
    workspace: str,
    files: tuple[Path, ...],
    product: str | None,
    since: datetime | None,
    until: datetime | None,
    whole_log: bool,
    out: Path | None,
    summary: Path | None,
    as_json: bool,
    **told: Any,
) -> None:
    """Report volumes, outcomes, drift, overrides and protected groups."""
    from creditdesk.workflows import exports
    from creditdesk.workflows.log import log_reading
    from creditdesk.workflows.monitoring import monitoring, outcomes

    for path in filter(None, (out, summary)):
        exports.require_workbook(path)
    period = (since.date() if since else None, until.date() if until else None)
    log_reading.require_period(*period)
    imported = None
    again = "To get the reports, run it again without --outcomes."
    with shared.signed_in(workspace) as opened, in_steps(again) as done:
        if files:
            schemas = outcomes.active_schemas(opened, product)
            read = [_read(path, schemas, told) for path in files]
            with shared.progress_bar("Importing") as progress:
                imported = outcomes.import_outcomes(opened, read, product, progress)
            done.append("The outcomes are imported.")
            say(str(imported))
        with shared.progress_bar("Reading the log") as progress:
            monitored = monitoring.monitor(opened, product, *period, progress, whole_log=whole_log)
        for path in filter(None, (out, summary)):
            monitoring.export(monitored, path, summary=path is summary)
            done.append(f"{path} is written.")
            say(f"Wrote {path}.")
    if as_json:
        counts = {**vars(imported), "problems": list(map(str, imported.problems))} if imported else None
        shared.print_json(
            {
                **asdict(monitored.review),
                "learning": asdict(monitored.learning) if monitored.learning else None,
                "provision": monitored.provision and _provided(monitored.provision),
                "imported": counts,
                "latest_hash": monitored.latest_hash,
            }
        )
    else:
        _print(monitored.review)
        if monitored.learning:
            say(monitored.learning.words)
    shared.exit_if_set_aside(imported.problems if imported else ())


def _provided(provision: "Provision") -> dict[str, Any]:
    total = asdict(provision.total)
    return {**(total if provision.is_known else dict.fromkeys(total)), "notes": provision.notes}


def _read(path: Path, schemas: "list[Schema]", told: dict[str, Any]) -> "OutcomeFile":
    from creditdesk.engine.monitoring.cases import LoanState
    from creditdesk.files.tables import Ambiguity, ReadOptions, read_table
    from creditdesk.workflows.monitoring import outcomes

    table = read_table(
        path, ReadOptions(sheet=told["sheet"], decimal=told["decimal"], date_order=told["date_order"])
    )
    found = outcomes.propose_columns(table, schemas)
    reference, outcome = told["id"] or found.reference, told["outcome"] or found.outcome
    if not reference or not outcome:
        raise CreditDeskError(f"Name the columns of {table.name} with --id and --outcome.")
    given = {value: state for state in LoanState for value in told[state.value]}
    if len(given) < sum(len(set(told[state.value])) for state in LoanState):
        raise CreditDeskError("Give each outcome to only one of --good, --bad, --open and --late.")
    meanings = outcomes.propose_meanings(table, outcome, schemas, given)
    if unclear := [f"'{value}'" for value, state in meanings.items() if state is None]:
        raise CreditDeskError(
            f"{table.name}, column '{outcome}': say with --good, --bad, --open or --late what is meant by "
            f"{', '.join(unclear)}."
        )
    received = told["received"] or found.received
    if told["named_dates_only"]:
        found = replace(found, start_date=None, last_payment_date=None, end_date=None, arrears=None)
    named = {
        name: told[name] for name in ("start_date", "last_payment_date", "end_date", "as_of") if told[name]
    }
    found = replace(found, **named, meanings=meanings, arrears=arrears_from(told) or found.arrears)
    dates = found.dates.by_role()
    try:
        if received:
            table.numbers(received)
        for column in dates.values():
            table.dates(table.find(column))
        day = found.day()
    except Ambiguity as question:
        raise CreditDeskError(
            f"{question}\nSay which with --{question.option.replace('_', '-')}."
        ) from question
    taken = ", ".join(f"'{value}' is {state}" for value, state in meanings.items())
    say(*table.notes, f"{table.name}: {taken}. Cash received: {received or 'not given'}.")
    used = ", ".join(
        f"'{name}'" for name in (*dates.values(), found.arrears and found.arrears.column) if name
    )
    say(f"Dates and arrears: {used or 'not given'}. Taken as of {day}; --as-of changes that.")
    return replace(found, reference=reference, outcome=outcome, received=received)


def _print(review: "PeriodReview") -> None:
    total = review.total
    if not total.applications:
        click.echo("No decision was recorded in this period.")
        return
    alerts = [f"Alert: {alert}" for alert in review.alerts]
    alerts += [f"Alert in the whole log: {alert}" for alert in review.alerts_of_whole_log]
    click.echo("\n".join([*(alerts or ["No alerts."]), *review.unknowns]))
    if (taken := total.take_up).offers:
        click.echo(
            f"Offers taken up: {taken.taken_up:,} of {taken.offers:,}; {taken.open:,} still open, "
            f"{taken.withdrawn:,} withdrawn, {taken.expired:,} expired."
        )
    if (so_far := review.vintages.total).loans:
        against = "" if so_far.expected is None else f", against {so_far.expected:,.1f} expected by now"
        click.echo(f"Defaults so far: {so_far.defaults:,}{against}.")
    line = "{:<8}{:>13}{:>10}{:>8}{:>18}{:>11}{:>22}{:>13}".format
    outcomes = ("Judged", "Bad rate", "Predicted", "Expected, first loan", "Realised")
    click.echo(line("Month", "Applications", "Accepted", *outcomes))
    for month, item in (*review.months.items(), ("All", total)):
        values = (item.expected_value, item.realised_value)
        click.echo(
            line(
                month,
                f"{item.applications:,}",
                f"{item.accept_rate:.1%}",
                f"{item.judged:,}",
                f"{item.bad_rate.rate:.1%}" if item.bad_rate else item.standing.value,
                "" if item.predicted_bad_rate is None else f"{item.predicted_bad_rate:.1%}",
                *("" if value is None else f"{value:,.0f}" for value in values),
            ).rstrip()
        )
