"""A loan's terms and instalments on paper: for the customer, and as parts of other documents."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from creditdesk.engine.decision.entries import Application, Figures
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.loans.contract import Contract
from creditdesk.engine.loans.schedule import Instalment, Schedule
from creditdesk.language import tr
from creditdesk.reports.document import Document, Formats, facts, figures, side_by_side, text
from creditdesk.reports.loan_words import further_terms, payment_label, rate_in_words, term_in_words

_MOST_LISTED, _MOST_ROWS_IN_ONE_COLUMN, _MOST_SUMS_IN_ONE_COLUMN = 72, 12, 30
_CHARACTERS_IN_HALF_A_PAGE = 48
_SUMMED = {"monthly": 12, "quarterly": 4, "weekly": 13, "two-weekly": 13, "four-weekly": 13}


class Row(NamedTuple):
    """One instalment, or the sum of several."""

    numbers: str
    paid: Decimal
    interest: Decimal
    principal: Decimal
    fees: Decimal
    balance: Decimal
    due: date | None
    """That of the last."""


def repayment_schedule(
    loan: Figures,
    application: Application | None,
    product: str,
    standing: str,
    currency: str | None,
    formats: Formats,
    *,
    is_synthetic: bool,
) -> Document:
    """Every instalment, and no internal figure. `standing` says whether it is a quotation or was approved."""
    if (schedule := loan.schedule()) is None:
        raise CreditDeskError(tr("Only a loan with an amount and instalments has a repayment schedule."))
    name, reference = (application.name, application.reference) if application else ("", "")
    who = [pair for pair in (("Customer", name), ("Reference", reference), ("Product", product)) if pair[1]]
    terms = loan_terms(schedule, loan.term, loan.rate, loan.terms, currency, formats)
    if loan.start:
        terms.insert(0, ("Start", formats.short_day(date.fromisoformat(loan.start))))
    lines = [*who, *terms]
    half = (len(lines) + 1) // 2
    parts = [
        text("Repayment schedule", "h1"),
        text(standing, style="quiet"),
        side_by_side(facts(lines[:half]), facts(lines[half:])),
        text("Payments", "h3"),
        every_instalment(schedule, formats),
    ]
    footer = f"Reference {reference}" if reference else product
    return Document(f"Repayment schedule {reference}".strip(), "".join(parts), footer, is_synthetic)


def loan_terms(
    schedule: Schedule | None,
    term: int,
    rate: float,
    contract: Contract,
    currency: str | None,
    formats: Formats,
) -> list[tuple[str, str]]:
    length = [
        ("Term", term_in_words(term, contract)),
        ("Yearly rate", rate_in_words(rate, contract, formats)),
    ]
    if schedule is None:
        return length

    def money(value: Decimal) -> str:
        return formats.money(value, currency, schedule.places)

    first, last = schedule.instalments[0], schedule.instalments[-1]
    payment = money(schedule.payment) + (", then less" if schedule.falls else "")
    lines = [
        ("Amount", money(schedule.amount)),
        *length,
        ("APR", formats.percent(schedule.apr, 2)),
        (payment_label(contract), payment),
    ]
    if not contract.balloon and contract.frequency != "once":
        lines.append(("Last payment", money(last.payment)))
    if first.due:
        lines.append(("First due", formats.short_day(first.due)))
    lines += [*further_terms(schedule, currency, formats), ("Total interest", money(schedule.total_interest))]
    if contract.fees:
        lines.append(("Amount financed", money(schedule.amount_financed)))
        lines.append(("Finance charge", money(schedule.finance_charge)))
    return [*lines, ("Total to repay", money(schedule.total_repaid))]


def logged_terms(loan: Figures, currency: str | None, formats: Formats) -> list[tuple[str, str]]:
    terms = loan_terms(loan.schedule(), loan.term, loan.rate, loan.terms, currency, formats)
    if loan.amount is not None and loan.payment is None:
        terms[0] = ("Credit limit", formats.money(loan.amount, currency, 2))
    return terms


def needs_listing(schedule: Schedule) -> bool:
    """Whether the terms alone leave the customer unsure what is due, or when."""
    return bool(schedule.instalments[0].due) or not schedule.contract.is_plain


def every_instalment(schedule: Schedule, formats: Formats) -> str:
    """Over as many pages as it takes."""
    return _table(schedule, [_summed([each]) for each in schedule.instalments], "No.", formats)


def schedule_rows(schedule: Schedule) -> list[Row]:
    """By instalment or, where that would not fit a page, in sums."""
    each = schedule.instalments
    step = 1 if len(each) <= _MOST_LISTED else _SUMMED[schedule.contract.frequency]
    return [_summed(each[start : start + step]) for start in range(0, len(each), step)]


def on_one_page(schedule: Schedule, formats: Formats) -> str:
    rows, frequency = schedule_rows(schedule), schedule.contract.frequency
    is_summed, note = len(rows) < len(schedule.instalments), ""
    title = "No." if frequency != "monthly" or rows[0].due else "Months" if is_summed else "Month"
    if is_summed:
        how_many = "a year" if frequency == "monthly" else _SUMMED[frequency]
        dated = " Its date is that of the last." if rows[0].due else ""
        note = text(f"Payments are {frequency}. Each row sums {how_many} of them.{dated}", style="quiet")
    has_more_columns = bool(rows[0].due or rows[0].fees)
    widest = max(len(" ".join(_cells(row, schedule, formats))) for row in rows)
    is_wide = has_more_columns and widest > _CHARACTERS_IN_HALF_A_PAGE
    if is_wide or len(rows) <= (_MOST_SUMS_IN_ONE_COLUMN if is_summed else _MOST_ROWS_IN_ONE_COLUMN):
        return note + _table(schedule, rows, title, formats)
    half = (len(rows) + 1) // 2
    return note + side_by_side(
        *(_table(schedule, part, title, formats) for part in (rows[:half], rows[half:]))
    )


def _summed(part: Sequence[Instalment]) -> Row:
    first, last = part[0], part[-1]
    paid, interest, principal, fees = (
        sum((getattr(each, name) for each in part), Decimal(0))
        for name in ("payment", "interest", "principal", "fees")
    )
    numbers = f"{first.number}–{last.number}" if len(part) > 1 else str(first.number)
    return Row(numbers, paid, interest, principal, fees, last.balance, last.due)


def _table(schedule: Schedule, rows: Sequence[Row], first_title: str, formats: Formats) -> str:
    titles = [first_title, *(["Due"] if rows[0].due else []), *map(str.capitalize, _sums(schedule))]
    return figures(titles, (_cells(row, schedule, formats) for row in rows))


def _sums(schedule: Schedule) -> list[str]:
    return ["paid", "interest", "principal", *(["fees"] if schedule.instalments[0].fees else []), "balance"]


def _cells(row: Row, schedule: Schedule, formats: Formats) -> list[str]:
    sums = (formats.number(getattr(row, name), schedule.places) for name in _sums(schedule))
    return [row.numbers, *([formats.short_day(row.due)] if row.due else []), *sums]
