"""Which loans can be judged.

Defaults end early and good loans end late, so the loans that have ended so far are no fair sample.
Loans are therefore chosen by age and term, which the outcome cannot change.
"""

from enum import StrEnum

import numpy as np

from creditdesk.engine.arrays import Flags, Texts
from creditdesk.engine.monitoring.cases import Cases, rows_by

MONTHS_OF_GRACE = 3
"""After its term, for a loan in arrears to be cured or written off."""
_NEARLY_ALL, _ENOUGH_OUTCOMES, _ENOUGH_DUE = 0.98, 0.9, 0.5


class Maturity(StrEnum):
    JUDGED = "Judged"
    TOO_YOUNG = "Too young"
    OUTCOMES_MISSING = "Outcomes missing"
    NO_LOANS = "No loans"


def standing_of(due: Flags, judged: Flags) -> Maturity:
    if not len(due):
        return Maturity.NO_LOANS
    if judged.any():
        return Maturity.JUDGED
    return Maturity.TOO_YOUNG if due.mean() < _ENOUGH_DUE else Maturity.OUTCOMES_MISSING


def judged_among(cases: Cases) -> Flags:
    """Where pay-outs go unrecorded, any offer that nothing is known of may be a loan that is still paying."""
    unsure = np.zeros(len(cases), dtype=bool)
    for rows in rows_by(cases.product).values():
        if 2 * cases.paid_out[rows].sum() < (cases.offered & cases.made)[rows].sum():
            unsure[rows] = _unheard_of(cases)[rows]
    judged = judged_loans(cases.product, cases.month, cases.made, cases.due, cases.ended, unsure)
    return judged & ~known_by_trouble(cases)


def known_by_trouble(cases: Cases) -> Flags:
    """The loans of a product whose pay-outs go unrecorded, and whose files list little but its defaults."""
    found = np.zeros(len(cases), dtype=bool)
    for rows in rows_by(cases.product).values():
        named = rows[(cases.offered & cases.made & ~cases.paid_out)[rows]]
        if 2 * cases.bad[named].sum() > len(named) > cases.paid_out[rows].sum():
            found[named] = _unheard_of(cases)[rows].sum() >= len(named)
    return found


def _unheard_of(cases: Cases) -> Flags:
    return cases.offered & ~cases.made & ~cases.withdrawn


def judged_loans(
    product: Texts, month: Texts, made: Flags, due: Flags, ended: Flags, unsure: Flags | None = None
) -> Flags:
    """`unsure` are offers that may be running loans."""
    possible = made if unsure is None else made | unsure
    judged = np.zeros(len(month), dtype=bool)
    for rows in rows_by(product[possible], month[possible]).values():
        offers = np.flatnonzero(possible)[rows]
        if not len(loans := offers[made[offers]]):
            continue
        old = loans[due[loans]]
        if ended[offers].mean() >= _NEARLY_ALL:
            judged[loans] = ended[loans]
        elif due[loans].mean() >= _ENOUGH_DUE and ended[old].mean() >= _ENOUGH_OUTCOMES:
            judged[old] = ended[old]
    return judged
