"""Past applicants, each with what lending to them earned."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.loan_book import LoanBook, Rejected
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import population_weights
from creditdesk.language import tr

_Z_95 = 1.96


@dataclass(frozen=True)
class Earnings:
    """Of one way of choosing whom to lend to."""

    accept_rate: float
    bad_rate_among_accepts: float | None
    profit_per_applicant: float
    margin_of_error: float
    """Half the width of the profit's 95% interval."""


@dataclass(frozen=True)
class Ledger:
    weight: Floats
    """Each row's share of all applicants."""
    bad: Floats
    """0 or 1, or the chance of it for a running loan or an applicant who was turned away."""
    profit: Floats
    profit_if_bad: Floats
    """The part of it that comes from the chance of default."""
    with_foresight: Floats
    """The profit if the outcome had been known before lending."""
    score: Floats
    doubt: Floats
    """What the profit would lose if the defaults still to come were a standard error more."""

    @classmethod
    def of_loans(cls, book: LoanBook, decisions: Decisions) -> Self:
        """From the cash where it is known, and else from the outcome and the policy's economics.

        A running loan counts at what it is expected to have earned by its end.
        """
        valuer, whole = decisions.valuer, book.completed(decisions.loans)
        closed = whole.closed
        value = np.where(
            closed.bad, valuer.value_if_default[whole.origin], valuer.value_if_repaid[whole.origin]
        )
        if book.has_cash:
            realised = decisions.kind.realised_values(closed.loans, closed.bad, closed.cash)
            value = np.where(np.isnan(realised), value, realised)
        doubt = np.zeros(len(book))
        if book.outlook:
            loss = value[: len(book)][book.running] - value[len(book) :]
            doubt[book.running] = loss * book.chance_bad[book.running] * book.outlook.doubt
        return cls(
            weight=population_weights(book.chance_bad, decisions.model.settings.true_default_rate)
            / len(book),
            bad=book.chance_bad,
            profit=whole.by_loan(value),
            profit_if_bad=whole.by_loan(value * closed.bad),
            with_foresight=whole.by_loan(np.maximum(value, 0)),
            score=book.score,
            doubt=doubt,
        )

    def with_rejected(self, rejected: Rejected, decisions: Decisions) -> Self:
        """Boyle's correction for pre-screening (15.1, 15.2): the rejected share one risk, found by subtraction."""
        share = rejected.share_of_applicants or len(rejected) / (len(rejected) + len(self.bad))
        of_accepted = float(self.weight @ self.bad) * (1 - share)
        if rejected.population_default_rate is None:
            risk = float(decisions.scores.default_probability.mean())  # as in section 9.1
        elif not 0 <= (risk := (rejected.population_default_rate - of_accepted) / share) <= 1:
            raise CreditDeskError(
                tr(
                    "With {share:.1%} of applicants declined, the default rate of all applicants must be from "
                    "{lowest:.2%} to {highest:.2%}.",
                    share=share,
                    lowest=of_accepted,
                    highest=of_accepted + share,
                )
            )
        repaid, lost, same = (
            decisions.valuer.value_if_repaid,
            decisions.valuer.value_if_default,
            np.ones(len(rejected)),
        )
        theirs = type(self)(
            weight=same * share / len(rejected),
            bad=same * risk,
            profit=risk * lost + (1 - risk) * repaid,
            profit_if_bad=risk * lost,
            with_foresight=risk * np.maximum(lost, 0) + (1 - risk) * np.maximum(repaid, 0),
            score=decisions.scores.score,
            doubt=same * 0,
        )
        ours = replace(self, weight=self.weight * (1 - share))
        return type(self)(
            *(np.concatenate([getattr(ours, f.name), getattr(theirs, f.name)]) for f in fields(self))
        )

    def outcome(self, accepted: Flags) -> Earnings:
        lent = self.weight * accepted
        rate = float(lent.sum())
        return Earnings(rate, float(lent @ self.bad) / rate if rate else None, *self.profit_from(accepted))

    def perfect_information(self) -> Earnings:
        is_known = (self.bad == 0) | (self.bad == 1)
        lent = self.weight * (self.with_foresight > 0) * np.where(is_known, 1, 1 - self.bad)
        rate = float(lent.sum())
        return Earnings(
            rate,
            float(lent @ (self.bad * is_known)) / rate if rate else None,
            *self.mean(self.with_foresight),
        )

    def profit_from(self, lent: Flags | Floats) -> tuple[float, float]:
        """Per applicant, with its margin of error, from lending to each so many times."""
        profit, margin = self.mean(self.profit * lent)
        return profit, math.hypot(margin, _Z_95 * float(self.weight @ (self.doubt * lent)))

    def mean(self, money: Floats) -> tuple[float, float]:
        """Per applicant, with its margin of error."""
        mean = float(self.weight @ money)
        return mean, _Z_95 * float(np.linalg.norm(self.weight * (money - mean)))

    @cached_property
    def profit_by_cutoff(self) -> tuple[Floats, Floats]:
        """Each whole cutoff, and the profit per applicant from approving every score at or above it."""
        lowest = np.floor(self.score.min())
        at_score = np.bincount((self.score - lowest).astype(np.int64), self.weight * self.profit)
        return lowest + np.arange(len(at_score) + 1), np.append(at_score[::-1].cumsum()[::-1], 0)

    def best_cutoff(self) -> float:
        cutoffs, profits = self.profit_by_cutoff
        return float(cutoffs[profits.argmax()])

    def analytic_cutoff(self) -> float | None:
        """From normal scores and average values (Boyle 9.2)."""
        kinds = []
        for weight in (self.weight * self.bad, self.weight * (1 - self.bad)):
            if not (share := float(weight.sum())):
                return None
            mean = float(weight @ self.score) / share
            spread = float(np.sqrt(weight @ (self.score - mean) ** 2 / share))
            kinds.append((mean, spread, float(weight @ self.profit)))
        (*bads, loss), (*goods, gain) = kinds
        return normal_cutoff((bads[0], bads[1]), (goods[0], goods[1]), -loss, gain)


def normal_cutoff(
    bads: tuple[float, float], goods: tuple[float, float], loss: float, gain: float
) -> float | None:
    """The score above which lending pays, for normal scores (mean, SD) and the loss and gain per applicant."""
    (bad_mean, bad_sd), (good_mean, good_sd) = bads, goods
    if min(loss, gain, bad_sd, good_sd) <= 0:
        return None
    log_gain_over_loss = np.polynomial.Polynomial(
        [
            np.log(gain * bad_sd / (loss * good_sd))
            + (bad_mean / bad_sd) ** 2 / 2
            - (good_mean / good_sd) ** 2 / 2,
            good_mean / good_sd**2 - bad_mean / bad_sd**2,
            (1 / bad_sd**2 - 1 / good_sd**2) / 2,
        ]
    )
    rising = (
        root.real
        for root in log_gain_over_loss.roots()
        if not root.imag and log_gain_over_loss.deriv()(root.real) > 0
    )
    return next(map(float, rising), None)
