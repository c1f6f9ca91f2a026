"""`creditdesk limit`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli.accounts import reads_accounts
from creditdesk.cli.shared import (
    FILE,
    ShareType,
    json_option,
    policy_from,
    policy_option,
    print_json,
    progress_bar,
    say,
)

if TYPE_CHECKING:
    from creditdesk.engine.accounts.accounts import Accounts
    from creditdesk.engine.credit_lines.limit_matrix import LimitStudy


@click.command()
@reads_accounts
@policy_option
@click.option(
    "--risk",
    "tolerated_risk",
    type=ShareType(),
    help="The highest probability of default that you accept.  [default: 5%]",
)
@click.option("--horizon", "horizon_months", type=int, help="Months to look ahead.  [default: no end]")
@click.option(
    "--missed", "missed_to_default", type=int, help="Missed payments that make a default.  [default: 3]"
)
@click.option("--margin", "spending_margin", type=ShareType(), help="Earned on spending.  [default: 1%]")
@click.option("--highest", "highest_limit", type=float, help="The highest limit to offer.")
@click.option("--out", type=FILE, help="Write the tables to an .xlsx or .csv file.")
@json_option
def limit(
    accounts: "Accounts", policy_path: Path | None, out: Path | None, as_json: bool, **given: Any
) -> None:
    """Find the probability of default and the best limit, by balance and missed payments."""
    from creditdesk.engine.credit_lines.limit_matrix import study_limits
    from creditdesk.engine.credit_lines.limit_settings import LimitSettings
    from creditdesk.workflows.customers.limits import export_limits

    changes = {name: value for name, value in given.items() if value is not None}
    settings = LimitSettings.of(policy_from(policy_path)).changed(changes)
    with progress_bar("Finding limits") as progress:
        study = study_limits(accounts, settings, progress)
    if out:
        export_limits(study, study.best, out)
    say(*study.warnings())
    if not as_json:
        _print_tables(study)
        return
    print_json(
        {
            "settings": settings.model_dump(),
            "balances": study.habits.levels.tolist(),
            "standings": study.standings,
            "months_seen": study.habits.months_seen.astype(int).tolist(),
            "default_probability": study.risk.tolist(),
            "tolerated_limits": study.tolerated_limits.tolist(),
            "limits": study.best.tolist(),
            "extrapolated": study.is_extrapolated(study.best).tolist(),
            "value": study.best_value,
            "warnings": study.warnings(),
        }
    )


def _print_tables(study: "LimitStudy") -> None:
    def line(first: str, cells: Iterable[str]) -> None:
        click.echo(f"{first:>14}" + "".join(f"{cell:>19}" for cell in cells))

    def marked(limits: Iterable[float], marks: Iterable[bool]) -> list[str]:
        return [f"{'* ' if mark else ''}{each:,.12g}" for each, mark in zip(limits, marks, strict=True)]

    levels, settings = study.habits.levels, study.settings
    click.echo("Risk of default before the balance is cleared, with no more spending")
    line("Balance", study.standings)
    for balance, risks in zip(levels[1:], study.risk[1:], strict=True):
        line(f"{balance:,.12g}", (f"{risk:.2%}" for risk in risks))
    click.echo(f"\nLimits for a risk of {settings.tolerated_risk * 100:g}%")
    line("", marked(study.tolerated_limits, study.tolerated_is_extrapolated))
    click.echo(
        f"\nBest limits at {settings.rate * 100:g}% interest, worth {study.best_value:,.2f} an account"
    )
    click.echo(study.value_in_words)
    line("Balance", study.standings)
    cells = zip(levels, study.best, study.is_extrapolated(study.best), strict=True)
    for balance, limits, marks in cells:
        shown = [
            text if limit > balance else f"Freeze at {text}" if limit else "Freeze"
            for limit, text in zip(limits, marked(limits, marks), strict=True)
        ]
        line(f"{balance:,.12g}", shown[: None if balance else 1])
    click.echo("\nFreeze allows no spending. Freeze at: the limit is at or under the balance.")
    click.echo("* Extrapolation: such accounts were not seen with such a limit.")
