"""What else could be done with an application: other terms, a question to ask, or another limit."""

from dataclasses import dataclass

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.credit_lines.next_review import next_reviews
from creditdesk.engine.credit_lines.value import LineValuer
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.information import Question, questions_for
from creditdesk.engine.decision.offers import Offer, offers_for, stops_at_rate
from creditdesk.engine.decision.policy import Valuation
from creditdesk.engine.decision.product_kinds import LineKind
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.workflows.applications.advice import Advice


@dataclass(frozen=True)
class Alternatives:
    passes_as_asked: bool
    offers: list[Offer]
    stopped_at_rate: float | None
    """Where the search for a rate that passes ended, if the policy sets no highest one."""
    questions: list[Question]
    """The unknown details that could change the decision, the most valuable first."""
    idle_details: list[str]
    """The labels of those that could not."""
    tried_lower_rates: bool
    """Below the product's own. Only a value can say that one would pay."""


@dataclass(frozen=True)
class NextReview:
    month: int
    gain: float
    """Today's value of it, after its cost."""


@dataclass(frozen=True)
class LimitChoice:
    """A credit line at every limit that is offered, and at the chosen one."""

    limits: Floats
    values: Floats
    passes: Flags
    chosen: float
    expected_balance: float
    loss_if_default: float
    horizon_months: int
    review: NextReview | None
    """None if no review before the horizon would pay for itself."""


def find_alternatives(advice: Advice, progress: Progress = unwatched) -> Alternatives:
    application, model, policy = advice.application, advice.decisions.model, advice.policy
    offers = offers_for(application, model, policy)
    progress(0.5)
    questions = questions_for(application, model, policy)
    passes = advice.verdict is Verdict.APPROVE
    return Alternatives(
        passes_as_asked=passes,
        offers=offers,
        stopped_at_rate=None if passes else stops_at_rate(policy),
        tried_lower_rates=policy.decision.valuation is not Valuation.NONE,
        questions=[question for question in questions if question.could_change],
        idle_details=[policy.label(question.name) for question in questions if not question.could_change],
    )


def compare_limits(advice: Advice) -> LimitChoice:
    decisions, valuer = advice.decisions, advice.decisions.valuer
    assert isinstance(valuer, LineValuer)
    assert isinstance(decisions.kind, LineKind)
    tried = decisions.kind.at_every_limit(advice.application, decisions.model, decisions.scores)
    reviews = next_reviews(valuer, decisions.values.default_probability)
    month = int(reviews.month[0])
    return LimitChoice(
        limits=tried.loans.amount,
        values=tried.values.expected_value,
        passes=tried.given(Verdict.APPROVE),
        chosen=float(decisions.loans.amount[0]),
        expected_balance=float(valuer.balance[0]),
        loss_if_default=float(valuer.loss[0]),
        horizon_months=valuer.line.horizon_months,
        review=NextReview(month, float(reviews.gain[0])) if month else None,
    )
