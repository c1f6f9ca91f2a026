"""A batch of applications that has been scored, valued and put to the policy's tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts
from creditdesk.engine.decision.affordability import Budgets
from creditdesk.engine.decision.checks import Check, Verdict
from creditdesk.engine.decision.own_chains import OwnChains
from creditdesk.engine.decision.valuations import Valuer, Values
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Scores

_VERDICTS = tuple(Verdict)


@dataclass(frozen=True)
class Appraisal:
    applicants: Columns
    """As they were scored."""
    scores: Scores
    valuer: Valuer
    values: Values
    checks: tuple[Check, ...]
    own_chains: OwnChains | None
    """Given where the risk comes from each applicant's own matrix."""
    budgets: Budgets | None
    """Given where the policy tests affordability."""
    known_term: int | None
    """The term that the model's risks hold for; None for each loan's own."""
    applied_on: Floats | None
    """Given where a formula counts years to the application's date."""

    listed_rate: Floats | None = None
    """Given where the policy has price bands: the rate of each applicant's band."""
    dates: tuple[Floats | None, Floats | None] = (None, None)
    """The start and the first due date, as the applications gave them."""
    scored_applicant: Ints | None = None
    """Given where some are joint: the place of the applicant whose score decided, or −1 for a sole one."""

    def __len__(self) -> int:
        return len(self.scores.score)

    @property
    def loans(self) -> Loans:
        return self.valuer.loans

    @cached_property
    def gravity(self) -> Ints:
        """The gravest result stands."""
        gravity = np.zeros(len(self), dtype=np.int64)
        for check in sorted(self.checks, key=lambda check: _VERDICTS.index(check.verdict)):
            gravity[check.failed] = _VERDICTS.index(check.verdict)
        return gravity

    def given(self, verdict: Verdict) -> Flags:
        return np.equal(self.gravity, _VERDICTS.index(verdict))

    def verdict(self, row: int) -> Verdict:
        return _VERDICTS[int(self.gravity[row])]

    def verdicts(self) -> Texts:
        return np.array([verdict.value for verdict in Verdict], dtype=object)[self.gravity]
