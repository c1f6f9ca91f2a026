"""Commands that bring a scorecard in, and take one elsewhere."""

from pathlib import Path
from typing import Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say


@click.group()
def scorecard() -> None:
    """Import or export a scorecard."""


@scorecard.command("import")
@click.argument("table", type=FILE)
@click.option("--out", type=FILE, required=True, help="The model file to write.")
@click.option("--sheet", help="The sheet to read, if not the one found.")
@click.option("--encoding", help="The text encoding, such as cp1252.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
def import_(table: Path, out: Path, **options: Any) -> None:
    """Make a model of the points table, or the bureau's table of bad rates, in TABLE."""
    from creditdesk.files.documents import write_model
    from creditdesk.files.tables import ReadOptions
    from creditdesk.workflows.models.points_table.reading import import_table

    with shared.asking_which():
        model = import_table(table, ReadOptions(**options))
    write_model(model, out)
    say(*(f"Warning: {warning}" for warning in model.warnings))
    count, risk = len(model.inputs.names), "" if model.knows_risk else ", with no bad rates and so no risk"
    say(f"Wrote {out}: {count} characteristic{'s' * (count != 1)}{risk}.")


@scorecard.command()
@click.option("--model", "model_path", type=FILE, required=True, help="A model file.")
@shared.policy_option
@click.option("--out", type=FILE, required=True, help="The file to write, as .xlsx, .sql or .pmml.")
def export(model_path: Path, policy_path: Path | None, out: Path) -> None:
    """Write a scorecard for another system: a workbook that scores, SQL or PMML."""
    from creditdesk.files.documents import read_model
    from creditdesk.workflows.models.scorecard_export import export_scorecard, scorecard_recipe

    recipe = scorecard_recipe(
        read_model(model_path), shared.policy_from(policy_path) if policy_path else None
    )
    export_scorecard(recipe, out)
    say(*recipe.notes, f"Wrote {out}.")
