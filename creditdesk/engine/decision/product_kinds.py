"""The two kinds of product, an instalment loan and a credit line, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.credit_lines.next_review import next_reviews
from creditdesk.engine.credit_lines.value import LineValuer
from creditdesk.engine.decision.affordability import Budgets
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.appraisal import Appraisal
from creditdesk.engine.decision.checks import (
    Check,
    Verdict,
    budget_checks,
    checks_of,
    history_checks,
    line_limits,
    loan_limits,
    safeguard_checks,
    security_checks,
)
from creditdesk.engine.decision.inputs import formulas_of
from creditdesk.engine.decision.joint import led_by_decider
from creditdesk.engine.decision.own_chains import OwnChains
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.fields.formula import parse
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.realised import Cash, realised_values
from creditdesk.engine.loans.schedule import quoted_aprs, quoted_payments
from creditdesk.engine.loans.security import Collateral
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.engine.scoring.strange_values import score_cautiously
from creditdesk.language import tr

_CELLS_AT_A_TIME = 100_000


@dataclass(frozen=True)
class ProductKind(ABC):
    policy: Policy
    as_first_released: bool = field(default=False, kw_only=True)
    """For replaying that release's entries."""

    chosen_by_applicant: ClassVar[tuple[str, ...]]
    """The terms that an application sets, and for which the policy's usual loan stands in."""
    judged_by_experience: ClassVar[tuple[str, ...]]
    has_instalments: ClassVar[bool]
    """If so, it has a schedule, and other amounts and terms can be offered."""
    backtest_caveats: ClassVar[tuple[str, ...]] = ()

    def appraise(self, applications: Applications, model: Model, held_out: Scores | None) -> Appraisal:
        if not applications.joint:
            return self._appraise(applications, model, held_out)
        led, place = led_by_decider(
            applications, self.policy, lambda each: self._score(model, self._as_scored(each, model)).score
        )
        return replace(self._appraise(led, model, held_out), scored_applicant=place)

    @abstractmethod
    def _appraise(self, applications: Applications, model: Model, held_out: Scores | None) -> Appraisal:
        """By the first applicant's score."""

    @abstractmethod
    def _as_scored(self, applications: Applications, model: Model) -> Columns: ...

    @abstractmethod
    def payment(self, loans: Loans) -> Floats:
        """The monthly payment that is quoted; NaN if there is none."""

    @abstractmethod
    def realised_values(self, loans: Loans, bad: Flags, cash: Cash) -> Floats:
        """What past loans earned, by their cash; NaN where that cannot say."""

    @abstractmethod
    def typical_values(self, amount: Floats, score: Floats, risk: Floats, known_term: int) -> Values:
        """Of one newcomer on the usual terms, whose risk holds for `known_term` months."""

    @abstractmethod
    def untried_terms(self, inputs: Schema, term: Floats) -> Flags:
        """Where the past loans say nothing of such a term."""

    @abstractmethod
    def further_results(self, appraisal: Appraisal) -> Columns:
        """What a batch's results hold besides those of every product."""

    def _score(self, model: Model, applicants: Columns) -> Scores:
        return model.score(applicants) if self.as_first_released else score_cautiously(model, applicants)

    def _checked(
        self,
        applications: Applications,
        applicants: Columns,
        model: Model,
        scores: Scores,
        valuer: Valuer,
        risk: Floats,
        known_term: int | None,
        limits: Iterable[Check],
    ) -> Appraisal:
        policy, loans = self.policy, valuer.loans
        values = valuer.for_applicants(risk, known_term)
        joint = [
            (each.present, applications.as_made_by(each).as_scored(loans, model.inputs, policy))
            for each in applications.joint
        ]
        budgets = self._budgets(applications, applicants, joint, loans)
        unlike = unlike_the_past(loans, model.inputs)
        unlike = {name: unlike[name] for name in self.judged_by_experience if name in unlike}
        others = (
            *history_checks(applications),
            *limits,
            *budget_checks(budgets, policy),
            *safeguard_checks(applications, values, unlike, policy),
        )
        checks = checks_of(applicants, joint, scores.score, valuer, values, others)
        formulas = (
            *model.inputs.formulas.values(),
            *policy.formulas.values(),
            *policy.other_formulas,
        )
        days = applications.days() if any(parse(text).dates for text in formulas) else None
        return Appraisal(applicants, scores, valuer, values, checks, None, budgets, known_term, days)

    def _budgets(
        self,
        applications: Applications,
        applicants: Columns,
        joint: list[tuple[Flags, Columns]],
        loans: Loans,
    ) -> Budgets | None:
        if (test := self.policy.affordability) is None:
            return None
        budgets = test.budgets(applications.lookup(applicants, loans), loans)
        for rows, answers in joint:
            budgets = budgets.joined(test.budgets(applications.lookup(answers, loans), loans), rows)
        if histories := applications.histories:
            return budgets.with_own_loans(histories.payments, histories.are_declared)
        return budgets


def kind_of(policy: Policy, *, as_first_released: bool = False) -> ProductKind:
    if policy.line:
        return LineKind(policy, policy.line, as_first_released=as_first_released)
    return InstalmentKind(policy, as_first_released=as_first_released)


def unlike_the_past(loans: Loans, past: Schema) -> dict[str, Flags]:
    """Over a quarter above the highest that was lent on, or under half the lowest."""
    terms = (min(past.terms_made), max(past.terms_made)) if past.terms_made else None
    asked = {
        "amount": (loans.amount, past.amount_range),
        "term": (loans.scored_term, terms),
        "rate": (loans.rate, past.rate_range),
    }
    return {
        name: (values < ends[0] / 2) | (values > 1.25 * ends[1])
        for name, (values, ends) in asked.items()
        if ends
    }


def reference_term(scored: Schema, policy: Policy) -> int | None:
    """The term that a model's risk holds for: None, meaning each loan's own, if the term is scored."""
    return (
        None
        if scored.column_with(Role.TERM) in scored.names
        else scored.typical_term or policy.contract.months(policy.loan.term)
    )


@dataclass(frozen=True)
class InstalmentKind(ProductKind):
    chosen_by_applicant = ("amount", "term", "rate")
    judged_by_experience = chosen_by_applicant
    has_instalments = True

    def _as_scored(self, applications: Applications, model: Model) -> Columns:
        return applications.as_scored(applications.loans(self.policy), model.inputs, self.policy)

    def _appraise(self, applications: Applications, model: Model, held_out: Scores | None) -> Appraisal:
        policy, loans = self.policy, applications.loans(self.policy)
        applicants = applications.as_scored(loans, model.inputs, policy)
        scores = held_out or self._score(model, applicants)
        listed = policy.listed_rates(scores.score) if policy.pricing else None
        if listed is not None and np.isnan(applications.rate).any():
            loans = replace(loans, rate=np.where(np.isnan(applications.rate), listed, loans.rate))
            applicants = applications.as_scored(loans, model.inputs, policy)
            if not held_out and formulas_of(model.inputs, policy).keys() & set(model.inputs.names):
                scores = self._score(model, applicants)  # a scored formula may read the payment
        collateral = None
        if policy.security:
            value = parse(policy.security.value).evaluate(applications.lookup(applicants, loans), len(loans))
            collateral = Collateral(policy.security, np.where(value < 0, np.nan, value))
        own_chains, own = None, None
        if policy.tailoring:
            own_chains = OwnChains(policy.chain_in_use, policy.tailoring, applicants, loans, policy.economics)
            own = own_chains.lateness()
            risk, known_term = own.risk, None
        else:
            risk, known_term = scores.default_probability, reference_term(model.inputs, policy)
        valuer = Valuer(loans, applications.loans_repaid(), policy, own, collateral)
        limits = (*loan_limits(loans, policy.limits), *security_checks(collateral, loans))
        appraisal = self._checked(applications, applicants, model, scores, valuer, risk, known_term, limits)
        return replace(
            appraisal,
            own_chains=own_chains,
            listed_rate=listed,
            dates=(applications.start, applications.first_due),
        )

    def payment(self, loans: Loans) -> Floats:
        return loans.payment

    def further_results(self, appraisal: Appraisal) -> Columns:
        loans, collateral = appraisal.loans, appraisal.valuer.collateral
        is_the_rate = loans.is_plain and (loans.contract.apr, loans.contract.round_to) == ("nominal", 0.01)
        results = {
            "payment": quoted_payments(loans),
            "apr": loans.rate if is_the_rate else quoted_aprs(loans),
        }
        return results | {"loan_to_value": collateral.loan_to_value(loans)} if collateral else results

    def realised_values(self, loans: Loans, bad: Flags, cash: Cash) -> Floats:
        return realised_values(loans, bad, cash, self.policy.economics)

    def typical_values(self, amount: Floats, score: Floats, risk: Floats, known_term: int) -> Values:
        loans = Loans(
            amount, np.array([self.policy.loan.term]), np.array([self.policy.loan.rate]), self.policy.contract
        )
        return Valuer(loans, np.zeros(1), self.policy).for_applicants(risk, known_term)

    def untried_terms(self, inputs: Schema, term: Floats) -> Flags:
        return inputs.knows_no_such_term(term)


@dataclass(frozen=True)
class LineKind(ProductKind):
    """A line's amount is its limit, and its term the horizon over which it is valued."""

    line: CreditLine

    chosen_by_applicant = ("rate",)
    judged_by_experience = ("amount",)
    has_instalments = False
    backtest_caveats = (
        tr("Each line is taken at the limit that this policy would give, with the same outcome."),
    )

    def _appraise(self, applications: Applications, model: Model, held_out: Scores | None) -> Appraisal:
        """Each at its best limit up to the one asked for: the mildest verdict first, then the most value."""
        scores = held_out or self._score(model, self._as_scored(applications, model))
        listed = self.policy.listed_rates(scores.score) if self.policy.pricing else None
        if listed is not None:
            applications = replace(
                applications, rate=np.where(np.isnan(applications.rate), listed, applications.rate)
            )
        asked = np.nan_to_num(applications.amount, nan=self.line.highest_limit)
        limits, best = self.line.limits()[::-1], np.empty(len(asked))
        for rows in np.array_split(np.arange(len(asked)), 1 + len(asked) * len(limits) // _CELLS_AT_A_TIME):
            each = np.repeat(rows, len(limits))
            candidates = np.minimum(asked[rows, None], limits)
            tried = self._at_limits(applications.take(each), candidates.ravel(), model, scores.take(each))
            gravity = tried.gravity.reshape(candidates.shape)
            value = np.nan_to_num(tried.values.expected_value).reshape(candidates.shape)
            mildest = gravity == gravity.min(axis=1, keepdims=True)
            best[rows] = candidates[np.arange(len(rows)), np.where(mildest, value, -np.inf).argmax(axis=1)]
        return replace(self._at_limits(applications, best, model, scores), listed_rate=listed)

    def at_every_limit(self, application: Applications, model: Model, scores: Scores) -> Appraisal:
        """One application, as a row for each limit that is offered."""
        limits = self.line.limits()
        same = np.zeros(len(limits), dtype=np.int64)
        if np.isnan(application.rate[0]):
            application = replace(application, rate=self.policy.listed_rates(scores.score))
        return self._at_limits(application.take(same), limits, model, scores.take(same))

    def payment(self, loans: Loans) -> Floats:
        return np.full(len(loans), np.nan)

    def realised_values(self, loans: Loans, bad: Flags, cash: Cash) -> Floats:
        return np.full(len(loans), np.nan)  # a line's cash is no run of instalments

    def typical_values(self, amount: Floats, score: Floats, risk: Floats, known_term: int) -> Values:
        line, usual, limit = self.line, self.policy.loan, np.array([self.line.typical_limit])
        loans = Loans(limit, np.array([line.horizon_months]), np.array([usual.rate]))
        valuer = LineValuer(loans, np.zeros(1), self.policy, line, line.balance(score, limit))
        return valuer.for_applicants(risk, usual.term)

    def untried_terms(self, inputs: Schema, term: Floats) -> Flags:
        return np.zeros(len(term), dtype=bool)

    def further_results(self, appraisal: Appraisal) -> Columns:
        assert isinstance(appraisal.valuer, LineValuer)
        month = next_reviews(appraisal.valuer, appraisal.values.default_probability).month
        declined = appraisal.given(Verdict.DECLINE)
        return {
            "limit": np.where(declined, np.nan, appraisal.loans.amount),
            "review_after_months": np.where(declined | (month == 0), np.nan, month),
        }

    def _at_limits(
        self, applications: Applications, limit: Floats, model: Model, scores: Scores
    ) -> Appraisal:
        policy, line = self.policy, self.line
        horizon = np.full(len(limit), float(line.horizon_months))
        loans = replace(applications, amount=limit, term=horizon).loans(policy)
        valuer = LineValuer(
            loans, applications.loans_repaid(), policy, line, line.balance(scores.score, limit)
        )
        applicants, limits = (
            applications.as_scored(loans, model.inputs, policy),
            line_limits(loans, line, policy.limits),
        )
        appraisal = self._checked(
            applications,
            applicants,
            model,
            scores,
            valuer,
            scores.default_probability,
            self._known_term(model),
            limits,
        )
        return replace(appraisal, applicants=self._as_scored(applications, model))

    def _as_scored(self, applications: Applications, model: Model) -> Columns:
        """At a typical limit: high ones went to safe customers, so scoring it would make more credit look safer."""
        same = np.ones(len(applications))
        typical = replace(
            applications, amount=same * self.line.typical_limit, term=same * self._known_term(model)
        )
        return typical.as_scored(typical.loans(self.policy), model.inputs, self.policy)

    def _known_term(self, model: Model) -> int:
        return model.inputs.typical_term or self.policy.loan.term
