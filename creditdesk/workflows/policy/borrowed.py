"""Which of a policy's figures are not the lender's own."""

from dataclasses import dataclass, replace

from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.decision.product_kinds import kind_of
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.language import tr

STARTING_FIGURES = {
    "economics.cost_of_capital": 0.05,
    "economics.default_timing": 0.35,
    "economics.recovery_share": 0.1,
    "economics.recovery_delay_months": 9,
    "relationship.prior_weight": 3,
}
"""What set-up starts from. Public books of unsecured loans lose a little less on a default than this."""
_FROM_1974 = (
    "economics.cost_of_capital",
    "economics.processing_cost",
    "economics.default_timing",
    "economics.recovery_share",
    "economics.recovery_cost",
    "economics.collection_costs",
    "relationship.prior_weight",
)


@dataclass(frozen=True)
class Borrowed:
    key: str
    title: str
    is_from_1974: bool
    """If not, it is one of set-up's starting figures."""


def borrowed_figures(policy: Policy) -> list[Borrowed]:
    """Those that its value rests on. One counts as the lender's own once it differs from both."""
    if policy.decision.valuation is Valuation.NONE and kind_of(policy).has_instalments:
        return []
    unused = {
        "relationship.prior_weight": not policy.counts_later_loans,
        "economics.collection_costs": kind_of(policy).has_instalments
        and not policy.decision.valuation.follows_lateness,
        "economics.default_timing": bool(policy.economics.by_term),
        "economics.recovery_share": bool(policy.economics.by_term),
    }
    settings, reference, found = settings_of(Policy), Policy(), []
    for key in _FROM_1974:
        value = settings[key].of(policy)
        is_from_1974 = value == settings[key].of(reference)
        if not unused.get(key) and (is_from_1974 or value == STARTING_FIGURES.get(key)):
            found.append(Borrowed(key, settings[key].title, is_from_1974))
    return found


def borrowed_notice(policy: Policy, titles: dict[str, str] | None = None) -> str:
    """Empty if every figure is the lender's own. `titles`, by key, stand in for the settings' own."""
    figures = [
        replace(each, title=(titles or {}).get(each.key, each.title)) for each in borrowed_figures(policy)
    ]
    starting, old = (
        [each.title.lower() for each in figures if each.is_from_1974 is wanted] for wanted in (False, True)
    )
    sentences = (
        starting and tr("Still at starting figures, not your own: {figures}.", figures=listed(starting)),
        old and tr("Still at reference figures from 1974, not your own: {figures}.", figures=listed(old)),
    )
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))
