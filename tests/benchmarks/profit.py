"""What is learned from Lending Club's book at several dates, judged on other loans by what they really earned.

    python -m tests.benchmarks.profit DATA_FOLDER

Only the outcome column is named. Profit is worked out here, apart from the product, from each loan's dates and cash.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

import creditdesk
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy import loan_books

_MONTHS_TO_WRITE_OFF = 5
_NOT_IN_A_BOOK = ["installment", "last_pymnt_amnt", "total_rec_prncp", "collection_recovery_fee"]


def dated_loans(folder):
    return pd.read_csv(Path(folder) / "lending_club_dated.csv", parse_dates=["issue_d", "last_pymnt_d"])


def _month(days):
    return days.dt.year * 12 + days.dt.month - 1


def _paid_and_bad(loans):
    return (_month(loans.last_pymnt_d) - _month(loans.issue_d)).fillna(0), loans.loan_status == "Charged Off"


def book_at(loans, year):
    """As it stood on 1 January. A running loan has paid its instalments so far, and is late after missing two."""
    loans = loans[loans.issue_d < f"{year}-01-01"]
    (paid, bad), age = _paid_and_bad(loans), 12 * year - _month(loans.issue_d)
    running, so_far = paid + bad * _MONTHS_TO_WRITE_OFF > age, np.minimum(paid, age)
    return loans.assign(
        loan_status=loans.loan_status.mask(running, np.where(age - paid >= 2, "Late", "Current")),
        last_pymnt_d=loans.last_pymnt_d.clip(upper=pd.Timestamp(year, 1, 1)),
        total_pymnt=loans.total_pymnt.mask(running, so_far * loans.installment),
        recoveries=loans.recoveries.mask(running, 0),
    ).drop(columns=_NOT_IN_A_BOOK)


def earned(loans, cost_of_capital):
    """Equal parts up to the last payment, a good loan's last as one sum, and net recoveries a year later."""
    (paid, bad), monthly = _paid_and_bad(loans), cost_of_capital / 12
    last, parts = loans.last_pymnt_amnt.mask(bad, 0), np.maximum(paid - ~bad, 1)
    regular = (loans.total_pymnt - loans.recoveries - last) / parts * (1 - (1 + monthly) ** -parts) / monthly
    recovered = (loans.recoveries - loans.collection_recovery_fee) / (1 + monthly) ** (paid + 12)
    return regular + last / (1 + monthly) ** np.maximum(paid, 1) + recovered - loans.funded_amnt - 10


def sample_of(book):
    table = Table.from_frame(book)
    return fitting.read_sample(
        table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["loan_status"]})
    )


def judge(book, others):
    model, past = fitting.fit_and_check(sample_of(book), "scorecard", {})
    scored, bad = creditdesk.score(others, model), _paid_and_bad(others)[1]
    figures = {
        "running": past.running.mean(),
        "risk": scored.default_probability.mean(),
        "true": bad.mean(),
        "AUC": roc_auc_score(bad, -scored.score),
    }
    for cost in (0.04, 0.06):
        textbook = creditdesk.load_policy(
            None, {"economics.cost_of_capital": cost, "relationship.horizon": 1}
        )
        policy = loan_books.learn(past, model, textbook).policy
        decided, profit = creditdesk.decide(others, model, policy), earned(others, cost)
        approved, tried = decided.decision == "approve", Backtest(past, model, policy)
        figures |= {
            f"profit {cost:.0%}": (profit * approved).mean(),
            f"forecast {cost:.0%}": (decided.expected_value * approved).mean(),
            f"back-test {cost:.0%}": tried.outcome.profit_per_applicant,
            f"cutoff {cost:.0%}": profit.groupby(scored.score).sum()[::-1].cumsum().max() / len(others),
            f"1974 {cost:.0%}": (
                profit * (creditdesk.decide(others, model, textbook).decision == "approve")
            ).mean(),
            f"all {cost:.0%}": profit.mean(),
        }
    return figures


def cost_of_fitting(book):
    seconds = []
    for _ in range(5):
        sample, started = sample_of(book), time.process_time()
        fitting.fit(sample, "scorecard", {})
        seconds.append(time.process_time() - started)
    sample = sample_of(book)
    tracemalloc.start()
    fitting.fit(sample, "scorecard", {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak])


if __name__ == "__main__":
    loans = dated_loans(sys.argv[1])
    even, odd, of_2011 = loans[loans.id % 2 == 0], loans[loans.id % 2 == 1], loans[loans.issue_d >= "2011"]
    finished = even.drop(columns=_NOT_IN_A_BOOK)
    cuts = {
        "finished": (finished, odd),
        "2011": (book_at(even, 2011), odd[odd.issue_d < "2011"]),
        "2012": (book_at(even, 2012), odd),
        "2012, no dates": (book_at(even, 2012).drop(columns=["issue_d", "last_pymnt_d"]), odd),
        "2013": (book_at(even, 2013), odd),
        "out of time": (book_at(loans, 2011), of_2011),
    }
    print(pd.DataFrame({name: judge(*cut) for name, cut in cuts.items()}).round(3).to_string())
    slower, larger = cost_of_fitting(book_at(even, 2012)) / cost_of_fitting(finished)
    print(
        f"Fitting the 2012 book: {slower:.2f} times the finished book's time, and {larger:.2f} times its memory"
    )
