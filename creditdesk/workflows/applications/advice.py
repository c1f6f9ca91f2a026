"""The recommendation for one application, with what an officer needs to explain it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns, Floats
from creditdesk.engine.decision.applications import (
    Applications,
    of_joint,
)
from creditdesk.engine.decision.checks import Check, Verdict
from creditdesk.engine.decision.decide import Decisions, decide_checked
from creditdesk.engine.decision.entries import Application, Figures, Value
from creditdesk.engine.decision.inputs import formulas_of, inputs_asked
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.valuations import Simulation
from creditdesk.engine.delinquency.shift import shift_for, shifted
from creditdesk.engine.errors import DETAIL, Problem
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.schedule import Schedule, quoted_payments
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.workflows.applications.cautions import UNTRIED_TERM
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.applications.recording import figures_of
from creditdesk.workflows.importing.intake import detail_names


@dataclass(frozen=True)
class Contribution:
    name: str
    label: str
    value: Value
    points: float
    average: float
    unseen: bool

    @property
    def against_average(self) -> float:
        return self.points - self.average


class LoanInTurn(NamedTuple):
    number: int
    chance_reached: float
    risk: float | None
    value: float | None


@dataclass(frozen=True)
class Advice:
    application: Applications
    """A batch of one."""
    decisions: Decisions

    @property
    def policy(self) -> Policy:
        return self.decisions.policy

    @property
    def is_amount_as_asked(self) -> bool:
        return bool(self.application.amount[0] == self.figures.amount)

    @property
    def verdict(self) -> Verdict:
        return self.decisions.verdict(0)

    @cached_property
    def figures(self) -> Figures:
        return next(figures_of(self.decisions))

    @property
    def computed(self) -> dict[str, float]:
        decisions = self.decisions
        # A line is scored at a typical limit, and a joint application may be scored on another's answers.
        if not decisions.kind.has_instalments or self.application.joint:
            return _computed(self.application, decisions.loans, decisions.model, self.policy)
        return _known(decisions.applicants, formulas_of(decisions.model.inputs, self.policy))

    @property
    def reasons(self) -> list[str]:
        return [] if self.verdict is Verdict.APPROVE else self.decisions.reasons.of(0)

    @property
    def break_even_probability(self) -> float | None:
        risk = float(self.decisions.valuer.break_even_probability[0])
        return None if np.isnan(risk) else risk

    @cached_property
    def simulation(self) -> Simulation | None:
        decisions = self.decisions
        risk = decisions.values.default_probability
        return decisions.valuer.simulation(risk) if decisions.policy.is_simulated else None

    @property
    def failed_checks(self) -> list[Check]:
        """The tests behind the verdict, and every rule or test of affordability that applied."""
        failed = (check for check in self.decisions.checks if check.failed[0])
        shown = [
            check
            for check in failed
            if check.verdict is self.verdict or check.on in ("rule", "open rule", "budget")
        ]
        return sorted(shown, key=lambda check: check.verdict is not self.verdict)

    @property
    def is_unusual(self) -> bool:
        """Whether the applicant is unlike those that the model was built on."""
        model = self.decisions.model
        if not model.training.rows:
            return False
        together = model.familiarity.is_unusual(model.inputs, self.decisions.applicants)
        return bool(field_notes(self)) or (together is not None and bool(together[0]))

    @property
    def quoted_payment(self) -> float:
        """The schedule's regular instalment, which is quicker to find than the schedule."""
        return float(quoted_payments(self.decisions.loans)[0])

    @cached_property
    def schedule(self) -> Schedule | None:
        return self.figures.schedule()

    @property
    def matrix(self) -> Floats:
        """This applicant's chances of each move in the policy's chain."""
        decisions, policy = self.decisions, self.decisions.policy
        if decisions.own_chains:
            return np.asarray(decisions.own_chains.matrices(np.array([0]))[0])
        risk, chain = decisions.values.default_probability, policy.chain_in_use
        return np.asarray(
            shifted(
                chain,
                shift_for(chain, risk, policy.contract.months(self.figures.term), policy.economics.run_off),
            )[0]
        )

    @property
    def loans_in_turn(self) -> list[LoanInTurn]:
        """This loan, and the later ones that the policy counts."""
        decisions, values = self.decisions, self.decisions.values
        if not decisions.policy.counts_later_loans:
            return [LoanInTurn(1, 1, self.figures.default_probability, self.figures.this_loan)]
        turns = decisions.valuer.loans_in_turn(values.default_probability, values.delinquency_cost)
        return [
            LoanInTurn(number, *(float(part[0]) for part in loan))
            for number, loan in enumerate(turns, start=1)
        ]

    @cached_property
    def contributions(self) -> list[Contribution]:
        decisions = self.decisions
        model, scores = decisions.model, decisions.scores
        known_points = (
            [] if scores.optional_contributions is None else scores.optional_contributions[0].tolist()
        )
        return [
            Contribution(
                name,
                decisions.policy.label(name),
                None if pd.isna(value := decisions.applicants[name].tolist()[0]) else value,
                float(scores.contributions[0, position]),
                model.training.average_contributions[position],
                bool(scores.unseen[0, position]),
            )
            for position, name in enumerate(model.inputs.names)
        ] + [
            Contribution(item.name, decisions.policy.label(item.name), value, float(points), 0, False)
            for item, points in zip(model.optional_inputs, known_points, strict=True)
            if item.name in decisions.applicants
            and not pd.isna(value := decisions.applicants[item.name].tolist()[0])
        ]


@dataclass(frozen=True)
class NotReady:
    """Why an application cannot be decided yet."""

    faults: tuple[Problem, ...]
    needs_amount: bool
    needs_details: bool
    needs_fields: tuple[str, ...]
    """The labels of the required fields that are blank."""
    computed: dict[str, float]
    """The computed fields that are known so far. None are, while a value is wrong."""


def advise(application: Application, model: Model, policy: Policy) -> Advice | NotReady:
    inputs = inputs_asked(model, policy)
    batch, faults = as_batch([application], inputs, policy.loan.term_unit)
    blank = [
        name
        for name in (*detail_names(inputs), *(item.name for item in inputs.optional))
        if policy.field(name).required and application.details.get(name) is None
    ]
    accounted_for = {*(fault.column for fault in faults), *(DETAIL + name for name in blank)}
    against = (*batch.against_descriptions(policy), *batch.against_the_contract(policy))
    faults += [fault for fault in against if fault.column not in accounted_for]
    needs_amount = application.amount is None and policy.needs_amount
    needs_details = lacks_details(application, inputs)
    if faults or needs_amount or needs_details or blank:
        computed = {} if faults else _computed(batch, batch.loans(policy), model, policy)
        return NotReady(tuple(faults), needs_amount, needs_details, tuple(map(policy.label, blank)), computed)
    return Advice(batch, decide_checked(batch, model, policy))


def faults_of_joint(outcome: NotReady, number: int) -> dict[str, str]:
    """Those in one joint applicant's answers, keyed as the applicant's would be."""
    mark = of_joint(number, "")
    return {
        each.column.removeprefix(mark): each.cause for each in outcome.faults if each.column.startswith(mark)
    }


def _computed(application: Applications, loans: Loans, model: Model, policy: Policy) -> dict[str, float]:
    return _known(application.as_scored(loans, model.inputs, policy), formulas_of(model.inputs, policy))


def _known(columns: Columns, names: Iterable[str]) -> dict[str, float]:
    return {name: value for name in names if not np.isnan(value := float(columns[name][0]))}


def advise_in_full(
    application: Application, model: Model, policy: Policy, progress: Progress
) -> Advice | NotReady:
    """With every figure that may need a simulation, so that showing or recording it needs none."""
    outcome = advise(application, model, policy)
    if isinstance(outcome, Advice):
        figures = ("simulation", "reasons", "break_even_probability", "figures")
        for done, figure in enumerate(figures):
            progress(done / len(figures))
            getattr(outcome, figure)
    return outcome


def lacks_details(application: Application, inputs: Schema) -> bool:
    names = detail_names(inputs)
    answers = (application.details, *(party.details for party in application.joint))
    return bool(names) and any(all(each.get(name) is None for name in names) for each in answers)


def field_notes(advice: Advice) -> dict[str, str]:
    """What to say beside a field whose value the model has no experience of, keyed as a Problem's column."""
    schema = advice.decisions.model.inputs
    loan_fields = {Role.AMOUNT: "amount", Role.TERM: "term"}
    notes = {}
    if not advice.decisions.model.training.rows:
        unlisted = (item.name for item in advice.contributions if item.unseen and item.value is not None)
        said = tr("The scorecard does not list this, so it takes the lowest points.")
        return {
            loan_fields.get(schema.roles.get(name, Role.CHARACTERISTIC), DETAIL + name): said
            for name in unlisted
        }
    for item, characteristic in zip(advice.contributions, schema.characteristics, strict=False):
        key = loan_fields.get(schema.roles.get(item.name, Role.CHARACTERISTIC), DETAIL + item.name)
        lowest, highest = characteristic.lowest, characteristic.highest
        if item.unseen and item.value is not None:
            notes[key] = tr("Not seen in the past loans, so it takes cautious points.")
        elif isinstance(item.value, float) and lowest is not None and item.value < lowest:
            notes[key] = tr("Lower than in any past loan. Please check it.")
        elif isinstance(item.value, float) and highest is not None and item.value > highest:
            notes[key] = tr("Higher than in any past loan. Please check it.")
    if advice.decisions.kind.untried_terms(schema, advice.decisions.loans.scored_term)[0]:
        notes["term"] = UNTRIED_TERM
    return notes
