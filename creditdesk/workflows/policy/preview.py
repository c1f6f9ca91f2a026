"""What a policy would do with the past loans: how many it approves, refers and declines, and why."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.checks import (
    BUDGET_UNKNOWN,
    COLLATERAL_UNKNOWN,
    ONLY_ON_LATER_LOANS,
    Check,
    Verdict,
)
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.fields.computed import sources
from creditdesk.engine.scoring.contract import Model, population_weights
from creditdesk.engine.text import first_few
from creditdesk.language import tr
from creditdesk.workflows.policy.field_proposals import unworded

_NEARLY_NONE, _NEARLY_ALL = 0.2, 0.95
NO_INCOME = tr(
    "Affordability is unchecked: no income is asked for, so a loan that the customer cannot pay may be approved."
)
_PASSES = tr("Passes every test")
_WHY = {
    ONLY_ON_LATER_LOANS: tr("Pays only if the customer borrows again"),
    BUDGET_UNKNOWN: tr("Income or outgoings are blank"),
    COLLATERAL_UNKNOWN: tr("The collateral's value is blank"),
    "security": tr("Too large for its collateral"),
    "max_apr": tr("APR above your ceiling"),
    "budget": tr("Cannot afford the payments"),
    "value": tr("Would not earn its costs and losses"),
    "risk": tr("Risk of default is too high"),
    "score": tr("Score is below the cutoff"),
    "limit": tr("Outside your limits"),
    "safeguard": tr("Unlike the loans that you have made"),
}


@dataclass(frozen=True)
class Cause:
    verdict: Verdict
    why: str
    share: float
    """Of all the past loans. Each counts once, under the first test that gives its verdict."""


@dataclass(frozen=True)
class Example:
    verdict: Verdict
    why: str
    amount: float
    term: int
    unit: str
    risk: float
    value: float | None


@dataclass(frozen=True)
class Preview:
    loans: int
    shares: dict[Verdict, float]
    """Empty if no loan can be tried."""
    causes: list[Cause]
    examples: list[Example]
    """The loan of middling risk for each of the commonest causes."""
    queries: list[str]
    basis: str = ""
    """Given where the loans are not tried as they were made."""


def preview(policy: Policy, model: Model, book: LoanBook) -> Preview:
    book, queries = with_amounts(book, policy), list(_gaps(policy, model))
    if not len(book):
        ask = tr("The file gives no amounts. Give a usual amount to see what this policy would do.")
        return Preview(0, {}, [], [], [ask, *queries])
    if lacking := _budget_not_on_file(policy, model, book):
        queries.append(
            tr(
                "The past loans lack {names}, so affordability is not fully counted in these shares.",
                names=first_few(lacking),
            )
        )
    backtest = Backtest(book, model, as_tried(policy, model, book))
    decisions = backtest.decisions
    if backtest.lacks_collateral:
        queries.append(tr("The past loans give no collateral, so these shares count them as unsecured."))
    weights = population_weights(book.chance_bad, model.settings.true_default_rate) / len(book)
    shares = {verdict: float(weights @ decisions.given(verdict)) for verdict in Verdict}
    causes, examples = _causes(decisions, weights)
    return Preview(len(book), shares, causes, examples, [*_doubts(shares, causes, decisions), *queries])


def as_tried(policy: Policy, model: Model, book: LoanBook) -> Policy:
    """A past loan is not referred for lacking what was never asked."""
    return (
        policy.changed({"affordability.if_unknown": "pass"})
        if _budget_not_on_file(policy, model, book)
        else policy
    )


def _budget_not_on_file(policy: Policy, model: Model, book: LoanBook) -> list[str]:
    on_file = {*book.applications.details, *policy.formulas, *model.inputs.formulas, *model.inputs.names}
    read = sources(policy.affordability.formulas if policy.affordability else ())
    return sorted({name for name, _ in read} - on_file)


def with_amounts(book: LoanBook, policy: Policy) -> LoanBook:
    """The loans that can be valued."""
    blank = np.isnan(book.applications.amount)
    return (
        book.take(~blank)
        if policy.loan.amount is None and kind_of(policy).has_instalments and blank.any()
        else book
    )


def _causes(decisions: Decisions, weights: Floats) -> tuple[list[Cause], list[Example]]:
    why = np.full(len(decisions), _PASSES, dtype=object)
    for check in reversed(decisions.checks):
        why[check.failed & decisions.given(check.verdict)] = _why(check)
    risk, value, loans = (
        decisions.values.default_probability,
        decisions.values.expected_value,
        decisions.loans,
    )
    causes, examples = [], []
    for verdict in Verdict:
        given = decisions.given(verdict)
        for rank, (text, _) in enumerate(Counter(why[given]).most_common()):
            rows = np.flatnonzero(given & (why == text))
            causes.append(Cause(verdict, text, float(weights[rows].sum())))
            if rank < 2:
                row = rows[np.argsort(risk[rows], kind="stable")[len(rows) // 2]]
                worth = None if np.isnan(value[row]) else float(value[row])
                examples.append(
                    Example(
                        verdict,
                        text,
                        float(loans.amount[row]),
                        int(loans.term[row]),
                        loans.contract.term_unit,
                        float(risk[row]),
                        worth,
                    )
                )
    return causes, examples


def _why(check: Check) -> str:
    if check.on in ("rule", "open rule", "history"):
        return check.name
    return _WHY.get(check.name) or _WHY[check.on]


def _doubts(shares: dict[Verdict, float], causes: list[Cause], decisions: Decisions) -> Iterator[str]:
    approved, economics = shares[Verdict.APPROVE], decisions.policy.economics
    if approved > _NEARLY_ALL:
        yield tr(
            "Nearly all would be approved ({approved:.1%}). Check that money costs you only {cost:.1%} a year, "
            "and that a bad loan loses no more than is set here.",
            approved=approved,
            cost=economics.cost_of_capital,
        )
    elif approved < _NEARLY_NONE:
        main = max(
            (cause for cause in causes if cause.verdict is not Verdict.APPROVE), key=lambda cause: cause.share
        )
        on_value = tr(
            "A usual rate of {rate:.1%} leaves too little over a cost of capital of {cost:.1%} "
            "for a risk of {risk:.0%}. Check all three.",
            rate=np.median(decisions.loans.rate),
            cost=economics.cost_of_capital,
            risk=decisions.values.default_probability.mean(),
        )
        on_budget = tr(
            "Check which columns give the income and outgoings, and whether each is by the month or the year."
        )
        likely = {
            _WHY["value"]: on_value,
            _WHY[ONLY_ON_LATER_LOANS]: on_value,
            _WHY["budget"]: on_budget,
            _WHY[BUDGET_UNKNOWN]: on_budget,
            _WHY["risk"]: tr(
                "If the file holds more than its share of bad loans, give the true default rate."
            ),
        }
        yield tr(
            "Only {approved:.0%} would be approved, though you lent to them all. The main cause: “{why}”. {advice}",
            approved=approved,
            why=main.why,
            advice=likely.get(main.why, ""),
        ).strip()


def _gaps(policy: Policy, model: Model) -> Iterator[str]:
    if not policy.affordability:
        yield NO_INCOME
    if names := unworded(policy, model):
        yield tr(
            "No reason that a customer would understand is known for {names}. Word each before you send a letter.",
            names=first_few(names),
        )
