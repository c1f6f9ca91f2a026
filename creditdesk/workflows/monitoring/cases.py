"""Turning the applications of the log into cases, with what each loan earned."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from creditdesk.engine.arrays import Column
from creditdesk.engine.customers.case import State, StepKind, state_of
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.monitoring.cases import Cases, LoanState, Outcome, rows_by
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE, judged_among
from creditdesk.engine.monitoring.provision import stressed
from creditdesk.engine.progress import Progress
from creditdesk.workflows.monitoring.log_columns import LogColumns
from creditdesk.workflows.monitoring.reading import UNKNOWN, Reading
from creditdesk.workflows.monitoring.reported import day_numbers, reported_of
from creditdesk.workflows.monitoring.scored import ScoredInputs
from creditdesk.workflows.monitoring.values import LoanValues

_FLAGS = (
    "approved",
    "declined",
    "override",
    "was_referral",
    "erased",
    "offered",
    "made",
    "paid_out",
    "withdrawn",
    "expired",
)


def read_cases(reading: Reading, progress: Progress) -> LogColumns:
    """Days and months are those of this computer's clock."""
    today, scored = date.today(), ScoredInputs(reading.workspace)

    def kept(logged: Logged, outcome: Outcome) -> tuple[dict[str, Any], tuple[Any, ...]]:
        entry, day = logged.entry, logged.entry.decided_on
        milestone = reading.milestone(logged)
        state = state_of(entry, milestone, outcome is not UNKNOWN, today)
        payout = milestone if milestone and milestone.kind is StepKind.PAID_OUT and state.is_loan else None
        facts = {
            **vars(entry.figures),
            **vars(outcome),
            "hash": logged.hash,
            "day": day,
            "month": day.isoformat()[:7],
            "age": (today - ((payout and payout.day) or day)).days / DAYS_A_MONTH,
            "started_on": (payout and payout.day) or outcome.started_on,
            "amount_lent": (payout and payout.amount) or entry.figures.amount,
            "offered": entry.decision is Verdict.APPROVE and bool(entry.due_on or state is State.WITHDRAWN),
            "made": state.is_loan,
            "paid_out": payout is not None,
            "withdrawn": state is State.WITHDRAWN,
            "expired": state is State.EXPIRED,
            "product": reading.product_of(logged),
            "officer": entry.officer,
            "model": entry.model_hash,
            "policy": entry.policy_hash,
            "approved": entry.decision is Verdict.APPROVE,
            "declined": entry.decision is Verdict.DECLINE,
            "override": entry.is_override,
            "was_referral": entry.recommendation is Verdict.REFER,
            "erased": logged.personal is None,
            "is_reported": outcome is not UNKNOWN,
            "reference": logged.reference,
        }
        return facts, scored.of(logged)

    rows = reading.current(kept, progress)

    def column(name: str, kind: type = float) -> Column:
        return np.array([facts[name] for facts, _ in rows], dtype=kind)

    texts = {name: column(name, object) for name in ("month", "product", "officer", "model")}
    flags = {name: column(name, bool) for name in _FLAGS}
    policy_hashes = column("policy", object)
    details = scored.columns([held for _, held in rows], texts["model"], policy_hashes)
    state, made = column("state", object), flags["made"]
    bad, ended = (
        made & (state == LoanState.BAD),
        made & np.array([each.has_ended for each in state], dtype=bool),
    )
    start, first_due = (
        np.array([day_number(date.fromisoformat(day)) if day else np.nan for day in column(name, object)])
        for name in ("start", "first_due")
    )
    lent = Applications(
        column("amount_lent"),
        column("term"),
        column("rate"),
        np.zeros(len(rows)),
        {},
        start=start,
        first_due=first_due,
    )
    cash = Cash(column("received"), column("recovered"), np.full(len(rows), np.nan))
    from_cash = ended & ~np.isnan(cash.received) & ~np.isnan(lent.amount)
    decided, values = LoanValues.as_decided(column), LoanValues.as_decided(column)
    by_cash = np.full(len(rows), np.nan)
    policies = {}
    risk, has_instalments = column("default_probability"), np.zeros(len(rows), dtype=bool)
    months, wait, by_cash_alone = np.zeros(len(rows), dtype=np.int64), *np.full((2, len(rows)), np.nan)
    for policy_hash, own in rows_by(policy_hashes).items():
        policy = policies[policy_hash] = scored.policy(policy_hash)
        risk[own] = stressed(risk[own], 1 / policy.economics.stress_factor)
        has_instalments[own] = kind_of(policy).has_instalments
        loans, paid = lent.take(own).loans(policy), own[from_cash[own]]
        months[own], wait[own] = loans.last_month, np.maximum(np.ceil(loans.period) - 1, 0)
        if kind_of(policy).has_instalments:
            values.revalue(own, loans, policy)
        repaying = loans.take(from_cash[own])
        by_cash_alone[paid] = np.floor(cash.take(paid).months_paid(repaying, ~bad[paid]) + 1e-9)
        by_cash[paid] = kind_of(policy).realised_values(repaying, bad[paid], cash.take(paid))
    realised = np.where(np.isnan(by_cash), values.by_ending(bad), by_cash)
    due = column("age") >= months + MONTHS_OF_GRACE
    cases = Cases(
        **texts,
        **flags,
        amount=decided.amount,
        amount_lent=lent.amount,
        score=column("score"),
        risk=decided.risk,
        expected=decided.expected,
        expected_of_loan=values.expected,
        with_later_loans=column("expected_value"),
        realised=np.where(ended, realised, np.nan),
        from_cash=from_cash,
        ended=ended,
        bad=bad,
        due=due,
        judged=ended,
        details=details,
    )
    cases = replace(cases, judged=judged_among(cases))
    used = {key: scored.models[key] for key in rows_by(texts["model"])}
    late = (state == LoanState.LATE) | (column("months_late") > 0)
    reported = reported_of(
        column, cases, start, wait, np.where(np.isnan(cash.recovered), np.nan, by_cash_alone), late
    )
    days, references = column("day", object), column("reference", object)
    return LogColumns(
        cases,
        days,
        policy_hashes,
        policies,
        used,
        references,
        lent,
        months,
        values.loan_to_value,
        day_numbers(column("last_paid_on", object)),
        has_instalments,
        risk,
        late,
        reported,
        cash,
        ~np.isnan(column("scored_applicant")),
        column("hash", object),
    )
