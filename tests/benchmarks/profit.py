"""Realised profit on Lending Club loans against the best cutoff, and the speed of a back-test.

    python -m tests.benchmarks.profit DATA_FOLDER

Five folds by position. The model, the economics and the cutoff all come from the training folds. Profit is worked
out here, apart from the product: the cash is taken as level instalments until `total_payment` is reached.
"""

import sys
import timeit
import warnings
from pathlib import Path

import numpy as np
import numpy_financial as npf
import pandas as pd

import creditdesk
from creditdesk.engine.decision.backtest.backtest import Backtest
from creditdesk.engine.decision.decide import decide
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.models import fitting
from creditdesk.workflows.policy import loan_books


def closed_loans(folder):
    loans = pd.read_csv(Path(folder) / "lending_club.csv")
    return loans[loans.loan_status != "Current"].reset_index(drop=True)


def realised(loans, cost_of_capital):
    term, monthly = loans.term.str.extract(r"(\d+)")[0].astype(int), cost_of_capital / 12
    instalment = -npf.pmt(loans.int_rate / 12, term, loans.loan_amount)
    whole, rest = np.divmod(loans.total_payment.to_numpy(), instalment)
    return (
        npf.pv(monthly, whole, -instalment)
        + rest / (1 + monthly) ** (whole + 1)
        - loans.loan_amount.to_numpy()
        - 10
    )


def fitted(loans):
    table = Table.from_frame(loans)
    mapping = fitting.mapping_from_names(table, {Role.OUTCOME: ["loan_status"]}, ["Charged Off"])
    return fitting.fit_and_check(fitting.read_sample(table, mapping), "scorecard", {})


def fold_profits(train, test, costs_of_capital):
    """For each cost of capital, each test loan's profit under each way of deciding."""
    model, book = fitted(train)
    for cost in costs_of_capital:
        textbook = creditdesk.load_policy(
            None, {"economics.cost_of_capital": cost, "relationship.horizon": 1}
        )
        learned = loan_books.learn(book, model, textbook).policy
        by_score = (
            pd.Series(realised(train, cost)).groupby(book.score).sum().sort_index(ascending=False).cumsum()
        )
        profit, decided = realised(test, cost), creditdesk.decide(test, model, learned)
        yield pd.DataFrame(
            {
                "cost of capital": cost,
                "approve all": profit,
                "best cutoff": profit * (decided.score >= by_score.idxmax()),
                "1974 economics": profit * (creditdesk.decide(test, model, textbook).decision == "approve"),
                "learned economics": profit * (decided.decision == "approve"),
                "perfect foresight": np.maximum(profit, 0),
            }
        )


def backtest_speed(loans):
    model, book = fitted(loans)
    policy = loan_books.learn(book, model, creditdesk.load_policy()).policy
    active, edits = Backtest(book, model, policy).approved, iter(np.linspace(0.03, 0.09, 100))

    def refresh():
        backtest = Backtest(book, model, policy.changed({"economics.cost_of_capital": next(edits)}))
        return (
            backtest.outcome,
            backtest.baselines,
            backtest.gain_over(active),
            backtest.swaps(active),
            backtest.assumptions(),
        )

    def batch():
        decisions = decide(book.applications, model, policy)
        return decisions.verdicts(), decisions.reasons

    ours, peer = (min(timeit.repeat(job, number=1, repeat=15)) for job in (refresh, batch))
    print(
        f"Back-test of {len(book):,} loans: {ours * 1000:.0f} ms, {ours / peer:.2f} times one batch decision"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    loans = closed_loans(sys.argv[1])
    fold = np.arange(len(loans)) % 5
    profits = pd.concat(
        part
        for k in range(5)
        for part in fold_profits(loans[fold != k], loans[fold == k], (0.02, 0.04, 0.06))
    )
    means = profits.groupby("cost of capital").mean()
    gain = (profits["learned economics"] - profits["best cutoff"]).groupby(profits["cost of capital"])
    print(
        means.assign(
            ratio=means["learned economics"] / means["best cutoff"].where(means["best cutoff"] >= 1),
            gain_margin=1.96 * gain.sem(),
        )
        .round(2)
        .to_string()
    )
    backtest_speed(loans)
