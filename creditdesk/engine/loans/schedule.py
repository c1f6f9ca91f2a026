"""What a customer is quoted: the instalments in the currency's own rounding, and their APR."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.loans.apr import apr
from creditdesk.engine.loans.calendar import REGULAR, due_dates, first_period
from creditdesk.engine.loans.contract import PLAIN, Contract, Fee, When
from creditdesk.engine.loans.terms import Loans

_CELLS_AT_A_TIME = 100_000
_THOUSANDTHS = 1000
"""Money is counted in these, so that sums are exact."""


@dataclass(frozen=True, slots=True)
class Instalment:
    number: int
    due: date | None
    payment: Decimal
    """All that is due: the three below."""
    interest: Decimal
    principal: Decimal
    fees: Decimal
    balance: Decimal


@dataclass(frozen=True, slots=True)
class Charge:
    fee: Fee
    amount: Decimal
    """Each time that it is paid."""


@dataclass(frozen=True)
class Schedule:
    contract: Contract
    amount: Decimal
    instalments: tuple[Instalment, ...]
    charges: tuple[Charge, ...]
    apr: float

    @property
    def payment(self) -> Decimal:
        """The first instalment that repays principal."""
        return self.instalments[self.contract.interest_only].payment

    @property
    def falls(self) -> bool:
        """Whether each payment is less than the one before."""
        return self.contract.interest == "equal-principal" and len(self.instalments) > 1

    @cached_property
    def places(self) -> int:
        """The decimals that its sums need: none in a currency that is rounded to whole units."""
        if _smallest_coin(self.contract) == 1:
            return 3
        sums = (self.amount, *(charge.amount for charge in self.charges))
        return 2 if _step(self.contract) % _THOUSANDTHS or any(each % 1 for each in sums) else 0

    @property
    def paid_out(self) -> Decimal:
        """What the customer is handed."""
        return self.amount - self._charged("at-start")

    @property
    def total_repaid(self) -> Decimal:
        return sum((instalment.payment for instalment in self.instalments), Decimal(0))

    @property
    def total_interest(self) -> Decimal:
        return sum((instalment.interest for instalment in self.instalments), Decimal(0))

    @property
    def total_fees(self) -> Decimal:
        once = self._charged("at-start") + self._charged("financed")
        return once + len(self.instalments) * self._charged("each-instalment")

    @property
    def finance_charge(self) -> Decimal:
        """The interest, and the fees that count in the APR."""
        once = self._charged("at-start", True) + self._charged("financed", True)
        return self.total_interest + once + len(self.instalments) * self._charged("each-instalment", True)

    @property
    def amount_financed(self) -> Decimal:
        """The principal, less the prepaid charges that count in the APR."""
        return self.amount + self._charged("financed", False) - self._charged("at-start", True)

    def _charged(self, paid: When, in_apr: bool | None = None) -> Decimal:
        those = (each for each in self.charges if each.fee.paid == paid and in_apr in (None, each.fee.in_apr))
        return sum((each.amount for each in those), Decimal(0))


@lru_cache(maxsize=128)
def schedule_of(
    amount: float,
    term: int,
    rate: float,
    contract: Contract = PLAIN,
    start: date | None = None,
    first_due: date | None = None,
) -> Schedule:
    """It is dated if it has a start."""
    first = first_period(contract, term, start, first_due) if start and first_due else REGULAR
    loan = Loans.one(amount, term, rate, contract, first)
    rounded = _rounded(loan)
    coin = _smallest_coin(contract)
    places = 3 if coin == 1 else 2

    def money(thousandths: float) -> Decimal:
        return Decimal(int(thousandths) // coin).scaleb(-places)

    count, fees = len(rounded.interest), _each_instalment(loan)[0]
    days = due_dates(contract, term, count, start, first_due) if start else [None] * count
    balance, instalments = rounded.principal.sum(), []
    parts = zip(days, rounded.interest[:, 0].tolist(), rounded.principal[:, 0].tolist(), strict=True)
    for number, (due, interest, principal) in enumerate(parts, start=1):
        balance -= principal
        sums = map(money, (interest + principal + fees, interest, principal, fees, balance))
        instalments.append(Instalment(number, due, *sums))
    charges = tuple(Charge(fee, money(_fee(loan, fee)[0])) for fee in contract.fees)
    return Schedule(
        contract, money(_lent(loan)[0]), tuple(instalments), charges, float(_apr(loan, rounded)[0])
    )


def quoted_payments(loans: Loans) -> Floats:
    """Each schedule's regular instalment, without working out the rest of it where they are level."""
    if (
        loans.contract.interest == "declining"
        and (loans.instalments - loans.contract.interest_only > 1).all()
    ):
        return (_regular(_as_lent(loans)) + _each_instalment(loans)) / _THOUSANDTHS
    first = loans.contract.interest_only
    regular = _for_each(loans, lambda part, rounded: rounded.interest[first] + rounded.principal[first])
    return (regular + _each_instalment(loans)) / _THOUSANDTHS


def quoted_fees(loans: Loans, paid: When) -> Floats:
    """Those that are paid in that way, each time."""
    fees = (_fee(loans, fee) for fee in loans.contract.fees if fee.paid == paid)
    return sum(fees, np.zeros(len(loans))) / _THOUSANDTHS


def quoted_aprs(loans: Loans) -> Floats:
    if len(loans) == 1 and loans.first_whole is None:
        terms = float(loans.amount[0]), int(loans.term[0]), float(loans.rate[0])
        return np.array([_apr_of_one(*terms, loans.contract)])
    return _for_each(loans, _apr)


@lru_cache(maxsize=16)
def _apr_of_one(amount: float, term: int, rate: float, contract: Contract) -> float:
    """Most keystrokes at the Desk leave the loan as it was."""
    return float(_for_each(Loans.one(amount, term, rate, contract), _apr)[0])


class _Rounded(NamedTuple):
    """A row for each instalment, and a column for each loan."""

    interest: Floats
    principal: Floats


def _for_each(loans: Loans, figure: Callable[[Loans, _Rounded], Floats]) -> Floats:
    """NaN where there is no amount."""
    result = np.full(len(loans), np.nan)
    for rows in loans.by_term.values():
        known = rows[~np.isnan(loans.amount[rows])]
        at_a_time = max(1, int(_CELLS_AT_A_TIME // loans.instalments[rows[0]]))
        for first in range(0, len(known), at_a_time):
            part = loans.take(known[first : first + at_a_time])
            result[known[first : first + at_a_time]] = figure(part, _rounded(part))
    return result


def _rounded(loans: Loans) -> _Rounded:
    """For loans of one term. Each period's interest is rounded, and the last instalment takes what remains."""
    loans, contract = _as_lent(loans), loans.contract
    count, step, regular = int(loans.instalments[0]), _step(contract), _regular(loans)
    balance = _lent(loans) + sum(_fee(loans, fee) for fee in contract.fees if fee.paid == "financed")
    flat = _round(balance * (loans.first_interest_rate + (count - 1) * loans.period_rate), step)
    flat_each = _round(flat / count, step)
    interest, principal = np.zeros((2, count, len(loans)))
    for number in range(count):
        if contract.interest == "flat":
            interest[number] = flat if number == count - 1 else np.minimum(flat_each, flat)
            flat = flat - interest[number]
        else:
            interest[number] = _round(
                balance * (loans.period_rate if number else loans.first_interest_rate), step
            )
        if number == count - 1:
            principal[number] = balance
        elif number >= contract.interest_only:
            wanted = regular - interest[number] if contract.interest == "declining" else regular
            if number > contract.interest_only:  # or a rounding error could compound into a growing debt
                wanted = np.maximum(wanted, 0)
            principal[number] = np.minimum(wanted, balance)
            balance = balance - principal[number]
    return _Rounded(interest, principal)


def _apr(loans: Loans, rounded: _Rounded) -> Floats:
    counted = [fee for fee in loans.contract.fees if fee.in_apr]
    financed = rounded.principal.sum(axis=0) - sum(
        _fee(loans, fee) for fee in counted if fee.paid != "each-instalment"
    )
    payments = rounded.interest + rounded.principal
    payments += sum(_fee(loans, fee) for fee in counted if fee.paid == "each-instalment")
    whole, fraction = (
        REGULAR
        if loans.first_whole is None or loans.first_fraction is None
        else (loans.first_whole, loans.first_fraction)
    )
    periods_a_year = float(loans.contract.periods_a_year(loans.term[:1].astype(float))[0])
    guess = loans.period_rate if len(payments) > 1 else 0
    return apr(np.maximum(financed, 1), payments, periods_a_year, whole, fraction, loans.contract.apr, guess)


def _as_lent(loans: Loans) -> Loans:
    return replace(loans, amount=_lent(loans) / _THOUSANDTHS)


def _lent(loans: Loans) -> Floats:
    return _round(loans.amount * _THOUSANDTHS, _smallest_coin(loans.contract))


def _regular(loans: Loans) -> Floats:
    return _round(loans.repayment * _THOUSANDTHS, _step(loans.contract))


def _each_instalment(loans: Loans) -> Floats:
    fees = (_fee(loans, fee) for fee in loans.contract.fees if fee.paid == "each-instalment")
    return sum(fees, np.zeros(len(loans)))


def _fee(loans: Loans, fee: Fee) -> Floats:
    fixed = _round(np.array(fee.fixed * _THOUSANDTHS), _smallest_coin(loans.contract))
    return fixed + _round(fee.share * loans.amount * _THOUSANDTHS, _step(loans.contract))


def _step(contract: Contract) -> int:
    return round(contract.round_to * _THOUSANDTHS)


def _smallest_coin(contract: Contract) -> int:
    return 1 if _step(contract) % 10 else 10


def _round(thousandths: Floats, step: int) -> Floats:
    """Half up. The nudge keeps an exact half from falling short by its last binary digit."""
    return np.floor(thousandths * ((1 + 1e-14) / step) + 0.5) * step
