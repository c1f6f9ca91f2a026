"""A book of running loans, and its provision in total and by how late the loans are."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from creditdesk.engine.arrays import Columns, Flags, Floats, Texts
from creditdesk.engine.errors import Problem
from creditdesk.engine.lifetimes.lives import Lives
from creditdesk.engine.loans.economics import Economics
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.provision import Loss, expected_losses
from creditdesk.engine.monitoring.reported import MISSED_IF_DEFAULTED
from creditdesk.engine.scoring.contract import Model

STANDINGS = ("paying", "late", "far_behind")
_MONEY = ("balance", "expected_loss_12_months", "expected_loss_lifetime")
_COLUMNS = ("reference", "standing", "amount", "term", "instalments_paid", "chance_of_default", *_MONEY)


@dataclass(frozen=True)
class Provided:
    loans: int
    balance: float
    expected_loss_12_months: float
    expected_loss_lifetime: float

    @property
    def coverage(self) -> float | None:
        return self.expected_loss_lifetime / self.balance if self.balance else None


@dataclass(frozen=True)
class Provision:
    source: str
    as_of: date | None
    stress: float
    total: Provided
    by_standing: dict[str, Provided]
    by_loan: Columns
    notes: list[str]
    is_known: bool = True
    """Not where loans are running but none was given a risk. Its totals of nothing must then not be shown."""


@dataclass(frozen=True)
class Part:
    """Running loans that share a model and a policy."""

    references: Texts
    loans: Loans
    lives: Lives
    unconfirmed: Flags
    risk: Floats
    """Over each loan's whole life, without stress."""
    model: Model
    economics: Economics
    loss: Loss
    paid_to: Floats
    """The months of its schedule that each has paid, and their fraction."""

    def by_loan(self, stress: float) -> Columns:
        loans, lives, timing = self.loans, self.lives, partial(self.model.timing, economics=self.economics)
        losses = expected_losses(
            loans, lives, self.unconfirmed, self.risk, timing, self.loss, stress, self.paid_to
        )
        lateness = lives.late * (1 + (lives.age - lives.paid >= MISSED_IF_DEFAULTED))
        standing, paid = np.array(STANDINGS, dtype=object)[lateness], loans.instalments_by(self.paid_to)
        money = (part.round(2) for part in (losses.balance, losses.next_12_months, losses.lifetime))
        values = (self.references, standing, loans.amount, loans.term, paid, losses.chance.round(6), *money)
        return dict(zip(_COLUMNS, values, strict=True))


@dataclass(frozen=True)
class RunningBook:
    source: str
    as_of: date | None
    parts: list[Part]
    stress: float
    notes: list[str]
    problems: tuple[Problem, ...] = ()
    without_risk: int = 0
    """The running loans that are left out for want of one."""

    def provision(self) -> Provision:
        parts = [part.by_loan(self.stress) for part in self.parts] or [dict.fromkeys(_COLUMNS, np.empty(0))]
        by_loan = {name: np.concatenate([part[name] for part in parts]) for name in _COLUMNS}

        def total(rows: Flags) -> Provided:
            return Provided(int(rows.sum()), *(round(float(by_loan[name][rows].sum()), 2) for name in _MONEY))

        standing = by_loan["standing"].astype(object)
        by_standing = {name: total(standing == name) for name in STANDINGS if (standing == name).any()}
        whole = total(np.ones(len(standing), dtype=bool))
        is_known = bool(self.parts) or not self.without_risk
        return Provision(
            self.source, self.as_of, self.stress, whole, by_standing, by_loan, self.notes, is_known
        )
