"""The schedule that a customer is quoted, exact to the cent."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import cached_property

import numpy as np

from creditdesk.engine.loans.payments import a_month, apr


@dataclass(frozen=True, slots=True)
class Instalment:
    month: int
    payment: Decimal
    interest: Decimal
    principal: Decimal
    balance: Decimal


@dataclass(frozen=True)
class Schedule:
    amount: Decimal
    instalments: tuple[Instalment, ...]

    @property
    def payment(self) -> Decimal:
        return self.instalments[0].payment

    @property
    def total_repaid(self) -> Decimal:
        return sum((instalment.payment for instalment in self.instalments), Decimal(0))

    @property
    def total_interest(self) -> Decimal:
        return self.total_repaid - self.amount

    @cached_property
    def apr(self) -> float:
        payments = np.array([[float(instalment.payment) for instalment in self.instalments]])
        return float(apr(np.array([float(self.amount)]), payments)[0])


def level_schedule(amount: float, term: int, rate: float) -> Schedule:
    """Level payments rounded to the cent; the last instalment absorbs the rounding."""
    lent, annual = _cents(Decimal(str(amount))), Decimal(str(rate))
    with localcontext(prec=60):
        monthly = a_month(annual)
        level = _cents(lent * monthly / (1 - (1 + monthly) ** -term) if rate > 1e-15 else lent / term)
        balance, instalments = lent, []
        for month in range(1, term + 1):
            interest = _cents(a_month(balance * annual))
            paid = balance + interest if month == term else min(level, balance + interest)
            balance -= paid - interest
            instalments.append(Instalment(month, paid, interest, paid - interest, balance))
    return Schedule(lent, tuple(instalments))


def _cents(money: Decimal) -> Decimal:
    return money.quantize(Decimal("0.01"), ROUND_HALF_UP)
