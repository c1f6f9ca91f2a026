"""The provision for running loans: those of the workspace, or of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Flags, Floats, Ints, Texts
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.lifetimes.lives import USUAL_WRITE_OFF_LAG, Lives
from creditdesk.engine.loans.contract import in_months
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.payments import DAYS_A_MONTH, MONTHS_A_YEAR
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import rows_by
from creditdesk.engine.monitoring.provision import (
    Loss,
    OwnLoss,
    by_policy,
    share_of_balance,
    with_arrears,
)
from creditdesk.engine.monitoring.reported import MISSED_IF_DEFAULTED, whole_months
from creditdesk.engine.monitoring.running_book import Part, Provision, RunningBook
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.reports.provision import provision_sheets
from creditdesk.reports.workbook import about_sheet
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import exports
from creditdesk.workflows.importing.ages import read_ages
from creditdesk.workflows.importing.arrears import Arrears, months_unpaid, propose_arrears, read_arrears
from creditdesk.workflows.importing.cash import CashColumns, read_cash
from creditdesk.workflows.importing.endings import (
    Ending,
    Endings,
    by_words,
    named_endings,
    read_endings,
    require_outcomes,
    taken_for,
)
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.importing.stand_ins import assumptions
from creditdesk.workflows.importing.unmarked import with_unmarked_running
from creditdesk.workflows.monitoring.log_columns import LogColumns
from creditdesk.workflows.policy.loan_books import propose_cash_columns

_USUAL_ARREARS = MISSED_IF_DEFAULTED - 1


@dataclass(frozen=True)
class Told:
    """What the user says of a file, in place of what would be proposed."""

    as_of: date | None = None
    columns: CashColumns = field(default_factory=CashColumns)
    outcome: str | None = None
    endings: Mapping[str, Ending] = field(default_factory=dict)
    arrears: Arrears | None = None
    loss_share: float | None = None
    named_dates_only: bool = False


def of_workspace(read: LogColumns, covered: Flags, policies: Mapping[str, Policy]) -> RunningBook:
    """The loans made that have not ended, today. `policies` has each product's active one, for its recovery."""
    cases, reported, today = read.cases, read.reported, date.today()
    days = day_number(today)
    age = whole_months(days - reported.start).clip(0)
    is_open = covered & cases.made & ~cases.ended
    without_risk = int((is_open & np.isnan(cases.risk)).sum())
    is_open &= ~np.isnan(cases.risk)
    late = read.late | (reported.behind >= MISSED_IF_DEFAULTED)
    is_fresh = reported.as_of >= days - 2 * DAYS_A_MONTH
    behind = np.where(reported.behind > 0, reported.behind, _USUAL_ARREARS * late)
    # A late loan has paid nothing since it was reported, and any other has kept to its schedule.
    then = whole_months(reported.as_of - reported.start)
    paid = np.where(late, np.clip(then - behind, 0, read.months - 1), age)
    unconfirmed = ~is_fresh | (reported.behind != 0)
    is_valued = read.has_instalments & ~np.isnan(cases.amount_lent)
    running = is_open & is_valued
    parts, notes = [], list[str]()
    if without_risk:
        notes.append(
            tr(
                "An expected loss needs a probability of default. "
                "Running loans decided without one, left out: {count:,}.",
                count=without_risk,
            )
        )
    for (product, key), own in rows_by(cases.product, read.policy_hashes).items():
        if not len(rows := own[running[own]]):
            continue
        loans = read.loans(rows)
        paid_to = paid[rows] if loans.is_plain else _paid_to(read, rows, loans, late[rows], paid[rows], days)
        running[rows] = owing = loans.instalments_by(paid_to) < loans.instalments
        if len(rows := rows[owing]):
            model, everyone = read.models[cases.model[rows[0]]], np.ones(len(rows), dtype=bool)
            economics = policies.get(product, read.policies[key]).economics
            lag = model.lifetimes.write_off_lag if model.lifetimes else USUAL_WRITE_OFF_LAG
            whole = np.minimum(paid, read.months - 1)[rows]
            lives = Lives(read.months[rows], ~everyone, everyone, late[rows], whole, age[rows], lag)
            loans, names, security = loans.take(owing), read.references[rows], read.policies[key].security
            collateral = (
                Collateral(security, loans.principal / read.loan_to_value[rows]) if security else None
            )
            risk, loss = read.lifetime_risk[rows], by_policy(economics, collateral)
            parts.append(
                Part(names, loans, lives, unconfirmed[rows], risk, model, economics, loss, paid_to[owing])
            )
            notes += [_policy_note(economics), *_security_notes(collateral), *_timing_notes(model)]
    if count := int((running & ~is_fresh).sum()):
        notes.append(
            tr(
                "Loans with no outcome from the last two months, taken to be paying on schedule unless they were "
                "late: {count:,}. Import outcomes to be sure.",
                count=count,
            )
        )
    if count := int((is_open & is_valued & ~running).sum()):
        notes.append(tr("Loans past their term with no final outcome, left out: {count:,}.", count=count))
    if count := int((is_open & ~is_valued).sum()):
        notes.append(tr("Credit lines and loans with no amount, left out: {count:,}.", count=count))
    if count := int((covered & cases.offered & ~cases.made & ~cases.withdrawn).sum()):
        notes.append(tr("Offers with no pay-out recorded, left out: {count:,}.", count=count))
    stress = max((policy.economics.stress_factor for policy in policies.values()), default=1)
    source = tr("The loans in the log")
    return RunningBook(source, today, parts, stress, list(dict.fromkeys(notes)), without_risk=without_risk)


def _paid_to(read: LogColumns, rows: Ints, loans: Loans, late: Flags, whole: Floats, today: float) -> Floats:
    """By the day: a late loan to its last payment where that is known, and any other as it fell due."""
    start, months_in = read.reported.start[rows], loans.contract.months_in
    to_last = (
        np.round((months_in(read.last_paid_on[rows] - start) - loans.delay) / loans.period) * loans.period
    )
    if_late = np.minimum(np.where(np.isnan(to_last), whole, to_last), loans.duration - loans.period)
    return np.where(late, if_late, months_in(today - start) - loans.delay).clip(0)


def of_file(
    table: Table,
    model: Model,
    given: Policy | None,
    told: Told | None = None,
    *,
    prefers_own_loss: bool = False,
) -> RunningBook:
    """With no policy, the share lost is learned from the file's own write-offs where it can be."""
    policy, told = given or Policy(), told or Told()
    if not model.knows_risk:
        raise CreditDeskError(
            tr("An expected loss needs a probability of default, which this model does not give.")
        )
    if not kind_of(policy).has_instalments:
        raise CreditDeskError(tr("A provision is for instalment loans, and this policy is of a credit line."))
    intake = read_applications(table, model.inputs, policy)
    found = propose_cash_columns(table, model.inputs)
    if told.named_dates_only:
        found = replace(found, start_date=None, last_payment_date=None, end_date=None)
    columns = CashColumns.with_roles(found.by_role() | told.columns.by_role())
    endings, notes = _endings(table, model.inputs, told, columns, intake.applications.term)
    if not endings.running.any():
        raise CreditDeskError(
            " ".join(
                [
                    tr("{file} has no running loans, so there is nothing to provide for.", file=table.name),
                    *notes,
                ]
            )
        )
    cash, cash_problems = read_cash(table, columns)
    cash = cash.without([problem.row for problem in cash_problems])
    all_loans = replace(
        intake.applications, term=np.nan_to_num(intake.applications.term, nan=policy.loan.term)
    )
    contract = policy.contract
    in_the_book = replace(all_loans, term=in_months(all_loans.term, contract.term_unit))
    ages = read_ages(table, columns, endings, in_the_book, cash, told.as_of, contract)
    if ages is None:
        raise CreditDeskError(
            tr(
                "Nothing in {file} tells how far its loans have run. Add their start dates, or the instalments or "
                "cash paid.",
                file=table.name,
            )
        )
    arrears = told.arrears or (None if told.named_dates_only else propose_arrears(table))
    period = MONTHS_A_YEAR / contract.periods_a_year(np.maximum(all_loans.term, 1))
    months_late, late_problems = read_arrears(table, arrears, period)
    intake = intake.with_problems([*ages.problems, *cash_problems, *late_problems])
    rows = endings.running & intake.usable & ~np.isnan(intake.applications.amount)
    problems = [problem for problem in intake.problems if endings.running[problem.row]]
    if not rows.any():
        fault = problems[0] if problems else tr("that no amount is given")
        raise CreditDeskError(
            tr(
                "No running loan of {file} can be used. The first fault is {problem}.",
                file=table.name,
                problem=fault,
            )
        )
    written_off = endings.bad & intake.usable & ~np.isnan(intake.applications.amount)
    own = (
        OwnLoss.of(
            all_loans.take(written_off).loans(policy),
            cash.take(written_off),
            ages.lives.take(written_off),
            ages.paid_to[written_off],
        )
        if written_off.any()
        else None
    )
    lives = _on_the_books(ages.lives, endings.running)
    lives = with_arrears(lives, months_late).take(rows)
    shows_payments = columns.last_payment_date or arrears
    unconfirmed = (lives.paid < lives.age) | (not shows_payments)
    unstressed = policy.changed({"economics.stress_factor": 1})
    appraisal = kind_of(unstressed).appraise(intake.applications.take(rows), model, None)
    risk, names = appraisal.values.default_probability, _names(intake.texts("reference"))[rows]
    loans, collateral, paid_to = appraisal.loans, appraisal.valuer.collateral, lives.paid
    if not loans.is_plain:
        paid_to = ages.paid_to
        if arrears:
            unpaid, due = (
                months_unpaid(table, arrears, period),
                np.minimum(ages.age, contract.duration(all_loans.term)),
            )
            paid_to = np.where(
                (unpaid > 0) & bool(columns.start_date), np.minimum(paid_to, due - unpaid), paid_to
            )
        paid_to = np.clip(paid_to[rows], 0, loans.duration - lives.late * loans.period)
    loss, source = _loss(None if prefers_own_loss and own else given, own, told.loss_share, collateral)
    part = Part(names, loans, lives, unconfirmed, risk, model, policy.economics, loss, paid_to)
    notes = [source, *_timing_notes(model), *notes, *assumptions(intake.layout, policy), *ages.notes]
    if arrears:
        notes.append(tr("Arrears are read from '{column}'.", column=arrears.column))
    elif not (shows_payments or lives.late.any()):
        notes.append(tr("The file does not show which loans are late, so the usual share is assumed to be."))
    return RunningBook(
        table.name, lives.as_of, [part], policy.economics.stress_factor, notes, tuple(problems)
    )


def of_file_for_product(table: Table, model: Model, policy: Policy) -> RunningBook:
    """A recovery share that nobody has set gives way to the file's own."""
    return of_file(table, model, policy, prefers_own_loss=_is_from_1974(policy.economics))


def provide(book: RunningBook, stress: float | None = None) -> Provision:
    if stress is not None:
        if not 0.01 <= stress <= 100:
            raise CreditDeskError(tr("The stress factor must be from 0.01 to 100."))
        book = replace(book, stress=stress)
    return book.provision()


def export(provision: Provision, path: Path, workspace: Workspace | None = None) -> None:
    """A workbook, or the loans alone as CSV."""
    facts = [("Loans", provision.source), ("As of", provision.as_of), ("Stress factor", provision.stress)]
    sheets = [*provision_sheets(provision), about_sheet(exports.about("Provision", facts, workspace))]
    exports.write_either(workspace, path, "Provision", pd.DataFrame(provision.by_loan), sheets)


def _on_the_books(lives: Lives, running: Flags) -> Lives:
    """A loan that has long been silent is bad to a model, but is provided for until it is written off."""
    return replace(lives, bad=lives.bad & ~running, running=running, late=lives.late | (lives.bad & running))


def _names(references: Texts) -> Texts:
    return np.array([name or f"#{row + 1}" for row, name in enumerate(references)], dtype=object)


def _endings(
    table: Table, inputs: Schema, told: Told, columns: CashColumns, term: Floats
) -> tuple[Endings, list[str]]:
    """Nothing is guessed from how common a value is, since the file may hold running loans alone."""
    known = (inputs.column_with(Role.OUTCOME) or "outcome", "status", "loan status", "outcome")
    column = table.find(told.outcome) if told.outcome else next(filter(None, map(table.match, known)), None)
    if column is None:
        nobody = np.zeros(len(table), dtype=bool)
        said = tr("The file has no column of outcomes, so every loan is taken to be running.")
        return Endings(nobody, nobody, ~nobody, nobody), [said]
    require_outcomes(table, column, list(told.endings))
    stated, learned = (
        {match_key(key): item for key, item in each.items()} for each in (told.endings, named_endings(inputs))
    )

    def meaning(value: str) -> Ending | None:
        by_word = by_words(value)
        if by_word in (Ending.RUNNING, Ending.LATE):  # whatever a model took it for, it is still owed
            return stated.get(match_key(value), by_word)
        return stated.get(match_key(value)) or learned.get(match_key(value)) or by_word

    meanings = {value: meaning(value) for value in spellings(table.texts(column).values)}
    if unclear := [f"'{value}'" for value, ending in meanings.items() if ending is None]:
        raise CreditDeskError(
            tr(
                "{file}, column '{column}': say whether {outcomes} means running, late, good or bad.",
                file=table.name,
                column=column,
                outcomes=", ".join(unclear[:10]),
            )
        )
    clear = {value: ending for value, ending in meanings.items() if ending}
    endings, unmarked = with_unmarked_running(
        table, column, read_endings(table, column, clear), columns, term
    )
    notes = [*taken_for(clear, told.endings), *unmarked]
    if blank := int(pd.isna(table.texts(column).values).sum()):
        notes.append(tr("Loans with a blank outcome, left out: {count:,}.", count=blank))
    return endings, notes


def _loss(
    policy: Policy | None, own: OwnLoss | None, stated: float | None, collateral: Collateral | None
) -> tuple[Loss, str]:
    if stated is not None:
        return share_of_balance(stated), tr(
            "A default loses {share:.0%} of the balance, as you said.", share=stated
        )
    economics = (policy or Policy()).economics
    loss, source = (
        by_policy(economics, collateral),
        " ".join([_policy_note(economics), *_security_notes(collateral)]),
    )
    if own is None:
        return loss, source
    facts = {"share": own.share, "count": own.write_offs}
    if policy:
        beside = tr("The file's own {count:,} write-offs lost {share:.0%} of their balance.", **facts)
        return loss, f"{source} {beside}"
    said = tr(
        "A default loses {share:.0%} of the balance, as {count:,} of the file's own write-offs did.", **facts
    )
    if not own.done_recovering:
        said += " " + tr("They are few or recent, and may yet recover more.")
    return share_of_balance(own.share), said


def _is_from_1974(economics: Economics) -> bool:
    return not economics.by_term and economics.recovery_share == Economics().recovery_share


def _policy_note(economics: Economics) -> str:
    if _is_from_1974(economics):
        return tr(
            "The loss rests on a default from one bank in 1974: that {share:.0%} of the unpaid instalments are "
            "recovered. Many lenders recover far less, so set or learn your own in the policy.",
            share=economics.recovery_share,
        )
    shares = sorted(row.recovery_share for row in economics.by_term) or [economics.recovery_share]
    return tr(
        "A default loses the balance, less the {share} of the unpaid instalments that the policy says is recovered.",
        share="–".join(dict.fromkeys(f"{share:.0%}" for share in (shares[0], shares[-1]))),
    )


def _security_notes(collateral: Collateral | None) -> Iterator[str]:
    if collateral:
        yield tr("A sale of the collateral, where its value is known, lowers the loss as far as the balance.")


def _timing_notes(model: Model) -> Iterator[str]:
    if not model.lifetimes:
        yield tr(
            "The model did not learn when loans default or settle, so that follows the policy's economics."
        )
