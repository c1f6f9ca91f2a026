"""Reading how far each loan of a book had got: from its dates, or else from the instalments or cash paid."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Flags, Floats, Ints
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.fields.dates import day_number, day_of
from creditdesk.engine.lifetimes.lives import LONGEST_SILENCE, USUAL_ARREARS, USUAL_WRITE_OFF_LAG, Lives
from creditdesk.engine.loans import terms
from creditdesk.engine.loans.contract import PLAIN, Contract, Frequency
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.files.tables import Table
from creditdesk.language import tr, trn
from creditdesk.workflows.importing.cash import CashColumns, problems_at
from creditdesk.workflows.importing.endings import Endings, days_of

_EARLIEST = date(1950, 1, 1)
_MISSED_IF_LATE = 3
_FEWEST_TO_BE_STALE = 10
_A_MONTH: dict[Frequency, float] = {"monthly": 1, "two-weekly": 26 / 12, "weekly": 52 / 12}


@dataclass(frozen=True)
class Ages:
    lives: Lives
    """Of every row of the table. Those with a problem, or without an outcome, hold nonsense."""
    problems: list[Problem]
    notes: list[str]
    paid_to: Floats
    age: Floats
    """These two are in months and their fraction, for loans that are not paid monthly."""


def read_ages(
    table: Table,
    columns: CashColumns,
    endings: Endings,
    loans: Applications,
    cash: Cash,
    as_of: date | None = None,
    contract: Contract = PLAIN,
) -> Ages | None:
    """None if nothing in the file tells the age of a running loan. The terms are in months."""
    reader = _Reader(table, columns, endings)
    instalments = reader.instalments_paid()
    if contract.is_plain:
        contract = reader.likely_contract(instalments, loans.term)
    term = contract.nearest_term(loans.term)
    period = 12 / contract.periods_a_year(term)
    paid = _first_known(instalments * period, _months_by_cash(loans, cash, endings.good, contract))
    if columns.start_date:
        return reader.by_dates(paid, loans.term, as_of, contract, period)
    if np.isnan(paid[endings.running]).mean() > 0.5:
        return None
    return reader.by_payments(paid, loans.term)


def read_loan_dates(
    table: Table, columns: CashColumns, endings: Endings, as_of: date
) -> tuple[tuple[Floats, Floats, Floats], list[Problem]]:
    """The start, the last payment and the end, in days since 1970. Any may be blank."""
    return _Reader(table, columns, endings).dates_alone(as_of)


class _Reader:
    def __init__(self, table: Table, columns: CashColumns, endings: Endings) -> None:
        self._table, self._columns, self._endings = table, columns, endings
        self._problems: list[Problem] = []
        self._notes: list[str] = []

    def instalments_paid(self) -> Floats:
        if (name := self._columns.instalments_paid) is None:
            return np.full(len(self._table), np.nan)
        parsed = self._table.numbers(self._table.find(name))
        self._problems += parsed.problems
        is_impossible = (parsed.values < 0) | (parsed.values > terms.LONGEST_TERM)
        self._refuse(name, is_impossible, tr("this is no number of instalments"))
        return np.where(is_impossible, np.nan, np.floor(parsed.values))

    def likely_contract(self, instalments: Floats, months: Floats) -> Contract:
        """How often a book's loans are paid, by the instalments that the repaid ones took, or else by the terms."""
        a_month = instalments / np.where(months > 0, months, np.nan)
        of_repaid = a_month[self._endings.good & (a_month > 0)]
        frequency: Frequency = "weekly" if (months % 1 > 0).sum() > len(months) / 10 else "monthly"
        if len(of_repaid):
            usual = np.quantile(of_repaid, 0.75)
            frequency = min(_A_MONTH, key=lambda name: abs(np.log(_A_MONTH[name] / usual)))
        elif (a_month > 1.5).sum() > (a_month > 0).sum() / 10:
            frequency = "weekly"
        if frequency == "monthly":
            return PLAIN
        self._notes.append(
            tr("The instalments seem to be {frequency}, and are taken so.", frequency=frequency)
        )
        return Contract(term_unit="weeks", frequency=frequency)

    def dates_alone(self, as_of: date) -> tuple[tuple[Floats, Floats, Floats], list[Problem]]:
        columns, running, today = self._columns, self._endings.running, day_number(as_of)
        start, last, end = map(self._days, (columns.start_date, columns.last_payment_date, columns.end_date))
        end = np.where(running, np.nan, end)
        self._check_dates(start, last, end, today, as_of)
        if running.sum() >= _FEWEST_TO_BE_STALE:
            self._refuse_a_stale_book(np.where(running, (today - last) / DAYS_A_MONTH, np.nan), as_of)
        return (start, last, end), self._problems

    def by_payments(self, paid_to: Floats, term: Floats) -> Ages:
        paid = _whole(paid_to, term)
        endings, source = self._endings, self._columns.instalments_paid or self._columns.received or ""
        self._refuse(
            source, endings.running & np.isnan(paid), tr("a running loan's age cannot be told without this")
        )
        self._notes.append(
            tr(
                "The file has no start dates, so each loan's age is taken from '{column}'. That is rougher, above "
                "all if customers pay ahead or the payments are not level.",
                column=source,
            )
        )
        age = np.where(endings.running, paid + np.where(endings.late, USUAL_ARREARS, 0), np.nan)
        lives = Lives(self._terms(term, paid), endings.bad, endings.running, endings.late, paid, age)
        return Ages(lives, self._problems, self._notes, paid_to, age + paid_to - paid)

    def by_dates(
        self, shown: Floats, term: Floats, as_of: date | None, contract: Contract, period: Floats
    ) -> Ages:
        columns, endings, otherwise_paid = self._columns, self._endings, _whole(shown, term)
        start, last, end = map(self._days, (columns.start_date, columns.last_payment_date, columns.end_date))
        end = np.where(endings.running, np.nan, end)  # a running loan's is only when it falls due
        today = book_day(start, last, end, endings) if as_of is None else day_number(as_of)
        day = day_of(today)
        self._refuse(columns.start_date, np.isnan(start), tr("a start date is needed to tell the loan's age"))
        self._check_dates(start, last, end, today, day)
        if as_of is None:
            self._notes.append(
                tr("The book is taken as it stood on {day}, the latest of its dates.", day=day)
            )
        age = np.floor(
            (today - start) / DAYS_A_MONTH + 0.15
        )  # a month may be short, or given without its day
        to_last, to_end = (np.round((days - start) / DAYS_A_MONTH) for days in (last, end))
        missed = np.where(endings.running, age - to_last - np.fmax(np.ceil(period) - 1, 0), np.nan)
        self._refuse_a_stale_book(missed, day)
        abandoned = missed > LONGEST_SILENCE
        bad, running = endings.bad | abandoned, endings.running & ~abandoned
        late = running & (endings.late | (missed >= _MISSED_IF_LATE))
        if count := int(abandoned.sum()):
            self._notes.append(
                trn(
                    "{count:,} running loan has paid nothing for over {months} months, and counts as bad.",
                    "{count:,} running loans have paid nothing for over {months} months, and count as bad.",
                    count,
                    months=LONGEST_SILENCE,
                )
            )
        lag = _write_off_lag((age - to_last)[endings.bad], (to_end - to_last)[endings.bad], missed[late])
        never_paid = np.where(bad & (columns.last_payment_date is not None), 0, np.nan)
        repaid_in = _first_known(to_end, to_last)
        if not contract.is_plain:  # a term may end early in its last month
            repaid_in = np.ceil((_first_known(end, last) - start) / DAYS_A_MONTH - 0.15)
        paid = np.select(
            [running, bad],
            [
                _first_known(to_last, np.where(late, age - USUAL_ARREARS, age)),
                _first_known(
                    np.where(to_end < to_last, to_end, to_last), otherwise_paid, to_end - lag - 1, never_paid
                ),
            ],
            _first_known(repaid_in, otherwise_paid),
        )
        paid = np.clip(paid, 0, np.maximum(age, 0))
        if np.isnan(paid[bad]).sum() > bad.sum() / 2:
            self._notes.append(
                tr(
                    "The file does not say when loans ended, so that is inferred from how older and newer loans "
                    "compare. A last payment date, an end date or the cash received would make the risks surer."
                )
            )
        lives = Lives(self._terms(term, paid), bad, running, late, paid, np.maximum(age, 0), lag, day)
        run = np.maximum(contract.months_in(today - start), 0)
        nearest = (
            np.round(contract.months_in(last - start) / period) * period
        )  # a payment may come a day early
        paid_to = _first_known(shown, nearest, np.where(late | bad, paid, run))
        return Ages(lives, self._problems, self._notes, paid_to, run)

    def _terms(self, term: Floats, paid: Floats) -> Ints:
        """Blanks take the usual term, or with none on file, the time that good loans take at the longest."""
        term = np.ceil(term)
        is_known = (term >= 1) & (term <= terms.LONGEST_TERM)
        if is_known.any():
            return np.where(is_known, term, np.median(term[is_known])).astype(np.int64)
        taken = paid[self._endings.good & ~np.isnan(paid)]
        if not len(taken):
            raise CreditDeskError(
                tr("Running loans can be judged only against their terms. Add a column of terms.")
            )
        usual = int(np.clip(np.quantile(taken, 0.95), 1, terms.LONGEST_TERM))
        self._notes.append(
            tr(
                "The file has no terms, so every loan is taken to run {months} months, as the longest repaid ones "
                "did. If yours run longer, the risks are too low: add a column of terms.",
                months=usual,
            )
        )
        return np.full(len(term), usual)

    def _days(self, name: str | None) -> Floats:
        if name is None:
            return np.full(len(self._table), np.nan)
        column = self._table.find(name)
        self._problems += self._table.dates(column).problems
        days = days_of(self._table, column)
        is_impossible = days < day_number(_EARLIEST)
        self._refuse(column, is_impossible, tr("this date is too long ago to be a loan's"))
        return np.where(is_impossible, np.nan, days)

    def _check_dates(self, start: Floats, last: Floats, end: Floats, today: float, day: date) -> None:
        columns = self._columns
        for name, days in (
            (columns.start_date, start),
            (columns.last_payment_date, last),
            (columns.end_date, end),
        ):
            self._refuse(name, days > today, tr("this is after the file's date, {day}", day=day))
        self._refuse(columns.last_payment_date, last < start, tr("the last payment is before the start"))
        self._refuse(columns.end_date, end < start, tr("the end is before the start"))
        # A bad loan may still pay something after it is written off.
        paid_after_the_end = self._endings.good & (last > end + DAYS_A_MONTH)
        self._refuse(columns.last_payment_date, paid_after_the_end, tr("the last payment is after the end"))

    def _refuse_a_stale_book(self, missed: Floats, day: date) -> None:
        up_to_date = missed[~self._endings.late & ~np.isnan(missed)]
        if len(up_to_date) and np.median(up_to_date) >= _MISSED_IF_LATE:
            raise CreditDeskError(
                tr(
                    "By {day}, most running loans had paid nothing for {months:.0f} months. Give the date on "
                    "which the file was made under “Date of the file”, and check that '{column}' is the last "
                    "payment.",
                    day=day,
                    months=np.median(up_to_date),
                    column=self._columns.last_payment_date,
                )
            )

    def _refuse(self, name: str | None, rows: Flags, cause: str) -> None:
        if name:
            self._problems += problems_at(self._table, name, rows, cause)


def book_day(start: Floats, last: Floats, end: Floats, endings: Endings) -> float:
    """The latest date in the file, leaving aside any that stand far beyond the rest."""
    days = np.concatenate([start, last, end])
    days = days[days <= day_number(date.today()) + DAYS_A_MONTH]
    if not len(days):
        raise CreditDeskError(
            tr("None of the loans has a start date in the past. Check the column of start dates.")
        )
    paying = last[endings.running & ~endings.late & (last <= days.max())]
    if len(paying) >= 10:
        return float(days[days <= np.quantile(paying, 0.9, method="lower") + DAYS_A_MONTH + 1].max())
    return float(days[days <= np.quantile(days, 0.98, method="lower") + 3 * DAYS_A_MONTH].max())


def _write_off_lag(silent: Floats, until_written_off: Floats, missed: Floats) -> int:
    """From the months that bad loans have been silent, and took to be written off, and that late ones have missed."""
    signs = []
    for months, share, first_month in ((silent, 0.01, 1), (until_written_off, 0.9, 1), (missed, 0.95, 0)):
        if len(known := months[months >= 0]):
            signs.append(np.quantile(known, share, method="lower") - first_month)
    return int(np.clip(max(signs), 0, LONGEST_SILENCE)) if signs else USUAL_WRITE_OFF_LAG


def _months_by_cash(given: Applications, cash: Cash, good: Flags, contract: Contract) -> Floats:
    given = given.under(contract)
    is_known = ~np.isnan(given.amount + given.term + given.rate + cash.received)
    for values, allowed in ((given.amount, terms.AMOUNT), (given.term, terms.TERM), (given.rate, terms.RATE)):
        is_known &= ~allowed.refuses(values)
    loans = Loans(
        given.amount[is_known], given.term[is_known].astype(np.int64), given.rate[is_known], contract
    )
    months = np.full(len(given), np.nan)
    months[is_known] = cash.take(is_known).months_paid(loans, good[is_known])
    return months


def _whole(months: Floats, term: Floats) -> Floats:
    """The last month of a term may be a short one."""
    return np.where(months > term - 0.05, np.ceil(months - 0.05), np.floor(months + 1e-9))


def _first_known(*options: Floats) -> Floats:
    known = options[0]
    for option in options[1:]:
        known = np.where(np.isnan(known), option, known)
    return known
