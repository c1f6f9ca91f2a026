"""Reading the log as applications: each once, with what became of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np

from creditdesk.engine.arrays import Column, Floats, Texts
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import Cases, LoanState, Outcome, rows_by
from creditdesk.engine.monitoring.maturity import MONTHS_OF_GRACE, judged_loans
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.store import catalogue, log, outcomes
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.log import log_reading

T = TypeVar("T")
_UNKNOWN = Outcome(LoanState.OPEN)


class Reading:
    """The log as it stands now, for one product or all."""

    def __init__(self, workspace: Workspace, product: str | None) -> None:
        self.workspace = workspace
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
        """What is `kept` of each entry that no other follows. A correction inherits the outcome."""
        found: dict[str, T] = {}
        known: dict[str | None, Outcome] = {}
        superseded = set()
        for logged in log_reading.in_order(self.workspace, log.Filter(), self.last, progress):
            superseded.add(logged.entry.follows)
            if outcome := self._outcomes.get(logged.number) or known.get(logged.entry.follows):
                known[logged.hash] = outcome
            if self.product in (None, self.product_of(logged)) and (
                item := kept(logged, outcome or _UNKNOWN)
            ):
                found[logged.hash] = item
        return [item for key, item in found.items() if key not in superseded]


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

    def between(self, since: date | None, until: date | None) -> "Read":
        """Both days are included."""
        rows = (self.days >= (since or date.min)) & (self.days <= (until or date.max))
        if rows.all():
            return self
        cases, hashes = self.cases.take(rows, with_details=True), self.policy_hashes[rows]
        # Whether a month is judged depends on which of its loans are counted.
        judged = judged_loans(cases.product, cases.month, cases.approved, cases.due, cases.ended)
        policies = {key: self.policies[key] for key in sorted(set(hashes))}
        models = {key: self.models[key] for key in sorted(set(cases.model))}
        return Read(replace(cases, judged=judged), self.days[rows], hashes, policies, models)


def read_cases(reading: Reading, progress: Progress) -> Read:
    """Days and months are those of this computer's clock."""
    today, models = date.today(), dict[str, Model]()
    columns: dict[str, tuple[str, ...]] = {}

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
        }
        return facts, _inputs(logged, models[entry.model_hash].inputs, columns[entry.model_hash])

    rows = reading.current(kept, progress)

    def column(name: str, kind: type = float) -> Column:
        return np.array([facts[name] for facts, _ in rows], dtype=kind)

    texts = {name: column(name, object) for name in ("month", "product", "officer", "model")}
    flags = {
        name: column(name, bool) for name in ("approved", "declined", "override", "was_referral", "erased")
    }
    details: dict[str, Column] = {}
    by_model = rows_by(texts["model"])
    for model_hash, own in by_model.items():
        values = np.array([rows[row][1] for row in own], dtype=object)
        for position, name in enumerate(columns[model_hash]):
            details.setdefault(name, np.full(len(rows), None, dtype=object))[own] = values[:, position]

    state, approved = column("state", object), flags["approved"]
    bad, ended = approved & (state == LoanState.BAD), approved & (state != LoanState.OPEN)
    loans = Loans(column("amount"), column("term", np.int64), column("rate"))
    cash = Cash(column("received"), column("recovered"), np.full(len(rows), np.nan))
    from_cash = ended & ~np.isnan(cash.received) & ~np.isnan(loans.amount)
    realised: Floats = np.where(bad, column("value_if_default"), column("value_if_repaid"))
    policies, policy_hashes = {}, column("policy", object)
    for policy_hash, own in rows_by(policy_hashes).items():
        with reading.workspace.reading() as db:
            policy = policies[policy_hash] = products.stored_policy(db, policy_hash)
        paid = own[from_cash[own]]
        by_cash = kind_of(policy).realised_values(loans.take(paid), bad[paid], cash.take(paid))
        realised[paid] = np.where(np.isnan(by_cash), realised[paid], by_cash)
    due = column("age") >= loans.term + MONTHS_OF_GRACE
    cases = Cases(
        **texts,
        **flags,
        amount=loans.amount,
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
    return Read(cases, column("day", object), policy_hashes, policies, used)


def _inputs(logged: Logged, schema: Schema, names: tuple[str, ...]) -> tuple[Any, ...]:
    if logged.personal is None:
        return (None,) * len(names)
    given = logged.personal.application
    terms = {Role.AMOUNT: given.amount, Role.TERM: given.term}
    return tuple(terms.get(schema.roles.get(name, Role.IGNORED), given.details.get(name)) for name in names)
