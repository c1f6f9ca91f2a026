"""The decision log as a workbook."""

from collections.abc import Iterable, Sequence
from typing import Any

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.reasons import MOST_REASONS
from creditdesk.reports.workbook import Heading, Sheet

_HEADINGS = (
    Heading("Reference"),
    Heading("Name", width=22),
    Heading("Recorded (UTC)", "time", 17),
    Heading("Officer"),
    Heading("Product", width=18),
    Heading("Decision", width=11),
    Heading("Recommendation", width=18),
    Heading("Override", width=11),
    Heading("Amount", "money"),
    Heading("Term (months)", "whole", 11),
    Heading("Rate", "percent", 9),
    Heading("Monthly payment", "money", 12),
    Heading("Score", "score", 9),
    Heading("Risk of default", "percent", 11),
    Heading("Expected value", "money", 12),
    *(Heading(f"Reason {rank + 1}", width=30) for rank in range(MOST_REASONS)),
    Heading("Officer's reason", width=30),
    Heading("Entry", "score", 9),
    Heading("Policy"),
    Heading("Model"),
    Heading("Hash", width=66),
)


def decisions_sheet(entries: Iterable[Logged]) -> Sheet:
    return Sheet("Decisions", _HEADINGS, map(_decision_row, entries))


def inputs_sheet(entries: Iterable[Logged], columns: Sequence[str]) -> Sheet:
    """What was known of each applicant, for the lender's `columns`."""
    headings = [
        Heading("Reference"),
        Heading("Entry", "score", 9),
        Heading("Loans repaid", "whole", 10),
        *(Heading(name, None, min(max(len(name) + 4, 14), 30)) for name in columns),
    ]
    applications = ((logged.number, logged.personal.application) for logged in entries if logged.personal)
    rows = (
        (item.reference, number, item.repaid_loans, *map(item.details.get, columns))
        for number, item in applications
    )
    return Sheet("Inputs", headings, rows)


def _decision_row(logged: Logged) -> tuple[Any, ...]:
    entry, figures, personal = logged.entry, logged.entry.figures, logged.personal
    reasons = logged.reasons_given
    return (
        personal.application.reference if personal else "(erased)",
        personal.application.name if personal else None,
        entry.recorded_at.replace(tzinfo=None),
        entry.officer,
        entry.product,
        entry.decision.value,
        entry.recommendation.value,
        "yes" if entry.is_override else "no",
        figures.amount,
        figures.term,
        figures.rate,
        figures.payment,
        figures.score,
        figures.default_probability,
        figures.expected_value,
        *reasons,
        *[None] * (MOST_REASONS - len(reasons)),
        personal.note if personal else None,
        logged.number,
        entry.policy_hash[:12],
        entry.model_hash[:12],
        logged.hash,
    )
