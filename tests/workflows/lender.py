"""A synthetic lender that decides applications quarter by quarter, and later reports how its loans stand."""

from datetime import UTC, date, datetime, time
from unittest.mock import patch

import numpy as np
import numpy_financial as npf
import pandas as pd

from creditdesk.files.tables import Table
from creditdesk.workflows.applications import batch, batch_record, recording
from creditdesk.workflows.monitoring import outcomes
from tests.workflows.without_loans import applicants

_LAG, _SETTLING = 4, 0.01


def months_ago(months):
    return (pd.Timestamp(date.today()) - pd.DateOffset(months=int(months))).date()


def with_fates(count, seed, months=24):
    """Applicants of so many months, each with a true risk and the way that a loan to them would end."""
    people, random = applicants(count, seed), np.random.default_rng([seed, 1])
    hazard = 0.014 * np.exp(
        0.7 * people["Payments missed in the last year"].clip(upper=3)
        - 0.022 * (people["Months with this income"] - 45)
        - 0.0005 * (people["Monthly income"] - 2700)
        + 0.5 * (people["Home"] == "Rented")
        - 0.15 * people["Years in job"]
    ).clip(upper=25)
    month = random.geometric(hazard + _SETTLING)
    stops = hazard / (hazard + _SETTLING)
    bad = (month <= people.Term) & (random.random(count) < stops)
    return people.assign(
        risk=stops * (1 - (1 - hazard - _SETTLING) ** people.Term),
        bad=bad,
        paid=np.minimum(month, people.Term) - bad,
        age=months - np.arange(count) * months // count // 3 * 3,
    )


def decide(workspace, product, people):
    """On the day that each applied. Returns those who were approved."""
    approved = []
    for age, own in people.groupby("age", sort=False):
        table = Table.from_frame(own.drop(columns=["risk", "bad", "paid", "age"]))
        with patch.object(recording, "datetime") as clock:
            clock.now.return_value = datetime.combine(months_ago(age), time(12)).astimezone(UTC)
            done = batch_record.record_batch(
                workspace, batch.decide_table(table, product.model, product.policy)
            )
        approved.append(own[(done.results["decision"] == "approve").to_numpy()])
    return pd.concat(approved)


def standing(loans, back=0, rate=0.24):
    """As a loan system would export them, so many months `back`."""
    loans = loans[loans.age >= back]
    age = loans.age - back
    running, paid = loans.paid + loans.bad * (_LAG + 1) > age, np.minimum(loans.paid, age)
    payment = -npf.pmt(rate / 12, loans.Term, loans.Amount)
    settled = np.where(running | loans.bad, 0, npf.pv(rate / 12, loans.Term - paid, -payment))
    return pd.DataFrame(
        {
            "Reference": loans.Reference,
            "Status": np.select(
                [running & (paid < age), running, loans.bad], ["Late", "Current", "Written off"], "Repaid"
            ),
            "Start date": loans.age.map(months_ago),
            "Last payment date": (loans.age - paid).map(months_ago).where(paid > 0),
            "Cash received": (paid * payment + settled).round(2),
            "As of": months_ago(back),
        }
    )


def profit(loans, rate=0.24, cost_of_capital=0.05):
    """What each would earn in the end, in money of its first day."""
    payment, discount = -npf.pmt(rate / 12, loans.Term, loans.Amount), cost_of_capital / 12
    settled = np.where(loans.bad, 0, npf.pv(rate / 12, loans.Term - loans.paid, -payment))
    return npf.pv(discount, loans.paid, -payment, -settled) - loans.Amount


def report(workspace, frame):
    table = Table.from_frame(frame)
    found = outcomes.propose_columns(table, [])
    file = outcomes.OutcomeFile(
        **vars(found) | {"meanings": outcomes.propose_meanings(table, found.outcome, [])}
    )
    assert not outcomes.import_outcomes(workspace, [file], None).problems
