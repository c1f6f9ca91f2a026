"""The command that writes a blank application template."""

from pathlib import Path

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say
from creditdesk.engine.errors import CreditDeskError


@click.command()
@click.option("--model", "model_path", type=FILE, help="A model file; the workspace's active one if omitted.")
@shared.policy_option
@shared.workspace_option(required=False)
@click.option(
    "--product", help="The product whose active model and policy to use, if the workspace has several."
)
@click.option("--out", type=FILE, required=True, help="The template, as .xlsx.")
def template(
    model_path: Path | None, policy_path: Path | None, workspace: str | None, product: str | None, out: Path
) -> None:
    """Write a blank workbook of applications, with drop-downs and help."""
    from creditdesk.files.documents import read_model
    from creditdesk.workflows import products
    from creditdesk.workflows.applications.template import save_template

    active = None
    if workspace:
        with shared.signed_in(workspace) as opened:
            active = products.chosen_product(opened, product)
    model = read_model(model_path) if model_path else active.model if active else None
    if model is None:
        raise CreditDeskError("Give --model, or a --workspace that has an active model.")
    save_template(
        out, model, active.policy if active and not policy_path else shared.policy_from(policy_path)
    )
    say(f"Wrote {out}.")
