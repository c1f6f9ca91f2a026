"""What set-up proposes for a lender's first policy, in the wizard and from the command line."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.pricing import HIGHEST_RATE, SHARE_THAT_PAYS, rate_that_pays
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.policy import loan_books, safeguards
from creditdesk.workflows.policy.borrowed import STARTING_FIGURES
from creditdesk.workflows.policy.budget_columns import BudgetColumns, Part, candidates, find_budget_columns
from creditdesk.workflows.policy.field_proposals import with_descriptions, with_wording
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.first_rules import with_first_rules
from creditdesk.workflows.policy.loan_books import Learned, ReadBook
from creditdesk.workflows.policy.presets import Preset
from creditdesk.workflows.policy.preview import as_tried, with_amounts
from creditdesk.workflows.policy.returning import learn_relationship

_ENOUGH_LOANS = 2000
_PROPOSALS = (
    safeguards.with_limits,
    safeguards.with_risk_referral,
    safeguards.with_safeguards,
    with_descriptions,
)
_LEARNED = {"default_timing", "recovery_share", "interest_lost"}


@dataclass(frozen=True)
class Proposed:
    policy: Policy
    budget: BudgetColumns
    learned: Learned | None
    rate_note: str = ""
    """Given where the rate is a guess."""
    notes: tuple[str, ...] = ()
    """What else was assumed."""


@dataclass(frozen=True)
class SetUp:
    model: Model
    book: LoanBook
    stated: Mapping[str, Any] = field(default_factory=dict)
    """What the lender has settled, laid out as in a policy file. It is kept."""
    budget: BudgetColumns | None = None
    """If the lender corrected what was found."""
    learns: bool = True
    existing: Policy | None = None
    """The policy of a product that is only getting a new model. It gains nothing but wording and what is learned."""
    preset: Preset | None = None
    """If the product is of another kind than the past loans suggest."""

    def starting_from(self, preset: Preset | None) -> Self:
        """A term or limit that was stated for another kind of product may be in another unit, so it goes."""
        loan = {key: value for key, value in self.stated.get("loan", {}).items() if key != "term"}
        return replace(self, preset=preset, stated={**self.stated, "loan": loan, "limits": {}})

    def stating(self, *path: str, value: Any) -> Self:
        for key in reversed(path):
            value = {key: value}
        return replace(self, stated=_merged(self.stated, value))

    def proposed(self) -> Proposed:
        model, book = self.model, self.book
        if self.preset:
            plain = self.starting_from(None).proposed()
            policy = self.preset.applied_to(ProductFields(plain.policy, model, book))
            return replace(plain, policy=self._with_stated(policy))
        policy = self._with_stated(self.existing) if self.existing else self._starting()
        budget, notes, learned = self.budget or find_budget_columns(policy, model, book), [], None
        if not (self.existing or policy.affordability) and Part.INCOME in budget.sources:
            policy, notes = budget.applied_to(policy), list(budget.in_words())
        for add in () if self.existing else _PROPOSALS:
            policy = add(policy, model, book)
        if not self.existing and "rules" not in self.stated:
            policy = with_first_rules(policy, model, book)
        policy = self._with_stated(with_wording(policy, model))
        if self.learns and loan_books.can_learn_from(book):
            learned = loan_books.learn(book, model, as_tried(policy, model, book))
            policy = self._with_stated(learned.policy.changed({"affordability": policy.affordability}))
            notes.append(tr("What a bad loan loses is learned from the cash that the past loans brought in."))
        return Proposed(policy, budget, learned, self._rate_note(policy), tuple(notes))

    def _starting(self) -> Policy:
        model, book = self.model, self.book
        policy = self._with_stated(_with_usual_loan(Policy().changed(STARTING_FIGURES), model, book))
        loans = book.loans(policy)
        relationship, _ = learn_relationship(book, loans, model, policy.relationship)
        policy = self._with_stated(policy.changed({"relationship": relationship}))
        if (
            not self._guesses_rate
            or not kind_of(policy).has_instalments
            or not len(some := with_amounts(book, policy))
        ):
            return policy
        some = some.take(np.arange(0, len(some), max(1, len(some) // _ENOUGH_LOANS)))
        rate = (
            _rate_that_was_paid(policy, book)
            if loan_books.can_learn_from(book)
            else _rate_that_pays(policy, model, some)
        )
        return policy.changed({"loan.rate": rate})

    @property
    def _guesses_rate(self) -> bool:
        return bool(np.isnan(self.book.applications.rate).all()) and "rate" not in self.stated.get("loan", {})

    def _rate_note(self, policy: Policy) -> str:
        if self.existing or not self._guesses_rate:
            return ""
        return tr(
            "The file gives no rates, so {rate:.1%} is a guess from how its loans fared. Every value rests on it: "
            "replace it with what you really charge.",
            rate=policy.loan.rate,
        )

    def _with_stated(self, policy: Policy) -> Policy:
        return _with_stated(policy, self.stated)


def read_past_loans(
    table: Table, model: Model, stated: Mapping[str, Any], progress: Progress, as_of: date | None
) -> ReadBook:
    """With their cash, and the income and outgoings that the model left out."""
    policy = _with_stated(Policy(), stated)
    for name in map(table.match, candidates(policy, model, None)):
        if name and name not in policy.fields and table.kind(name) == "number":
            policy = policy.with_field(name, kind="number")
    # The file need not have a field that the policy adds.
    fields = {name: each for name, each in policy.fields.items() if table.match(name) and not each.formula}
    reading = (
        Policy(fields=fields, loan=policy.loan)
        .changed({"decision.valuation": Valuation.NONE})
        .taking_any_value()
    )
    cash = loan_books.propose_cash_columns(table, model.inputs)
    return loan_books.read_book(table, model, reading, cash, progress, as_of)


def _with_usual_loan(policy: Policy, model: Model, book: LoanBook) -> Policy:
    """The usual term is one that was really lent on."""
    if typical := model.inputs.typical_term:
        made = policy.contract.nearest_terms(model.inputs.terms_made or (typical,))
        policy = policy.changed({"loan.term": min(made, key=lambda term: abs(term - typical))})
    if len(rates := book.applications.rate[~np.isnan(book.applications.rate)]):
        policy = policy.changed({"loan.rate": round(float(np.median(rates)), 4)})
    return policy


def _rate_that_pays(policy: Policy, model: Model, book: LoanBook) -> float:
    """The lowest in whole percent, from the policy's own up to the highest that set-up allows."""
    above = range(int(100 * policy.loan.rate) + 1, round(100 * HIGHEST_RATE) + 1)
    rates = [policy.loan.rate, *(percent / 100 for percent in above)]
    return rate_that_pays(book, model, policy, rates)


def _rate_that_was_paid(policy: Policy, book: LoanBook) -> float:
    """Most repaid loans brought in no more than their instalments at it. Those settled early brought in less."""
    repaid = ~book.bad & ~book.running & ~np.isnan(book.cash.received)
    applications, received = book.applications.under(policy.contract).take(repaid), book.cash.received[repaid]

    def covers(rate: float) -> bool:
        due = applications.loans(policy.changed({"loan.rate": rate})).total_due
        return bool((received > 1.001 * due).sum() <= (1 - SHARE_THAT_PAYS) * len(due))

    return _lowest([halves / 200 for halves in range(401)], covers) if repaid.any() else policy.loan.rate


def _lowest(rates: list[float], will_do: Callable[[float], bool]) -> float:
    return rates[min(bisect_left(rates, True, key=will_do), len(rates) - 1)]


def _with_stated(policy: Policy, stated: Mapping[str, Any]) -> Policy:
    values = _merged(policy.model_dump(), stated) | {"format": policy.format}
    if "income" not in (values["affordability"] or {}):
        values["affordability"] = None  # its limits wait until there is an income to apply them to
    if (economics := stated.get("economics", {})).keys() & _LEARNED:
        values["economics"]["by_term"] = economics.get("by_term", ())  # or they would be overruled
    return Policy.checked(values)


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, Mapping) and isinstance(over, Mapping)):
        return over
    return {**under, **{key: _merged(under.get(key), value) for key, value in over.items()}}
