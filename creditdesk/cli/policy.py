"""Commands on policy files."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say

if TYPE_CHECKING:
    from creditdesk.files.tables import Table
    from creditdesk.workflows.policy.preview import Preview

_FROZEN_TITLES = {"relationship.prior_weight": "Weight of the application"}  # programs may read the notes
_ADD_INCOME = (
    'To check affordability, put [fields."Monthly income"] with meaning = "income" and unit = "money a month" '
    "in a policy file, and give that as --policy."
)


@click.group()
def policy() -> None:
    """Propose a policy."""


@policy.command()
@shared.reads_a_table
@click.option("--model", "model_path", type=FILE, required=True, help="A model file.")
@click.option("--policy", "policy_path", type=FILE, help="A policy file, whose keys are kept.")
@click.option("--out", type=FILE, required=True, help="The policy file to write.")
@shared.as_of_option
@shared.json_option
def propose(
    table: "Table", model_path: Path, policy_path: Path | None, out: Path, as_of: date | None, as_json: bool
) -> None:
    """Write the policy that set-up would propose from the past loans in FILE, and show what it would do."""
    from creditdesk.files.documents import read_model, read_stated_policy, write_policy
    from creditdesk.workflows.policy.borrowed import borrowed_figures, borrowed_notice
    from creditdesk.workflows.policy.first_policy import SetUp, read_past_loans
    from creditdesk.workflows.policy.preview import preview

    model, stated = read_model(model_path), read_stated_policy(policy_path) if policy_path else {}
    with shared.progress_bar("Scoring") as progress:
        read = read_past_loans(table, model, stated, progress, as_of)
    proposed = SetUp(model, read.book, stated).proposed()
    seen = preview(proposed.policy, model, read.book)
    write_policy(proposed.policy, out)
    borrowed = borrowed_notice(proposed.policy, _FROZEN_TITLES)
    notes = list(filter(None, [*read.notes, proposed.rate_note, *proposed.notes, borrowed]))
    queries = [*seen.queries, *([] if proposed.policy.affordability else [_ADD_INCOME])]
    say(*notes, *queries, f"Wrote {out}.")
    if as_json:
        shared.print_json(
            {
                "rows": seen.loans,
                "shares": seen.shares,
                "causes": [asdict(cause) for cause in seen.causes],
                "examples": [asdict(example) for example in seen.examples],
                "queries": queries,
                "notes": notes,
                "borrowed": [figure.key for figure in borrowed_figures(proposed.policy)],
                "policy": proposed.policy.model_dump(mode="json", exclude_none=True),
            }
        )
    elif seen.shares:
        _print(seen, proposed.policy.loan.term_unit)
    shared.exit_if_set_aside(read.problems)


def _print(seen: "Preview", unit: str) -> None:
    click.echo(f"Of {seen.loans:,} past loans:")
    for verdict, share in seen.shares.items():
        click.echo(f"{verdict.capitalize():<8}{share:>7.1%}")
        for cause in (cause for cause in seen.causes if cause.verdict is verdict):
            click.echo(f"{cause.share:>19.1%}  {cause.why}")
    click.echo("For example:")
    for each in seen.examples:
        loan = f"{each.amount:>11,.0f} over {each.term} {unit}, at a risk of {each.risk:.1%}"
        click.echo(f"{each.verdict.capitalize():<8}{loan}: {each.why}")
