"""Which loans can be judged.

Defaults end early and good loans end late, so the loans that have ended so far are no fair sample.
Loans are therefore chosen by age and term, which the outcome cannot change.
"""

from enum import StrEnum

import numpy as np

from creditdesk.engine.arrays import Flags, Texts
from creditdesk.engine.monitoring.cases import rows_by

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


def judged_loans(product: Texts, month: Texts, made: Flags, due: Flags, ended: Flags) -> Flags:
    judged = np.zeros(len(month), dtype=bool)
    for rows in rows_by(product[made], month[made]).values():
        loans = np.flatnonzero(made)[rows]
        old = loans[due[loans]]
        if ended[loans].mean() >= _NEARLY_ALL:
            judged[loans] = ended[loans]
        elif due[loans].mean() >= _ENOUGH_DUE and ended[old].mean() >= _ENOUGH_OUTCOMES:
            judged[old] = ended[old]
    return judged
