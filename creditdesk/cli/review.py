"""The command that reviews existing accounts."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from creditdesk.cli import shared
from creditdesk.cli.accounts import reads_accounts
from creditdesk.cli.shared import FILE, say

if TYPE_CHECKING:
    from creditdesk.engine.accounts.portfolio import Portfolio


@click.command()
@reads_accounts
@shared.policy_option
@click.option(
    "--model", "model_path", type=FILE, help="An application model, for thin histories and quality."
)
@click.option("--out", type=FILE, required=True, help="The work list to write: .csv or .xlsx.")
@shared.json_option
def review(
    accounts: "Portfolio", policy_path: Path | None, model_path: Path | None, out: Path, as_json: bool
) -> None:
    """Say whether to keep, raise, freeze or review each account in FILE."""
    from creditdesk.engine.accounts.review import AccountAction, review_accounts
    from creditdesk.files.documents import read_model
    from creditdesk.workflows import exports
    from creditdesk.workflows.customers import customers

    exports.table_format(out)
    policy, model = shared.policy_from(policy_path), read_model(model_path) if model_path else None
    with shared.progress_bar("Reviewing") as progress:
        found = review_accounts(accounts, policy, model, progress=progress)
    customers.export(found, found.work_order, out)
    risks, counts = found.risks, {action.value: found.count(action) for action in AccountAction}
    say(*found.notes[len(accounts.notes) :], f"The risk is that of {risks.in_words}.", f"Wrote {out}.")
    if as_json:
        about = {"risk_of": risks.event, "risk_months": risks.months, "auc": risks.auc, "notes": found.notes}
        shared.print_json({"accounts": len(accounts), **counts, **about})
    else:
        shared.print_lines({action.capitalize(): f"{count:,}" for action, count in counts.items()})
