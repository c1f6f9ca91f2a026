"""The lender's past applicants, kept to show how a model and a policy would have done."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Ints
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Schema
from creditdesk.engine.lifetimes.completion import Completed, completed
from creditdesk.engine.lifetimes.hazards import FittedHazards, fit_hazards
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.lifetimes.outlook import Outlook
from creditdesk.engine.loans.realised import Cash, Closed
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.scoring.contract import Model, PastLoans, population_weights
from creditdesk.engine.scoring.rejects import Rejects
from creditdesk.language import tr

FROM_THE_LOG, LOG_ENTRY = "the decision log", "log.entry"
"""The source of a book that came from no file, and the key of its entries' hashes, by which erasure finds a row."""


@dataclass(frozen=True)
class LoanBook:
    """Loans that were made."""

    source: str
    """The name of the file that they came from."""
    applications: Applications
    bad: Flags
    """So far."""
    cash: Cash
    score: Floats
    """From a model that was not fitted to that row."""
    others: Columns = field(default_factory=dict)
    """The outcome and the customer's number as text, behaviour, and dates as days since 1970."""
    rejects: Columns = field(default_factory=dict)
    """The characteristics and dates of the applicants in that file who were turned down."""
    lives: Lives | None = None
    """Given where some are still running."""
    timed_by: FittedHazards | None = field(default=None, compare=False)
    """For a part of a book: the hazards of the whole."""

    def __len__(self) -> int:
        return len(self.bad)

    def take(self, rows: Flags | Ints) -> Self:
        """Without the rejected applicants."""
        return type(self)(
            source=self.source,
            applications=self.applications.take(rows),
            bad=self.bad[rows],
            cash=self.cash.take(rows),
            score=self.score[rows],
            others={name: values[rows] for name, values in self.others.items()},
            lives=self.lives.take(rows) if self.lives else None,
            timed_by=self.outlook.fitted if self.outlook else None,
        )

    @cached_property
    def outlook(self) -> Outlook | None:
        return Outlook(self.lives, self.timed_by or fit_hazards(self.lives)) if self.lives else None

    @property
    def running(self) -> Flags:
        return self.lives.running if self.lives else np.zeros(len(self), dtype=bool)

    @cached_property
    def chance_bad(self) -> Floats:
        """In the end: 0 or 1 for a loan that has ended."""
        return self.outlook.chance_bad_given(self.score) if self.outlook else self.bad.astype(float)

    def weights(self, true_default_rate: float | None = None) -> Floats:
        """Under which `bad` stands for how all applicants end, allowing for running loans and for sampling."""
        if self.outlook is None:
            return population_weights(self.bad, true_default_rate)
        weights = self.outlook.prospects.weights(self.chance_bad)
        if true_default_rate:
            rate = weights @ self.bad / weights.sum()
            weights *= np.where(self.bad, true_default_rate / rate, (1 - true_default_rate) / (1 - rate))
        return np.asarray(weights / weights.mean())

    def loans(self, policy: Policy) -> Loans:
        """As that product would have made them."""
        return self.applications.under(policy.contract).loans(policy)

    def completed(self, loans: Loans) -> Completed:
        """`loans` are these loans' terms, with the policy's in the blanks."""
        if self.outlook is None:
            return Completed(Closed(loans, self.bad, self.cash, np.ones(len(self))), np.arange(len(self)))
        return completed(loans, self.cash, self.outlook.prospects, self.chance_bad)

    def past_loans(self, inputs: Schema) -> PastLoans:
        """For building another model: every column that `inputs` could have scored, used or not."""
        columns = {**self.applications.as_given(inputs), **self.others}
        offered = inputs.offered or inputs.names
        loans = PastLoans(inputs, columns, self.bad, Rejects.among(self.rejects, columns, inputs), self.lives)
        return loans.described([name for name in offered if name in columns])

    def has_recalibrated(self, model: Model) -> bool:
        """If so, the scores are the model's own, and its risks were fitted to these loans."""
        return model.recalibration is not None and self.source == FROM_THE_LOG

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
                tr("The share of applicants declined must be more than 0% and less than 100%.")
            )

    def __len__(self) -> int:
        return len(self.score)
