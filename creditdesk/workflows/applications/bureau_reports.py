"""Whether a credit bureau's report, and its score, played a part in a decline."""

from collections.abc import Iterator

from creditdesk.engine.decision.checks import Check, Verdict
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.inputs import formulas_of
from creditdesk.engine.decision.policy import Bureau, Policy
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.reports.bureau_notice import BureauReport
from creditdesk.reports.dossier import Dossier, Person

_FROM_THE_MODEL, _FROM_THE_RATE = {"loan.score", "loan.risk"}, {"loan.rate", "loan.payment"}


def bureau_for(then: Policy, now: Policy) -> Bureau | None:
    """The bureau of the day, with the address and whatever else the lender has filled in since."""
    old, new = then.bureau, now.bureau
    if old is None or new is None or (old.name and old.address and old.telephone and old.name != new.name):
        return old or new
    of_the_score = ("score", "lowest_score", "highest_score", "score_provider") if old.score else ()
    given, given_since = (each.model_dump(exclude_none=True) for each in (old, new))
    kept = {key: getattr(old, key) for key in of_the_score if old.score != new.score}
    return Bureau.checked(given | given_since | kept | {"fields": {*old.fields, *new.fields}})


def reports_of(dossier: Dossier, bureau: Bureau) -> Iterator[BureauReport | None]:
    """One for each applicant; None where it certainly played no part."""
    entry, again = dossier.logged.entry, dossier.again
    assert again is not None
    decisive = _decisive_fields(again, entry.figures.rate == entry.figures.listed_rate)
    is_the_officers = entry.recommendation is not Verdict.DECLINE
    # Nothing shows what weighed with an officer, so whatever was before them may have.
    weighed = [name for name in bureau.reported if is_the_officers or name in decisive]
    for person in dossier.applicants:
        known = {name for name in weighed if _answer(person, name) is not None}
        score = _answer(person, bureau.score) if bureau.score in known else None
        report = BureauReport(
            bureau,
            played_a_part=bool(known),
            is_certain=bool(known & decisive),
            score=score if isinstance(score, float) else None,
        )
        yield report if weighed or not bureau.reported else None


def _answer(person: Person, name: str | None) -> object:
    return person.answers[name].value if name in person.answers else None


def _decisive_fields(decisions: Decisions, is_priced_by_score: bool) -> set[str]:
    """Those that the tests behind the recommendation read, directly or through a formula or the score."""
    policy, model, verdict = decisions.policy, decisions.model, decisions.verdict(0)
    failed = (check for check in decisions.checks if check.failed[0] and check.verdict is verdict)
    read = {name for check in failed for name in _read_by(check, policy)}
    if read & _FROM_THE_MODEL or (is_priced_by_score and read & _FROM_THE_RATE):
        of_chain = policy.tailoring.characteristics if policy.tailoring else ()
        read |= {item.name for item in (*model.inputs.characteristics, *model.optional_inputs, *of_chain)}
    formulas = needed_for(read, formulas_of(model.asked, policy))
    return read | {name for name, _ in sources(formulas.values())}


def _read_by(check: Check, policy: Policy) -> Iterator[str]:
    if check.on in ("value", "score", "risk"):
        yield "loan.score"
    elif check.on in ("rule", "open rule"):
        rule = next(rule for rule in policy.rules if rule.name == check.name)
        yield from (name for condition in rule.conditions for name in condition.fields)
    elif check.on == "budget" and policy.affordability:
        yield from ("loan.payment", *dict(sources(policy.affordability.formulas)))
    elif check.field == "rate":
        yield "loan.rate"
