"""What the Desk says of a recommendation."""

import numpy as np

from creditdesk.engine.decision.checks import LIKELY_TO_DEFAULT, OUTSIDE_THE_LINE, Check, Verdict
from creditdesk.engine.decision.offers import HIGHEST_RATE_WITHOUT_A_LIMIT
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.language import tr, trn
from creditdesk.workflows.applications.advice import Advice, NotReady


def still_needed(outcome: NotReady) -> str:
    if outcome.faults:
        return tr("Correct the value marked in the form.")
    needs = {tr("the amount"): outcome.needs_amount, tr("the applicant's details"): outcome.needs_details}
    return tr("Still needed: {needed}.", needed=listed([need for need in needs if needs[need]]))


def is_mostly_unknown(advice: Advice) -> bool:
    """As while the form is still being filled in."""
    return 2 * sum(item.value is None for item in advice.contributions) > len(advice.contributions)


def limit_notes(advice: Advice) -> dict[str, str]:
    """What to say beside an amount, term or rate that is not offered."""
    policy = advice.decisions.policy
    doubt = {"rate": text} if (text := doubted_rate(advice)) else {}
    return doubt | {
        "amount" if check.name == OUTSIDE_THE_LINE else check.name.split("_")[-1].removesuffix("s"): _cause(
            check, policy
        )
        for check in advice.failed_checks
        if check.on == "limit"
    }


def doubted_rate(advice: Advice) -> str:
    """With no highest rate in the policy, 135 for 13.5 would make almost any loan pass."""
    policy, rate = advice.decisions.policy, advice.figures.rate
    if policy.limits.max_rate is not None or rate <= max(HIGHEST_RATE_WITHOUT_A_LIMIT, 2 * policy.loan.rate):
        return ""
    return tr(
        "A rate of {rate} is far above your usual {usual}. Please check it.",
        rate=formats.percent(rate),
        usual=formats.percent(policy.loan.rate),
    )


def because(advice: Advice) -> str:
    policy = advice.decisions.policy
    said = [_cause(check, policy) for check in advice.failed_checks] or [
        tr("It passes every test of the policy.")
    ]
    if (
        policy.line
        and advice.verdict is Verdict.APPROVE
        and advice.application.amount[0] > advice.decisions.loans.amount[0]
    ):
        said.append(tr("The limit is lower than the one asked for."))
    if (
        advice.verdict is Verdict.APPROVE
        and policy.counts_later_loans
        and (advice.figures.this_loan or 0) < 0
    ):
        said.append(tr("This loan alone is expected to lose money: it passes on later ones."))
    if repaid := int(advice.decisions.valuer.repaid_loans[0]):
        share = formats.percent(policy.relationship.risk_after(np.ones(1), repaid)[0], 0)
        said.append(
            trn(
                "{count} loan repaid with us cuts the risk to {share} of a new customer's.",
                "{count} loans repaid with us cut the risk to {share} of a new customer's.",
                repaid,
                share=share,
            )
        )
    if unknown := sum(item.value is None for item in advice.contributions):
        said.append(trn("{count} detail is unknown.", "{count} details are unknown.", unknown))
    if advice.is_unusual:
        said.append(tr("This applicant is unlike your past ones, so the risk is less sure."))
    return " ".join(said)


def _cause(check: Check, policy: Policy) -> str:
    if check.on == "rule":
        return tr("The rule “{name}” applies.", name=check.name)
    if check.on == "open rule":
        return tr("The rule “{name}” needs a detail that is blank.", name=check.name)
    if check.name == OUTSIDE_THE_LINE:
        return tr("The limit asked for is below the lowest that is offered.")
    if check.on == "history":
        return tr(
            "Their account with us is late or has defaulted, which this score and risk do not allow for."
        )
    if check.name == LIKELY_TO_DEFAULT:
        return tr("It is more likely than not to default.")
    if check.name == "decline_below" and not policy.decision.decline_below:
        return tr("The loan is expected to lose money.")
    setting = settings_of(Policy)[f"{'limits' if check.on == 'limit' else 'decision'}.{check.name}"]
    value = in_words(setting, setting.of(policy), policy.currency)
    if check.on == "value":
        return (
            tr("Approval needs a value above {value}.", value=value)
            if check.verdict is Verdict.REFER
            else tr("Worth less than {value}.", value=value)
        )
    return {
        "score": tr("The score is below {value}.", value=value),
        "risk": tr("The risk is above {value}.", value=value),
        "limit": tr("Not offered. {title}: {value}.", title=setting.title, value=value),
    }[check.on]
