"""The lender's past applicants, kept to show how a model and a policy would have done."""

from dataclasses import dataclass, field

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.language import tr


@dataclass(frozen=True)
class LoanBook:
    """Loans that were made and have ended."""

    source: str
    """The name of the file that they came from."""
    applications: Applications
    bad: Flags
    cash: Cash
    score: Floats
    """From a model that was not fitted to that row."""
    others: Columns = field(default_factory=dict)
    """The outcome as text, behaviour, and dates as days since 1970."""
    rejects: Columns = field(default_factory=dict)
    """The characteristics and dates of the applicants in that file who were turned down."""

    def __len__(self) -> int:
        return len(self.bad)

    def past_loans(self, inputs: Schema) -> PastLoans:
        """For building another model: every column that `inputs` could have scored, used or not."""
        columns = {**self.applications.as_given(inputs), **self.others}
        offered = inputs.offered or inputs.names
        loans = PastLoans(inputs, columns, self.bad, Rejects.among(self.rejects, columns, inputs))
        return loans.described([name for name in offered if name in columns])

    @property
    def has_cash(self) -> bool:
        return not np.isnan(self.cash.received).all()


@dataclass(frozen=True)
class Rejected:
    """Applicants who were turned away, so that their outcome is unknown."""

    applications: Applications
    score: Floats
    share_of_applicants: float | None = None
    """None if these and the book are all the applicants of one period."""
    population_default_rate: float | None = None
    """If everyone had been lent to. None trusts the model on the rejected."""

    def __post_init__(self) -> None:
        if self.share_of_applicants is not None and not 0 < self.share_of_applicants < 1:
            raise CreditDeskError(
                tr("The share of applicants turned away must be more than 0% and less than 100%.")
            )

    def __len__(self) -> int:
        return len(self.score)
