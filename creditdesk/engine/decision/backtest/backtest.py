"""A policy tried on past loans, beside the alternatives."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.backtest.ledger import Earnings, Ledger
from creditdesk.engine.decision.backtest.repricing import repriced
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import Decisions, decide
from creditdesk.engine.decision.inputs import formulas_of, inputs_of
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.language import tr


@dataclass(frozen=True)
class Swap:
    """The applicants whom one policy approves and another does not."""

    share: float
    bad_rate: float | None
    profit_per_applicant: float


@dataclass(frozen=True)
class Backtest:
    book: LoanBook
    model: Model
    policy: Policy
    rejected: Rejected | None = None

    @cached_property
    def decisions(self) -> Decisions:
        """Of the past loans, on their held-out scores."""
        return self._decide(self.book.applications, self.book.score)

    @cached_property
    def priced_book(self) -> LoanBook:
        """At the rates that they are decided on here."""
        if not self.policy.pricing:
            return self.book
        loans, own_rate = self.decisions.loans, self.book.applications.rate
        made = replace(loans, rate=np.nan_to_num(own_rate, nan=self.policy.loan.rate))
        return repriced(self.book, made, loans.rate)

    @cached_property
    def _of_rejected(self) -> Decisions | None:
        return self._decide(self.rejected.applications, self.rejected.score) if self.rejected else None

    @cached_property
    def ledger(self) -> Ledger:
        ledger = Ledger.of_loans(self.priced_book, self.decisions)
        return (
            ledger.with_rejected(self.rejected, self._of_rejected)
            if self.rejected and self._of_rejected
            else ledger
        )

    def given(self, verdict: Verdict) -> Flags:
        return np.concatenate([each.given(verdict) for each in (self.decisions, self._of_rejected) if each])

    @cached_property
    def approved(self) -> Flags:
        return self.given(Verdict.APPROVE)

    @property
    def refer_rate(self) -> float:
        return float(self.ledger.weight @ self.given(Verdict.REFER))

    @cached_property
    def outcome(self) -> Earnings:
        return self.ledger.outcome(self.approved)

    @cached_property
    def cutoffs(self) -> dict[str, float]:
        found = {"best_cutoff": self.ledger.best_cutoff(), "analytic_cutoff": self.ledger.analytic_cutoff()}
        return {name: cutoff for name, cutoff in found.items() if cutoff is not None}

    @cached_property
    def baselines(self) -> dict[str, Earnings]:
        ledger = self.ledger
        return {
            "approve_all": ledger.outcome(np.ones(len(ledger.bad), dtype=bool)),
            **{name: ledger.outcome(ledger.score >= cutoff) for name, cutoff in self.cutoffs.items()},
            "perfect_information": ledger.perfect_information(),
        }

    def gain_over(self, other: Flags, priced: Ledger | None = None) -> tuple[float, float]:
        """Per applicant, with its margin of error, over approving `other` instead, and at the prices of `priced`."""
        ours, theirs = self.ledger, priced or self.ledger
        difference = replace(
            ours,
            profit=ours.profit * self.approved - theirs.profit * other,
            doubt=ours.doubt * self.approved - theirs.doubt * other,
        )
        return difference.profit_from(np.ones(len(other)))

    def swaps(self, other: Flags) -> tuple[Swap, Swap]:
        """Those whom only this policy approves, and those whom only the other does."""
        ours, theirs = (
            self.ledger.outcome(rows) for rows in (self.approved & ~other, other & ~self.approved)
        )
        return _swap(ours), _swap(theirs)

    def assumptions(self) -> list[str]:
        book, economics, true_rate = self.book, self.policy.economics, self.model.settings.true_default_rate
        kind = self.decisions.kind
        with_cash = int((~np.isnan(kind.realised_values(self.decisions.loans, book.bad, book.cash))).sum())
        cash = (
            tr(
                "Cash received is known for {count:,} loans, and is taken as instalments, with an early "
                "repayment in one sum.",
                count=with_cash,
            )
            if economics.early_repayment == "lump sum"
            else tr(
                "Cash received is known for {count:,} loans, and is taken as level instalments until its "
                "total is reached.",
                count=with_cash,
            )
        )
        said = [
            tr(
                "{count:,} past loans from {source}, each scored by a model that had not seen it.",
                count=len(book),
                source=book.source,
            ),
            tr(
                "Profit is on the first loan only, at a cost of capital of {cost_of_capital:.1%}, before "
                "collection costs. A referral counts as not approved.",
                cost_of_capital=economics.cost_of_capital,
            ),
            with_cash and cash,
            *self._of_the_contract(has_cash=bool(with_cash)),
            book.outlook
            and tr(
                "{count:,} loans are still running. Each counts at what it is expected to earn by its end, from how "
                "older loans with such scores have fared. So the profits and bad rates are forecasts in part, and "
                "their margins of error allow for that.",
                count=book.running.sum(),
            ),
            with_cash < len(book)
            and tr(
                "{count:,} loans are valued from their outcome by this policy's costs.",
                count=len(book) - with_cash,
            ),
            true_rate
            and tr("Loans are weighted to a true default rate of {true_rate:.1%}.", true_rate=true_rate),
            tr(
                "{count:,} rejected applicants are included, all at a risk of {risk:.1%}.",
                count=len(self.rejected),
                risk=self.ledger.bad[-1],
            )
            if self.rejected
            else tr(
                "Applicants who were turned away are missing, so a looser policy will look better than it is."
            ),
            *kind.backtest_caveats,
            tr("The best cutoff is chosen with hindsight, on these same loans."),
            (economics.by_term or economics.interest_lost)
            and tr("If its economics were learned from these loans, they flatter the policy slightly."),
            self.policy.tailoring and tr("The roll rates may have been learned from these same customers."),
            economics.stress_factor != 1
            and tr("The stress factor changes who is approved, not how the loans ended."),
            *(
                tr("The past loans lack '{name}', so it is unknown for all.", name=name)
                for name in self._lacking(book.applications)
            ),
            kind.has_instalments
            and self._has_other_terms
            and tr("Some past loans had terms that this product cannot have, and are tried on the nearest."),
            self.lacks_a_budget
            and tr(
                "Without those figures, a past loan is not referred or declined for a blank in its budget."
            ),
            *self.decisions.idle_rules(),
        ]
        return [sentence for sentence in said if isinstance(sentence, str)]

    def _of_the_contract(self, *, has_cash: bool) -> Iterator[str]:
        policy, collateral = self.policy, self.decisions.valuer.collateral
        if policy.pricing:
            yield tr(
                "Every loan is repriced at its band's rate, with its cash scaled to the new instalment. That "
                "assumes customers accept the new price and behave no differently."
            )
        if not policy.contract.is_plain:
            yield tr("Each past loan is taken to follow this contract.")
        if has_cash and any(fee.paid != "at-start" for fee in policy.fees):
            yield tr(
                "A fee that is added to the loan or to each instalment counts only as far as it is in "
                "the cash received."
            )
        if any(fee.paid == "at-start" and fee.ours for fee in policy.fees):
            yield tr("The fees that you take at the start are added to what each loan earned.")
        if collateral:
            yield tr(
                "Collateral counts only where the past loans give its value, as {count:,} do. Where the cash "
                "received is known, a sale counts only as far as it is in that cash.",
                count=(~np.isnan(collateral.value)).sum(),
            )
        if self.lacks_collateral:
            yield tr("No past loan is referred or declined for a blank in its collateral.")

    @cached_property
    def budget_sources(self) -> list[str]:
        """The typed fields that affordability rests on."""
        return self._typed_sources(self.policy.affordability.formulas if self.policy.affordability else ())

    @cached_property
    def lacks_collateral(self) -> bool:
        read = self._typed_sources([self.policy.security.value] if self.policy.security else ())
        return not self._lacking(self.book.applications).keys().isdisjoint(read)

    def _typed_sources(self, texts: Iterable[str]) -> list[str]:
        read = dict(sources(texts))
        formulas = needed_for(read, formulas_of(self.model.inputs, self.policy))
        return [name for name in read | dict(sources(formulas.values())) if name not in formulas]

    @cached_property
    def lacks_a_budget(self) -> bool:
        """Referring every past loan for a question that nobody was asked would hide all else that the policy does."""
        return not self._lacking(self.book.applications).keys().isdisjoint(self.budget_sources)

    @property
    def _has_other_terms(self) -> bool:
        past = self.book.applications.term
        return bool((np.abs(self.decisions.loans.scored_term - past) > 0.05 * past).any())

    def _lacking(self, applications: Applications) -> dict[str, str]:
        inputs = inputs_of(self.model.inputs, self.policy)
        given = {*applications.details, *inputs.formulas, *inputs.columns_with(Role.AMOUNT, Role.TERM)}
        return {item.name: item.kind for item in inputs.characteristics if item.name not in given}

    def _decide(self, applications: Applications, score: Floats) -> Decisions:
        if (
            "amount" in kind_of(self.policy).chosen_by_applicant
            and self.policy.loan.amount is None
            and (blank := int(np.isnan(applications.amount).sum()))
        ):
            raise CreditDeskError(
                tr(
                    "{blank:,} past loans have no amount. Give the policy a usual amount to try it on them.",
                    blank=blank,
                )
            )
        blanks = {
            name: np.full(len(score), np.nan)
            if kind != "category"
            else np.full(len(score), None, dtype=object)
            for name, kind in self._lacking(applications).items()
        }
        policy = self.policy.taking_any_value()
        if self.lacks_collateral:
            policy = policy.changed({"security.if_unknown": "pass"})
        if policy.pricing:
            applications = replace(applications, rate=np.full(len(score), np.nan))
        if small := int(
            (policy.contract.charged(applications.amount, "at-start") >= applications.amount).sum()
        ):
            raise CreditDeskError(
                tr(
                    "The fees at the start would take the whole of {count:,} past loans, so this contract cannot "
                    "be tried on them.",
                    count=small,
                )
            )
        no_points = np.zeros((len(score), 0))
        held_out = Scores(score, self.model.settings.default_probability(score), no_points, no_points > 0)
        return decide(
            replace(applications.under(policy.contract), details={**applications.details, **blanks}),
            self.model,
            policy.changed({"affordability.if_unknown": "pass"}) if self.lacks_a_budget else policy,
            held_out,
        )


def _swap(outcome: Earnings) -> Swap:
    return Swap(outcome.accept_rate, outcome.bad_rate_among_accepts, outcome.profit_per_applicant)
