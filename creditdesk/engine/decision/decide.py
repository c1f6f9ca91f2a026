"""The one decision path. The form, a batch, a back-test and a replay all come through here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts
from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.credit_lines.value import LineValuer
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import Check, Verdict, checks_of
from creditdesk.engine.decision.own_chains import OwnChains
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED, Reasons, shortfalls, widest_gaps
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.language import tr

_VERDICTS = tuple(Verdict)
_CELLS_AT_A_TIME = 100_000


@dataclass(frozen=True)
class Decisions:
    model: Model
    policy: Policy
    applicants: Columns
    """As they were scored."""
    scores: Scores
    valuer: Valuer
    values: Values
    checks: tuple[Check, ...]
    own_chains: OwnChains | None

    def __len__(self) -> int:
        return len(self.scores.score)

    @property
    def loans(self) -> Loans:
        return self.valuer.loans

    @cached_property
    def gravity(self) -> Ints:
        """The gravest result stands."""
        gravity = np.zeros(len(self), dtype=np.int64)
        for check in sorted(self.checks, key=lambda check: _VERDICTS.index(check.verdict)):
            gravity[check.failed] = _VERDICTS.index(check.verdict)
        return gravity

    def given(self, verdict: Verdict) -> Flags:
        return np.equal(self.gravity, _VERDICTS.index(verdict))

    def verdict(self, row: int) -> Verdict:
        return _VERDICTS[int(self.gravity[row])]

    def verdicts(self) -> Texts:
        return np.array([verdict.value for verdict in Verdict], dtype=object)[self.gravity]

    def rules_fired(self, row: int) -> list[str]:
        how = {"rule": "", "open rule": " (a detail that it needs was blank)"}
        return [check.name + how[check.on] for check in self.checks if check.on in how and check.failed[row]]

    def idle_rules(self) -> list[str]:
        """A sentence on each rule that applies to nobody, which may be a slip in its value."""
        idle = (check.name for check in self.checks if check.on == "rule" and not check.failed.any())
        return [
            tr(
                "The rule '{name}' applies to none of these {count:,} applications.",
                name=name,
                count=len(self),
            )
            for name in idle
        ]

    @cached_property
    def reasons(self) -> Reasons:
        """For every application that is not approved: rules, then the loan's terms, then weak characteristics."""
        on_value, on_score, on_risk = (
            self._decided_on("value"),
            self._decided_on("score"),
            self._decided_on("risk"),
        )
        cannot_pay = on_value & (self.valuer.if_riskless <= self.policy.decision.approve_above)
        sound = self.scores.score >= self.model.base_points + sum(self.model.training.average_contributions)
        weaknesses = shortfalls(self.scores, self.applicants, self.model, self.policy)
        if self.own_chains and self.valuer.own:
            excess = self.own_chains.excess_risks(self.valuer.own.risk)
            sound = np.where(on_score, sound, excess.sum(axis=1) <= 0)
            weaknesses = weaknesses.replaced(
                ~on_score, widest_gaps(excess, self.own_chains.names, self.applicants, self.policy)
            )
        reasons = weaknesses.only(on_score | on_risk | (on_value & ~cannot_pay))
        # With no weak characteristic to name, only other terms could have passed.
        unexplained = (on_value | on_score | on_risk) & reasons.is_empty
        on_terms = (
            cannot_pay | (on_value & sound & ~on_score & ~on_risk) | unexplained | self._decided_on("limit")
        )
        reasons = reasons.led_by(TERMS_NOT_OFFERED, on_terms)
        for check in reversed(self.checks):
            if check.on in ("rule", "open rule", "history"):
                reasons = reasons.led_by(check.wording, check.failed & self.given(check.verdict))
        return reasons

    def _decided_on(self, ground: str) -> Flags:
        """A test that would only refer is no reason for a decline."""
        failed = np.zeros(len(self), dtype=bool)
        for check in self.checks:
            if check.on == ground:
                failed |= check.failed & self.given(check.verdict)
        return failed


def decide(
    applications: Applications, model: Model, policy: Policy, held_out: Scores | None = None
) -> Decisions:
    """Decide a batch; one applicant is a batch of one. Rows with `problems` must be set aside first.

    A back-test passes `held_out` scores, since the model itself has seen the past loans.
    """
    if problems := applications.problems(policy):
        raise CreditDeskError(str(problems[0]))
    if policy.line:
        return _decide_lines(applications, model, policy, policy.line, held_out)
    loans = applications.loans(policy)
    applicants = applications.as_scored(loans, model.inputs)
    scores = held_out or model.score(applicants)
    own_chains, own = None, None
    if policy.tailoring:
        own_chains = OwnChains(policy.chain_in_use, policy.tailoring, applicants, loans, policy.economics)
        own = own_chains.lateness()
        risk, known_term = own.risk, None
    else:
        risk, known_term = scores.default_probability, reference_term(model.inputs, policy)
    valuer = Valuer(loans, applications.loans_repaid(), policy, own)
    values = valuer.for_applicants(risk, known_term)
    checks = checks_of(applicants, scores.score, valuer, values, policy)
    return Decisions(model, policy, applicants, scores, valuer, values, checks, own_chains)


def _decide_lines(
    applications: Applications, model: Model, policy: Policy, line: CreditLine, held_out: Scores | None
) -> Decisions:
    """Each at its best limit up to the one asked for: the mildest verdict first, then the most value."""
    scores = held_out or model.score(_as_a_typical_line(applications, model, policy, line))
    asked = np.nan_to_num(applications.amount, nan=line.highest_limit)
    limits, best = line.limits()[::-1], np.empty(len(asked))
    for rows in np.array_split(np.arange(len(asked)), 1 + len(asked) * len(limits) // _CELLS_AT_A_TIME):
        each = np.repeat(rows, len(limits))
        candidates = np.minimum(asked[rows, None], limits)
        tried = _at_limits(applications.take(each), candidates.ravel(), model, policy, _rows_of(scores, each))
        gravity, value = (
            part.reshape(candidates.shape)
            for part in (tried.gravity, np.nan_to_num(tried.values.expected_value))
        )
        mildest = gravity == gravity.min(axis=1, keepdims=True)
        best[rows] = candidates[np.arange(len(rows)), np.where(mildest, value, -np.inf).argmax(axis=1)]
    return _at_limits(applications, best, model, policy, scores)


def _rows_of(scores: Scores, rows: Ints) -> Scores:
    return Scores(*(part[rows] for part in vars(scores).values() if part is not None))


def at_every_limit(application: Applications, model: Model, policy: Policy, scores: Scores) -> Decisions:
    """One application for a line, as a row for each limit that is offered."""
    assert policy.line is not None
    limits = policy.line.limits()
    same = np.zeros(len(limits), dtype=np.int64)
    return _at_limits(application.take(same), limits, model, policy, _rows_of(scores, same))


def _at_limits(
    applications: Applications, limit: Floats, model: Model, policy: Policy, scores: Scores
) -> Decisions:
    assert policy.line is not None
    line = policy.line
    loans = replace(applications, amount=limit, term=np.full(len(limit), float(line.horizon_months))).loans(
        policy
    )
    valuer = LineValuer(loans, applications.loans_repaid(), policy, line, line.balance(scores.score, limit))
    values = valuer.for_applicants(scores.default_probability, model.inputs.typical_term or policy.loan.term)
    checks = checks_of(applications.as_scored(loans, model.inputs), scores.score, valuer, values, policy)
    return Decisions(
        model,
        policy,
        _as_a_typical_line(applications, model, policy, line),
        scores,
        valuer,
        values,
        checks,
        None,
    )


def _as_a_typical_line(applications: Applications, model: Model, policy: Policy, line: CreditLine) -> Columns:
    """Past high limits went to safe customers, so a scored limit would make more credit look safer."""
    same = np.ones(len(applications))
    typical = replace(
        applications,
        amount=same * line.typical_limit,
        term=same * (model.inputs.typical_term or policy.loan.term),
    )
    return typical.as_given(model.inputs)


def reference_term(scored: Schema, policy: Policy) -> int | None:
    """The term that a model's risk holds for: None, meaning each loan's own, if the term is scored."""
    return None if scored.column_with(Role.TERM) in scored.names else scored.typical_term or policy.loan.term
