"""Trying a draft policy on a workspace's past loans and queue."""

from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.decision.backtest.backtest import Backtest, Swap
from creditdesk.engine.decision.backtest.ledger import Earnings
from creditdesk.engine.decision.budget import funded
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.store.queue import Queued
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.importing.intake import detail_names
from creditdesk.workflows.products import Product


@dataclass(frozen=True)
class PolicyComparison:
    """Both policies' choices, valued by the draft's economics."""

    active: Earnings
    gain: float
    gain_margin: float
    newly_approved: Swap
    no_longer_approved: Swap


@dataclass(frozen=True)
class PolicyEffect:
    backtest: Backtest
    comparison: PolicyComparison | None
    """None if the active model was built on other loans."""


class Backtester:
    """Remembers what does not change from one edit of the draft to the next. For one thread at a time."""

    def __init__(self, workspace: Workspace, product: Product, rejected: Rejected | None = None) -> None:
        self._workspace, self._product, self.rejected = workspace, product, rejected
        self._loaded: dict[str | None, tuple[Model, LoanBook | None]] = {}
        self._active_approvals: Flags | None = None

    def effect_of(self, draft: Policy) -> PolicyEffect:
        backtest = self._backtest(draft)
        backtest.baselines  # noqa: B018 - worked out here, off the GUI thread
        active = self._approved_now(backtest.book)
        if active is None:
            return PolicyEffect(backtest, None)
        return PolicyEffect(
            backtest,
            PolicyComparison(
                backtest.ledger.outcome(active), *backtest.gain_over(active), *backtest.swaps(active)
            ),
        )

    def _load(self, model_hash: str | None) -> tuple[Model, LoanBook | None]:
        if model_hash not in self._loaded:
            self._loaded[model_hash] = (
                products.model(self._workspace, model_hash),
                products.book(self._workspace, model_hash),
            )
        return self._loaded[model_hash]

    def _backtest(self, policy: Policy) -> Backtest:
        model, book = self._load(policy.model)
        if book is None:
            raise CreditDeskError(
                tr("This workspace has no past loans for this model. Add them with “Learn from past loans…”.")
            )
        rejected = self.rejected
        if rejected:
            given = rejected.applications.as_given(model.inputs)
            if lacking := [name for name in model.inputs.names if name not in given]:
                raise CreditDeskError(
                    tr("The rejected applications lack '{column}'. Add them again.", column=lacking[0])
                )
            rejected = replace(rejected, score=model.score(given).score)
        return Backtest(book, model, policy, rejected)

    def _approved_now(self, tried: LoanBook) -> Flags | None:
        policy = self._product.policy
        book = self._load(policy.model)[1]
        if book is None or not np.array_equal(book.bad, tried.bad):
            return None
        if self._active_approvals is None:
            try:
                self._active_approvals = self._backtest(policy).approved
            except CreditDeskError:
                return None  # as when only the draft gives the usual amount that these loans need
        return self._active_approvals


def columns_for_rules(workspace: Workspace, model: Model, policy: Policy) -> list[Characteristic]:
    """What is scored, what the past loans hold besides, and what rules already read."""
    inputs, book = inputs_of(model.inputs, policy), products.book(workspace, policy.model)
    found = {item.name: item for item in inputs.characteristics if item.name in detail_names(inputs)}
    for name, values in book.applications.details.items() if book else ():
        if name not in model.inputs.names:
            found[name] = describe(name, values)
    return list(found.values())


@dataclass(frozen=True)
class Funding:
    queued: Queued
    amount: float
    expected_value: float
    is_funded: bool


def fund_queue(
    workspace: Workspace, product: Product, model: Model, policy: Policy, budget: float
) -> list[Funding]:
    """The open applications that `policy` approves, those to fund first."""
    waiting, batch = desk.ready_to_decide(workspace, product, model, policy)
    decisions = decide(batch, model, policy)
    chosen, amounts, values = (
        funded(decisions, budget),
        decisions.loans.amount,
        decisions.values.expected_value,
    )
    rows = np.flatnonzero(decisions.given(Verdict.APPROVE))
    found = [
        Funding(waiting[row], float(amounts[row]), float(values[row]), bool(chosen[row])) for row in rows
    ]
    return sorted(found, key=lambda item: (not item.is_funded, -item.expected_value / item.amount))
