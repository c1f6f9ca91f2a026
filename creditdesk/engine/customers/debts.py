"""A customer's loans and accounts, and what they add up to."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from creditdesk.engine.accounts import returning
from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, Portfolio
from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.customers.case import Case
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.people import History
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.language import tr

_LATEST_MONTHS = 3


class DebtState(StrEnum):
    RUNNING = "running"
    IN_ARREARS = "in arrears"
    REPAID = "repaid"
    WRITTEN_OFF = "written off"
    ENDED = "ended"
    """It is over, or should be, and the records do not show that it was repaid."""

    @property
    def label(self) -> str:
        return {
            DebtState.RUNNING: tr("Running"),
            DebtState.IN_ARREARS: tr("In arrears"),
            DebtState.REPAID: tr("Repaid"),
            DebtState.WRITTEN_OFF: tr("Defaulted"),
            DebtState.ENDED: tr("Ended, outcome unknown"),
        }[self]


@dataclass(frozen=True)
class Debt:
    product: str
    reference: str
    key: str
    """The same for everyone who is liable for it."""
    standing: DebtState
    owed: float = 0.0
    payment: float = 0.0
    """A month's worth."""
    lent: float | None = None
    started: date | None = None
    counts_as_repaid: bool = False
    """An account that was kept well does, though it is still open."""
    was_in_default: bool = False

    @property
    def is_running(self) -> bool:
        return self.standing in (DebtState.RUNNING, DebtState.IN_ARREARS)


def history_of(*of_each: Iterable[Debt]) -> History:
    """Of people who borrow together. A loan that they share counts once, and the fewest repaid loans count."""
    own = [list(debts) for debts in of_each]
    debts = {debt.key: debt for debts in own for debt in debts}.values()
    running = [debt for debt in debts if debt.is_running]
    return History(
        repaid=min(sum(debt.counts_as_repaid for debt in debts) for debts in own),
        running=len(running),
        owed=round(math.fsum(debt.owed for debt in running), 2),
        payments=round(math.fsum(debt.payment for debt in running), 2),
        in_arrears=any(debt.standing is DebtState.IN_ARREARS for debt in debts),
        has_defaulted=any(debt.was_in_default for debt in debts),
    )


def debt_of_case(case: Case, today: date) -> Debt | None:
    """None if no loan was made. What is owed is by the schedule, and a credit line counts as fully drawn."""
    if (logged := case.standing) is None or not case.state.is_loan:
        return None
    figures, outcome, payout = logged.entry.figures, case.outcome, case.payout
    lent = payout.amount if payout else figures.amount
    started = (
        (payout.day if payout else None)
        or (outcome.started_on if outcome else None)
        or (date.fromisoformat(figures.start) if figures.start else logged.entry.decided_on)
    )
    loan = Loans.one(lent or np.nan, figures.term, figures.rate, figures.terms)
    is_line = figures.amount is not None and figures.payment is None
    age = max((today - started).days, 0) / DAYS_A_MONTH
    behind = (outcome.months_late or (outcome.state is LoanState.LATE)) if outcome else 0
    if outcome and outcome.state.has_ended:
        standing = DebtState.REPAID if outcome.state is LoanState.GOOD else DebtState.WRITTEN_OFF
    elif behind:
        standing = DebtState.IN_ARREARS
        # It is not taken to have paid anything since it was reported late.
        age = (((outcome and outcome.as_of) or today) - started).days / DAYS_A_MONTH - behind
    else:
        standing = DebtState.RUNNING if is_line or age <= loan.duration[0] + 1 else DebtState.ENDED
    owed = payment = 0.0
    if lent and standing in (DebtState.RUNNING, DebtState.IN_ARREARS):
        months = np.clip([age], 0, loan.duration[0] - (1e-3 if behind else 0))
        owed = (
            lent if is_line else float(loan.balance_after(np.floor(months) if loan.is_plain else months)[0])
        )
        payment = float(loan.a_months_worth(loan.payment)[0])
    return Debt(
        logged.entry.product,
        logged.reference,
        logged.hash,
        standing,
        owed,
        payment,
        lent,
        started,
        counts_as_repaid=standing is DebtState.REPAID,
        was_in_default=standing is DebtState.WRITTEN_OFF,
    )


def debt_of_account(accounts: Portfolio, row: int, policy: Policy) -> Debt:
    """A line's payment repays its balance over the policy's horizon. A loan's is what it has lately paid."""
    late = accounts.late[row][~np.isnan(accounts.late[row])]
    balances = accounts.balance[row][~np.isnan(accounts.balance[row])]
    owed = 0.0 if accounts.is_closed[row] or not len(balances) else max(float(balances[-1]), 0)
    is_good = bool(returning.loans_repaid(accounts, row))
    if accounts.is_closed[row]:
        standing = DebtState.REPAID if is_good else DebtState.ENDED
    elif late[-1:].any() or accounts.outcome[row] == 1:
        standing = DebtState.IN_ARREARS
    else:
        standing = DebtState.RUNNING
    paid = accounts.payment[row][accounts.payment[row] > 0][-_LATEST_MONTHS:]
    if policy.line or not len(paid):
        months = policy.line.horizon_months if policy.line else policy.contract.months(policy.loan.term)
        payment = float(Loans.one(owed, months, policy.loan.rate).payment[0])
    else:
        payment = min(float(np.median(paid)), owed)
    has_gone_bad = accounts.outcome[row] == 1 and (accounts.outcome_is_default or accounts.is_closed[row])
    return Debt(
        policy.name,
        accounts.ids[row],
        f"{policy.name}\n{accounts.ids[row]}",
        standing,
        owed,
        payment,
        counts_as_repaid=is_good,
        was_in_default=bool(has_gone_bad or (late >= DEFAULT_MONTHS_LATE).any()),
    )


def has_gone_wrong(accounts: Portfolio) -> Flags:
    """Late in the latest month, ever in default, or known to have gone bad since."""
    was_in_default = (accounts.late >= DEFAULT_MONTHS_LATE).any(axis=1)
    return np.asarray((accounts.late[:, -1] > 0) | was_in_default | (accounts.outcome == 1))


def debts_in_book(book: LoanBook, rows: Ints, today: date) -> Iterator[Debt]:
    """One customer's past loans. One that was running, and not late, is taken to have paid as agreed since."""
    lives, seen = book.lives, Counter[str]()
    for row in rows.tolist():
        amount, term, rate = (
            float(getattr(book.applications, name)[row]) for name in ("amount", "term", "rate")
        )
        standing = DebtState.WRITTEN_OFF if book.bad[row] else DebtState.REPAID
        owed = payment = 0.0
        if lives and lives.running[row]:
            since = (today - lives.as_of).days // DAYS_A_MONTH if lives.as_of else 0
            age, months = lives.age[row] + (0 if lives.late[row] else since), int(lives.term[row])
            standing = (
                DebtState.IN_ARREARS
                if lives.late[row]
                else DebtState.RUNNING
                if age < months
                else DebtState.ENDED
            )
            if standing is not DebtState.ENDED and amount > 0:
                loan = Loans.one(amount, months, np.nan_to_num(rate))
                owed, payment = float(loan.balance_after(min(age, months - 1))[0]), float(loan.payment[0])
        seen[terms := f"{amount} over {term}"] += 1
        yield Debt(
            tr("Past loans"),
            "",
            f"{terms}, no. {seen[terms]}",
            standing,
            owed,
            payment,
            None if math.isnan(amount) else amount,
            counts_as_repaid=standing is DebtState.REPAID,
            was_in_default=standing is DebtState.WRITTEN_OFF,
        )
