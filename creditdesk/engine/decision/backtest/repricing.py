"""What past loans would have brought in at other rates, had their customers behaved no differently."""

from dataclasses import replace

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.loans.terms import Loans


def repriced(book: LoanBook, made: Loans, rate: Floats) -> LoanBook:
    """The cash is scaled to the new instalments. A loan that was settled early pays the same share of its interest."""
    cash, principal, was_due = book.cash, made.principal, made.total_due
    now_due = replace(made, rate=rate).total_due
    scale = now_due / was_due
    has_interest = was_due - principal > 1e-6
    interest_paid = np.divide(
        cash.received - principal, was_due - principal, out=np.ones(len(book)), where=has_interest
    )
    if_repaid = cash.received + np.clip(interest_paid, 0, 1) * (now_due - was_due)
    return replace(
        book,
        applications=replace(book.applications, rate=rate),
        cash=replace(
            cash,
            received=np.where(book.bad | book.running, scale * cash.received, if_repaid),
            recovered=scale * cash.recovered,
        ),
        timed_by=book.outlook.fitted if book.outlook else None,
    )
