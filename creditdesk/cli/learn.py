"""The learn command."""

from dataclasses import asdict

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import say
from creditdesk.engine.errors import CreditDeskError


@click.command()
@shared.workspace_option(required=True)
@click.option("--product", help="Which product, if the workspace has several.")
@click.option(
    "--recalibrate", is_flag=True, help="Keep the active model's points, and learn only their risk."
)
@click.option(
    "--ignore", "ignored", metavar="FIELD", multiple=True, help="Never score this. May be repeated."
)
@click.option("--draft", is_flag=True, help="Put the model in the draft policy.")
@shared.json_option
def learn(
    workspace: str,
    product: str | None,
    recalibrate: bool,
    ignored: tuple[str, ...],
    draft: bool,
    as_json: bool,
) -> None:
    """Learn a model from the log and its outcomes, and compare it with the active one."""
    from creditdesk.workflows import products
    from creditdesk.workflows.models import challenge_words, log_sample, relearning
    from creditdesk.workflows.policy.successor import successor

    if recalibrate and ignored:
        raise CreditDeskError("--recalibrate keeps the points, so nothing can be ignored.")
    with shared.signed_in(workspace) as opened:
        if (chosen := products.chosen_product(opened, product)) is None:
            raise CreditDeskError("The workspace has no product yet.")
        if draft and products.draft(opened, chosen).model != chosen.policy.model:
            raise CreditDeskError(
                "The draft already has a new model. Activate or discard it on the Policy page first."
            )
        with shared.progress_bar("Reading the log") as progress:
            logged = log_sample.read_log(opened, chosen, progress)
        with shared.progress_bar("Fitting") as progress:
            learned = (
                relearning.recalibrate(logged) if recalibrate else relearning.build(logged, ignored, progress)
            )
        changes: tuple[str, ...] = ("Nothing is changed. --draft puts it in the draft policy.",)
        if draft:
            proposed = successor(logged, learned, products.draft(opened, chosen))
            products.save_draft_with_model(opened, chosen, proposed.policy, learned.model, learned.book)
            changes = (*proposed.changes, "The model is in the draft policy. Activate it on the Policy page.")
    measures = list(challenge_words.measures(learned.challenge)) if learned.challenge else []
    verdict = challenge_words.verdict(learned)
    say(logged.known.in_words(), *(f"Note: {note}" for note in learned.notes), learned.basis, *changes)
    if as_json:
        shared.print_json(
            {
                "rows": len(learned.book),
                "bads": int(learned.book.bad.sum()),
                "running": int(learned.book.running.sum()),
                "characteristics": learned.model.inputs.names,
                "measures": list(map(asdict, measures)),
                "is_better": learned.is_better,
                "in_draft": draft,
                "warnings": learned.notes,
            }
        )
        return
    for each in measures:
        active = "none" if each.active is None else f"{each.active:.{each.places}%}"
        click.echo(f"{each.name}: active {active}, new {each.new:.{each.places}%}. {each.finding}")
    click.echo(verdict)
