"""A synthetic lender's book as it stands on a day, with each loan's payments. No row describes a real person."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints, Texts
from creditdesk.engine.delinquency.learning.histories import Histories
from creditdesk.engine.delinquency.learning.learn import learn
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.engine.loans.payments import DAYS_A_MONTH
from creditdesk.engine.loans.terms import Loans
from creditdesk.workflows.samples.synthetic import BAD, GOOD, KNOWN_AFTERWARDS, loans_and_risks

CURRENT, LATE = "Current", "Late"
COME_BACK, MONTHS_AWAY, PRIOR_WEIGHT = 0.55, 6, 2
_MONTHS_LENDING, _LATE_AT, _WRITTEN_OFF_AT = 72, 2, 4
_RECOVERING = (3, 15)
"""The months after a write-off over which its recoveries arrive."""


@dataclass(frozen=True)
class SyntheticBook:
    loans: pd.DataFrame
    months_late: Floats
    """A row for each loan, and a column for each month of its age from 0. NaN once it has ended, or after today."""
    age: Ints

    def study(self, most_loans: int) -> Study:
        """From the payments of loans all through the book."""
        rows = slice(None, None, -(-len(self.age) // most_loans))
        return study_of(self.months_late[rows], self.age[rows], self.loans["Housing"].to_numpy(object)[rows])


def synthetic_book(customers: int, seed: int, today: date) -> SyntheticBook:
    """Only its dates depend on `today`."""
    random, (people, first_risk) = np.random.default_rng([seed, 1]), loans_and_risks(customers, seed)
    who, days, bad, paid_in_the_end, years_on = _borrowings(people["Term"].to_numpy(), first_risk, random)
    frame = people.drop(columns=KNOWN_AFTERWARDS).iloc[who].reset_index(drop=True)
    loans = Loans(frame["Amount"].to_numpy(), frame["Term"].to_numpy(), frame["Rate"].to_numpy())
    age, ends = (days // DAYS_A_MONTH).astype(np.int64), paid_in_the_end + _WRITTEN_OFF_AT * bad
    ended, month = ends <= age, np.minimum(age, ends)
    late = _arrears(first_risk[who], bad, paid_in_the_end, random)
    late[np.arange(late.shape[1]) > month[:, None]] = np.nan
    behind = late[np.arange(len(who)), month]
    paid = month - behind  # whoever pays, pays all that is due
    so_far = np.interp(age - ends, _RECOVERING, (0, 1)) * bad
    recovered = np.round(so_far * (loans.term - paid) * loans.payment * random.beta(2, 4, len(who)), 2)
    received = paid * loans.payment + (ended & ~bad) * loans.balance_after(paid) + recovered
    start = pd.Timestamp(today) - pd.to_timedelta(days, "D")
    return SyntheticBook(
        frame.assign(
            **{
                "Reference": [f"SYN-{number:05d}" for number in range(1, len(who) + 1)],
                "Age": frame["Age"] + years_on,
                "Customer number": [f"SYN-C{number + 1:05d}" for number in who],
                "Start date": start,
                "Last payment date": (start + pd.to_timedelta(np.floor(paid * DAYS_A_MONTH), "D")).where(
                    paid > 0
                ),
                "Outcome": np.select([ended & bad, ended, behind >= _LATE_AT], [BAD, GOOD, LATE], CURRENT),
                "Cash received": np.round(received, 2),
                "Recoveries": recovered,
            }
        ),
        late,
        age,
    )


def _borrowings(term: Ints, first_risk: Floats, random: np.random.Generator) -> list[Column]:
    """Oldest first: each loan's customer, days since its start, fate, instalments paid, and years since their first."""
    who, rounds = np.arange(len(term)), list[tuple[Column, ...]]()
    age = first_age = random.uniform(0, _MONTHS_LENDING, len(who))
    while size := len(who):
        bad = random.random(size) < first_risk[who] * PRIOR_WEIGHT / (PRIOR_WEIGHT + len(rounds))
        stops = np.floor(term[who] * random.beta(1.3, 1.7, size)).astype(np.int64)
        paid = np.where(bad | (random.random(size) < 0.33), stops + ~bad, term[who])
        rounds.append((who, np.floor(age * DAYS_A_MONTH), bad, paid, (first_age[who] - age) // 12))
        age = age - paid - random.exponential(MONTHS_AWAY, size)
        again = ~bad & (age >= 0) & (random.random(size) < COME_BACK)
        who, age = who[again], age[again]
    columns = [np.concatenate(parts) for parts in zip(*rounds, strict=True)]
    order = np.argsort(-columns[1], kind="stable")
    return [values[order] for values in columns]


def _arrears(risk: Floats, bad: Flags, paid: Ints, random: np.random.Generator) -> Floats:
    """Risky customers, and those who were late before, slip more often. Only a bad loan's last slip is for good."""
    late = np.zeros((len(risk), paid.max() + _WRITTEN_OFF_AT + 1))
    was_late, first_slip = np.zeros(len(risk), dtype=bool), 0.02 * (risk / 0.05) ** 0.3
    for month in range(1, late.shape[1]):
        before = late[:, month - 1]
        chance = np.where(before > 0, 0.12 * (before < _WRITTEN_OFF_AT - 1), first_slip * (1 + 2 * was_late))
        slips = random.random(len(risk)) < chance
        late[:, month] = np.where(month < paid, (before + 1) * slips, (month - paid) * bad)
        was_late |= late[:, month] > 0
    return late


def study_of(months_late: Floats, newest: Ints, segments: Texts | None = None) -> Study:
    """From a row for each account, where `newest` is the column that today would have."""
    account, column = np.nonzero(~np.isnan(months_late))
    status = np.minimum(months_late[account, column], _WRITTEN_OFF_AT).astype(np.int64)
    statuses = tuple(str(months) for months in range(_WRITTEN_OFF_AT + 1))
    return learn(
        "Learned from synthetic histories",
        Histories(account, column - newest[account], status, statuses, len(months_late)),
        {status: int(status) for status in statuses},
        LearningSettings(mover_stayer=True),
        segments=segments,
    )
