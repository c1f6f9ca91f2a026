"""The one decision path. The form, a batch, a back-test and a replay all come through here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.appraisal import Appraisal
from creditdesk.engine.decision.checks import cutoff_checks
from creditdesk.engine.decision.needs import refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.product_kinds import ProductKind, kind_of
from creditdesk.engine.decision.reasons import (
    TERMS_NOT_OFFERED,
    Reasons,
    best_scores,
    shortfalls,
    widest_gaps,
)
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.engine.version import FIRST_VERSION, VERSION
from creditdesk.language import tr


@dataclass(frozen=True, kw_only=True)
class Decisions(Appraisal):
    model: Model
    kind: ProductKind

    @property
    def policy(self) -> Policy:
        return self.kind.policy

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
        falls_short = self._decided_on("value") | self._on_a_cutoff
        weaknesses, only_other_terms = (
            self._as_first_released() if self.kind.as_first_released else self._against_the_best(falls_short)
        )
        # With no weak characteristic to name, only other terms could have passed.
        on_terms = only_other_terms | (falls_short & weaknesses.is_empty) | self._decided_on("limit")
        reasons = weaknesses.led_by(TERMS_NOT_OFFERED, on_terms)
        for check in reversed(self.checks):
            if check.on in ("rule", "open rule", "history", "budget", "security", "safeguard"):
                reasons = reasons.led_by(check.wording, check.failed & self.given(check.verdict))
        return reasons

    def _against_the_best(self, falls_short: Flags) -> tuple[Reasons, Flags]:
        """The weaknesses to name; and the rows whose terms would fail even with the best score."""
        on_value = self._decided_on("value")
        fails_at_best, pays_at_best = self._at_best(falls_short & (self.own_chains is None))
        cannot_pay = self._cannot_pay(on_value & ~pays_at_best)
        weaknesses = self._weaknesses(self._is_sound & on_value & ~self._on_a_cutoff)
        return weaknesses.only(self._on_a_cutoff | (on_value & ~cannot_pay)), cannot_pay | fails_at_best

    def _as_first_released(self) -> tuple[Reasons, Flags]:
        """For replay. That release blamed the terms whenever a sound applicant failed on value alone."""
        on_value, is_sound = self._decided_on("value"), self._is_sound
        if (excess := self._excess_risks) is not None:
            is_sound = np.where(self._decided_on("score"), is_sound, excess.sum(axis=1) <= 0)
        cannot_pay = self._cannot_pay(on_value)
        weaknesses = self._weaknesses(None).only(self._on_a_cutoff | (on_value & ~cannot_pay))
        return weaknesses, cannot_pay | (on_value & ~self._on_a_cutoff & is_sound)

    def _weaknesses(self, is_sound: Flags | None) -> Reasons:
        """Where the risk comes from the applicant's own chain, so do the reasons, unless the score decided."""
        by_points = shortfalls(self.scores, self.applicants, self.model, self.policy, is_sound)
        if self.own_chains is None or self._excess_risks is None:
            return by_points
        by_risk = widest_gaps(self._excess_risks, self.own_chains.names, self.applicants, self.policy)
        return by_points.replaced(~self._decided_on("score"), by_risk)

    @cached_property
    def _excess_risks(self) -> Floats | None:
        return (
            self.own_chains.excess_risks(self.valuer.own.risk)
            if self.own_chains and self.valuer.own
            else None
        )

    @cached_property
    def _on_a_cutoff(self) -> Flags:
        return self._decided_on("score") | self._decided_on("risk")

    @property
    def _is_sound(self) -> Flags:
        return self.scores.score >= self.model.base_points + sum(self.model.training.average_contributions)

    def _at_best(self, rows: Flags) -> tuple[Flags, Flags]:
        """With the best score that the model gives on their terms: which of `rows` fare no better, and which pay."""
        fails, pays = np.zeros((2, len(self)), dtype=bool)
        if not rows.any():
            return fails, pays
        best = best_scores(self.scores, self.model)[rows]
        values = self.valuer.take(rows).for_applicants(self.model.risk_at(best), self.known_term)
        for check in cutoff_checks(best, values, self.policy):
            if check.failed.any():
                fails[rows] |= check.failed & self.given(check.verdict)[rows]
        pays[rows] = values.expected_value > self.policy.decision.approve_above
        return fails, pays

    def _cannot_pay(self, rows: Flags) -> Flags:
        """Those of `rows` that would be worth too little even with no risk."""
        cannot = np.zeros(len(self), dtype=bool)
        if rows.any():
            riskless = (
                self.valuer.if_riskless[rows] if self.own_chains else self.valuer.take(rows).if_riskless
            )
            cannot[rows] = riskless <= self.policy.decision.approve_above
        return cannot

    def _decided_on(self, ground: str) -> Flags:
        """A test that would only refer is no reason for a decline."""
        failed = np.zeros(len(self), dtype=bool)
        for check in self.checks:
            if check.on == ground:
                failed |= check.failed & self.given(check.verdict)
        return failed


def decide(
    applications: Applications,
    model: Model,
    policy: Policy,
    held_out: Scores | None = None,
    version: str = VERSION,
) -> Decisions:
    """Decide a batch; one applicant is a batch of one. Rows with `problems` must be set aside first.

    A back-test passes `held_out` scores, since the model itself has seen the past loans. A replay passes the
    `version` that made the entry.
    """
    if problems := applications.problems(policy):
        raise CreditDeskError(str(problems[0]))
    return decide_checked(applications, model, policy, held_out, version)


def decide_checked(
    applications: Applications,
    model: Model,
    policy: Policy,
    held_out: Scores | None = None,
    version: str = VERSION,
) -> Decisions:
    """For applications that are known to have no `problems`, as the form's are at each keystroke."""
    refuse_unmet_needs(model, policy)
    kind = kind_of(policy, as_first_released=version == FIRST_VERSION)
    return Decisions(**vars(kind.appraise(applications, model, held_out)), model=model, kind=kind)
