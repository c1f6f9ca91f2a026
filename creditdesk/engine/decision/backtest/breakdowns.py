"""A back-test taken apart: by predicted value, by setting, and by kind of applicant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Floats, Ints
from creditdesk.engine.assessment.holdout import FOLDS, folds_by_outcome
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.backtest.ledger import Ledger
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.decision.valuations import Valuer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.loans.realised import learn_economics
from creditdesk.engine.progress import Progress
from creditdesk.engine.settings import Setting, settings_in
from creditdesk.engine.text import match_key

_BANDS, _MOST_GROUPS = 10, 12


@dataclass(frozen=True)
class Band:
    loans: int
    predicted: float
    realised: float
    margin_of_error: float


def value_bands(backtest: Backtest, *, relearn: bool = False) -> list[Band]:
    """Predicted against realised value of the first loan, before collection costs, by tenth of the prediction.

    With `relearn`, each loan is predicted with economics learned without it.
    """
    book, decisions = backtest.priced_book, backtest.decisions
    risk, valuer = decisions.values.default_probability, decisions.valuer
    predicted = risk * valuer.value_if_default + (1 - risk) * valuer.value_if_repaid
    folds, whole = folds_by_outcome(book.bad), book.completed(valuer.loans)
    for fold in range(FOLDS if relearn else 0):
        held = folds == fold
        economics = learn_economics(whole.closed.take(~held[whole.origin]), backtest.policy.economics)
        own = Valuer(
            valuer.loans.take(held),
            valuer.repaid_loans[held],
            backtest.policy.model_copy(update={"economics": economics}),
            collateral=valuer.collateral.take(held) if valuer.collateral else None,
        )
        predicted[held] = risk[held] * own.value_if_default + (1 - risk[held]) * own.value_if_repaid
    ledger, bands = Ledger.of_loans(book, decisions), []
    for rows in np.array_split(np.argsort(predicted, kind="stable"), min(_BANDS, len(book))):
        within = np.zeros(len(book))
        within[rows] = ledger.weight[rows] / ledger.weight[rows].sum()
        band = replace(ledger, weight=within)
        bands.append(Band(len(rows), float(within @ predicted), *band.profit_from(within > 0)))
    return bands


@dataclass(frozen=True)
class Sensitivity:
    """The effect of raising one setting by `step`, as in Boyle's Table 3.5.3."""

    setting: Setting
    step: float
    this_loan: float
    all_loans: float
    """Both on the expected value of a typical loan."""
    accept_rate: float
    profit_per_applicant: float


# Boyle's steps where he gives one. Money settings rise by a tenth.
_STEPS = {
    "loan.rate": 0.01,
    "loan.term": 6,
    "economics.cost_of_capital": 0.01,
    "economics.processing_cost": None,
    "economics.default_timing": 0.05,
    "economics.recovery_share": 0.05,
    "economics.recovery_cost": None,
    "economics.recovery_delay_months": 1,
    "economics.interest_lost": 0.05,
    "economics.stress_factor": 0.2,
    "economics.cross_sell_value": None,
    "relationship.horizon": 1,
    "relationship.reapply_probability": 0.1,
    "relationship.years_between_loans": 0.5,
    "relationship.prior_weight": 0.1,
    "decision.approve_above": None,
    "decision.min_score": 10,
    "decision.max_default_probability": 0.01,
}


def sensitivities(backtest: Backtest, progress: Progress) -> Iterator[Sensitivity]:
    """The typical loan has the median amount, the average risk, the usual term and rate, and no collateral."""
    amount = np.array([np.median(backtest.decisions.loans.amount)])
    risk = np.array(
        [
            backtest.ledger.weight[: len(backtest.book)]
            @ backtest.book.chance_bad
            / backtest.ledger.weight[: len(backtest.book)].sum()
        ]
    )

    usual_months = backtest.policy.contract.months(backtest.policy.loan.term)

    def typical_values(policy: Policy) -> Floats:
        score = backtest.book.score.mean(keepdims=True)
        values = kind_of(policy).typical_values(amount, score, risk, usual_months)
        return np.concatenate([values.this_loan, values.expected_value])

    for done, (key, step) in enumerate(_STEPS.items()):
        progress(done / len(_STEPS))
        setting = settings_in(backtest.policy)[key]
        if (now := setting.of(backtest.policy)) is None:
            continue
        step = step or round(abs(now) / 10, 2) or 10
        if key == "loan.term":  # six months, as nearly as the product has them
            step = int(backtest.policy.contract.nearest_term(np.array(float(step))))
        try:
            other = replace(backtest, policy=_raised(backtest.policy, key, now, step))
        except CreditDeskError:
            continue  # already at the end of its range
        this_loan, all_loans = (typical_values(other.policy) - typical_values(backtest.policy)).tolist()
        before, after = backtest.outcome, other.outcome
        gain = after.profit_per_applicant - before.profit_per_applicant
        yield Sensitivity(setting, step, this_loan, all_loans, after.accept_rate - before.accept_rate, gain)


def _raised(policy: Policy, key: str, now: float, step: float) -> Policy:
    name = key.rpartition(".")[2]
    by_term = [row.model_dump() for row in policy.economics.by_term]
    by_term = [
        row | {name: row[name] + step} if key.startswith("economics") and name in row else row
        for row in by_term
    ]
    pricing = [
        band.changed({"rate": band.rate + step}) if key == "loan.rate" else band for band in policy.pricing
    ]
    return policy.changed({key: now + step, "economics.by_term": by_term, "pricing": pricing})


@dataclass(frozen=True)
class Group:
    name: str
    applicants: float
    accept_rate: float
    profit_per_applicant: float


def groups(backtest: Backtest, column: str) -> list[Group]:
    """The past loans by one column, for weighing a change in who applies (Boyle 17.2)."""
    ledger = Ledger.of_loans(backtest.priced_book, backtest.decisions)
    codes, names = _grouped(backtest.decisions.applicants[column])
    approved = backtest.approved[: len(backtest.book)]
    size, accepted, profit = (
        np.bincount(codes, ledger.weight * part, len(names))
        for part in (1, approved, approved * ledger.profit)
    )
    return [
        Group(name, size[i] * len(backtest.book), accepted[i] / size[i], profit[i] / size[i])
        for i, name in enumerate(names)
        if size[i]
    ]


def gain_from_mix(by_group: list[Group], growth: dict[str, float]) -> float:
    """The change in total profit if each group's applicants grow by that share."""
    return sum(
        group.applicants * growth.get(group.name, 0) * group.profit_per_applicant for group in by_group
    )


def _grouped(values: Column) -> tuple[Ints, list[str]]:
    if values.dtype == object:
        codes, distinct = pd.factorize(values)
        names = list(spellings(values))[:_MOST_GROUPS]
        position = {match_key(name): number for number, name in enumerate(names)}
        lookup = [position.get(match_key(text), len(names)) for text in distinct]
        return np.array([*lookup, len(names) + 1])[codes], [*names, "All others", "Not given"]
    known = values[~np.isnan(values)]
    quarters = np.quantile(known, [0.25, 0.5, 0.75], method="higher") if len(known) else [0]
    edges = sorted({float(f"{edge:.2g}") for edge in quarters})
    texts = [f"{edge:,.10g}" for edge in edges]
    names = [
        f"under {texts[0]}",
        *(f"{low} to under {high}" for low, high in pairwise(texts)),
        f"{texts[-1]} or more",
    ]
    return np.where(np.isnan(values), len(names), np.digitize(values, edges)), [*names, "Not given"]
