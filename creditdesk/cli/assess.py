"""The assess command."""

import math
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.engine.assessment.glossary import LEADING, OTHERS
from creditdesk.engine.errors import CreditDeskError

if TYPE_CHECKING:
    from creditdesk.files.tables import Table

_COST = click.FloatRange(0, min_open=True)


def _finite(ctx: click.Context, param: click.Parameter, given: Any) -> Any:
    if given is not None and not all(abs(one) < 1e30 for one in (given if param.nargs > 1 else [given])):
        raise click.BadParameter("give an ordinary number.")
    return given


@click.command()
@shared.reads_a_table
@click.option("--score", metavar="COLUMN", required=True, help="The score. High is good.")
@click.option("--outcome", metavar="COLUMN", required=True, help="Whether each loan went bad.")
@click.option("--bad", metavar="VALUE", multiple=True, required=True, help="A bad outcome. May be repeated.")
@click.option("--good", metavar="VALUE", multiple=True, help="Only these outcomes are good. May be repeated.")
@click.option(
    "--cutoff", type=float, callback=_finite, help="The lowest score accepted.  [default: accept 80%]"
)
@click.option("--weight", metavar="COLUMN", help="How many applicants each sampled row stands for.")
@click.option("--probability", metavar="COLUMN", help="The predicted probability of default, from 0 to 1.")
@click.option(
    "--cost-good", type=_COST, metavar="AMOUNT", callback=_finite, help="The cost of declining a good loan."
)
@click.option(
    "--cost-bad", type=_COST, metavar="AMOUNT", callback=_finite, help="The cost of accepting a bad loan."
)
@click.option(
    "--cutoff-range",
    type=float,
    nargs=3,
    metavar="LOW LIKELY HIGH",
    callback=_finite,
    help="Cutoffs you might use.",
)
@click.option("--compare", metavar="COLUMN", help="A second score, compared at the same accept rate.")
@shared.json_option
def assess(
    table: "Table",
    cutoff: float | None,
    cost_good: float | None,
    cost_bad: float | None,
    cutoff_range: tuple[float, float, float] | None,
    as_json: bool,
    **columns: Any,
) -> None:
    """Measure how well a score in FILE tells good loans from bad."""
    from creditdesk.engine.assessment.cutoffs import Costs
    from creditdesk.workflows.models import assessing

    if (cost_good is None) != (cost_bad is None):
        raise CreditDeskError("Give both --cost-good and --cost-bad, or neither.")
    file = assessing.read_scores(table, assessing.ScoreColumns(**columns))
    costs = Costs(cost_good, cost_bad) if cost_good and cost_bad else None
    result = assessing.assess(file, cutoff, costs, cutoff_range)
    shared.say(*(f"Warning: {warning}" for warning in result["warnings"]))
    if as_json:
        shared.print_json(result)
    else:
        _print(result)
    shared.exit_if_set_aside(file.problems)


def _shown(value: float | None, is_share: bool = False) -> str:
    return "none" if value is None else f"{value:.2%}" if is_share else f"{value:.4f}"


def _count(value: float) -> str:
    return f"{value:,.0f}" if math.isclose(value, round(value)) else f"{value:,.2f}"


def _print(result: dict[str, Any]) -> None:
    def line(key: str, is_share: bool) -> str:
        limits = [
            _shown(result[end], is_share)
            for end in (f"{key}_low", f"{key}_high")
            if result.get(end) is not None
        ]
        return _shown(result[key], is_share) + (f"  (95% interval {' to '.join(limits)})" if limits else "")

    click.echo(result["measured_on"])
    lines = {"Cutoff": f"{result['cutoff']:.15g}  ({result['cutoff_source']})"}
    lines |= {measure.name: line(key, measure.is_share) for key, measure in LEADING.items()}
    lines["Nearby cutoffs"] = "{:g} to {:g}".format(*result["cutoff_range"][::2])
    if result["loss_per_applicant"] is not None:
        lines["Loss per applicant"] = f"{result['loss_per_applicant']:,.2f}"
    lines |= {key.replace("_", " ").capitalize(): _count(count) for key, count in result["confusion"].items()}
    lines |= {one.name: line(key, one.is_share) for key, one in OTHERS.items() if result[key] is not None}
    for kind in ("cost_optimal", "kappa_optimal", "equal_error"):
        if (best := result[f"{kind}_cutoff"]) is not None:
            lines[f"{kind.replace('_', '-').capitalize()} cutoff"] = f"{best:.15g}"
    shared.print_lines(lines)
    if result["comparison"]:
        _print_comparison(result["comparison"])


def _print_comparison(second: dict[str, Any]) -> None:
    swaps, p_value = second["swap_sets"], second["p_value"]
    verdict = "more than chance" if p_value is not None and p_value < 0.05 else "could be chance"
    click.echo("\nThe second score, at the same accept rate")
    shared.print_lines(
        {
            "Bad rate among accepts": _shown(second["bad_rate_among_accepts"], True),
            "Ranking (AUC)": _shown(second["auc"]),
            "First AUC less second": f"{second['auc_difference']:+.4f}  ({verdict}, p-value {_shown(p_value)})",
            "Only it accepts": f"{_count(swaps['goods_in'])} good, {_count(swaps['bads_in'])} bad",
            "Only the first accepts": f"{_count(swaps['goods_out'])} good, {_count(swaps['bads_out'])} bad",
        }
    )
