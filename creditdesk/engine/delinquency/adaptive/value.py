"""Each applicant's value from the simulated tables: prices times figures, under the best rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.adaptive import tables
from creditdesk.engine.delinquency.adaptive.histories import histories
from creditdesk.engine.delinquency.adaptive.prior import Prior
from creditdesk.engine.delinquency.adaptive.tables import MADE, RISK
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.relationship import FutureLoan, Relationship
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.loans.value import outcome_values


class Adapted(NamedTuple):
    extra_value: Floats
    extra_cost: Floats
    """Both on this loan, beyond Model 3, for not knowing the applicant's chain."""
    later: list[FutureLoan]


class _Part(NamedTuple):
    """Some applicants, at one of the two points of the grid that they lie between."""

    rows: Ints
    share: Floats
    prior: Prior
    point: int
    table: tables.RuleTable
    prices: Floats
    """By figure and applicant."""
    rule: Ints
    unseen_risk: Floats
    """What the chain cannot show, as on a very short loan. It falls on every loan, and teaches nothing."""
    returns: Floats
    """By loan and applicant: the chance of coming back for it, and of escaping the unseen risk."""


@dataclass(frozen=True)
class Adaptive:
    chain: Chain
    loans: Loans
    economics: Economics
    relationship: Relationship
    seed: int = Prior.seed
    outcomes: tuple[Floats, Floats] | None = None
    """The values if repaid and defaulted, where `loans` only stand in for others. The difference is then added."""

    def at(self, risk: Floats, own_gain: Floats) -> Adapted:
        """`own_gain` is what each loan is worth beyond one that follows the shifted chain."""
        value, cost = np.zeros((2, len(risk)))
        reached, defaults, worth = np.zeros((3, self.relationship.horizon, len(risk)))
        repaid, lost = self._as_the_chain_sees
        for part in self._parts(risk, own_gain):
            rows, share, extra = part.rows, part.share, part.table.beyond_model_3
            # Model 3 has already charged for the whole risk, so only the cash may differ.
            cash = _priced(part.prices[RISK + 1 :], extra[RISK + 1 :])
            value[rows] += share * (cash + extra[RISK] * (repaid - lost)[rows])
            interest = self.loans.payment[rows] * self.economics.monthly_cost_of_capital
            cost[rows] += share * (extra[tables.COLLECTION] + extra[tables.MONTHS_LATE] * interest)
            figures = part.table.by_rule[:, part.rule].transpose(0, 2, 1)
            chance = share * part.returns
            reached[:, rows] += chance * figures[MADE]
            defaults[:, rows] += chance * (figures[RISK] + figures[MADE] * part.unseen_risk)
            worth[:, rows] += chance * self._waits[:, None] * _priced(part.prices, figures)
        risks = np.divide(defaults, reached, np.full_like(reached, np.nan), where=reached > 0).clip(0, 1)
        return Adapted(value, cost, list(map(FutureLoan, reached[1:], risks[1:], worth[1:])))

    def standard_error(self, risk: Floats, own_gain: Floats) -> Floats:
        """By the delta method. Matching the stated risk takes out the noise that goes with the customers' risk."""
        worths: list[list[Floats]] = [[] for _ in risk]
        risks: list[list[Floats]] = [[] for _ in risk]
        shares: list[list[float]] = [[] for _ in risk]
        for part in self._parts(risk, own_gain):
            figures = tables.customer_figures(part.prior, part.point, self._cash_rules)
            lent = histories(part.prior, part.point, self.relationship.horizon).lent()
            for place, row in enumerate(part.rows):
                loans = (self._waits * part.returns[:, place]) @ lent[part.rule[place]]
                worths[row].append(loans * (part.prices[:, place] @ figures))
                risks[row].append(figures[RISK])
                shares[row].append(part.share[place])
        return np.array([_error(*map(np.array, one)) for one in zip(worths, risks, shares, strict=True)])

    def _parts(self, risk: Floats, own_gain: Floats) -> Iterator[_Part]:
        relationship, economics = self.relationship, self.economics
        for term, of_term in self.loans.by_term.items():
            weight = relationship.transition_prior_weight
            prior = Prior(self.chain.states, weight, term, economics.run_off, self.seed)
            below, beyond = prior.place(risk[of_term])
            for point in np.unique(below).tolist():
                rows, onward = of_term[below == point], beyond[below == point]
                low, high = (
                    tables.table(prior, point + step, relationship.horizon, self._cash_rules)
                    for step in (0, 1)
                )
                seen = (1 - onward) * low.by_rule[RISK, 0, 0] + onward * high.by_rule[RISK, 0, 0]
                unseen = risk[rows] - seen
                prices = self._prices(rows, term, unseen, own_gain[rows])
                escapes = np.minimum((1 - risk[rows]) / np.maximum(1 - seen, 1e-12), 1)
                returns = np.ones((relationship.horizon, len(rows)))
                returns[1:] = escapes * relationship.reapply_probability
                returns = returns.cumprod(axis=0)
                for at, share, table in ((point, 1 - onward, low), (point + 1, onward, high)):
                    rule = self._best_rule(table, prices)
                    yield _Part(rows, share, prior, at, table, prices, rule, unseen, returns)

    def _best_rule(self, table: tables.RuleTable, prices: Floats) -> Ints:
        counts = self._waits * self.relationship.reapply_probability ** np.arange(len(self._waits))
        totals = (table.by_rule * counts)[:, :, 1:].sum(axis=2)
        return np.asarray(_priced(prices, totals[:, :, None]).argmax(axis=0))

    def _prices(self, rows: Ints, term: int, unseen_risk: Floats, own_gain: Floats) -> Floats:
        """What one of each figure is worth. Learned economics enter as they do in Model 3."""
        loans = self.loans.take(rows)
        (repaid, lost), (if_repaid, if_default) = self._as_the_chain_sees, self._outcomes
        months = term if self.chain.of_kind("closed").any() else 0
        prices = np.zeros((tables.SETTLEMENTS + months, len(rows)))
        learned = if_repaid[rows] - repaid[rows]
        outlay = self.economics.outlay(loans)
        prices[MADE] = learned + own_gain - outlay - unseen_risk * (if_repaid[rows] - if_default[rows])
        prices[RISK] = if_default[rows] - lost[rows] - learned
        prices[[tables.COLLECTION, tables.RECOVERY_COST]] = -1
        prices[tables.INSTALMENTS] = loans.payment
        prices[tables.SETTLEMENTS :] = loans.balance_after(np.arange(1, months + 1)[:, None])
        return prices

    @cached_property
    def _waits(self) -> Floats:
        years = self.relationship.years_between_loans * np.arange(self.relationship.horizon)
        return np.asarray((1 + self.economics.cost_of_capital) ** -years, dtype=float)

    @cached_property
    def _outcomes(self) -> tuple[Floats, Floats]:
        return self.outcomes or outcome_values(self.loans, self.economics)

    @cached_property
    def _as_the_chain_sees(self) -> tuple[Floats, Floats]:
        return outcome_values(self.loans, self.economics.without_experience)

    @cached_property
    def _cash_rules(self) -> Economics:
        """Without the settings that no table depends on, so that changing one simulates nothing again."""
        unread = {"processing_cost": 0, "cross_sell_value": 0, "stress_factor": 1}
        return self.economics.without_experience.model_copy(update=unread)


def _priced(prices: Floats, figures: Floats) -> Floats:
    """Summed in one fixed order. A matrix product's last digit would depend on the size of the batch."""
    return np.asarray(sum(price * figure for price, figure in zip(prices, figures, strict=True)))


def _error(worths: Floats, risks: Floats, shares: Floats) -> float:
    """From each customer's worth and risk at the two points."""
    rise, run = (float(np.diff(each.mean(axis=1))[0]) for each in (worths, risks))
    noise = shares @ (worths - (rise / run if run > 0 else 0) * risks)
    return float(noise.std(ddof=1) / np.sqrt(len(noise)))
