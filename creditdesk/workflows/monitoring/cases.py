"""Reading the log as applications: each once, with what became of it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from creditdesk.engine.arrays import Column, Flags, Floats, Ints, Texts
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.lifetimes.lives import USUAL_WRITE_OFF_LAG
from creditdesk.engine.loans.contract import in_months
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import Cases, LoanState, Outcome, rows_by
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE, judged_loans
from creditdesk.engine.monitoring.provision import stressed
from creditdesk.engine.monitoring.reported import Followed, Reported, whole_months
from creditdesk.engine.monitoring.vintages import Vintages, vintages_of
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.language import tr
from creditdesk.store import catalogue, log, outcomes
from creditdesk.store.encoding import fingerprint_text
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications.advice import as_batch
from creditdesk.workflows.importing.intake import HISTORY
from creditdesk.workflows.log import log_reading
from creditdesk.workflows.monitoring.doubles import the_loan
from creditdesk.workflows.monitoring.outcome_dates import EPOCH

T = TypeVar("T")
_REFERENCES_AT_A_TIME = 500
_UNKNOWN = Outcome(LoanState.OPEN)


class Reading:
    """The log as it stands now, for one product or all."""

    def __init__(self, workspace: Workspace, product: str | None) -> None:
        self.workspace = workspace
        self._by_hash: dict[str, Outcome] = {}
        with workspace.reading() as db:
            self.last, self.latest_hash = log.newest(db)
            self._outcomes = outcomes.by_entry(db)
            names = catalogue.product_names(db)
            self._by_policy = {
                item.policy_hash: name for key, name in names.items() for item in catalogue.history(db, key)
            }
            # A product keeps its past when it is renamed.
            self._by_name = {
                products.stored_policy(db, key).name.casefold(): name for key, name in self._by_policy.items()
            } | {name.casefold(): name for name in names.values()}
        self.product = self._by_name.get(product.casefold()) if product else None
        if product and not self.product:
            raise CreditDeskError(
                tr(
                    "There is no product '{product}'.{suggestion}",
                    product=product,
                    suggestion=suggestion(product, names.values()),
                )
            )

    def product_of(self, logged: Logged) -> str:
        entry = logged.entry
        return self._by_policy.get(entry.policy_hash) or self._by_name.get(
            entry.product.casefold(), entry.product
        )

    def current(self, kept: Callable[[Logged, Outcome], T | None], progress: Progress) -> list[T]:
        """What is `kept` of each entry that no other follows. A correction inherits the outcome.

        An application that format 1 logged twice counts once, by the decision that most likely led to a loan.
        """
        by_reference: dict[tuple[str, str], list[str]] = defaultdict(list)
        found: dict[str, T] = {}
        known = self._by_hash
        superseded = set()
        for logged in log_reading.in_order(self.workspace, log.Filter(), self.last, progress):
            superseded.add(logged.entry.follows)
            if outcome := self._outcomes.get(logged.number) or known.get(logged.entry.follows or ""):
                known[logged.hash] = outcome
            if self.product in (None, product := self.product_of(logged)) and (
                item := kept(logged, outcome or _UNKNOWN)
            ):
                found[logged.hash] = item
                if logged.personal and (reference := match_key(logged.personal.application.reference)):
                    by_reference[product, reference].append(logged.hash)
        standing = ([key for key in hashes if key not in superseded] for hashes in by_reference.values())
        shared = (hashes for hashes in standing if len(hashes) > 1)
        while part := list(islice(shared, _REFERENCES_AT_A_TIME)):
            entries = self._entries([key for hashes in part for key in hashes])
            for hashes in part:
                superseded.update(self._doubles([entries[key] for key in hashes]))
        return [item for key, item in found.items() if key not in superseded]

    def loan_among(self, approvals: Sequence[str]) -> Logged | None:
        """Of `current` approvals under one reference, by hash: the one that was lent on, if that can be told."""
        entries = sorted(self._entries(approvals).values(), key=attrgetter("number"))
        is_one_product = len(set(map(self.product_of, entries))) == 1
        return the_loan(entries, self._by_hash) if is_one_product else None

    def _doubles(self, entries: Sequence[Logged]) -> set[str]:
        """Those that repeat another's details; and once a loan has its outcome, its application's other approvals."""

        def rank(logged: Logged) -> tuple[bool, bool, bool]:
            decision = logged.entry.decision
            return (
                logged.hash not in self._by_hash,
                decision is not Verdict.APPROVE,
                decision is Verdict.REFER,
            )

        likeliest: dict[str, str] = {}
        for logged in sorted(entries, key=rank):
            likeliest.setdefault(_same_application(logged), logged.hash)
        counted = set(likeliest.values())
        approvals = [
            each for each in entries if each.hash in counted and each.entry.decision is Verdict.APPROVE
        ]
        if approvals and (loan := the_loan(approvals, self._by_hash)) and loan.hash in self._by_hash:
            counted -= {logged.hash for logged in approvals if logged is not loan}
        return {logged.hash for logged in entries} - counted

    def _entries(self, hashes: Sequence[str]) -> dict[str, Logged]:
        with self.workspace.reading() as db:
            return log.by_hash(db, hashes)


def _same_application(logged: Logged) -> str:
    """Equal for entries with one reference and the same details. A returning customer may well apply so twice."""
    if logged.personal is None or HISTORY in logged.personal.application.details:
        return logged.hash
    return fingerprint_text(logged.personal.application)


def schemas(workspace: Workspace, product: str | None) -> list[Schema]:
    """Of the active models."""
    names = products.product_names(workspace)
    wanted = (key for key, name in names.items() if not product or name.casefold() == product.casefold())
    return [products.active(workspace, key).model.inputs for key in wanted]


@dataclass(frozen=True)
class Read:
    cases: Cases
    days: Column
    policy_hashes: Texts
    policies: dict[str, Policy]
    models: dict[str, Model]
    references: Texts
    lent: Applications
    """Each loan's terms, in the unit of its own policy."""
    months: Ints
    """To its last instalment."""
    loan_to_value: Floats
    last_paid_on: Floats
    has_instalments: Flags
    lifetime_risk: Floats
    """As decided, less the policy's stress."""
    late: Flags
    reported: Reported

    def loans(self, rows: Ints) -> Loans:
        """Of one policy."""
        return self.lent.take(rows).loans(self.policies[self.policy_hashes[rows[0]]])

    def vintages(self, rows: Flags) -> Vintages:
        """Of the approved instalment loans among `rows`. How far they are followed depends on the whole log."""
        cases, lent = self.cases, np.flatnonzero(self.cases.approved & self.has_instalments)
        by_product = [lent[own] for own in rows_by(cases.product[lent]).values()] or [lent]
        followed = Followed.joined(
            [Followed.of(self.reported[own], self._usual_lag(own)) for own in by_product]
        )
        lent = np.concatenate(by_product)
        followed, lent = followed[rows[lent]], lent[rows[lent]]
        timings, timing = [], np.zeros(len(lent), dtype=np.int64)
        kinds = rows_by(self.policy_hashes[lent], self.months[lent].astype(object))
        for place, ((key, term), own) in enumerate(kinds.items()):
            timings.append(
                self.models[cases.model[lent[own[0]]]].timing(int(term), self.policies[key].economics)
            )
            timing[own] = place
        return vintages_of(followed, self.lifetime_risk[lent], timings, timing)

    def _usual_lag(self, rows: Ints) -> int:
        lifetimes = self.models[self.cases.model[rows[-1]]].lifetimes if len(rows) else None
        return lifetimes.write_off_lag if lifetimes else USUAL_WRITE_OFF_LAG

    def within(self, since: date | None, until: date | None) -> Flags:
        """Both days are included."""
        return np.asarray((self.days >= (since or date.min)) & (self.days <= (until or date.max)), dtype=bool)

    def cases_of(self, rows: Flags) -> Cases:
        cases = self.cases.take(rows, with_details=True)
        # Whether a month is judged depends on which of its loans are counted.
        return replace(
            cases, judged=judged_loans(cases.product, cases.month, cases.approved, cases.due, cases.ended)
        )

    def policies_of(self, rows: Flags) -> dict[str, Policy]:
        return {key: self.policies[key] for key in sorted(set(self.policy_hashes[rows]))}


def read_cases(reading: Reading, progress: Progress) -> Read:
    """Days and months are those of this computer's clock."""
    today, models = date.today(), dict[str, Model]()
    columns: dict[str, tuple[str, ...]] = {}

    @cache
    def policy_of(policy_hash: str) -> Policy:
        with reading.workspace.reading() as db:
            return products.stored_policy(db, policy_hash)

    @cache
    def asked(model_hash: str, policy_hash: str) -> Schema | None:
        """None unless the model or the policy computes something that is scored."""
        policy, scored = policy_of(policy_hash), models[model_hash].inputs
        return inputs_of(scored, policy) if {*scored.formulas, *policy.formulas} & set(scored.names) else None

    def kept(logged: Logged, outcome: Outcome) -> tuple[dict[str, Any], tuple[Any, ...]]:
        entry, day = logged.entry, logged.entry.recorded_at.astimezone().date()
        if entry.model_hash not in models:
            model = models[entry.model_hash] = products.model(reading.workspace, entry.model_hash)
            columns[entry.model_hash] = (*model.inputs.names, *model.inputs.columns_with(Role.PROTECTED))
        facts = {
            **vars(entry.figures),
            **vars(outcome),
            "day": day,
            "month": day.isoformat()[:7],
            "age": (today - day).days / DAYS_A_MONTH,
            "product": reading.product_of(logged),
            "officer": entry.officer,
            "model": entry.model_hash,
            "policy": entry.policy_hash,
            "approved": entry.decision is Verdict.APPROVE,
            "declined": entry.decision is Verdict.DECLINE,
            "override": entry.is_override,
            "was_referral": entry.recommendation is Verdict.REFER,
            "erased": logged.personal is None,
            "is_reported": outcome is not _UNKNOWN,
            "reference": logged.personal.application.reference if logged.personal else "",
        }
        if asked(entry.model_hash, entry.policy_hash):
            facts["as_decided"] = _as_decided(logged)
        return facts, _inputs(
            logged,
            models[entry.model_hash].inputs,
            columns[entry.model_hash],
            policy_of(entry.policy_hash).loan.term_unit,
        )

    rows = reading.current(kept, progress)

    def column(name: str, kind: type = float) -> Column:
        return np.array([facts[name] for facts, _ in rows], dtype=kind)

    texts = {name: column(name, object) for name in ("month", "product", "officer", "model")}
    flags = {
        name: column(name, bool) for name in ("approved", "declined", "override", "was_referral", "erased")
    }
    details: dict[str, Column] = {}
    by_model, policy_hashes = rows_by(texts["model"]), column("policy", object)
    for model_hash, own in by_model.items():
        values = np.array([rows[row][1] for row in own], dtype=object)
        for position, name in enumerate(columns[model_hash]):
            details.setdefault(name, np.full(len(rows), None, dtype=object))[own] = values[:, position]
        for policy_hash, among in rows_by(policy_hashes[own]).items():
            if schema := asked(model_hash, policy_hash):
                batch, _ = as_batch([rows[row][0]["as_decided"] for row in own[among]], schema)
                policy = policy_of(policy_hash)
                computed = batch.as_scored(batch.loans(policy), models[model_hash].inputs, policy)
                for name in schema.formulas.keys() & set(columns[model_hash]):
                    details[name][own[among]] = computed[name]

    state, approved = column("state", object), flags["approved"]
    bad, ended = (
        approved & (state == LoanState.BAD),
        approved & np.array([each.has_ended for each in state], dtype=bool),
    )
    start, first_due = (
        np.array([day_number(date.fromisoformat(day)) if day else np.nan for day in column(name, object)])
        for name in ("start", "first_due")
    )
    lent = Applications(
        column("amount"),
        column("term"),
        column("rate"),
        np.zeros(len(rows)),
        {},
        start=start,
        first_due=first_due,
    )
    cash = Cash(column("received"), column("recovered"), np.full(len(rows), np.nan))
    from_cash = ended & ~np.isnan(cash.received) & ~np.isnan(lent.amount)
    realised: Floats = np.where(bad, column("value_if_default"), column("value_if_repaid"))
    policies = {}
    risk, has_instalments = column("default_probability"), np.zeros(len(rows), dtype=bool)
    months, wait, by_cash_alone = np.zeros(len(rows), dtype=np.int64), *np.full((2, len(rows)), np.nan)
    for policy_hash, own in rows_by(policy_hashes).items():
        policy = policies[policy_hash] = policy_of(policy_hash)
        risk[own] = stressed(risk[own], 1 / policy.economics.stress_factor)
        has_instalments[own] = kind_of(policy).has_instalments
        loans, paid = lent.take(own).loans(policy), own[from_cash[own]]
        months[own], wait[own] = loans.last_month, np.maximum(np.ceil(loans.period) - 1, 0)
        repaying = loans.take(from_cash[own])
        by_cash_alone[paid] = np.floor(cash.take(paid).months_paid(repaying, ~bad[paid]) + 1e-9)
        by_cash = kind_of(policy).realised_values(repaying, bad[paid], cash.take(paid))
        realised[paid] = np.where(np.isnan(by_cash), realised[paid], by_cash)
    due = column("age") >= months + MONTHS_OF_GRACE
    cases = Cases(
        **texts,
        **flags,
        amount=lent.amount,
        score=column("score"),
        risk=column("default_probability"),
        expected=column("this_loan") + np.nan_to_num(column("delinquency_cost")),
        with_later_loans=column("expected_value"),
        realised=np.where(ended, realised, np.nan),
        from_cash=from_cash,
        ended=ended,
        bad=bad,
        due=due,
        judged=judged_loans(texts["product"], texts["month"], approved, due, ended),
        details=details,
    )
    used = {model_hash: models[model_hash] for model_hash in by_model}
    late = (state == LoanState.LATE) | (column("months_late") > 0)
    reported = _reported(
        column, cases, start, wait, np.where(np.isnan(cash.recovered), np.nan, by_cash_alone), late
    )
    days, references = column("day", object), column("reference", object)
    return Read(
        cases,
        days,
        policy_hashes,
        policies,
        used,
        references,
        lent,
        months,
        column("loan_to_value"),
        _days(column("last_paid_on", object)),
        has_instalments,
        risk,
        late,
        reported,
    )


def _days(dates: Column) -> Floats:
    return np.array([(day - EPOCH).days if day else np.nan for day in dates], dtype=float)


def _reported(
    column: Callable[..., Column],
    cases: Cases,
    quoted_start: Floats,
    wait: Floats,
    by_cash: Floats,
    late: Flags,
) -> Reported:
    """`wait` is the months between instalments in which nothing is due, and `by_cash` the months that the cash paid."""

    def days(name: str) -> Floats:
        return _days(column(name, object))

    start, last, as_of = days("started_on"), days("last_paid_on"), days("as_of")
    start = np.where(np.isnan(start), np.where(np.isnan(quoted_start), days("day"), quoted_start), start)
    # An outcome that was kept without a date is taken to be as fresh as any.
    latest = (date.today() - EPOCH).days if np.isnan(as_of).all() else np.nanmax(as_of)
    as_of[np.isnan(as_of) & column("is_reported", bool)] = latest
    silent = whole_months(as_of - last)
    behind = np.where(np.isnan(stated := column("months_late")), silent - np.clip(silent, 0, wait), stated)
    behind[cases.ended] = np.nan
    paid = np.round((last - start) / DAYS_A_MONTH).clip(0)
    paid = np.where(behind > 0, (whole_months(as_of - start) - behind).clip(0), paid)
    paid = np.where(cases.bad & np.isnan(paid), by_cash, paid)
    if 2 * (~np.isnan(last)).sum() > (~np.isnan(as_of)).sum():  # then a late loan without one has never paid
        never = late & ~cases.ended & np.isnan(behind)
        behind[never], paid[never] = (whole_months(as_of - start) - wait).clip(0)[never], 0
    ended_after = np.round((days("ended_on") - start) / DAYS_A_MONTH)
    return Reported(start, as_of, cases.ended, cases.bad, behind, paid, ended_after)


def _as_decided(logged: Logged) -> Application:
    """With the terms and the day that its computed fields rested on."""
    made, details = logged.entry.figures, logged.personal.application.details if logged.personal else {}
    return Application(
        amount=made.amount, term=made.term, rate=made.rate, details=details, applied_on=made.applied_on
    )


def _inputs(logged: Logged, schema: Schema, names: tuple[str, ...], unit: str) -> tuple[Any, ...]:
    if logged.personal is None:
        return (None,) * len(names)
    given = logged.personal.application
    terms = {Role.AMOUNT: given.amount, Role.TERM: given.term}
    if unit != "months":
        terms[Role.TERM] = float(in_months(np.array(logged.entry.figures.term), unit))
    return tuple(terms.get(schema.roles.get(name, Role.IGNORED), given.details.get(name)) for name in names)
