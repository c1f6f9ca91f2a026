"""A policy carried over to a model of another kind, such as from rules alone to a scorecard."""

from typing import Any

from creditdesk.engine.decision.needs import RISK_CUTOFFS, SCORE_CUTOFFS, refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.contract import Model
from creditdesk.workflows.models.points_table.layout import OF_THE_LOAN
from creditdesk.workflows.policy import safeguards, without_loans
from creditdesk.workflows.policy.rule_presets import PERSONAL

NO_SCORE = "No bureau score"
"""The rule that a product on a bureau's score starts with."""


def carried_over(policy: Policy, former: Model, model: Model) -> Policy:
    """With all that the new model can serve. A cutoff on another kind of score would mean something else."""
    changes: dict[str, Any] = {}
    if model.method != former.method:
        changes |= dict.fromkeys(SCORE_CUTOFFS)
    if isinstance(former, BureauScore):
        changes["rules"] = [rule for rule in policy.rules if rule.name != NO_SCORE]
    if not model.knows_risk:
        changes |= {**dict.fromkeys(RISK_CUTOFFS), "decision.valuation": Valuation.NONE}
    elif not former.knows_risk:
        changes["decision.valuation"] = Policy().decision.valuation
    policy = _with_former_fields(policy.changed(changes), former, model)
    if isinstance(former, BureauScore):
        policy = _without_the_score(policy, former.inputs.names[0], model)
    if not model.has_score:
        policy = policy.changed({"pricing": ()})
        policy = policy if policy.rules else without_loans.with_rules(policy, PERSONAL)
    if not former.knows_risk:
        policy = safeguards.with_risk_referral(safeguards.with_safeguards(policy, model, None), model, None)
    refuse_unmet_needs(model, policy)
    return policy


def _without_the_score(policy: Policy, name: str, model: Model) -> Policy:
    """Unless something still reads it. Or it would be asked for, and a notice would say that it had counted."""
    if name in {*model.inputs.roles, *_read_by(policy)}:
        return policy
    without = policy.changed({"fields": {key: field for key, field in policy.fields.items() if key != name}})
    return without.changed({"bureau.score": None}) if policy.bureau else without


def _read_by(policy: Policy) -> list[str]:
    of_formulas = sources((*policy.other_formulas, *policy.formulas.values()))
    return [*(item.name for item in policy.characteristics), *(name for name, _ in of_formulas)]


def _with_former_fields(policy: Policy, former: Model, model: Model) -> Policy:
    """What rules and affordability read of the former model's fields becomes the policy's own."""
    was, now = former.inputs, {*model.inputs.names, *model.inputs.roles}
    read = _read_by(policy)
    formulas = was.formulas | {
        name: OF_THE_LOAN[role] for name, role in was.roles.items() if role in OF_THE_LOAN
    }
    needed = needed_for([name for name in read if name not in now], formulas)
    kinds = {item.name: item for item in (*was.sources, *was.characteristics)}
    for name in dict.fromkeys((*read, *needed, *dict(sources(needed.values())))):
        said = policy.field(name)
        if name in now or said.formula or name not in {*was.roles, *kinds, *formulas}:
            continue
        if name in formulas:
            policy = policy.with_field(name, formula=formulas[name], range=None, required=False)
        elif item := kinds.get(name):
            choices = said.choices or item.categories
            policy = policy.with_field(name, kind=item.kind, unit=said.unit or item.unit, choices=choices)
        else:
            policy = policy.with_field(name, label=policy.label(name))
    return policy
