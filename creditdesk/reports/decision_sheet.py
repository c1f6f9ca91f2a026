"""One decision on one page, for the lender's file."""

from collections.abc import Iterator

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Figures, Logged
from creditdesk.engine.decision.policy import Policy
from creditdesk.reports.document import Document, Formats, facts, numbered, side_by_side, text
from creditdesk.reports.schedule import loan_terms, on_one_page

_LONGEST_TEXT = 400
_DONE = {Verdict.APPROVE: "Approved", Verdict.REFER: "Referred", Verdict.DECLINE: "Declined"}


def decision_sheet(
    logged: Logged, policy: Policy, formats: Formats, *, is_synthetic: bool, is_superseded: bool
) -> Document:
    entry, loan, personal = logged.entry, logged.entry.figures, logged.personal
    schedule, currency = loan.schedule(), policy.currency
    who = [("Applicant", "Personal data erased")]
    if personal:
        who = [("Applicant", personal.application.name), ("Reference", personal.application.reference)]
    recommended = entry.recommendation.capitalize()
    decided = [
        *who,
        ("Decided by", entry.officer),
        ("Decided on", formats.day(entry.recorded_at.astimezone().date())),
        ("Recommendation", f"{recommended} (overridden)" if entry.is_override else recommended),
        *_assessment(loan, currency, formats),
    ]
    if loan.listed_rate is not None:
        changed = ", changed by the officer" if loan.is_rate_changed else ""
        decided.append(("Price band's rate", formats.percent(loan.listed_rate, 2) + changed))
    if loan.loan_to_value is not None:
        decided.append(("Loan-to-value", formats.percent(loan.loan_to_value, 1)))
    terms = [
        ("Product", entry.product),
        *loan_terms(schedule, loan.term, loan.rate, loan.terms, currency, formats),
    ]
    if is_line := loan.amount is not None and loan.payment is None:
        terms[1] = ("Credit limit", formats.money(loan.amount, currency, 2))
    no_schedule = (
        "A credit line has no fixed plan." if is_line else "No amount was given, so there is no plan."
    )
    is_declined = entry.decision is Verdict.DECLINE
    parts = [
        text(f"Decision sheet: {_DONE[entry.decision]}", "h1"),
        text("For the lender's file. It holds internal figures and is not a notice.", style="quiet"),
        text("A later entry settles or corrects this one.", "h3") if is_superseded else "",
        side_by_side(
            text("Decision", "h3") + facts((name, _short(value)) for name, value in decided),
            text("Loan", "h3") + facts(terms),
        ),
        _affordability(loan, policy, formats),
        *_reasons(logged),
        text("Repayment plan, had the loan been made" if is_declined else "Repayment plan", "h3"),
        on_one_page(schedule, formats) if schedule else text(no_schedule),
    ]
    footer = (
        f"Entry {logged.number}, hash {logged.hash[:12]} · policy {entry.policy_hash[:12]} · "
        f"model {entry.model_hash[:12]} · CreditDesk {entry.engine}"
    )
    return Document(f"Decision sheet {logged.number}", "".join(parts), footer, is_synthetic, one_page=True)


def _assessment(loan: Figures, currency: str | None, formats: Formats) -> Iterator[tuple[str, str]]:
    if loan.score is not None:
        yield "Score", formats.number(loan.score, 0)
    if loan.default_probability is None:
        yield "Risk and value", "Not estimated"
        return
    yield "Risk of default", formats.percent(loan.default_probability, 1)
    is_alone = loan.this_loan == loan.expected_value
    title = "Expected value" if is_alone else "Expected value, with later business"
    yield title, formats.money(loan.expected_value, currency, 2)


def _affordability(loan: Figures, policy: Policy, formats: Formats) -> str:
    if (limits := policy.affordability) is None:
        return text("Affordability was not tested by this policy.", style="quiet")

    def money(value: float | None) -> str:
        return "Not known" if value is None else formats.money(value, policy.currency, 2)

    share = "Not known" if loan.share_of_income is None else formats.percent(loan.share_of_income, 1)
    return text("Affordability", "h3") + facts(
        [
            (
                "Share of income on payments",
                f"{share} (at most {formats.percent(limits.max_share, 1)} is allowed)",
            ),
            (
                "Left each month",
                f"{money(loan.left_each_month)} (at least {money(limits.min_left)} is required)",
            ),
            ("Largest affordable amount", money(loan.largest_affordable)),
        ]
    )


def _reasons(logged: Logged) -> Iterator[str]:
    entry = logged.entry
    if entry.reasons:
        yield text(f"Reasons to {entry.recommendation}", "h3") + numbered(map(_short, entry.reasons))
    if entry.rules_fired:
        yield text(_short(f"Rules that applied: {'; '.join(entry.rules_fired)}"))
    if logged.personal and logged.personal.note:
        yield text("Officer's reason", "h3") + text(_short(logged.personal.note))


def _short(words: str) -> str:
    words = " ".join(words.split())
    return words if len(words) <= _LONGEST_TEXT else f"{words[:_LONGEST_TEXT]}… (in full in the log)"
