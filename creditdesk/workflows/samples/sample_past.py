"""A synthetic past for the sample workspace: decisions, overrides, outcomes, and a recent drift."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.entries import Figures, Personal
from creditdesk.engine.lifetimes.lives import USUAL_WRITE_OFF_LAG
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import LoanState, Outcome
from creditdesk.files.tables import Table
from creditdesk.store import log, outcomes
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.applications.recording import entries_of
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.products import Product
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans

_APPLICATIONS, _DRIFTED = 1000, 240
_GROWTH = ((0, 1460), (360, 1000), (620, 330), (_APPLICATIONS - 1, 1))
"""How many days ago the application of each number came."""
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
    records, reported = [], {}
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
        made = replace(
            entry,
            recorded_at=now - timedelta(days=days),
            officer=f"Synthetic officer {officer + 1}",
            decision=decision,
        )
        note = "" if decision is entry.recommendation else "Synthetic reason: judged at an interview"
        records.append((made, Personal(application, note)))
        if approves:
            reported[len(records)] = _outcome(
                entry.figures, made.recorded_at.astimezone().date(), bad, cash, recovered
            )
    with workspace.writing() as db:
        first = log.newest(db).number
        log.append(db, workspace.chain, records)
        outcomes.keep(db, {first + number: outcome for number, outcome in reported.items()})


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
