"""Synthetic personal loans, from a seeded generator. No row describes a real person.

The columns are those of Boyle's (1974) Table 6.1, less marital status and the bank's own score.
"""

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Floats
from creditdesk.engine.loans.terms import Loans

BAD, GOOD = "Written off", "Repaid"
KNOWN_AFTERWARDS = ["Outcome", "Cash received", "Recoveries"]

# Each category's share of applicants and its effect on the log-odds of default.
_OCCUPATIONS = {
    "Office": (0.26, -0.1),
    "Skilled trade": (0.22, 0.1),
    "Professional": (0.16, -0.7),
    "Sales": (0.12, 0.3),
    "Labourer": (0.11, 0.7),
    "Self-employed": (0.08, 0.6),
    "Manager": (0.05, -0.5),
}
_PURPOSES = {
    "Car": (0.32, -0.1),
    "Home improvement": (0.2, -0.5),
    "Debt consolidation": (0.18, 0.6),
    "Furniture": (0.14, 0.0),
    "Medical": (0.08, 0.3),
    "Holiday": (0.08, 0.2),
}


def synthetic_loans(size: int, seed: int) -> pd.DataFrame:
    """Closed loans, about 5% of them bad."""
    return loans_and_risks(size, seed)[0]


def loans_and_risks(size: int, seed: int) -> tuple[pd.DataFrame, Floats]:
    """Those loans, and the true chance that each had of going bad."""
    random = np.random.default_rng(seed)

    def pick(options: dict[str, tuple[float, float]]) -> tuple[Column, Floats]:
        shares, effects = np.array(list(options.values())).T
        chosen = random.choice(len(options), size, p=shares)
        return np.array(list(options), dtype=object)[chosen], effects[chosen]

    def happens(chance: Floats | float) -> Column:
        return random.random(size) < chance

    def years(mean: float) -> Floats:
        return np.minimum(np.floor(random.exponential(mean, size)), age - 18)

    def sometimes_blank(values: Floats, share: float) -> Floats:
        return np.where(happens(share), np.nan, values)

    age = np.clip(np.round(19 + random.gamma(3.2, 6.5, size)), 19, 79)
    occupation, occupation_risk = pick(_OCCUPATIONS)
    purpose, purpose_risk = pick(_PURPOSES)
    in_job, at_address = years(6), years(7)
    income = np.round(
        2400 * random.lognormal(0.008 * (np.minimum(age, 55) - 38) - 0.3 * occupation_risk, 0.3), -1
    )
    other_income = np.round(happens(0.25) * random.gamma(2, 180, size), -1)
    owns = happens(np.clip((age - 20) / 45, 0.05, 0.75))
    housing_cost = np.round(income * random.uniform(0.12, 0.38, size), -1)
    debt = np.round(happens(0.8) * income * random.gamma(1.6, 1.3, size), -2)
    amount = np.clip(np.round(income * random.lognormal(0.35, 0.6, size), -2), 500, 25_000)
    term = np.array([12, 18, 24, 36, 48, 60])[
        np.digitize(amount * random.lognormal(0, 0.5, size), [1200, 2000, 4200, 8000, 13_000])
    ]
    rate = random.choice([0.125, 0.135, 0.145], size)
    outgoings = np.round(housing_cost + debt * 0.04, -1)
    loans = Loans(amount, term, rate)
    burden = (outgoings + loans.payment) / (income + other_income)
    checking, savings, phone = happens(0.78), happens(0.35 + 0.25 * owns), happens(0.92)

    log_odds = (
        -1.28
        + occupation_risk
        + purpose_risk
        - 0.5 * np.log1p(in_job)
        - 0.3 * np.log1p(at_address)
        - 0.012 * (age - 38)
        - 0.55 * owns
        - 0.7 * checking
        - 0.6 * savings
        + 0.7 * ~phone
        + 4.0 * (burden - 0.4)
        + 0.8 * np.log(term / 24)
    )
    risk = 1 / (1 + np.exp(-log_odds))
    bad = happens(risk)
    # Defaulters pay some instalments and a little is recovered; a third of the others settle early.
    instalment, ends_after = loans.payment, np.floor(term * random.beta(1.3, 1.7, size))
    recovered = np.round(bad * (term - ends_after) * instalment * random.beta(2, 4, size), 2)
    months = np.where(bad | happens(0.33), ends_after + ~bad, term)
    received = instalment * months + np.where(bad, 0, loans.balance_after(months)) + recovered
    frame = pd.DataFrame(
        {
            "Reference": [f"SYN-{number:05d}" for number in range(1, size + 1)],
            "Amount": amount,
            "Term": term,
            "Rate": rate,
            "Purpose": purpose,
            "Occupation": occupation,
            "Years in job": sometimes_blank(in_job, 0.04),
            "Years with former employer": sometimes_blank(years(3), 0.4),
            "Monthly income": income,
            "Other monthly income": other_income,
            "Housing": np.where(owns, "Own", "Rent"),
            "Mortgage or rent": housing_cost,
            "Years at address": sometimes_blank(at_address, 0.03),
            "Years at former address": sometimes_blank(years(4), 0.35),
            "Total debt": debt,
            "Monthly payments": outgoings,
            "Payments as % of income": np.round(100 * outgoings / (income + other_income)),
            "Age": age,
            "Dependents": random.poisson(np.where((age > 25) & (age < 58), 1.2, 0.3)),
            "Checking account": np.where(checking, "Yes", "No"),
            "Savings account": np.where(savings, "Yes", "No"),
            "Telephone": np.where(phone, "Yes", "No"),
            "Car": np.where(happens(0.7), "Yes", "No"),
            "Outcome": np.where(bad, BAD, GOOD),
            "Cash received": np.round(received, 2),
            "Recoveries": recovered,
        }
    )
    return frame, risk
