"""Following loans through a chain, month by month (Boyle 1974, 3.3 and chapters 12 and 13)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.loans.economics import Economics


class Course(NamedTuple):
    """What is expected of loans of one term, each in present value. Cash is counted in instalments."""

    risk: Floats
    collection_cost: Floats
    instalment_months_late: Floats
    """Instalments paid late, times the months by which they were late."""
    instalments: Floats
    """Paid, or recovered after default. Early settlements add the balance to these."""
    recovery_cost: Floats
    settlements: Floats
    """The discounted chance of settling in each month, one column a month."""


@dataclass(frozen=True)
class Paths:
    """Several matrices over one set of states. Arrays run over matrices and then over the open states."""

    months_late: Ints
    stays_open: Floats
    defaults: Floats
    closes: Floats
    occupancy: Floats
    """The chance of each open state after 0, 1, 2… months, with the month first."""

    @classmethod
    def of(cls, chain: Chain, matrices: Floats, months: int) -> "Paths":
        is_open = chain.of_kind("open")
        from_open = matrices[:, is_open]
        stays_open = np.ascontiguousarray(from_open[:, :, is_open])
        occupancy = np.zeros((months + 1, len(matrices), is_open.sum()))
        occupancy[0, :, 0] = 1
        for month in range(months):
            occupancy[month + 1] = np.einsum("gi,gij->gj", occupancy[month], stays_open)
        defaults, closes = (
            from_open[:, :, chain.of_kind(kind)].sum(axis=2) for kind in ("default", "closed")
        )
        return cls(chain.months_late[is_open], stays_open, defaults, closes, occupancy)

    def risk(self, term: int, run_off: bool) -> Floats:
        within_term = (self.occupancy[:term].sum(axis=0) * self.defaults).sum(axis=1)
        return np.asarray(
            within_term + (self._after_maturity(term, 1) * self.defaults).sum(axis=1)
            if run_off
            else within_term
        )

    def course(self, term: int, economics: Economics, due: tuple[float, ...] | None = None) -> Course:
        """`due` is the instalments in each month, if not one."""
        late, v = self.months_late, economics.monthly_discount
        month = np.arange(term + 1)[:, None]
        paid = (month - np.minimum(late, month)).astype(float)  # months, by month and state
        discount = v ** month.astype(float)
        due_by = np.cumsum([0, *(due or np.ones(term))])
        cash = due_by[paid.astype(np.int64)]

        def over_term(weights: Floats) -> Floats:
            """The weighted months that start in each state."""
            return np.asarray(
                np.einsum("tgi,ti->gi", self.occupancy[:term], np.broadcast_to(weights, (term, len(late))))
            )

        at_maturity, owed = self.occupancy[term], due_by[term] - cash[term]
        months = over_term(discount[1:])
        settlements = np.einsum("tgi,gi->gt", self.occupancy[:term], self.closes) * discount[1:, 0]
        # A month's cash is the growth in the instalments paid, so none can vanish or be counted twice.
        instalments = (
            np.einsum("tgi,ti->g", self.occupancy[1 : term + 1], (discount * cash)[1:])
            + (settlements * due_by[1:]).sum(axis=1)
            - (over_term(discount[1:] * cash[:-1]) * (1 - self.defaults)).sum(axis=1)
        )
        # As in the value if defaulted, recovery is timed from the first unpaid instalment.
        at_recovery = v ** (paid + 1 + economics.recovery_delay_months)
        recoveries = over_term(at_recovery[:-1]) * self.defaults
        unpaid = over_term((at_recovery * (due_by[term] - cash))[:-1]) * self.defaults
        if economics.run_off:
            months = months + v ** (term + 1) * self._after_maturity(term, v)
            cures = self.closes + self.stays_open[:, :, late == 0].sum(axis=2)
            instalments += v ** (term + 1) * (self._after_maturity(term, v, owed) * cures).sum(axis=1)
            recoveries += self._after_maturity(term, 1, at_recovery[term]) * self.defaults
            unpaid += self._after_maturity(term, 1, at_recovery[term] * owed) * self.defaults
        else:
            instalments += v**term * (at_maturity * owed).sum(axis=1)
        collection, lateness = self._monthly_costs(economics)
        return Course(
            risk=self.risk(term, economics.run_off),
            collection_cost=(months * collection).sum(axis=1),
            instalment_months_late=(months * lateness).sum(axis=1),
            instalments=instalments + economics.recovery_share * unpaid.sum(axis=1),
            recovery_cost=economics.recovery_cost * recoveries.sum(axis=1),
            settlements=settlements,
        )

    def _after_maturity(self, term: int, discount: float, weights: Floats | float = 1) -> Floats:
        """The months started in each late state by accounts in arrears at maturity, until they cure or default."""
        is_late = self.months_late > 0
        within = self.stays_open[:, is_late][:, :, is_late].transpose(0, 2, 1)
        arrears = (self.occupancy[term] * weights)[:, is_late, None]
        months = np.zeros_like(self.defaults)
        months[:, is_late] = np.linalg.solve(np.eye(is_late.sum()) - discount * within, arrears)[:, :, 0]
        return months

    def _monthly_costs(self, economics: Economics) -> tuple[Floats, Floats]:
        """From each state: the expected collection cost, and the summed ages of the instalments then paid."""
        late = self.months_late
        chased = economics.collection_cost(late)
        all_ages = late * (late + 1) / 2
        ages_paid = np.maximum(all_ages[:, None] - late * (late - 1) / 2, 0)
        return (self.stays_open * chased).sum(axis=2), (self.stays_open * ages_paid).sum(
            axis=2
        ) + self.closes * all_ages
