"""The command that learns a chain from payment histories."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from creditdesk.cli import shared
from creditdesk.cli.shared import FILE, say
from creditdesk.engine.errors import CreditDeskError

if TYPE_CHECKING:
    from creditdesk.engine.delinquency.learning.histories import Histories
    from creditdesk.engine.delinquency.learning.moves import Meaning
    from creditdesk.engine.delinquency.learning.study import ChainTest, Study
    from creditdesk.files.tables import Table
    from creditdesk.workflows.customers.account_details import Details
    from creditdesk.workflows.delinquency.histories import HistoryFile

_MOST_SHOWN = 20


def as_pairs(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"'{malformed[0]}' is not of the form {param.metavar}.")
    return {key.strip(): value.strip() for key, _, value in (pair.rpartition("=") for pair in pairs)}


@click.command()
@shared.reads_a_table
@click.option("--id", "account", metavar="COLUMN", help="The account. A wide file needs none.")
@click.option("--month", metavar="COLUMN", help="The month: a number, yyyymm or a date.")
@click.option(
    "--state",
    metavar="COLUMN",
    multiple=True,
    required=True,
    help="The status. For a wide file leave out --month, and repeat this for each month, oldest first.",
)
@click.option("--newest-first", is_flag=True, help="Month numbers, or the --state columns, run back in time.")
@click.option(
    "--unit",
    type=click.Choice(["months", "days"]),
    help="Whether a status that is a number counts months late or days past due.",
)
@click.option(
    "--map",
    "stated",
    metavar="STATUS=MEANING",
    multiple=True,
    callback=as_pairs,
    help="The meaning is months late, default, closed or unknown. May be repeated.",
)
@click.option("--applicants", type=FILE, help="The accounts' characteristics, joined by id.")
@click.option("--use", metavar="COLUMN", multiple=True, help="A characteristic to try. May be repeated.")
@click.option("--segment", metavar="COLUMN", help="Also learn roll rates for each value of this column.")
@click.option("--against", type=FILE, help="A matrix to test against, with statuses down and across.")
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, callback=as_pairs, help="Repeats.")
@click.option("--out", type=FILE, help="The file of roll rates to write.")
@shared.json_option
def chain(
    table: "Table",
    account: str | None,
    month: str | None,
    state: tuple[str, ...],
    newest_first: bool,
    unit: str | None,
    stated: dict[str, str],
    applicants: Path | None,
    use: tuple[str, ...],
    segment: str | None,
    against: Path | None,
    settings: dict[str, str],
    out: Path | None,
    as_json: bool,
) -> None:
    """Learn roll rates (how accounts fall behind and catch up) from the monthly histories in FILE."""
    from creditdesk.engine.delinquency.learning.learn import NothingToLearn
    from creditdesk.engine.delinquency.learning.settings import LearningSettings
    from creditdesk.files.chains import write_study
    from creditdesk.files.tables import read_table
    from creditdesk.workflows.delinquency import chains
    from creditdesk.workflows.delinquency.histories import read_histories
    from creditdesk.workflows.delinquency.history_layout import HistoryLayout

    chosen = LearningSettings.checked(settings)
    if month and len(state) > 1:
        raise CreditDeskError("Give one --state with --month, or several without it for a wide file.")
    file = read_histories(table, HistoryLayout(account, month, state, newest_first))
    histories, study = file.histories, None
    given = read_table(against).with_options(table.options) if against else None
    tests = histories.tests(None if given is None else chains.given_matrix(given, histories.statuses))
    details = _details(file, applicants, use, segment)
    try:
        meanings = status_meanings(file, unit, stated)
        with shared.progress_bar("Learning") as progress:
            study = chains.learn_study(file, meanings, chosen, details, progress)
        say(*study.notes, *(f"Warning: {warning}" for warning in study.warnings))
    except NothingToLearn as refusal:
        if out:
            raise
        say(str(refusal))
    if out and study:
        write_study(study, out)
        say(f"Wrote {out}: {len(study.chain.states)} states, from {study.moves:,} moves.")
    if as_json:
        shared.print_json(_as_json(histories, tests, study))
    else:
        _print(histories, tests, study)
    shared.exit_if_set_aside(file.problems)


def _details(file: "HistoryFile", path: Path | None, use: tuple[str, ...], segment: str | None) -> "Details":
    from creditdesk.files.tables import read_table
    from creditdesk.workflows.customers import account_details

    table = read_table(path).with_options(file.table.options) if path else file.table
    if path and not use:
        proposed = account_details.propose_details(file, table)
        say(*(f"'{column}' {why}, so it is not used." for column, why in proposed.items() if why))
        use = tuple(column for column, why in proposed.items() if not why)
    return account_details.read_details(file, table, account_details.propose_join(file, table), use, segment)


def status_meanings(file: "HistoryFile", unit: str | None, stated: dict[str, str]) -> "dict[str, Meaning]":
    from creditdesk.engine.delinquency.learning.learn import NothingToLearn
    from creditdesk.workflows.delinquency import statuses

    values = file.histories.statuses
    in_days = unit == "days" if unit else statuses.looks_like_days(file.layout.statuses, values)
    proposed = {**statuses.propose_meanings(values, in_days), **statuses.stated_meanings(values, stated)}
    if unknown := [value for value, meaning in proposed.items() if meaning is None]:
        raise NothingToLearn(
            f"Say what {', '.join(map(repr, unknown[:_MOST_SHOWN]))} means, as in "
            f'--map "{unknown[0]}=1". A meaning is a number of months late, default, closed or unknown.'
        )
    meanings = {value: meaning for value, meaning in proposed.items() if meaning is not None}
    guessed = [value for value in values if not value.isdecimal() and value not in stated]
    say(f"Statuses that are numbers are read as {'days past due' if in_days else 'months late'}.")
    say(*(f"'{value}' is read as: {statuses.in_words(meanings[value])}." for value in guessed[:_MOST_SHOWN]))
    return meanings


def _as_json(histories: "Histories", tests: "list[ChainTest]", study: "Study | None") -> dict[str, Any]:
    return {
        "states": histories.statuses,
        "counts": histories.counts.tolist(),
        "matrix": histories.matrix.tolist(),
        "tests": {
            test.question: test.overall.model_dump() | test.model_dump(include={"rows"}) for test in tests
        },
        "study": study.model_dump(mode="json") if study else None,
    }


def _print(histories: "Histories", tests: "list[ChainTest]", study: "Study | None") -> None:
    import pandas as pd

    from creditdesk.workflows.delinquency.findings import WORDING, against_reference, verdict

    shares = pd.DataFrame(histories.matrix, index=list(histories.statuses), columns=list(histories.statuses))
    shares.insert(len(shares), "Moves", histories.counts.sum(axis=1), allow_duplicates=True)
    click.echo("From each status (down) to the next month's (across):")
    click.echo(shares.to_string(float_format="{:.4f}".format, max_rows=_MOST_SHOWN, max_cols=_MOST_SHOWN))
    for test in (*tests, *(study.tests if study else ())):
        result = test.overall
        question = WORDING[test.question].question if test in tests else against_reference(test)
        click.echo(
            f"{test.chain}. {question} "
            f"{verdict(test, result)} (chi-square {result.statistic:,.1f}, "
            f"{result.degrees_of_freedom} degrees of freedom, p = {result.p_value:.3g})."
        )
    if study:
        click.echo(f"States for decisions: {'; '.join(study.chain.names)}. {study.stopped}")
    if study and study.held_out:
        click.echo("Log-likelihood per move on held-out accounts (nearer 0 is better):")
        shared.print_lines(
            {f"  {label}": f"{fit:.4f}" for label, fit in study.held_out.log_likelihood.items()}
        )
