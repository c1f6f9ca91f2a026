"""Commands that value and decide loans."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, ShareType, say
from creditdesk.engine.errors import CreditDeskError, in_steps

if TYPE_CHECKING:
    from creditdesk.files.tables import Table

_TO_GET_THE_FILE = (
    "To get them, run the same command again, which records nothing twice, or use `log export`."
)
_VALUE_LINES = {
    "payment": ("Monthly payment", ",.2f"),
    "apr": ("APR", ".2%"),
    "value_if_repaid": ("Value if repaid", ",.2f"),
    "value_if_default": ("Value if it defaults", ",.2f"),
    "default_probability": ("Risk of default", ".2%"),
    "break_even_probability": ("Break-even risk", ".2%"),
    "delinquency_cost": ("Cost of late payments", ",.2f"),
    "expected_value": ("Expected value", ",.2f"),
    "standard_error": ("Its standard error", ",.2f"),
    "amount_financed": ("Amount financed", ",.2f"),
    "finance_charge": ("Finance charge", ",.2f"),
    "total_repaid": ("Total repaid", ",.2f"),
    "loan_to_value": ("Loan-to-value", ".1%"),
    "combined_value": ("Value under combined", ",.2f"),
}


@click.command()
@click.option("--amount", type=float, required=True, help="The amount lent.")
@click.option("--term", type=int, required=True, help="The term, in months or the policy's own unit.")
@click.option("--rate", type=ShareType(bare_percent_from=2), help="The yearly rate; the policy's if omitted.")
@click.option(
    "--pd",
    "risk",
    type=ShareType(),
    help="The probability of default over this term; from the roll rates if omitted.",
)
@click.option("--repaid-loans", type=int, default=0, help="Loans that this customer has already repaid.")
@shared.date_option("--start", help="The day on which the money is paid out.")
@shared.date_option("--first-due", help="The first instalment's day; one period after the start if omitted.")
@click.option("--collateral", type=float, help="Its value today, under a policy for secured loans.")
@click.option(
    "--schedule", "with_schedule", is_flag=True, help="List the instalments, from today if no start is given."
)
@shared.policy_option
@shared.chain_option
@click.option("--valuation", help="Replaces the policy's valuation.")
@shared.json_option
def value(
    amount: float,
    term: int,
    rate: float | None,
    risk: float | None,
    repaid_loans: int,
    start: date | None,
    first_due: date | None,
    collateral: float | None,
    with_schedule: bool,
    policy_path: Path | None,
    chain_path: Path | None,
    valuation: str | None,
    as_json: bool,
) -> None:
    """Value one loan."""
    from creditdesk.workflows.applications.quote import value_loan

    policy = shared.policy_from(policy_path).changed({"decision.valuation": valuation} if valuation else {})
    result = value_loan(
        amount,
        term,
        rate,
        risk,
        repaid_loans,
        shared.with_chain(policy, chain_path),
        start,
        first_due,
        collateral,
        with_schedule=with_schedule,
    )
    if risk is None and result["expected_value"] is None:
        say("With no --pd, the risk is that of the policy's roll rates, and not of your applicants.")
    if as_json:
        shared.print_json(result)
    else:
        payment = ("Monthly payment" if policy.loan.frequency == "monthly" else "Payment", ",.2f")
        lines = (_VALUE_LINES | {"payment": payment}).items()
        shared.print_lines(
            {
                label: f"{result[key]:>12{style}}"
                for key, (label, style) in lines
                if result.get(key) is not None
            }
        )
        if with_schedule:
            titles = list(result["schedule"][0])[1:]
            click.echo(f"\n{'Due':<10}" + "".join(f"{title.capitalize():>14}" for title in titles))
            for row in result["schedule"]:
                click.echo(row["due"] + "".join(f"{row[title]:>14,.2f}" for title in titles))


@click.command()
@shared.reads_a_table
@click.option("--model", "model_path", type=FILE, help="A model file; the workspace's active one if omitted.")
@shared.policy_option
@shared.chain_option
@click.option("--out", type=FILE, required=True, help="The results, as .csv or .xlsx.")
@shared.workspace_option(required=False)
@click.option(
    "--product", help="The product whose active model and policy to use, if the workspace has several."
)
@click.option("--budget", type=float, help="Capital to lend: adds a `funded` column.")
@click.option("--correct", is_flag=True, help="Let a changed row replace its earlier decision.")
@click.option(
    "--reference-prefix",
    default="",
    help="Recorded before each id, such as the day if ids start again daily.",
)
@shared.json_option
def decide(
    table: "Table",
    model_path: Path | None,
    policy_path: Path | None,
    chain_path: Path | None,
    out: Path,
    workspace: str | None,
    product: str | None,
    budget: float | None,
    correct: bool,
    reference_prefix: str,
    as_json: bool,
) -> None:
    """Decide every application in FILE, and record the decisions if a workspace is given."""
    from creditdesk.files.disk import replacing
    from creditdesk.files.documents import read_model
    from creditdesk.store.address import is_address
    from creditdesk.workflows import exports, products
    from creditdesk.workflows.applications import batch, batch_record
    from creditdesk.workflows.importing import stand_ins

    if correct and not workspace:
        raise CreditDeskError("Only recorded decisions can be corrected. Give --workspace.")
    suffix, policy, active = exports.table_format(out), shared.policy_from(policy_path), None
    if workspace and (is_address(workspace) or Path(workspace).exists()) and not (model_path and policy_path):
        with shared.signed_in(workspace, create=True) as opened:
            active = products.chosen_product(opened, product)
    model = read_model(model_path) if model_path else active.model if active else None
    if model is None:
        raise CreditDeskError("Give --model, or a --workspace that has an active model.")
    if model.unsound:
        say(f"Warning: {model.unsound}")
    if active and not policy_path:
        policy = active.policy
    decided = batch.decide_table(table, model, shared.with_chain(policy, chain_path), budget)
    say(*stand_ins.assumptions(decided.intake.layout, policy), *stand_ins.blanks_filled(decided.intake))
    say(*decided.decisions.idle_rules() if decided.decisions else ())
    with in_steps(_TO_GET_THE_FILE) as done, replacing(out) as temporary:
        if workspace:
            with (
                shared.signed_in(workspace, create=True) as opened,
                shared.progress_bar("Recording") as progress,
            ):
                decided = batch_record.record_batch(
                    opened,
                    decided,
                    progress,
                    lambda recorded, db: batch.write_results(recorded, temporary, suffix, opened, db),
                    correct=correct,
                    reference_prefix=reference_prefix,
                )
            done.append("The decisions are recorded, and only the file failed.")
        else:
            batch.write_results(decided, temporary, suffix)
    counts = {
        word: int((decided.results["decision"] == word).sum()) for word in ("approve", "refer", "decline")
    }
    say(f"Wrote {out}: " + ", ".join(f"{count:,} {word}" for word, count in counts.items()) + ".")
    if decided.already_decided:
        say(f"Rows decided before, shown as they were then and not logged again: {decided.already_decided:,}")
    if decided.namesakes:
        say(
            f"Rows named like a customer in arrears or default (see the warning column): {decided.namesakes:,}"
        )
    if decided.corrected:
        say(f"Earlier decisions corrected: {decided.corrected:,}")
    if decided.seems_renumbered:
        say(
            f"Rows with a known reference and other details: {decided.changed:,}. If they are new applications "
            "whose numbers start again, do not correct them: add --reference-prefix, with the file's date."
        )
    shared.finish_batch(decided, counts, as_json)
