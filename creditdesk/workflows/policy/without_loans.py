"""The first policy of a product whose model has no past loans: a lender's scorecard, a bureau's score, or rules."""

from collections.abc import Mapping
from typing import Any

from creditdesk.engine.decision.needs import refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.formula import reference_to
from creditdesk.engine.loans.terms import AMOUNT
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr
from creditdesk.workflows.policy import safeguards
from creditdesk.workflows.policy.borrowed import STARTING_FIGURES
from creditdesk.workflows.policy.budget_columns import (
    MONTHLY,
    NEW_FIELDS,
    BudgetColumns,
    Part,
    Source,
    named_meaning,
)
from creditdesk.workflows.policy.common_fields import BUDGET
from creditdesk.workflows.policy.field_proposals import with_wording
from creditdesk.workflows.policy.rounding import round_down, round_up
from creditdesk.workflows.policy.rule_presets import PERSONAL, RULE_FIELDS, RulePreset

_LIVING_COSTS = "Monthly living costs"
_MEANT = {"income": Part.INCOME, "debt payments": Part.DEBTS, "housing cost": Part.HOUSING}


def proposed_policy(
    model: Model, typical_amount: float, stated: Mapping[str, Any], preset: RulePreset = PERSONAL
) -> Policy:
    """Limits and affordability; the preset's rules if there is no score; a value only if there is a risk.

    `stated` is what the lender has settled, by dotted key, such as `loan.rate` and `decision.min_score`.
    """
    if not AMOUNT.lowest <= typical_amount <= AMOUNT.highest:
        raise CreditDeskError(tr("The typical loan must be {allowed}.", allowed=AMOUNT.in_words))
    least, most = (share * typical_amount for share in preset.amounts)
    policy = _with_budget(Policy(name=preset.name), model).changed(
        {
            **preset.settings,
            "limits.min_amount": max(round_down(least), AMOUNT.lowest),
            "limits.max_amount": min(round_up(most), AMOUNT.highest),
            **STARTING_FIGURES,
            **({} if model.knows_risk else {"decision.valuation": Valuation.NONE}),
        }
    )
    if not model.has_score:
        policy = with_rules(policy, preset)
    policy = safeguards.with_safeguards(policy, model, None).changed(stated)
    policy = safeguards.with_risk_referral(safeguards.with_limits(policy, model, None), model, None)
    return with_wording(policy, model)


def refuse_if_unfit(policy: Policy, model: Model) -> None:
    if safeguards.ignores_the_score(policy, model):
        raise CreditDeskError(
            tr(
                "Give the score below which you decline or refer. Without bad rates, only a cutoff can use it."
            )
        )
    refuse_unmet_needs(model, policy)


def _with_budget(policy: Policy, model: Model) -> Policy:
    """A figure that the model scores is not asked for twice, if its name says whether it is a month's or a year's."""
    sources = {part: Source(_free(new.column, model), new.unit) for part, new in NEW_FIELDS.items()}
    for item in reversed(model.inputs.characteristics):
        said = named_meaning(item.name) if item.kind == "number" else {}
        if (unit := said.get("unit")) and "other" not in item.name.casefold():
            sources[_MEANT[str(said["meaning"])]] = Source(item.name, unit)
    living_costs = _free(_LIVING_COSTS, model)
    policy = BudgetColumns(sources).applied_to(policy).with_field(living_costs, kind="number", unit=MONTHLY)
    for name in (*(source.column for source in sources.values()), living_costs):
        policy = policy.with_field(name, group=BUDGET)
    return policy.changed({"affordability.living_costs": reference_to(living_costs)})


def _free(name: str, model: Model) -> str:
    """A scorecard may ask the same thing as a choice of bands, which no budget can add up."""
    taken = {item.name.casefold() for item in model.inputs.characteristics if item.kind != "number"}
    return f"{name} in money" if name.casefold() in taken else name


def with_rules(policy: Policy, preset: RulePreset) -> Policy:
    read = {item.name for rule in preset.rules for item in rule.characteristics()}
    fields = {name: field for name, field in RULE_FIELDS.items() if name in read}
    return policy.changed({"rules": preset.rules, "fields": policy.fields | fields})
