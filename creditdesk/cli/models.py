"""Commands that build and use scoring models."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say

if TYPE_CHECKING:
    from creditdesk.files.tables import Table


def _settings(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"'{malformed[0]}' is not of the form {param.metavar}.")
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}


def _formulas(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    names = [pair.partition("=")[0].strip() for pair in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise click.BadParameter(f"'{twice[0]}' is given twice.")
    return _settings(ctx, param, pairs)


@click.command()
@shared.reads_a_table
@click.option("--outcome", metavar="COLUMN", required=True, help="How each loan ended.")
@click.option("--bad", metavar="VALUE", multiple=True, help="An outcome that is bad. May be repeated.")
@click.option(
    "--good", metavar="VALUE", multiple=True, help="A good outcome; others are left out. May be repeated."
)
@click.option(
    "--running", metavar="VALUE", multiple=True, help="An outcome of loans not yet ended. May be repeated."
)
@click.option("--start-date", metavar="COLUMN", help="When each loan was made.")
@click.option("--last-payment-date", metavar="COLUMN", help="When each loan last paid.")
@click.option("--end-date", metavar="COLUMN", help="When each loan was repaid or written off.")
@shared.as_of_option
@click.option("--customer", metavar="COLUMN", help="Each customer's number.")
@click.option("--id", metavar="COLUMN", help="Each loan's reference.")
@click.option("--amount", metavar="COLUMN", help="The amount lent.")
@click.option("--term", metavar="COLUMN", help="The term: in months, unless it says otherwise.")
@click.option(
    "--term-unit",
    type=click.Choice(["months", "weeks", "days", "years"]),
    help="The unit of terms that state none.",
)
@click.option("--rate", metavar="COLUMN", help="The yearly rate.")
@click.option(
    "--use", "characteristic", metavar="COLUMN", multiple=True, help="Score only these. May be repeated."
)
@click.option(
    "--ignore", "ignored", metavar="COLUMN", multiple=True, help="Never score this. May be repeated."
)
@click.option(
    "--field",
    "fields",
    metavar="NAME=FORMULA",
    multiple=True,
    callback=_formulas,
    help="A computed characteristic. May be repeated.",
)
@click.option(
    "--protected", metavar="COLUMN", multiple=True, help="A protected characteristic. May be repeated."
)
@click.option(
    "--group", metavar="COLUMN", multiple=True, help="A grouping, such as the branch. May be repeated."
)
@click.option(
    "--behaviour", metavar="COLUMN", multiple=True, help="A number known after lending. May be repeated."
)
@click.option("--accepted", metavar="COLUMN", help="Says who was lent to, if the file holds rejects too.")
@click.option(
    "--accepted-value", metavar="VALUE", multiple=True, help="Its value for a loan made. May be repeated."
)
@click.option("--method", default="scorecard", show_default=True, help="The scoring method.")
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, callback=_settings, help="Repeats.")
@click.option("--out", type=FILE, required=True, help="The model file to write.")
@shared.json_option
def fit(
    table: "Table",
    bad: tuple[str, ...],
    good: tuple[str, ...],
    running: tuple[str, ...],
    as_of: date | None,
    accepted_value: tuple[str, ...],
    fields: dict[str, str],
    term_unit: str | None,
    method: str,
    settings: dict[str, str],
    out: Path,
    as_json: bool,
    **columns: str | tuple[str, ...] | None,
) -> None:
    """Fit a model to the past loans in FILE."""
    from creditdesk.engine.fields.schema import Role
    from creditdesk.files.documents import write_model
    from creditdesk.workflows.models import column_mapping, fitting

    named = {
        Role(role.replace("_", " ")): [names] if isinstance(names, str) else names
        for role, names in columns.items()
        if names
    }
    sample = fitting.read_sample(
        table,
        column_mapping.mapping_from_names(
            table, named, bad, good, accepted_value, running, as_of, fields, term_unit
        ),
    )
    with shared.progress_bar("Fitting") as progress:
        model = fitting.fit(sample, method, settings, progress)
    write_model(model, out)
    if model.keeps_past_rows:
        say(f"Warning: {out} holds the details of past customers. Guard it as you would their files.")
    training, lifetimes = model.training, model.lifetimes
    say(*(f"Warning: {warning}" for warning in model.warnings))
    say(
        f"Wrote {out}: {len(model.inputs.names)} characteristics, from {training.rows:,} loans ({training.bads:,} bad)."
    )
    if as_json:
        shared.print_json(
            {
                "rows": training.rows,
                "bads": training.bads,
                "running": lifetimes.running if lifetimes else 0,
                "lifetime_default_rate": lifetimes.default_rate
                if lifetimes
                else float(sample.loans.bad.mean()),
                "lifetime_default_range": lifetimes.default_rate_range if lifetimes else None,
                "extrapolated": lifetimes.extrapolated if lifetimes else 0,
                "as_of": str(lifetimes.as_of) if lifetimes and lifetimes.as_of else None,
                "characteristics": model.inputs.names,
                "warnings": model.warnings,
                **model.fit_results(),
            }
        )
    shared.exit_if_set_aside(sample.problems)


@click.command()
@shared.reads_a_table
@click.option("--model", "model_path", type=FILE, required=True, help="A model file.")
@click.option("--out", type=FILE, required=True, help="The results, as .csv or .xlsx.")
@shared.json_option
def score(table: "Table", model_path: Path, out: Path, as_json: bool) -> None:
    """Score every row of FILE."""
    from creditdesk.files.disk import replacing
    from creditdesk.files.documents import read_model
    from creditdesk.workflows import exports
    from creditdesk.workflows.applications import batch

    suffix = exports.table_format(out)
    scored = batch.score_table(table, read_model(model_path))
    with replacing(out) as temporary:
        batch.write_results(scored, temporary, suffix)
    say(f"Wrote {out}: {len(table) - scored.set_aside:,} rows scored.")
    shared.finish_batch(scored, {}, as_json)
