"""Synthetic books, simulated month by month from known hazards, apart from the product's own arithmetic."""

from dataclasses import dataclass

import numpy as np
import numpy_financial as npf
import pandas as pd

from creditdesk.engine.lifetimes.lives import Lives

AS_OF, LAG, RECOVERED = pd.Timestamp("2024-06-01"), 4, 0.2


def stopping(month):
    return 0.002 + 0.003 * np.minimum(month, 12) / 12


def settling(month):
    return 0.004 + 0.0004 * np.minimum(month, 24)


@dataclass
class Simulated:
    applicants: pd.DataFrame
    age: np.ndarray
    bad: np.ndarray
    """In the end."""
    paid: np.ndarray
    risk: np.ndarray
    slipped: np.ndarray
    """Late on the book's date, but going on to catch up."""

    @property
    def running(self):
        return self.paid + self.bad * (LAG + 1) > self.age

    @property
    def late(self):
        return self.running & (self.slipped | (self.bad & (self.paid < self.age)))

    @property
    def paid_so_far(self):
        return np.minimum(self.paid, self.age - (self.running & self.slipped))

    def lives(self):
        term, paid = self.applicants.Term.to_numpy(), self.paid_so_far.astype(float)
        return Lives(
            term, self.bad & ~self.running, self.running, self.late, paid, self.age.astype(float), LAG
        )

    def finished(self):
        return Simulated(self.applicants, self.age + 120, self.bad, self.paid, self.risk, self.slipped)

    def frame(self):
        """As a lender would export it. Recoveries come a year after the last payment."""
        loans, running, paid = self.applicants, self.running, self.paid_so_far
        payment = -npf.pmt(loans.Rate / 12, loans.Term, loans.Amount)
        balance = npf.pv(loans.Rate / 12, loans.Term - paid, -payment)
        recovered = np.where(self.bad & (self.age >= paid + 12), RECOVERED * (loans.Term - paid) * payment, 0)

        def day(months_ago):
            return pd.Series(np.datetime64(AS_OF, "M") - months_ago).astype("datetime64[s]")

        return loans.assign(
            **{
                "Status": np.select(
                    [self.late, running, self.bad], ["In arrears", "Current", "Written off"], "Repaid"
                ),
                "Start date": day(self.age),
                "Last payment date": day(self.age - paid).where(paid > 0),
                "Closed on": day(self.age - paid - self.bad * (LAG + 1)).where(~running),
                "Instalments paid": paid,
                "Cash received": (
                    paid * payment + np.where(running | self.bad, 0, balance) + recovered
                ).round(2),
                "Recoveries": recovered.round(2),
            }
        )


def simulate(size, seed, *, oldest=36, terms=(24, 48), spread=0.7, slipping=0.0):
    """Lending has grown, so most loans are young. `Quality` moves the hazard of default by `spread`."""
    random = np.random.default_rng(seed)
    term, quality = random.choice(terms, size), random.normal(size=size).round(2)
    factor = np.exp(-spread * quality - spread**2 / 2)
    paid, bad, is_open = term.copy(), np.zeros(size, bool), np.ones(size, bool)
    risk, surviving = np.zeros(size), np.ones(size)
    for month in range(1, max(terms) + 1):
        draw, hazard = random.random(size), stopping(month) * factor * (month <= term)
        stops = is_open & (draw < hazard)
        settles = is_open & ~stops & ((draw < hazard + settling(month)) | (month == term))
        paid[stops], paid[settles], bad[stops] = month - 1, month, True
        is_open &= ~stops & ~settles
        risk, surviving = risk + surviving * hazard, surviving * (1 - hazard - settling(month))
    applicants = pd.DataFrame(
        {
            "Amount": random.integers(20, 200, size) * 100.0,
            "Term": term,
            "Rate": 0.12,
            "Quality": quality,
            "Noise": random.integers(0, 50, size),
        }
    )
    age = np.floor(random.triangular(0, 0, oldest + 1, size)).astype(int)
    return Simulated(applicants, age, bad, paid, risk, (random.random(size) < slipping) & (age > 1))
