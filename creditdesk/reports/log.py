"""The decision log as a workbook."""

import base64
import binascii
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Figures, Logged
from creditdesk.engine.decision.reasons import MOST_REASONS
from creditdesk.engine.records import content_hash
from creditdesk.reports.charts import Chart
from creditdesk.reports.workbook import Heading, Sheet

DECISIONS, MONTHS, INPUTS, RECORDS, ABOUT = "Decisions", "By month", "Inputs", "Records", "About"
DIGEST, OWN_DIGEST = "Digest of the records", "Digest of this sheet"
TODAYS_DIGEST = "Digest of the customers and states"
CUSTOMER, STATE = "Customer number", "State"
_CHARACTERS_A_CELL = 30_000
_OF_A_SCHEDULE = (
    Heading("Term as quoted", width=11),
    Heading("Frequency", width=12),
    Heading("Interest", width=15),
    Heading("Instalment", "money", 12),
    Heading("Fees", "money", 11),
    Heading("Paid out", "money", 13),
    Heading("Total to repay", "money", 13),
    Heading("Start", width=11),
    Heading("First due", width=11),
)
_HEADINGS = (
    Heading("Reference"),
    Heading("Name", width=28),
    Heading("Recorded (UTC)", "time", 17),
    Heading("Officer", width=22),
    Heading("Product", width=22),
    Heading("Decision", width=11),
    Heading("Recommendation", width=18),
    Heading("Override", width=11),
    Heading("Amount", "money", 13),
    Heading("Term (months)", "whole", 11),
    Heading("Rate", "percent", 9),
    Heading("Monthly payment", "money", 12),
    Heading("Score", "score", 9),
    Heading("Risk of default", "percent", 11),
    Heading("Expected value", "money", 12),
    Heading(CUSTOMER, width=16),
    Heading(STATE, width=11),
    *(Heading(f"Reason {rank + 1}", width=72) for rank in range(MOST_REASONS)),
    Heading("Officer's reason", width=72),
    Heading("Income on payments", "percent", 12),
    Heading("Left each month", "money", 12),
    Heading("Largest affordable", "money", 13),
    Heading("APR", "percent", 9),
    Heading("Price band's rate", "percent", 11),
    Heading("Rate changed", width=10),
    Heading("Loan-to-value", "percent", 10),
    *_OF_A_SCHEDULE,
    Heading("Entry", "score", 9),
    Heading("Policy"),
    Heading("Model"),
    Heading("Hash", width=66),
)


class Today(NamedTuple):
    """Whose a decision was, and how it stood, on the day of the export."""

    customer: str = ""
    state: str = ""


def decisions_sheet(rows: Iterable[Sequence[Any]]) -> Sheet:
    return Sheet(DECISIONS, _HEADINGS, rows, printed_to=STATE)


def records_sheet(records: Iterable[tuple[str, str, str]]) -> Sheet:
    """Each hash, part and exact text, for another workspace to import. Base64 survives any spreadsheet's tidying."""

    def rows() -> Iterator[tuple[str, str, str]]:
        for name, part, text in records:
            packed = base64.b64encode(text.encode()).decode()
            for start in range(0, len(packed), _CHARACTERS_A_CELL):
                yield name, part, packed[start : start + _CHARACTERS_A_CELL]

    return Sheet(RECORDS, [Heading("Hash"), Heading("Part"), Heading("Text")], rows(), hidden=True)


def read_records(rows: Iterable[Sequence[Any]]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each hash with its parts. Text that is no longer Base64 comes back wrong, and so fails its hash."""
    for name, its_rows in groupby(filter(any, rows), lambda row: str(row[0])):
        packed: dict[str, str] = {}
        for row in its_rows:
            _, part, text, *_ = (*row, "", "")
            packed[part] = packed.get(part, "") + str(text)
        yield name, {part: _unpacked(text) for part, text in packed.items()}


def _unpacked(text: str) -> str:
    try:
        return binascii.a2b_base64(text, strict_mode=True).decode()
    except ValueError:
        return text


def about_digest(facts: Iterable[tuple[Any, Any]]) -> str:
    """Of what the About sheet says, in a form that survives a spreadsheet's tidying."""
    said = (
        f"{item}={value:.0f}" if isinstance(value, int | float) else f"{item}={value}"
        for item, value in facts
        if item != OWN_DIGEST
    )
    return content_hash("\n".join(re.sub(r"[^!-~\w]", "", line) for line in said))


def months_sheet(counts: Mapping[tuple[str, Verdict], int]) -> Sheet:
    titles = [verdict.title() for verdict in Verdict]
    rows = [
        (month, *(counts.get((month, verdict), 0) for verdict in Verdict))
        for month in sorted({month for month, _ in counts})
    ]
    chart = Chart("Decisions by month", "column", "Month", titles, "Decisions")
    return Sheet(
        MONTHS, [Heading("Month"), *(Heading(title, "whole") for title in titles)], rows, charts=[chart]
    )


def inputs_sheet(rows: Iterable[Sequence[Any]], columns: Sequence[str]) -> Sheet:
    """What was known of each applicant, for the lender's `columns`."""
    headings = [
        Heading("Reference"),
        Heading("Entry", "score", 9),
        Heading("Loans repaid", "whole", 10),
        *(Heading(name, None, 24) for name in columns),
    ]
    # A row was made before the later ones brought more columns.
    return Sheet(INPUTS, headings, ((*row, *[None] * (len(headings) - len(row))) for row in rows))


def inputs_row(number: int, item: Application, columns: Iterable[str]) -> tuple[Any, ...]:
    return (item.reference, number, item.repaid_loans, *map(item.details.get, columns))


def _as_quoted(figures: Figures) -> tuple[Any, ...]:
    """Blank for a plain, undated loan, of which the other columns say everything."""
    if not (figures.contract or figures.start) or (schedule := figures.schedule()) is None:
        return (None,) * len(_OF_A_SCHEDULE)
    contract, first_due = schedule.contract, schedule.instalments[0].due
    return (
        f"{figures.term} {contract.term_unit}",
        contract.frequency,
        contract.interest,
        *map(float, (schedule.payment, schedule.total_fees, schedule.paid_out, schedule.total_repaid)),
        figures.start,
        first_due.isoformat() if first_due else None,
    )


def decision_row(logged: Logged, today: Today) -> tuple[Any, ...]:
    entry, figures, personal = logged.entry, logged.entry.figures, logged.personal
    reasons, contract = logged.reasons_given, figures.terms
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
        figures.term if contract.term_unit == "months" else contract.months(figures.term),
        figures.rate,
        figures.payment if contract.frequency == "monthly" else None,
        figures.score,
        figures.default_probability,
        figures.expected_value,
        *today,
        *reasons,
        *[None] * (MOST_REASONS - len(reasons)),
        personal.note if personal else None,
        figures.share_of_income,
        figures.left_each_month,
        figures.largest_affordable,
        figures.apr,
        figures.listed_rate,
        None if figures.listed_rate is None else "yes" if figures.is_rate_changed else "no",
        figures.loan_to_value,
        *_as_quoted(figures),
        logged.number,
        entry.policy_hash[:12],
        entry.model_hash[:12],
        logged.hash,
    )
