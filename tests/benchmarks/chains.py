"""Learning chains from the public histories, for speed and held-out fit: python -m tests.benchmarks.chains"""

import numpy as np
import pandas as pd

from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.files.tables import read_table
from creditdesk.workflows.customers import account_details
from creditdesk.workflows.delinquency import statuses
from creditdesk.workflows.delinquency.chains import learn_study
from creditdesk.workflows.delinquency.histories import read_histories
from creditdesk.workflows.delinquency.history_layout import HistoryLayout, propose_history_layout
from tests.benchmarks.reading import DATA, best_time

CARDS = DATA / "card_payment_history.csv"


def learned(file, details=None):
    meanings = statuses.propose_meanings(file.histories.statuses, in_days=False)
    return learn_study(file, meanings, LearningSettings(), details)


def ours():
    """Reading, both chains, the expansion, the tests and the held-out check."""
    return learned(read_histories(read_table(CARDS), HistoryLayout("ID", "MONTHS_BALANCE", ("STATUS",))))


def theirs():
    """The file is sorted newest first and has no missing month, so pandas is spared a sort."""
    history = pd.read_csv(CARDS)
    return pd.crosstab(history["STATUS"], history.groupby("ID")["STATUS"].shift(1))


def time_learning():
    mine, peer = np.min([(best_time(ours, 1), best_time(theirs, 1)) for _ in range(7)], axis=0)
    print(
        f"{CARDS.name}: {mine:.2f} s against {peer:.2f} s for read_csv and a crosstab, "
        f"{mine / peer:.2f} times the cost (target 3: {'met' if mine <= 3 * peer else 'MISSED'})"
    )


def report_fit(path, applicants=None):
    """With everything as the wizard proposes it."""
    table = read_table(path)
    file = read_histories(table, propose_history_layout(table))
    source = read_table(applicants) if applicants else table
    use = [column for column, why in account_details.propose_details(file, source).items() if not why]
    join = account_details.propose_join(file, source)
    study = learned(file, account_details.read_details(file, source, join, use, None))
    unseen = study.held_out
    print(f"\n{path.name}: {unseen.moves:,} held-out moves of {unseen.accounts:,} accounts")
    for label, fit in unseen.log_likelihood.items():
        print(f"  {label:<34}{fit:.5f}{'  (recommended)' * (label == study.recommended)}")
    print(f"  Standard error of the last gain   {unseen.tailoring_error or np.nan:.5f}")
    first, last = study.steps[0], study.steps[-1]
    print(f"  Chi-square {first.first_order.statistic:,.0f} with {first.states} states,", end=" ")
    print(f"{last.first_order.statistic:,.0f} with {last.states}. {study.stopped}")
    print(*(f"  {note}" for note in (*study.warnings, *study.notes)), sep="\n")


if __name__ == "__main__":
    time_learning()
    report_fit(CARDS, DATA / "card_applications.csv")
    report_fit(DATA / "taiwan_cards.xls")
