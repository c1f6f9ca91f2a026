"""What the Desk says of a recommendation."""

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.pages.desk.budget import why_unaffordable, why_unchecked
from creditdesk.gui.widgets.figures import PAST_TENSE
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.language import tr, trn
from creditdesk.workflows.applications.advice import Advice, NotReady, field_notes
from creditdesk.workflows.applications.budget import Budget
from creditdesk.workflows.applications.doubts import Doubt, SharedReference, UnconfirmedMatch, doubted_rate
from creditdesk.workflows.applications.explanation import Cause, Explanation, Ground, causes_of


def still_needed(outcome: NotReady, application: Application) -> str:
    if outcome.faults:
        return tr("Correct the value marked in the form.")
    needs = []
    if outcome.needs_amount:
        needs.append(tr("the amount"))
    needs += [f"“{label}”" for label in outcome.needs_fields]
    if outcome.needs_details and not outcome.needs_fields:
        needs.append(tr("each applicant's details") if application.joint else tr("the applicant's details"))
    return tr("Still needed: {needed}.", needed=listed(needs))


def notes_by_field(advice: Advice) -> dict[str, str]:
    """What to say beside a value that is unusual, doubted or not offered. The gravest note stands."""
    notes = field_notes(advice)
    for cause in causes_of(advice):
        if cause.field:
            notes[cause.field] = _cause_in_words(cause, advice.policy)
    if doubt := doubted_rate(advice):
        notes[doubt.field] = doubt_in_words(doubt)
    if advice.figures.is_rate_changed:
        changed = tr(
            "Changed from the price band's {rate}.",
            rate=formats.percent(advice.figures.listed_rate, 2),
        )
        notes["rate"] = f"{changed} {notes.get('rate', '')}".strip()
    return notes


def notes_on_records(application: Application) -> dict[str, str]:
    typed, on_record = application.repaid_loans, application.history.repaid if application.history else 0
    if not isinstance(typed, float) or typed <= on_record:
        return {}
    return {"repaid_loans": tr("Unverified: your records show {count}.", count=on_record)}


def doubt_in_words(doubt: Doubt) -> str:
    if isinstance(doubt, SharedReference | UnconfirmedMatch):
        return doubt.question
    rates = {"rate": formats.percent(doubt.rate), "usual": formats.percent(doubt.usual)}
    if doubt.rate < doubt.usual:
        return tr("A rate of {rate} is far below your usual {usual}. Please check it.", **rates)
    return tr("A rate of {rate} is far above your usual {usual}. Please check it.", **rates)


def recorded_in_words(logged: Logged) -> str:
    assert logged.personal is not None
    said = tr(
        "{past_tense} {reference}: entry {number} in the log. Ctrl+P prints it.",
        past_tense=PAST_TENSE[logged.entry.decision],
        reference=logged.personal.application.reference,
        number=logged.number,
    )
    return f"{said} {tr('Alt+P pays it out.')}" if logged.entry.decision is Verdict.APPROVE else said


def explanation_in_words(explanation: Explanation, policy: Policy) -> str:
    budget = explanation.budget
    said = [_cause_in_words(cause, policy, budget) for cause in explanation.causes] or [_passes(budget)]
    if explanation.is_less_than_asked:
        said.append(tr("The limit is lower than the one asked for."))
    if explanation.passes_on_later_loans:
        said.append(tr("This loan alone is expected to lose money: it passes on later ones."))
    if explanation.repaid_loans:
        said.append(
            trn(
                "{count} loan repaid with us cuts the risk to {share} of a new customer's.",
                "{count} loans repaid with us cut the risk to {share} of a new customer's.",
                explanation.repaid_loans,
                share=formats.percent(explanation.share_of_a_newcomers_risk, 0),
            )
        )
    if unknown := explanation.unknown_details:
        said.append(trn("{count} detail is unknown.", "{count} details are unknown.", unknown))
    if explanation.is_unusual:
        said.append(tr("This applicant is unlike your past ones, so the risk is less sure."))
    return " ".join(said)


def _passes(budget: Budget | None) -> str:
    if budget is None:
        return tr("It passes the policy's checks, which do not include affordability.")
    if budget.is_unknown:
        return tr("It passes the policy's other checks.") + " " + why_unchecked(budget)
    return tr("It is affordable, and passes every check of the policy.")


def _cause_in_words(cause: Cause, policy: Policy, budget: Budget | None = None) -> str:
    title = value = ""
    if setting := cause.setting:
        title, value = setting.title, in_words(setting, setting.of(policy), policy.currency)
    match cause.ground:
        case Ground.RULE:
            return tr("The rule “{name}” applies.", name=cause.rule)
        case Ground.RULE_LACKS_A_DETAIL:
            return tr("The rule “{name}” needs a detail that is blank.", name=cause.rule)
        case Ground.ARREARS:
            return tr("They are in arrears with us, which the model does not allow for.")
        case Ground.PAST_DEFAULT:
            return tr("They defaulted on an earlier loan with us, which the model does not allow for.")
        case Ground.DOUBTFUL_GUARANTOR:
            return tr("The guarantor is in arrears with us, or has defaulted.")
        case Ground.BELOW_THE_LOWEST_LIMIT:
            return tr("The limit asked for is below the lowest that is offered.")
        case Ground.NOT_OFFERED:
            return tr("Not offered. {title}: {value}.", title=title, value=value)
        case Ground.OVER_THE_CEILING:
            apr = formats.percent(cause.figure, 2)
            return tr("Not offered: its APR of {apr} is over the ceiling of {value}.", apr=apr, value=value)
        case Ground.TOO_LITTLE_COLLATERAL:
            assert policy.security is not None
            if cause.figure is None:
                return tr("The collateral is worth nothing.")
            return tr(
                "The loan is {share} of the collateral's value, over the {most}% allowed.",
                share=formats.percent(cause.figure),
                most=formats.exact(policy.security.max_loan_to_value, as_percent=True),
            )
        case Ground.COLLATERAL_UNKNOWN:
            return tr("The collateral's value is not known.")
        case Ground.LIKELY_TO_DEFAULT:
            return tr("It is more likely than not to default.")
        case Ground.LOSES_MONEY:
            return tr("The loan is expected to lose money.")
        case Ground.VALUE_TOO_LOW_TO_APPROVE:
            return tr("Approval needs a value above {value}.", value=value)
        case Ground.VALUE_TOO_LOW:
            return tr("Worth less than {value}.", value=value)
        case Ground.SCORE_TOO_LOW:
            return tr("The score is below {value}.", value=value)
        case Ground.RISK_TOO_HIGH:
            return tr("The risk is above {value}.", value=value)
        case Ground.UNAFFORDABLE | Ground.BUDGET_UNKNOWN:
            assert budget is not None
            return why_unchecked(budget) if budget.is_unknown else why_unaffordable(budget, policy)
        case Ground.BEYOND_EXPERIENCE:
            return {
                "amount": tr("The amount is far outside your past loans, so the risk is a guess."),
                "term": tr("The term is far outside your past loans, so the risk is a guess."),
                "rate": tr("The rate is far outside your past loans, so the risk is a guess."),
            }[cause.field]
        case Ground.ONLY_ON_LATER_LOANS:
            return tr("This loan alone is expected to lose money, and only later loans would make up for it.")
        case Ground.UNVERIFIED_HISTORY:
            return tr("More repaid loans are given than your records show, so a person must check them.")
