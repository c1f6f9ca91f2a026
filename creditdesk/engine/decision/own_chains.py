"""Deciding with each applicant's own matrix, P(x), in place of the scorecard's risk."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Columns, Floats, Ints
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.lateness import Lateness, lateness_of_own
from creditdesk.engine.delinquency.tailoring import Tailoring
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import Loans


@dataclass(frozen=True)
class OwnChains:
    chain: Chain
    tailoring: Tailoring
    applicants: Columns
    loans: Loans
    economics: Economics

    @property
    def names(self) -> list[str]:
        return [characteristic.name for characteristic in self.tailoring.characteristics]

    def matrices(self, rows: Ints, at_average: str | None = None) -> Floats:
        some = {name: self.applicants[name][rows] for name in self.names}
        return self.tailoring.matrices(self.chain.names, self.chain.matrix, some, at_average)

    def lateness(self, at_average: str | None = None) -> Lateness:
        return lateness_of_own(
            self.chain, lambda rows: self.matrices(rows, at_average), self.loans, self.economics
        )

    def excess_risks(self, risk: Floats) -> Floats:
        """For each characteristic, how much lower `risk` would be if it were average."""
        return np.column_stack([risk - self.lateness(name).risk for name in self.names])
