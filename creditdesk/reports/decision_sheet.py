"""One decision, with all that it rested on, for the lender's file."""

from collections.abc import Iterator

from creditdesk.engine.customers.case import OfferCondition, State, StepKind
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Figures, Logged
from creditdesk.engine.decision.people import Capacity, History
from creditdesk.reports.document import (
    Document,
    Formats,
    facts,
    grid,
    numbered,
    side_by_side,
    text,
    together,
)
from creditdesk.reports.dossier import CAPACITIES, DECIDED, Dossier, Person
from creditdesk.reports.schedule import logged_terms, on_one_page

_LONGEST_TEXT, _LONGEST_ANSWER = 400, 80


def decision_sheet(dossier: Dossier, formats: Formats) -> Document:
    logged, entry, currency = dossier.logged, dossier.logged.entry, dossier.policy.currency
    is_declined = entry.decision is Verdict.DECLINE
    terms = [("Product", entry.product), *logged_terms(entry.figures, currency, formats)]
    answers, budget, records = (part(dossier, formats) for part in (_answers, _budget, _records))
    parts = [
        text(f"Decision sheet: {DECIDED[entry.decision]}", "h1"),
        text("For the lender's file. It holds internal figures and is not a notice.", style="quiet"),
        text("A later entry settles or corrects this one.", "h3") if dossier.is_superseded else "",
        side_by_side(
            text("Decision", "h3")
            + facts((name, _short(value)) for name, value in _decision(dossier, formats)),
            text("Loan asked for" if is_declined else "Loan", "h3") + facts(terms),
        ),
        *_reasons(logged),
        _others(dossier),
        side_by_side(answers, budget + records)
        if answers and len(dossier.applicants) == 1
        else together(answers) + side_by_side(budget, records),
    ]
    if dossier.conditions:
        listed = numbered(_condition(each, formats) for each in dossier.conditions)
        parts.append(together(text("Conditions", "h3"), listed))
    if not is_declined and (schedule := entry.figures.schedule()):
        parts.append(together(text("Repayment plan", "h3"), on_one_page(schedule, formats)))
    footer = (
        f"Entry {logged.number}, hash {logged.hash[:12]} · policy {entry.policy_hash[:12]} · "
        f"model {entry.model_hash[:12]} · CreditDesk {entry.engine}"
    )
    title = f"Decision sheet {logged.number}"
    return Document(title, "".join(parts), footer, dossier.is_synthetic, one_page=True)


def _decision(dossier: Dossier, formats: Formats) -> Iterator[tuple[str, str]]:
    entry, personal, case = dossier.logged.entry, dossier.logged.personal, dossier.case
    loan, currency = entry.figures, dossier.policy.currency
    if personal:
        yield "Applicant", personal.application.name
        yield "Reference", personal.application.reference
        if number := dossier.people[0].customer.number:
            yield "Customer number", number
    else:
        yield "Applicant", "Personal data erased"
    yield "Decided by", entry.officer
    yield "Decided on", formats.day(dossier.decided_on)
    recommended = entry.recommendation.capitalize()
    yield "Recommendation", f"{recommended} (overridden)" if entry.is_override else recommended
    yield from _assessment(loan, currency, formats)
    if dossier.by_judgement:
        yield "Scorecard", "Made by judgement"
    if loan.listed_rate is not None:
        changed = ", changed by the officer" if loan.is_rate_changed else ""
        yield "Price band's rate", formats.percent(loan.listed_rate, 2) + changed
    if loan.loan_to_value is not None:
        yield "Loan-to-value", formats.percent(loan.loan_to_value, 1)
    if not dossier.is_live:
        return
    if (payout := case.payout) and payout.day:
        yield "Paid out", f"{formats.money(payout.amount, currency, 2)} on {formats.short_day(payout.day)}"
    elif case.state is State.WITHDRAWN:
        yield "Offer", "Withdrawn"
    elif case.due_on and case.state in (State.OFFERED, State.EXPIRED):
        yield (
            "Offer",
            f"{'Open until' if case.state is State.OFFERED else 'Expired after'} {formats.short_day(case.due_on)}",
        )


def _assessment(loan: Figures, currency: str | None, formats: Formats) -> Iterator[tuple[str, str]]:
    if loan.score is not None:
        yield "Score", formats.number(loan.score, 0)
    if loan.default_probability is None:
        yield "Risk and value", "Not estimated"
        return
    yield "Probability of default", formats.percent(loan.default_probability, 1)
    if loan.expected_value is not None:
        is_alone = loan.this_loan == loan.expected_value
        title = "Expected value" if is_alone else "Expected value, with later business"
        yield title, formats.money(loan.expected_value, currency, 2)


def _others(dossier: Dossier) -> str:
    def in_words(person: Person) -> str:
        name, number = _short(person.customer.name or "Not named"), person.customer.number
        return f"{name}, customer {_short(number)}" if number else name

    others = [(CAPACITIES[person.capacity], in_words(person)) for person in dossier.people[1:]]
    return together(text("Also on the application", "h3"), facts(others, 20)) if others else ""


def _answers(dossier: Dossier, formats: Formats) -> str:
    people, loan, workings = dossier.applicants, dossier.logged.entry.figures, dossier.workings
    if not people or not dossier.scored.answers:
        return ""
    titles = ["", *(["Answer"] if len(people) == 1 else _names(people))]
    rows = {
        name: [
            answer.label,
            *(
                _short(person.answers[name].in_words(dossier.policy.currency, formats), _LONGEST_ANSWER)
                if name in person.answers
                else ""
                for person in people
            ),
        ]
        for name, answer in dossier.scored.answers.items()
    }
    if loan.score is None or workings is None:
        note = (
            ""
            if loan.score is None
            else "The points are left out: they no longer come to the recorded score."
        )
        return text("Answers", "h3") + grid(titles, rows.values()) + (note and text(note, style="quiet"))
    places = (
        0 if all(each == round(each) for each in (workings.base_points, *workings.points.values())) else 1
    )
    blanks = [""] * len(people)
    table = [
        [*row, formats.number(workings.points[name], places) if name in workings.points else ""]
        for name, row in rows.items()
    ]
    if workings.base_points:
        table.append(["Starting points", *blanks, formats.number(workings.base_points, places)])
    table.append(["Score", *blanks, formats.number(loan.score, places)])
    heading = "Points" if len(people) == 1 else f"Points of {titles[1 + (loan.scored_applicant or 0)]}"
    return text("Answers and points", "h3") + grid([*titles, heading], table)


def _names(people: list[Person]) -> list[str]:
    return [_short(person.customer.name, 30) or CAPACITIES[person.capacity] for person in people]


def _budget(dossier: Dossier, formats: Formats) -> str:
    if (limits := dossier.policy.affordability) is None:
        return text("Budget", "h3") + text("Affordability was not checked by this policy.", style="quiet")
    loan, month = dossier.logged.entry.figures, dossier.workings and dossier.workings.month

    def money(value: float | None) -> str:
        return "Not known" if value is None else formats.money(value, dossier.policy.currency, 2)

    share = "Not known" if loan.share_of_income is None else formats.percent(loan.share_of_income, 1)
    has_own_loans = any(person.history and person.history.payments for person in dossier.applicants)
    titles = (
        "Income",
        "Commitments, ours included" if has_own_loans else "Commitments",
        "Living costs",
        "This loan",
    )
    return text("Joint budget, a month" if len(dossier.applicants) > 1 else "Budget, a month", "h3") + facts(
        [
            *(zip(titles, map(money, month), strict=True) if month else ()),
            ("Left each month", f"{money(loan.left_each_month)} (at least {money(limits.min_left)})"),
            ("Debt-to-income", f"{share} (at most {formats.percent(limits.max_share, 1)})"),
            ("Largest affordable", money(loan.largest_affordable)),
        ]
    )


def _records(dossier: Dossier, formats: Formats) -> str:
    if (personal := dossier.logged.personal) is None:
        return ""

    def in_words(history: History) -> str:
        owed, payments = (
            formats.money(each, dossier.policy.currency, 2) for each in (history.owed, history.payments)
        )
        found = [
            *(["in arrears"] if history.in_arrears else []),
            *(["has defaulted"] if history.has_defaulted else []),
            *([f"{history.running} running, owing {owed}, at {payments} a month"] if history.running else []),
            *([f"{history.repaid} repaid"] if history.repaid else []),
        ]
        words = "; ".join(found) or "no loans"
        return words[:1].upper() + words[1:]

    first, *others = dossier.people
    title = "Applicants together" if len(dossier.applicants) > 1 else "Applicant"
    guarantors = [person for person in others if person.capacity is Capacity.GUARANTOR]
    lines = [
        (name, in_words(person.history))
        for name, person in zip([title, *_names(guarantors)], [first, *guarantors], strict=True)
        if person.history
    ]
    typed = personal.application.repaid_loans
    if isinstance(typed, float | int) and typed > (first.history.repaid if first.history else 0):
        lines.append(("Repaid loans stated", f"{formats.number(typed, 0)}, not verified"))
    return text("What our records showed", "h3") + facts(lines) if lines else ""


def _condition(condition: OfferCondition, formats: Formats) -> str:
    if (step := condition.settled) is None:
        return f"{_short(condition.text)}: still to be met"
    day = formats.short_day(step.recorded_at.astimezone().date())
    return f"{_short(condition.text)}: {'met' if step.kind is StepKind.MET else 'waived'} ({step.officer}, {day})"


def _reasons(logged: Logged) -> Iterator[str]:
    entry = logged.entry
    if entry.reasons:
        yield text(f"Reasons to {entry.recommendation}", "h3") + numbered(map(_short, entry.reasons))
    if entry.rules_fired:
        yield text(_short(f"Rules that applied: {'; '.join(entry.rules_fired)}"))
    if logged.personal and logged.personal.note:
        yield text("Officer's reason", "h3") + text(_short(logged.personal.note))


def _short(words: str, most: int = _LONGEST_TEXT) -> str:
    words = " ".join(words.split())
    if len(words) <= most:
        return words
    return f"{words[:most]}…{' (in full in the log)' if most == _LONGEST_TEXT else ''}"
