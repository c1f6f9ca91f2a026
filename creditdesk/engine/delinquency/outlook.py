"""What a chain implies month by month, for one loan or for a whole book."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.lateness import lateness_of_own
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import Loans


def spread(matrix: Floats, months: int, start: Floats | None = None) -> Floats:
    """Who is in each state after 0, 1, … `months` months, starting as one new loan or as `start`."""
    rows = [np.eye(len(matrix))[0] if start is None else start]
    for _ in range(months):
        rows.append(rows[-1] @ matrix)
    return np.array(rows)


def months_in_each_state(matrix: Floats, term: int) -> Floats:
    """Where a new loan is expected to start each month of its term (Boyle 3.5.2)."""
    return np.asarray(spread(matrix, term - 1).sum(axis=0))


def cost_by_month(chain: Chain, amount: float, term: int, rate: float, economics: Economics) -> Floats:
    """The cost of late payments up to each month of one loan, from month 0."""
    payment = Loans.one(amount, term, rate).payment[0]
    months = np.arange(1, term + 1)
    same_payment = Loans(payment * months, months, np.zeros(term))
    within_term = economics.model_copy(update={"run_off": False})
    matrix = chain.matrix
    cost = lateness_of_own(chain, lambda rows: matrix[None], same_payment, within_term).cost
    return np.concatenate([[0], cost])


@dataclass(frozen=True)
class Forecast:
    """By month, from today."""

    late: dict[int, Floats]
    """Accounts by months late."""
    new_defaults: Floats
    """Accounts that have defaulted since today."""
    arrears: Floats
    bad_debt: Floats


def forecast(chain: Chain, accounts: Floats, months: int, balance: float, economics: Economics) -> Forecast:
    """Today's `accounts` by state, each owing `balance`, with no new lending."""
    by_state, late = spread(chain.matrix, months, accounts), chain.months_late
    defaulted = by_state[:, chain.of_kind("default")].sum(axis=1)
    new_defaults = defaulted - defaulted[0]
    return Forecast(
        late={int(level): by_state[:, late == level].sum(axis=1) for level in np.unique(late[late > 0])},
        new_defaults=new_defaults,
        arrears=by_state[:, late > 0].sum(axis=1) * balance,
        bad_debt=new_defaults * balance * (1 - economics.recovery_share),
    )
