"""The settings that need a score or a risk, which not every model has. None of them is ever silently skipped."""

from collections.abc import Iterator

from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.rules import LOAN_FIGURES, Rule
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_of
from creditdesk.language import tr

SCORE_CUTOFFS = ("decision.min_score", "decision.refer_below_score")
RISK_CUTOFFS = ("decision.max_default_probability", "decision.refer_above_probability")
_OF_THE_VALUE = (
    "decision.approve_above",
    "decision.decline_below",
    "economics.cost_of_capital",
    "relationship.horizon",
    "safeguards.beyond_experience",
    "safeguards.only_on_later_loans",
)


def refuse_unmet_needs(model: Model, policy: Policy) -> None:
    if not model.knows_risk and (unmet := list(_unmet(model, policy))):
        lacks = (
            tr("This model gives a score but no probability of default, which the policy needs.")
            if model.has_score
            else tr("This model gives no score and no probability of default, which the policy needs.")
        )
        raise CreditDeskError("\n".join([lacks, *unmet]))


def _unmet(model: Model, policy: Policy) -> Iterator[str]:
    settings = settings_of(Policy)
    if policy.decision.valuation is not Valuation.NONE:
        yield tr(
            'Set “{title}” to “{none}” (decision.valuation = "none").',
            title=settings["decision.valuation"].title,
            none=Valuation.NONE.label,
        )
    for key in (*RISK_CUTOFFS, *(() if model.has_score else SCORE_CUTOFFS)):
        if settings[key].of(policy) is not None:
            yield tr("Empty “{title}” ({key}).", title=settings[key].title, key=key)
    if policy.pricing and not model.has_score:
        yield tr("Remove the rates by score (pricing).")
    if policy.line:
        yield tr("Make the product an instalment loan: a credit line's limit is chosen by its value (line).")
    for rule in policy.rules:
        if unknown_figures(model, rule):
            yield tr("Change or remove the rule '{name}'.", name=rule.name)


def idle_settings(model: Model, policy: Policy) -> set[str]:
    """The keys and sections that could do nothing with this model. One that must first be cleared is not idle."""
    if model.knows_risk:
        return set()
    settings = settings_of(Policy)
    cutoffs = (*RISK_CUTOFFS, *(() if model.has_score else SCORE_CUTOFFS))
    is_clear = {
        **{key: settings[key].of(policy) is None for key in cutoffs},
        "decision.valuation": policy.decision.valuation is Valuation.NONE,
        "pricing": not (model.has_score or policy.pricing),
        "line": not policy.line,
    }
    return {*_OF_THE_VALUE, *(key for key, is_idle in is_clear.items() if is_idle)}


def unknown_figures(model: Model, rule: Rule) -> list[str]:
    """The labels of those that the rule reads and the model does not give."""
    known = {"loan.score": model.has_score, "loan.risk": model.knows_risk}
    return [LOAN_FIGURES[name] for name in known if name in rule.fields and not known[name]]
