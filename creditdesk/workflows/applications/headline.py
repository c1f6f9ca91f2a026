"""What stands beside a recommendation's main figures, so that they are read rightly."""

from dataclasses import dataclass

from creditdesk.workflows.applications.advice import Advice


@dataclass(frozen=True)
class Headline:
    later_loans: float | None
    """Their part of the expected value, such that the parts add up to the cent. None if not counted."""
    share_scoring_lower: float | None
    """Of past applicants, if the model had any."""
    ignores_arrears: bool
    """The customer is behind on an account, which no figure allows for."""
    is_on_offer: bool
    """Whether the amount, term and rate are within the policy's limits."""


def headline_of(advice: Advice) -> Headline:
    figures, later_loans = advice.figures, None
    if (
        advice.policy.counts_later_loans
        and figures.expected_value is not None
        and figures.this_loan is not None
    ):
        later_loans = round(figures.expected_value, 2) - round(figures.this_loan, 2)
    training = advice.decisions.model.training
    failed = {check.on for check in advice.failed_checks}
    return Headline(
        later_loans=later_loans,
        share_scoring_lower=None if figures.score is None else training.share_below(figures.score),
        ignores_arrears="history" in failed,
        is_on_offer="limit" not in failed,
    )
