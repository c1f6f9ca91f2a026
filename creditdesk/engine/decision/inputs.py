"""Everything that an application is asked for: what the model scores, and what the policy reads besides."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import AFTER_LENDING, Role, Schema
from creditdesk.engine.text import match_key
from creditdesk.language import tr


def inputs_of(scored: Schema, policy: Policy) -> Schema:
    if not policy.characteristics:
        return scored
    asked = {characteristic.name: characteristic for characteristic in scored.characteristics}
    # A file's columns are matched loosely, so another spelling must not slip past.
    roles = {match_key(name.replace("_", " ")): role for name, role in scored.roles.items()}
    for wanted in policy.characteristics:
        role = roles.get(match_key(wanted.name.replace("_", " ")))
        looks_protected = protected_ground(wanted.name, wanted.categories)
        if role is Role.PROTECTED or (looks_protected and wanted.name not in scored.cleared_as_unprotected):
            raise CreditDeskError(
                tr(
                    "The policy uses '{name}', which is protected and may not decide a loan.",
                    name=wanted.name,
                )
            )
        if role in AFTER_LENDING:
            raise CreditDeskError(
                tr("The policy uses '{name}', which is known only after lending.", name=wanted.name)
            )
        if role is Role.RATE:
            raise CreditDeskError(
                tr("The policy uses '{name}', the rate. In a rule, that is 'loan.rate'.", name=wanted.name)
            )
        if role is Role.BEHAVIOUR and wanted.kind != "number":
            raise CreditDeskError(
                tr("The policy takes '{name}' as a category, but it is a number.", name=wanted.name)
            )
        if asked.setdefault(wanted.name, wanted).kind != wanted.kind:
            raise CreditDeskError(
                tr("The policy takes '{name}' as a category, but it is a number.", name=wanted.name)
                if wanted.kind == "category"
                else tr("The policy takes '{name}' as a number, but it is a category.", name=wanted.name)
            )
    optional = tuple(item for item in scored.optional if item.name not in asked)
    return scored.model_copy(update={"characteristics": tuple(asked.values()), "optional": optional})
