"""What one customer's own payments say (Thomas, Examples 6.4 to 6.6)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.credit_lines.bierman_hausman import Stakes, best_amount, value_of_granting
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.language import tr

_PRIOR_MONTHS, _PRIOR_PAYMENTS, _MOST_PAYMENTS, _MONTHS_AHEAD = 12, 12, 120, 36
_LEVELS, _LEVEL_WEIGHT = 20, 2


@dataclass(frozen=True)
class Belief:
    """The chance of paying in a month is believed to be beta, with mean `paid / seen`."""

    paid: float
    seen: float
    prior_chance: float
    months_paid: int
    months_due: int
    is_in_default: bool
    balance: float
    instalment: float
    """The customer's usual payment. This and the figures below are NaN where the history cannot give them."""
    default_probability: float
    usual_balance: float
    value_of_granting: float
    amount_to_grant: float
    affordable: float
    """The expected ceiling on a payment, in a month with one."""
    settings: LimitSettings

    @property
    def chance_of_paying(self) -> float:
        return self.paid / self.seen

    def in_words(self, money: Callable[[float], str]) -> list[str]:
        """Nothing for an account in default: the belief weighs old and new months alike, so would flatter it."""
        if self.is_in_default:
            return []
        before, now = _percent(self.prior_chance), _percent(self.chance_of_paying)
        lines = [
            tr(
                "Paid in {months_paid} of {months_due} months with something due, which takes the chance of "
                "paying in a month from the average account's {before} to {now}.",
                months_paid=self.months_paid,
                months_due=self.months_due,
                before=before,
                now=now,
            )
            if self.months_due
            else tr(
                "No payment has been seen to fall due, so the chance of paying in a month stays at {now}.",
                now=now,
            )
        ]
        if self.balance > 0 and not math.isnan(self.default_probability):
            lines.append(self._risk(money))
        if not math.isnan(self.usual_balance):
            lines.append(self._granting(money))
        if not math.isnan(self.affordable):
            lines.append(
                tr(
                    "In a month when it pays, the most that it could pay is put at {affordable}. That is a ceiling, "
                    "not a sum to ask for: missed months do not lower it.",
                    affordable=money(self.affordable),
                )
            )
        return lines

    def _risk(self, money: Callable[[float], str]) -> str:
        figures = {"instalment": money(self.instalment), "risk": _percent(self.default_probability)}
        if self.balance > self.instalment * _MOST_PAYMENTS:
            return tr(
                "At the usual {instalment} a month, with no more spending or interest, the probability of "
                "default within {payments} payments is {risk}.",
                payments=_MOST_PAYMENTS,
                **figures,
            )
        return tr(
            "At the usual {instalment} a month, with no more spending or interest, the probability of default "
            "before {balance} is cleared is {risk}.",
            balance=money(self.balance),
            **figures,
        )

    def _granting(self, money: Callable[[float], str]) -> str:
        terms = {"rate": self.settings.rate * 100, "balance": money(self.usual_balance)}
        worth = (
            tr(
                "At {rate:g}% interest, lending the usual {balance} is worth {value} over {months} months.",
                value=money(self.value_of_granting),
                months=_MONTHS_AHEAD,
                **terms,
            )
            if self.value_of_granting > 0
            else tr("At {rate:g}% interest, lending the usual {balance} is not worth the risk.", **terms)
        )
        best = (
            tr(
                "If one missed payment ended the credit, it would be best to lend {amount}.",
                amount=money(self.amount_to_grant),
            )
            if self.amount_to_grant
            else tr("If one missed payment ended the credit, it would be best to lend nothing.")
        )
        return f"{worth} {best}"


def belief_of(
    accounts: Accounts, row: int, prior_risk: float, settings: LimitSettings | None = None
) -> Belief:
    """`prior_risk` is the risk of default over a year, as judged without this history."""
    settings = settings or LimitSettings()
    late, balance, payment = accounts.late[row], accounts.balance[row], accounts.payment[row]
    record, limit = _payment_record(late, balance, payment), settings.missed_to_default
    prior = prior_chance(prior_risk, limit)
    paid, seen = prior * _PRIOR_MONTHS + float(record.sum()), float(_PRIOR_MONTHS + len(record))
    missed = 0 if balance[-1] <= 0 else int(np.fmax(np.cumprod(~record[::-1]).sum(), min(late[-1], limit)))
    is_in_default = bool(missed >= limit or late[-1] >= limit)

    made, owing = payment > 0, balance[balance > 0]
    instalment = float(np.median(payment[made])) if made.any() else math.nan
    usual, left = float(owing.mean()) if len(owing) else math.nan, max(balance[-1], 0) / instalment
    risk = 1.0 if is_in_default else 0.0 if balance[-1] <= 0 else math.nan
    if math.isnan(risk) and not math.isnan(left):
        risk = default_probability(min(math.ceil(left), _MOST_PAYMENTS), missed, paid, seen, limit)

    # A miss costs the balance only if it runs on into default.
    runs_on = default_probability(1, 1, paid, seen + 1, limit)
    profit = float(settings.earned(np.array(1.0), np.array(1.0), np.array(0.0)))
    stakes = Stakes(profit, runs_on * (1 - settings.recovery_share), settings.discount, _MONTHS_AHEAD)
    lent = 0 if is_in_default else usual
    return Belief(
        paid=paid,
        seen=seen,
        prior_chance=prior,
        months_paid=int(record.sum()),
        months_due=len(record),
        is_in_default=is_in_default,
        balance=float(balance[-1]),
        instalment=instalment,
        default_probability=risk,
        usual_balance=usual,
        value_of_granting=lent * value_of_granting(paid, seen, stakes),
        amount_to_grant=lent * best_amount(paid, seen, stakes)[0],
        affordable=affordable_repayment(payment[made], late[made] > 0) if made.any() else math.nan,
        settings=settings,
    )


def default_probability(payments_left: int, missed: int, paid: float, seen: float, limit: int) -> float:
    """6.36: of missing `limit` months running before the last payment, learning as the months pass."""
    if missed >= limit:
        return 1.0
    misses = np.arange((payments_left + 1) * limit)  # from now on; the last few cannot be reached
    after_paying = risk = np.zeros(len(misses))
    for made in reversed(range(payments_left)):
        chance, risk = (paid + made) / (seen + made + misses), np.ones(len(misses))
        for _ in range(limit - (0 if made else missed)):
            risk = chance * after_paying + (1 - chance) * np.append(risk[1:], 1)
        after_paying = risk
    return float(risk[0])


def prior_chance(risk: float, limit: int) -> float:
    """The chance of paying in a month at which a year's payments carry this risk. Even odds if it is unknown."""
    if math.isnan(risk):
        return 0.5
    low, high = 0.0, 1.0
    for _ in range(16):
        middle = (low + high) / 2
        found = default_probability(_PRIOR_PAYMENTS, 0, middle * _PRIOR_MONTHS, _PRIOR_MONTHS, limit)
        low, high = (middle, high) if found > risk else (low, middle)
    return (low + high) / 2


def affordable_repayment(payments: Floats, fell_short: Flags) -> float:
    """6.43. The prior is even from nothing to the largest payment, so no more than that is ever claimed."""
    step, levels = payments.max() / _LEVELS, np.arange(1, _LEVELS + 1)
    reached = np.floor(payments / step + 1e-9)[:, None]
    passed, failed = (reached >= levels).sum(axis=0), (reached[fell_short] + 1 == levels).sum(axis=0)
    prior = (_LEVELS + 1 - levels) / (_LEVELS + 2 - levels)
    return float(
        step * np.cumprod((_LEVEL_WEIGHT * prior + passed) / (_LEVEL_WEIGHT + passed + failed)).sum()
    )


def _payment_record(late: Floats, balance: Floats, payment: Floats) -> Flags:
    """Whether each month with something due was paid. With no payment on file, falling further behind is a miss."""
    owed, slipped = np.append(np.nan, balance[:-1]), np.diff(late, prepend=np.nan)
    by_payment = (payment > 0) | ((owed > 0) & np.isfinite(payment))
    by_status = np.isnan(payment) & np.isfinite(slipped)
    return np.asarray(
        np.where(by_payment, payment > 0, slipped <= 0)[(by_payment | by_status) & ~(owed <= 0)]
    )


def _percent(share: float) -> str:
    return tr("under 0.1%") if share < 0.001 else tr("over 99.9%") if share > 0.999 else f"{share:.1%}"
