"""A synthetic past for the sample workspace: decisions, overrides, pay-outs, outcomes, and a recent drift."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from creditdesk.engine.customers.case import DAYS_FOR_A_NOTICE, NOTICE, Step, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.entries import Entry, Figures, Personal
from creditdesk.engine.lifetimes.lives import USUAL_WRITE_OFF_LAG
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.files.tables import Table
from creditdesk.store import log, outcomes, steps
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.products import Product
from creditdesk.workflows.samples.sample_cases import RETURNING, as_customer
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans

_APPLICATIONS, _DRIFTED = 1000, 240
_GROWTH = ((0, 1460), (360, 1000), (620, 330), (_APPLICATIONS - 1, 1))
"""How many days ago the application of each number came."""
_TAKEN_UP, _WITHDRAWN = 0.85, 0.05
_ABOUT_TO_EXPIRE, _NOTICES_WAIT = range(25, 28), 14
"""In days, so that something is due."""
_OLDEST_RETURNING = {True: 1460, False: 200}
"""In days, by whether the loan has ended."""
_OVERRIDE_RATES = (0.15, 0.25, 0.6)
"""Of each officer, for a recommended decline."""


def with_sex(loans: pd.DataFrame) -> pd.DataFrame:
    """A protected column that has no bearing on anything."""
    return loans.assign(Sex=np.random.default_rng(len(loans)).choice(["Female", "Male"], len(loans)))


def add_past(workspace: Workspace, product: Product) -> None:
    random, now = np.random.default_rng(17), datetime.now(UTC)
    loans = _applicants()
    table = Table.from_frame(loans.drop(columns=KNOWN_AFTERWARDS))
    intake = read_applications(table, product.model.inputs, product.policy)
    entries = entries_of(decide(intake.applications, product.model, product.policy), product.policy_hash)
    endings = zip(loans["Outcome"] == BAD, loans["Cash received"], loans["Recoveries"], strict=True)
    days_ago = np.interp(np.arange(len(loans)), *np.transpose(_GROWTH)).tolist()
    fates, returning = np.random.default_rng(2).random(len(loans)), dict(RETURNING)
    records, reported, taken = list[tuple[Entry, Personal]](), {}, {}
    for entry, application, (bad, cash, recovered), days in zip(
        entries, intake.singly(), endings, days_ago, strict=True
    ):
        officer, chance = int(random.integers(len(_OVERRIDE_RATES))), random.random()
        approves = {
            Verdict.APPROVE: chance > 0.015,
            Verdict.REFER: chance < 0.55,
            Verdict.DECLINE: chance < _OVERRIDE_RATES[officer],
        }[entry.recommendation]
        decision = Verdict.APPROVE if approves else Verdict.DECLINE
        moment = now - timedelta(days=days)
        day, days_due = (
            moment.astimezone().date(),
            product.policy.offer.valid_days if approves else DAYS_FOR_A_NOTICE,
        )
        made = replace(
            entry,
            recorded_at=moment,
            due_on=(day + timedelta(days_due)).isoformat(),
            officer=f"Synthetic officer {officer + 1}",
            decision=decision,
        )
        note = "" if decision is entry.recommendation else "Synthetic reason: judged at an interview"
        row = len(records)
        if step := _what_followed(made, days, fates[row]):
            taken[row] = step
        if step and step.day:
            reported[row] = outcome = _outcome(entry.figures, step.day, bad, cash, recovered)
            if days < _OLDEST_RETURNING[outcome.state.has_ended] and (
                person := returning.pop(outcome.state, None)
            ):
                application = as_customer(application, person, day)
        records.append((made, Personal(application, note)))
    with workspace.writing() as db:
        first, hashes = log.newest(db).number + 1, log.append(db, workspace.chain, records)
        whose = (
            (replace(step, about=hashes[row]), records[row][1].application) for row, step in taken.items()
        )
        steps.append(db, workspace.chain, whose)
        outcomes.keep(db, {first + row: outcome for row, outcome in reported.items()})


def _what_followed(entry: Entry, days_ago: float, fate: float) -> Step | None:
    """Within a week, a notice is sent and most offers are taken up. The rest are withdrawn, or left to expire."""
    wait, is_approval = 7 * fate, entry.decision is Verdict.APPROVE
    if is_approval and (
        wait > days_ago or fate > _TAKEN_UP + _WITHDRAWN or int(days_ago) in _ABOUT_TO_EXPIRE
    ):
        return None
    if not is_approval and days_ago < _NOTICES_WAIT:
        return None
    step = Step(StepKind.LETTER, entry.recorded_at + timedelta(wait), entry.officer)
    if not is_approval:
        return replace(step, what=NOTICE)
    if fate > _TAKEN_UP:
        return replace(step, kind=StepKind.WITHDRAWN, text="Synthetic reason: borrowed elsewhere")
    day = step.recorded_at.astimezone().date()
    return replace(step, kind=StepKind.PAID_OUT, day=day, amount=entry.figures.amount)


def _outcome(loan: Figures, start: date, bad: bool, cash: float, recovered: float) -> Outcome:
    """How a loan that is bound to end so stands today."""
    today, terms = date.today(), Loans.one(loan.amount or 0, loan.term, loan.rate)
    paid = int(Cash(*np.array([[cash], [recovered], [np.nan]])).months_paid(terms, np.array([not bad]))[0])
    age, lasts = int((today - start).days / DAYS_A_MONTH), paid + bad * (USUAL_WRITE_OFF_LAG + 1)

    def day(months: int) -> date | None:
        return start + timedelta(int(months * DAYS_A_MONTH)) if months else None

    if lasts <= age:
        state = LoanState.BAD if bad else LoanState.GOOD
        return Outcome(state, cash, recovered, start, day(paid), day(lasts), today)
    behind = max(age - paid, 0)
    state = LoanState.LATE if behind else LoanState.OPEN
    return Outcome(state, started_on=start, last_paid_on=day(age - behind), as_of=today, months_late=behind)


def _applicants() -> pd.DataFrame:
    """Of late, as after an advertisement, many more want to consolidate their debts."""
    pool = synthetic_loans(2 * _APPLICATIONS, seed=2005)
    usual, rest = pool[: _APPLICATIONS - _DRIFTED], pool[_APPLICATIONS:]
    weights = np.where(rest["Purpose"] == "Debt consolidation", 7, 1)
    rows = np.random.default_rng(5).choice(len(rest), _DRIFTED, replace=False, p=weights / weights.sum())
    numbers = range(1, _APPLICATIONS + 1)
    return with_sex(pd.concat([usual, rest.iloc[rows]], ignore_index=True)).assign(
        Reference=[f"PAST-{number:04d}" for number in numbers],
        Name=[f"Synthetic borrower {number}" for number in numbers],
    )
