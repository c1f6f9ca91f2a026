"""What set-up proposes for a lender's first policy."""

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import FEW_TERMS
from creditdesk.engine.scoring.contract import Model


def with_usual_terms(policy: Policy, model: Model) -> Policy:
    """The usual term is one that was really lent on. If there were only a few, no others are offered."""
    typical, made = model.inputs.typical_term, model.inputs.terms_made
    if not typical:
        return policy
    usual = min(made, key=lambda term: abs(term - typical))
    return policy.changed({"loan.term": usual, "limits.terms": made if len(made) <= FEW_TERMS else ()})
