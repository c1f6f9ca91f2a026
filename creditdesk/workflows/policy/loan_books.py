"""Reading past applicants for a model that already exists, and learning economics from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.backtest.breakdowns import Band, value_bands
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.lifetimes.completion import MONTHS_TO_RECOVER, done_recovering
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.realised import FEWEST_LOANS, learn_economics
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model, PastLoans
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing.acceptance import Acceptance, read_acceptance, read_rejects
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.endings import (
    Ending,
    by_words,
    named_endings,
    propose_endings,
    rows_with,
    taken_for,
    values_meaning,
)
from creditdesk.workflows.importing.fates import read_fates
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.importing.leakage import never_lent
from creditdesk.workflows.importing.roles import columns_by_role, propose_roles
from creditdesk.workflows.importing.stand_ins import assumptions
from creditdesk.workflows.models.fitting import cross_validate, read_behaviour, read_dates, read_texts
from creditdesk.workflows.policy.returning import learn_relationship, read_customers


@dataclass(frozen=True)
class ReadBook:
    book: LoanBook
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]


def propose_cash_columns(table: Table, inputs: Schema) -> CashColumns:
    """By the model's own roles, and else as set-up would propose."""
    known: dict[str, Role] = {
        column: role
        for name, role in inputs.roles.items()
        if role is not Role.IGNORED and role is not Role.DATE and (column := table.match(name))
    }
    return CashColumns.with_roles(columns_by_role(propose_roles(table, known, named_endings(inputs))))


def read_book(
    table: Table,
    model: Model,
    policy: Policy,
    columns: CashColumns,
    progress: Progress = unwatched,
    as_of: date | None = None,
    customer: str | None = None,
    *,
    only_those_named: bool = False,
) -> ReadBook:
    """Loans that the model was built on are scored by models refitted without them.

    Where this book or the model's has running loans, the columns that are not named are found, unless
    `only_those_named`.
    """
    require_risk(model)
    inputs = model.inputs
    intake = read_applications(table, inputs, policy, as_past_loans=True)
    outcome = table.find(inputs.column_with(Role.OUTCOME) or "outcome")
    proposed = {} if only_those_named else propose_cash_columns(table, inputs).by_role()
    found = CashColumns.with_roles(proposed | columns.by_role())
    told = named_endings(inputs)
    meanings = propose_endings(
        table, {Role.OUTCOME: outcome, **intake.columns_by_role(), **found.by_role()}, told
    )
    if inputs.good_outcomes:  # then an outcome of no clear meaning is not one of them
        meanings = {
            value: ending
            for value, ending in meanings.items()
            if ending is not Ending.GOOD or by_words(value) is Ending.GOOD
        } | told
    if model.lifetimes or values_meaning(meanings, Ending.RUNNING, Ending.LATE):
        columns = found
    elif (columns.start_date is None) != (columns.last_payment_date is None):
        raise CreditDeskError(tr("Give both the start date and the date of the last payment, or neither."))
    acceptance = _acceptance(table, inputs, outcome)
    fates = read_fates(
        table, outcome, meanings, columns, intake.applications, acceptance.lent, as_of, policy.contract
    )
    intake, known, bad = (
        intake.with_problems([*fates.age_problems, *fates.cash_problems]),
        fates.counts,
        fates.bad,
    )
    unreadable = [problem for problem in table.texts(outcome).problems if acceptance.lent[problem.row]]
    rows = known & intake.usable
    if not bad[rows].any() or bad[rows].all():
        raise CreditDeskError(
            tr(
                "{file} needs both good and bad loans in '{outcome}', with usable values.",
                file=table.name,
                outcome=outcome,
            )
        )
    applications = intake.applications.take(rows)
    given = {**applications.as_given(inputs), **read_behaviour(table, inputs, rows)}
    turned_down = read_rejects(intake, acceptance, inputs)
    loans = PastLoans(
        inputs, given, bad[rows], Rejects.among(turned_down, given, inputs), fates.lives_of(rows)
    )
    if loans.outlook:
        loans.outlook.refuse_if_too_young()
    marked_bad = rows_with(table, outcome, inputs.bad_outcomes)
    notes = [
        *assumptions(intake.layout, policy),
        *acceptance.notes(marked_bad),
        *taken_for(meanings, told),
        *fates.notes,
    ]
    if (
        policy.contract.is_plain
        and kind_of(policy).has_instalments
        and (applications.term % 1 > 0).mean() > 0.1
    ):
        notes.append(
            tr(
                "Many of these loans ran for weeks or days, but the product is monthly, so their values are rough. "
                "Give the product their unit and frequency."
            )
        )
    if columns.received is None and (
        known_as := table.match(inputs.column_with(Role.CASH_RECEIVED) or "cash received")
    ):
        notes.append(
            tr(
                "The cash in '{column}' is not used, since it was not named as the cash received.",
                column=known_as,
            )
        )
    if model.familiarity.has_seen(inputs, loans.columns, loans.bad):
        score = cross_validate(loans, model, progress)
        notes.append(tr("The model was built on these loans, so each is scored by one refitted without it."))
    else:
        score = model.score_alone(loans.applicants)
    kept = (
        read_texts(table, inputs) | read_dates(table, inputs) | read_customers(table, inputs, found, customer)
    )
    others = {name: values[rows] for name, values in kept.items()}
    book = LoanBook(
        table.name, applications, loans.bad, fates.cash.take(rows), score, others, lives=loans.lives
    )
    problems = (*(problem for problem in intake.problems if known[problem.row]), *unreadable)
    return ReadBook(book, problems, tuple(notes))


def require_risk(model: Model) -> None:
    if not model.knows_risk:
        raise CreditDeskError(
            tr(
                "Trying a policy on past loans, or learning costs from them, needs a model with a probability of "
                "default. Once you have such loans, build one on the Models page."
            )
        )


def _acceptance(table: Table, inputs: Schema, outcome: str) -> Acceptance:
    """By the model's own column, or else by one that evidently marks rejects."""
    if column := table.match(inputs.column_with(Role.ACCEPTED) or ""):
        return read_acceptance(table, column, inputs.accepted_values)
    found = never_lent(table, outcome)
    return (
        read_acceptance(table, found.column, [found.accepted]) if found else read_acceptance(table, None, ())
    )


def read_rejected(table: Table, model: Model, policy: Policy) -> tuple[Rejected, tuple[Problem, ...]]:
    intake = read_applications(table, model.inputs, policy, as_past_loans=True)
    applications = intake.applications.take(intake.usable)
    if not len(applications):
        raise CreditDeskError(
            tr(
                "No row of {file} can be used. The first fault is {problem}.",
                file=table.name,
                problem=intake.problems[0],
            )
        )
    applicants = model.inputs.without_behaviour(applications.as_given(model.inputs))
    return Rejected(applications, model.score(applicants).score), intake.problems


@dataclass(frozen=True)
class Learned:
    policy: Policy
    bands: list[Band]
    notes: list[str]


def can_learn_from(book: LoanBook) -> bool:
    known = ~np.isnan(book.cash.received)
    has_amounts = not np.isnan(book.applications.amount).any()
    return has_amounts and bool(min((known & book.bad).sum(), (known & ~book.bad).sum()) >= FEWEST_LOANS)


def learn(book: LoanBook, model: Model, policy: Policy) -> Learned:
    """`policy` with the economics of the book, and what it says of returning customers."""
    loans = Backtest(book, model, policy.changed({"pricing": ()})).decisions.loans  # at their own rates
    economics = learn_economics(book.completed(loans).closed, policy.economics)
    relationship, of_customers = learn_relationship(book, loans, model, policy.relationship)
    learned = policy.changed({"economics": economics, "relationship": relationship})
    with_cash = ~np.isnan(book.cash.received)
    can_hold_out = min((with_cash & book.bad).sum(), (with_cash & ~book.bad).sum()) >= 2 * FEWEST_LOANS
    bands = value_bands(Backtest(book, model, learned), relearn=can_hold_out)
    approved = Backtest(book, model, learned).outcome.accept_rate
    notes = [
        tr(
            "Learned from the cash received on {count:,} loans. This policy would approve {approved:.0%}.",
            count=with_cash.sum(),
            approved=approved,
        )
    ]
    if book.lives:
        notes += _running_notes(book.lives, with_cash)
    if approved < 0.25:
        notes.append(
            tr(
                "That is few: check your cost of capital, now {cost_of_capital:.1%}.",
                cost_of_capital=economics.cost_of_capital,
            )
        )
    if np.isnan(book.cash.recovered).all() and np.isnan(book.cash.months).all():
        notes.append(
            tr("With no recoveries or dates on file, whatever was recovered counts as instalments paid.")
        )
    repaid = with_cash & ~book.bad & ~book.running
    if (book.cash.received[repaid] < loans.amount[repaid]).mean() > 0.2:
        notes.append(
            tr(
                "Many good loans brought in less than was lent. Check the cash column, and that they have ended."
            )
        )
    if np.isnan(book.applications.rate).any():
        notes.append(tr("Loans with no rate on file are taken to have had the usual one."))
    return Learned(learned, bands, notes + of_customers)


def _running_notes(lives: Lives, with_cash: Flags) -> Iterator[str]:
    yield tr(
        "The {count:,} running loans count by how they are expected to end, not by what they have paid so far.",
        count=lives.running.sum(),
    )
    written_off, are_old = done_recovering(lives, with_cash)
    if are_old:
        yield tr(
            "Recovery is learned from the {count:,} write-offs that last paid {months} months ago or more.",
            count=written_off.sum(),
            months=MONTHS_TO_RECOVER,
        )
    else:
        yield tr(
            "Few write-offs are known to have finished recovering, so the share recovered may be too low."
        )
