"""The one decision path. The form, a batch, a back-test and a replay all come through here."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Ints, Texts
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.reasons import TERMS_NOT_OFFERED, Reasons, shortfalls
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model, Scores


class Verdict(StrEnum):
    """From the mildest to the gravest."""

    APPROVE = "approve"
    REFER = "refer"
    DECLINE = "decline"


_VERDICTS = tuple(Verdict)


@dataclass(frozen=True)
class Check:
    """One test of the policy, and the rows that fail it."""

    key: str
    """The setting that it comes from."""
    verdict: Verdict
    failed: Flags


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

    @property
    def loans(self) -> Loans:
        return self.valuer.loans

    @cached_property
    def _gravity(self) -> Ints:
        gravity = np.zeros(len(self.scores.score), dtype=np.int64)
        for check in self.checks:
            gravity = np.maximum(gravity, check.failed * _VERDICTS.index(check.verdict))
        return gravity

    def given(self, verdict: Verdict) -> Flags:
        return np.equal(self._gravity, _VERDICTS.index(verdict))

    def verdict(self, row: int) -> Verdict:
        return _VERDICTS[int(self._gravity[row])]

    def verdicts(self) -> Texts:
        return np.array([verdict.value for verdict in Verdict], dtype=object)[self._gravity]

    @cached_property
    def reasons(self) -> Reasons:
        """For every application that is not approved."""
        on_value = self._failed("approve_above", "decline_below")
        on_risk = self._failed("min_score", "refer_below_score", "max_default_probability")
        riskless = self.valuer.at(np.zeros(len(on_value))).expected_value
        cannot_pay = on_value & (riskless <= self.policy.decision.approve_above)
        sound = self.scores.score >= self.model.base_points + sum(self.model.training.average_contributions)
        weaknesses = shortfalls(self.scores, self.applicants, self.model, self.policy)
        return weaknesses.only(on_risk | (on_value & ~cannot_pay)).led_by(
            TERMS_NOT_OFFERED, cannot_pay | (on_value & sound & ~on_risk)
        )

    def _failed(self, *keys: str) -> Flags:
        failed = np.zeros(len(self.scores.score), dtype=bool)
        for check in self.checks:
            if check.key in keys:
                failed |= check.failed
        return failed


def decide(applications: Applications, model: Model, policy: Policy) -> Decisions:
    """Decide a batch; one applicant is a batch of one. Rows with `problems` must be set aside first."""
    if problems := applications.problems(policy):
        raise CreditDeskError(str(problems[0]))
    loans = applications.loans(policy)
    applicants = applications.as_scored(loans, model.inputs)
    scores = model.score(applicants)
    valuer = Valuer(loans, applications.loans_repaid(), policy)
    values = valuer.for_applicants(scores.default_probability)
    return Decisions(model, policy, applicants, scores, valuer, values, _cutoffs(scores, values, policy))


def _cutoffs(scores: Scores, values: Values, policy: Policy) -> tuple[Check, ...]:
    cutoffs, value = policy.decision, values.expected_value
    not_enough = value <= cutoffs.approve_above
    no_refer_band = cutoffs.decline_below == cutoffs.approve_above
    checks = [
        Check("approve_above", Verdict.REFER, not_enough),
        Check(
            "decline_below", Verdict.DECLINE, not_enough if no_refer_band else value < cutoffs.decline_below
        ),
    ]
    if cutoffs.min_score is not None:
        checks.append(Check("min_score", Verdict.DECLINE, scores.score < cutoffs.min_score))
    if cutoffs.refer_below_score is not None:
        checks.append(Check("refer_below_score", Verdict.REFER, scores.score < cutoffs.refer_below_score))
    if cutoffs.max_default_probability is not None:
        too_risky = values.default_probability > cutoffs.max_default_probability
        checks.append(Check("max_default_probability", Verdict.DECLINE, too_risky))
    return tuple(checks)
