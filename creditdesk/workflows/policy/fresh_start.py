"""Set-up with no past loans: the policy for the lender's answers, and what it would make of each score."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.decide import decide_checked
from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.rules import Condition, Rule
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.computed import sources
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.engine.scoring.rules_only import RulesOnly
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnScorecard, OwnTable
from creditdesk.language import tr
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.policy import without_loans
from creditdesk.workflows.policy.field_proposals import with_descriptions, with_wording
from creditdesk.workflows.policy.model_change import NO_SCORE, carried_over
from creditdesk.workflows.policy.rule_presets import PERSONAL, RulePreset

_MOST_SCORES = 2000


def rules_only() -> Model:
    return RulesOnly()


@dataclass(frozen=True)
class CutoffBand:
    """Scores that fare alike on the typical loan. Each pair is at the lowest score and at the highest."""

    verdict: Verdict
    scores: tuple[float, float]
    risks: tuple[float, float]


@dataclass(frozen=True)
class FreshStart:
    model: Model
    typical_amount: float
    preset: RulePreset = PERSONAL
    stated: Mapping[str, Any] = field(default_factory=dict)
    """By dotted key."""
    existing: tuple[Policy, Model] | None = None
    """The draft that takes the model, and the model that it has now. None for a new product."""

    def proposed(self) -> Policy:
        """It may still lack a cutoff, which `checked` asks for."""
        model, sketch = self.model, _sketched(self.model)
        if self.existing:
            policy = _without_old_proposals(carried_over(*self.existing, model), self.existing[1], model)
        else:
            policy = without_loans.proposed_policy(sketch, self.typical_amount, self.stated, self.preset)
        if isinstance(model, BureauScore):
            policy = _reading_the_bureau(policy, model)
        return with_descriptions(with_wording(policy, sketch), sketch, None).changed(self.stated)

    def checked(self) -> Policy:
        policy = self.proposed()
        without_loans.refuse_if_unfit(policy, self.model)
        for cutoff in (policy.decision.min_score, policy.decision.refer_below_score):
            if cutoff is not None and (ends := score_range(self.model)) and not ends[0] < cutoff <= ends[1]:
                raise CreditDeskError(
                    tr(
                        "Scores run from {lowest:g} to {highest:g}, so a cutoff of {cutoff:g} treats everyone alike.",
                        lowest=ends[0],
                        highest=ends[1],
                        cutoff=cutoff,
                    )
                )
        return policy

    def bands(self, policy: Policy) -> list[CutoffBand]:
        """By the cutoffs and the value alone, the best scores first."""
        if (ends := score_range(self.model)) is None:
            return []
        score = np.unique(np.linspace(*ends, _MOST_SCORES).round())
        risk, no_points = self.model.risk_at(score), np.zeros((len(score), len(self.model.inputs.names)))
        # The dearest valuations take seconds for so many scores.
        simple = (
            {"decision.valuation": Valuation.COMBINED}
            if policy.decision.valuation is Valuation.ADAPTIVE
            else {}
        )
        policy = policy.changed({"decision.risk_from": "scorecard", **simple})
        applications = [Application(amount=self.typical_amount)] * len(score)
        batch, _ = as_batch(applications, inputs_of(self.model.inputs, policy), policy.loan.term_unit)
        checks = decide_checked(
            batch, self.model, policy, Scores(score, risk, no_points, no_points > 0)
        ).checks
        verdicts = [Verdict.APPROVE] * len(score)
        for verdict in (Verdict.REFER, Verdict.DECLINE):
            for check in checks:
                if check.verdict is verdict and check.on in ("score", "risk", "value"):
                    for row in np.flatnonzero(check.failed):
                        verdicts[row] = verdict
        runs = [(verdict, list(rows)) for verdict, rows in groupby(range(len(score)), verdicts.__getitem__)]
        return [
            CutoffBand(verdict, (score[rows[0]], score[rows[-1]]), (risk[rows[0]], risk[rows[-1]]))
            for verdict, rows in reversed(runs)
        ]

    def cautions(self, policy: Policy) -> Iterator[str]:
        reads_score = any("loan.score" in part.fields for rule in policy.rules for part in rule.conditions)
        if self.existing and (policy.pricing or reads_score):
            yield tr("The draft's rates and rules by score were set for its former model. Check them.")


def score_range(model: Model) -> tuple[float, float] | None:
    return model.score_range if isinstance(model, Scorecard | BureauScore) else None


def _without_old_proposals(policy: Policy, former: Model, model: Model) -> Policy:
    """A reason, range or unit that was proposed for the former bands may be false of the new ones."""
    sketch = _sketched(former)
    before = with_descriptions(with_wording(Policy(), sketch), sketch, None)
    shared = set(former.inputs.names) & set(model.inputs.names)
    budget = dict(sources(policy.other_formulas))
    for name in sorted(shared):
        parts = ("wording", "range") if name in budget else ("wording", "range", "unit")
        stale = [
            part for part in parts if getattr(policy.field(name), part) == getattr(before.field(name), part)
        ]
        policy = policy.with_field(name, **dict.fromkeys(stale))
    return policy


def _reading_the_bureau(policy: Policy, model: BureauScore) -> Policy:
    name, (lowest, highest) = model.inputs.names[0], model.score_range
    # A blank may only mean that nobody has looked yet.
    no_score = Rule(
        name=NO_SCORE,
        action="refer",
        wording="We could not obtain a credit bureau score",
        conditions=(Condition(field=name, comparison="<", value=float(lowest)),),
    )
    wording = policy.own_wording(name) or "Credit bureau score is too low"
    return policy.with_field(name, meaning="bureau score", range=(lowest, highest), wording=wording).changed(
        {
            "rules": (*policy.rules, no_score),
            "bureau.score": name,
            "bureau.lowest_score": lowest,
            "bureau.highest_score": highest,
        }
    )


def _sketched(model: Model) -> Model:
    """With its bands standing in for past values, from which units, ranges and reasons are proposed."""
    if isinstance(model, BureauScore):
        items = [_spanning(model.inputs.characteristics[0], model.score_range, model.score_range)]
    elif isinstance(model, OwnScorecard):
        items = list(map(_by_its_bands, model.inputs.characteristics, model.tables))
    else:
        return model
    return model.model_copy(
        update={"inputs": model.inputs.model_copy(update={"characteristics": tuple(items)})}
    )


def _by_its_bands(item: Characteristic, table: OwnTable) -> Characteristic:
    if table.bins.kind == "category" or item.quantiles or not (edges := table.bins.edges):
        return item
    far = max(map(abs, edges)) * (10 if edges[-1] < 100 else 1000)  # the top band of money is open far higher
    values = sorted((*edges, *table.bins.special_values))
    return _spanning(item, (-far if edges[0] < 0 else 0, far), values)


def _spanning(item: Characteristic, ends: tuple[float, float], values: Iterable[float]) -> Characteristic:
    return item.model_copy(update={"lowest": ends[0], "highest": ends[1], "quantiles": tuple(values)})
