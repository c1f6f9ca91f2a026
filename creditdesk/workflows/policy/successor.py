"""The draft policy for a model that was learned from the log: one that uses it, and is no looser by accident."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.needs import SCORE_CUTOFFS
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.realised import learn_economics
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_of
from creditdesk.language import tr
from creditdesk.workflows.models.log_sample import LoggedLoans
from creditdesk.workflows.models.relearning import Relearned, ignores_the_term
from creditdesk.workflows.policy import safeguards
from creditdesk.workflows.policy.borrowed import STARTING_FIGURES
from creditdesk.workflows.policy.field_proposals import with_wording
from creditdesk.workflows.policy.loan_books import can_learn_from

_LATEST_APPLICATIONS = 5000


@dataclass(frozen=True)
class Successor:
    policy: Policy
    changes: tuple[str, ...]


def successor(logged: LoggedLoans, learned: Relearned, draft: Policy) -> Successor:
    active, model, book = logged.product.model, learned.model, learned.book
    policy, changes = draft, []
    if draft.model != logged.product.policy.model:
        policy = logged.product.policy
        changes.append(tr("The draft has another model already, so it starts again from the active policy."))
    if active.has_score and not active.training.rows and not model.recalibration:
        moved = _on_the_new_scale(policy, _equivalents(logged, model))
        if not moved.means_the_same(policy):
            changes.append(
                tr(
                    "The new scores are on another scale. Cutoffs, rates and rules that read the score are moved, "
                    "so that about the same share of your latest applicants falls below each as now."
                )
            )
        policy = moved
    if not active.knows_risk:
        policy = safeguards.with_safeguards(safeguards.with_risk_referral(policy, model, book), model, book)
        risk = policy.decision.refer_above_probability
        changes.append(tr("An applicant with a risk above {risk:.0%} is referred.", risk=risk))
        policy = _with_starting_figures(policy)
        if ignores_the_term(model, book):
            changes.append(
                tr("Loans are not valued, as a risk that ignores the term would favour long loans.")
            )
        elif can_learn_from(book):
            economics = learn_economics(book.completed(book.loans(policy)).closed, policy.economics)
            policy = policy.changed({"economics": economics, "decision.valuation": Valuation.SINGLE_LOAN})
            changes.append(
                tr(
                    "A loan that is expected to lose money is declined. Losses are learned from the cash that "
                    "your loans brought in. Check the cost of capital, {cost:.1%}, and the other costs.",
                    cost=economics.cost_of_capital,
                )
            )
        else:
            changes.append(
                tr(
                    "No cash was imported, so loans are not valued. Choose a cutoff or a value on the Policy page."
                )
            )
    with suppress(CreditDeskError):  # the Policy page says why a policy cannot be tried
        approved = Backtest(book, model, policy).outcome.accept_rate
        changes.append(tr("It would approve {approved:.0%} of the loans that you made.", approved=approved))
    return Successor(with_wording(policy, model), tuple(changes))


def _with_starting_figures(policy: Policy) -> Policy:
    settings, untouched = settings_of(Policy), Policy()
    return policy.changed(
        {
            key: figure
            for key, figure in STARTING_FIGURES.items()
            if settings[key].of(policy) == settings[key].of(untouched)
        }
    )


def _equivalents(logged: LoggedLoans, model: Model) -> Callable[[float], float]:
    """For an active score, the new one with as many applicants below it. Declined ones count too."""
    active, cases = logged.product.model, logged.read.cases
    rows = np.flatnonzero(~cases.erased)
    rows = rows[logged.were_asked(active.inputs.names, rows)][-_LATEST_APPLICATIONS:]
    applications = logged.applications(rows)
    old, new = (np.sort(logged.scores(each, applications)) for each in (active, model))

    def equivalent(score: float) -> float:
        if not len(rows):
            raise CreditDeskError(
                tr("The active model has decided nothing yet, so its cutoffs cannot be moved to a new scale.")
            )
        below = int(old.searchsorted(score))
        return float(new[below] if below < len(new) else new[-1] + 1)

    return equivalent


def _on_the_new_scale(policy: Policy, equivalent: Callable[[float], float]) -> Policy:
    cutoffs = {key: settings_of(Policy)[key].of(policy) for key in SCORE_CUTOFFS}
    changes: dict[str, Any] = {key: equivalent(at) for key, at in cutoffs.items() if at is not None}
    bands = sorted(policy.pricing, key=lambda band: band.from_score)
    rates = {equivalent(band.from_score): band.rate for band in bands}  # a band that nobody is in may go
    changes["pricing"] = [{"from_score": score, "rate": rate} for score, rate in rates.items()]
    changes["rules"] = rules = [rule.model_dump() for rule in policy.rules]
    for name, condition in ((rule["name"], each) for rule in rules for each in rule["conditions"]):
        if "loan.score" not in (condition["field"], condition["divided_by"]):
            continue
        if condition["divided_by"] or condition["times"] != 1 or condition["comparison"] in ("=", "!="):
            raise CreditDeskError(
                tr(
                    "The rule '{name}' cannot follow the score to a new scale. Change it first.",
                    name=name,
                )
            )
        value = condition["value"]
        is_above = condition["comparison"] in (">", "<=")  # the score itself belongs with those below
        condition["value"] = equivalent(np.nextafter(value, np.inf)) - 1 if is_above else equivalent(value)
    return policy.changed(changes)
