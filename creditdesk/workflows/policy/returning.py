"""Learning the settings for future loans from a book with customer numbers."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.lifetimes.prospects import by_month
from creditdesk.engine.lifetimes.returning import USUAL_WEIGHT, Borrowings, Returns, Safety
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.relationship import Relationship
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.tables import Ambiguity, Table
from creditdesk.language import tr
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.endings import days_of
from creditdesk.workflows.importing.roles import customer_column

_FEW_DEFAULTS, _WORTH_SAYING = 20, 1.05


def read_customers(
    table: Table, inputs: Schema, columns: CashColumns, customer: str | None
) -> dict[str, Column]:
    """The customer's number and the dates, for a book to keep. The model need not have had those columns."""
    known = inputs.column_with(Role.CUSTOMER)
    column = table.find(customer) if customer else (known and table.match(known)) or customer_column(table)
    if not column:
        return {}
    found: dict[str, Column] = {_key(inputs, Role.CUSTOMER): table.texts(column).values}
    for role in (Role.START_DATE, Role.LAST_PAYMENT_DATE, Role.END_DATE):
        if name := columns.by_role().get(role):
            with suppress(Ambiguity):
                found[_key(inputs, role)] = days_of(table, table.find(name))
    return found


def _key(inputs: Schema, role: Role) -> str:
    return inputs.column_with(role) or f"({role.value})"


def learn_relationship(
    book: LoanBook, loans: Loans, model: Model, relationship: Relationship
) -> tuple[Relationship, list[str]]:
    """With notes on what was found. Whatever the book cannot tell stays as it is."""
    numbers = book.others.get(_key(model.inputs, Role.CUSTOMER))
    if numbers is None:
        return relationship, []
    customer, start = pd.factorize(numbers)[0], _months(book, model.inputs, Role.START_DATE)
    counts = np.bincount(customer[customer >= 0])
    if not (counts > 1).any():
        return relationship, [
            tr(
                "No customer number occurs twice, so the settings for future loans stay as they are. "
                "Check that a customer keeps the same number from loan to loan."
            )
        ]
    rows = (customer >= 0) & ~np.isnan(start)
    if rows.sum() < counts.sum() / 2:
        return relationship, [
            tr(
                "{several:,} of the {customers:,} customers have more than one loan. Without start dates there is no "
                "telling which came first, how soon, or who has yet to come back, so the settings for future loans "
                "stay as they are.",
                several=(counts > 1).sum(),
                customers=len(counts),
            )
        ]
    lasts = _lasts(book, loans, model.inputs, start)
    borrowings = Borrowings(customer[rows], start[rows], lasts[rows], book.bad[rows], book.running[rows])
    risk = model.settings.default_probability(book.score)
    returns, safety = borrowings.returns(), borrowings.safety(risk[rows], _seen(book, rows))
    learned = {}
    if returns:
        learned["reapply_probability"] = round(returns.share, 3)
        learned["years_between_loans"] = round(min(returns.years_between, 50), 2)
    if safety:
        learned["prior_weight"] = round(safety.weight, 1)
    notes = [*_returns_in_words(returns, book), *_safety_in_words(safety)]
    return relationship.changed(learned), notes


def _months(book: LoanBook, inputs: Schema, role: Role) -> Floats:
    days = book.others.get(_key(inputs, role), np.full(len(book), np.nan))
    return np.asarray(days / DAYS_A_MONTH, dtype=float)


def _lasts(book: LoanBook, loans: Loans, inputs: Schema, start: Floats) -> Floats:
    """By the dates, or else by the cash, or else the term."""
    months = book.lives.paid if book.lives else book.cash.months
    for otherwise in (
        _months(book, inputs, Role.LAST_PAYMENT_DATE) - start,
        _months(book, inputs, Role.END_DATE) - start,
        book.cash.months_paid(loans, ~book.bad),
        loans.duration,
    ):
        months = np.where(months >= 0, months, otherwise)
    if book.outlook is None:
        return months
    lives = book.outlook.lives
    if_repaid = [
        (each.repayments * np.arange(1, len(each.repayments) + 1))[::-1].cumsum()[::-1]
        / np.maximum(each.repayments_after[:-1], 1e-300)
        for each in book.outlook.prospects.timings
    ]
    return np.where(
        lives.running, by_month(lives, if_repaid, np.minimum(lives.months_run, lives.term - 1)), months
    )


def _seen(book: LoanBook, rows: Flags) -> Floats:
    return np.nan_to_num(book.outlook.prospects.seen[rows]) if book.outlook else np.ones(rows.sum())


def _returns_in_words(returns: Returns | None, book: LoanBook) -> Iterator[str]:
    if returns is None:
        yield tr(
            "Too few customers have repaid and come back to tell how many do, or how soon, so those two settings "
            "stay as they are."
        )
        return
    yield tr(
        "Of {repaid:,} repaid loans, {came_back:,} have been followed by another. Allowing for those repaid "
        "lately, {share:.0%} of customers come back within {months} months, {years:.1f} years from one start to "
        "the next.",
        repaid=returns.repaid,
        came_back=returns.came_back,
        share=returns.share,
        months=returns.months_watched,
        years=returns.years_between,
    )
    if book.lives is None:
        yield tr("If the file leaves out loans that are still running, more come back than that.")


def _safety_in_words(safety: Safety | None) -> Iterator[str]:
    if safety is None:
        yield tr(
            "No loan that follows a repaid one is old enough to judge, so the credit for repaid loans stays as it is."
        )
        return
    yield tr(
        "Of {loans:,} loans to customers who had repaid one, {bad:,} have gone bad, where new customers with the "
        "same scores would have had {expected:,.0f}. So one repaid loan takes {cut:.0%} off the model's risk, and "
        "{weight:.1f} halve it.",
        loans=safety.loans,
        bad=safety.bad,
        expected=safety.expected,
        cut=1 / (1 + safety.weight),
        weight=safety.weight,
    )
    if safety.expected < _FEW_DEFAULTS:
        yield tr("That is little to go on, so the figure leans on a usual {weight:g}.", weight=USUAL_WEIGHT)
    elif safety.new_over_all >= _WORTH_SAYING:
        yield tr(
            "A model of first and later loans together has part of that gain in it already, and understates a new "
            "customer's risk: it is about {times:.2f} times as high.",
            times=safety.new_over_all,
        )
