"""Trying a draft policy on a workspace's past loans and queue."""

from dataclasses import dataclass, replace

import numpy as np

from creditdesk.engine.arrays import Flags
from creditdesk.engine.decision.backtest.backtest import Backtest, Swap
from creditdesk.engine.decision.backtest.ledger import Earnings
from creditdesk.engine.decision.budget import funded
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.decision.needs import refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications import desk
from creditdesk.workflows.models import out_of_time
from creditdesk.workflows.policy.loan_books import require_risk
from creditdesk.workflows.products import Product

DRAFT = tr("This draft")
_DRASTIC_SHARE = 0.25
_BASELINES = {
    "approve_all": tr("Approving everyone"),
    "best_cutoff": tr("Best score cutoff"),
    "analytic_cutoff": tr("Break-even score cutoff"),
    "perfect_information": tr("With hindsight: every loan that paid"),
}


@dataclass(frozen=True)
class PolicyComparison:
    """Both policies' choices, valued by the draft's economics and contract, each at its own rates by score."""

    active: Earnings
    gain: float
    gain_margin: float
    newly_approved: Swap
    no_longer_approved: Swap
    has_other_prices: bool

    @property
    def could_be_chance(self) -> bool:
        return abs(self.gain) <= self.gain_margin

    @property
    def is_drastic(self) -> bool:
        """Whether many applicants are decided otherwise. Profit is no guide: a mistyped cost changes it."""
        return self.newly_approved.share + self.no_longer_approved.share >= _DRASTIC_SHARE


@dataclass(frozen=True)
class Alternative:
    """One way of deciding the past loans."""

    name: str
    earnings: Earnings
    is_draft: bool = False


@dataclass(frozen=True)
class PolicyEffect:
    backtest: Backtest
    comparison: PolicyComparison | None
    """None if the active model was built on other loans."""
    alternatives: list[Alternative]
    """The draft, the active policy, then the plain ways of deciding."""
    tried_on: str = ""
    """Which loans these are, if they are the later ones only."""

    @property
    def is_dated(self) -> bool:
        return out_of_time.is_dated(self.backtest.book, self.backtest.model)

    @property
    def forecast_note(self) -> str:
        book = self.backtest.book
        if not book.lives:
            return ""
        return tr(
            "{running:.0%} of these loans are still running, and {shown:.0%} of the expected defaults have shown. "
            "Bad rates and profits are as the loans are expected to end.",
            running=book.running.mean(),
            shown=book.bad.sum() / book.chance_bad.sum(),
        )


class Backtester:
    """Remembers what does not change from one edit of the draft to the next. For one thread at a time."""

    def __init__(self, workspace: Workspace, product: Product, rejected: Rejected | None = None) -> None:
        self._workspace, self._product, self.rejected = workspace, product, rejected
        self._loaded: dict[str | None, tuple[Model, LoanBook | None]] = {}
        self._later: dict[str | None, out_of_time.LaterLoans] = {}
        self._active_approvals: dict[bool, Flags] = {}

    def effect_of(
        self, draft: Policy, progress: Progress = unwatched, *, on_later: bool = False
    ) -> PolicyEffect:
        """`on_later` tries it out of time, without the rejected applicants, who are of the whole period."""
        backtest = self._backtest(draft, on_later, progress)
        comparison = self._against_active(backtest, on_later)
        alternatives = [Alternative(DRAFT, backtest.outcome, is_draft=True)]
        if comparison:
            alternatives.append(Alternative(tr("The active policy"), comparison.active))
        for key, earnings in backtest.baselines.items():
            cutoff = f" ({backtest.cutoffs[key]:.0f})" if key in backtest.cutoffs else ""
            alternatives.append(Alternative(_BASELINES[key] + cutoff, earnings))
        return PolicyEffect(
            backtest, comparison, alternatives, self._later[draft.model].description if on_later else ""
        )

    def _against_active(self, backtest: Backtest, on_later: bool) -> PolicyComparison | None:
        active = self._approved_now(backtest.policy, on_later)
        if active is None:
            return None
        pricing = self._product.policy.pricing
        has_other_prices = set(pricing) != set(backtest.policy.pricing)
        priced = (
            replace(backtest, policy=backtest.policy.changed({"pricing": pricing}))
            if has_other_prices
            else backtest
        )
        gain, gain_margin = backtest.gain_over(active, priced.ledger)
        newly_approved, no_longer_approved = backtest.swaps(active)
        return PolicyComparison(
            priced.ledger.outcome(active),
            gain,
            gain_margin,
            newly_approved,
            no_longer_approved,
            has_other_prices,
        )

    def _load(self, model_hash: str | None) -> tuple[Model, LoanBook | None]:
        if model_hash not in self._loaded:
            self._loaded[model_hash] = (
                products.model(self._workspace, model_hash),
                products.book(self._workspace, model_hash),
            )
        return self._loaded[model_hash]

    def _backtest(self, policy: Policy, on_later: bool, progress: Progress = unwatched) -> Backtest:
        model, book = self._load(policy.model)
        refuse_unmet_needs(model, policy)
        require_risk(model)
        if book is None:
            raise CreditDeskError(
                tr("This workspace has no past loans for this model. Add them with “Learn from past loans…”.")
            )
        if on_later:
            if policy.model not in self._later:
                self._later[policy.model] = out_of_time.try_out(book, model, progress)
            return Backtest(self._later[policy.model].book, model, policy)
        rejected = self.rejected
        if rejected:
            given = rejected.applications.as_given(model.inputs)
            if lacking := [name for name in model.inputs.names if name not in given]:
                raise CreditDeskError(
                    tr("The declined applications lack '{column}'. Add them again.", column=lacking[0])
                )
            rejected = replace(rejected, score=model.score(given).score)
        return Backtest(book, model, policy, rejected)

    def _approved_now(self, draft: Policy, on_later: bool) -> Flags | None:
        policy = self._product.policy
        book, tried = (self._load(each.model)[1] for each in (policy, draft))
        if book is None or tried is None or not np.array_equal(book.bad, tried.bad):
            return None
        if on_later not in self._active_approvals:
            try:
                self._active_approvals[on_later] = self._backtest(policy, on_later).approved
            except CreditDeskError:
                return None  # as when only the draft gives the usual amount that these loans need
        if on_later and self._later[policy.model].description != self._later[draft.model].description:
            return None  # the two models divide the loans by different dates
        return self._active_approvals[on_later]


@dataclass(frozen=True)
class Funding:
    application: Application
    amount: float
    expected_value: float
    is_funded: bool

    @property
    def value_per_100_lent(self) -> float:
        return 100 * self.expected_value / self.amount


@dataclass(frozen=True)
class FundingPlan:
    approved: list[Funding]
    """Those to fund first."""
    funded: int
    lent: float
    worth: float


def fund_queue(
    workspace: Workspace, product: Product, model: Model, policy: Policy, budget: float
) -> FundingPlan:
    """The open applications that `policy` approves, and which of them the budget should go to."""
    waiting, batch = desk.ready_to_decide(workspace, product, model, policy)
    decisions = decide(batch, model, policy)
    chosen, amounts, values = (
        funded(decisions, budget),
        decisions.loans.amount,
        decisions.values.expected_value,
    )
    rows = np.flatnonzero(decisions.given(Verdict.APPROVE))
    found = [
        Funding(waiting[row].application, float(amounts[row]), float(values[row]), bool(chosen[row]))
        for row in rows
    ]
    found.sort(key=lambda item: (not item.is_funded, -item.expected_value / item.amount))
    return FundingPlan(found, int(chosen.sum()), float(amounts[chosen].sum()), float(values[chosen].sum()))
