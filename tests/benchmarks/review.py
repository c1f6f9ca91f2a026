"""Reviewing the Taiwan card accounts: held-out AUC with and without behaviour, and the time taken.

python -m tests.benchmarks.review FOLDER_OF_DATA
"""

import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict

from creditdesk.engine.accounts import behaviour
from creditdesk.engine.accounts.review import review_accounts
from creditdesk.engine.credit_lines import limit_order
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix, study_limits
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.decision.policy import Policy
from creditdesk.files.tables import read_table
from creditdesk.workflows.customers.account_layout import AccountLayout, propose_account_layout
from creditdesk.workflows.customers.account_reading import read_accounts
from creditdesk.workflows.delinquency.histories import read_histories
from creditdesk.workflows.delinquency.history_layout import propose_history_layout
from creditdesk.workflows.delinquency.statuses import propose_meanings


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def read(path):
    table = read_table(path)
    file = read_histories(table, propose_history_layout(table))
    layout = propose_account_layout(table, AccountLayout(file.layout))
    return read_accounts(file, propose_meanings(file.histories.statuses, False), layout)[0]


def boosted_risk(accounts):
    raw = np.column_stack([accounts.late, accounts.balance, accounts.payment, accounts.limit])
    trees = HistGradientBoostingClassifier(random_state=0)
    return cross_val_predict(trees, raw, accounts.outcome, cv=4, method="predict_proba")[:, 1]


def cost_of_order(accounts):
    """On the accounts that the matrix was made from, and on the other half when it is made from one."""
    halves = [accounts.take(np.arange(first, len(accounts), 2)) for first in (0, 1)]
    whole, *ordered = (study_limits(each, LimitSettings()) for each in (accounts, *halves))
    with patch.object(limit_order, "NEAR_TIE", 0):
        exact = [study_limits(half, LimitSettings()) for half in halves]
    print(f"Limits in order earn {whole.best_value:,.0f}, and in any order {whole.optimum:,.0f}.")
    for title, studies in (("in order", ordered), ("in any order", exact)):
        values = [
            other.value(LimitMatrix.of(own.habits.levels, own.best).on(other.habits))
            for own, other in (studies, studies[::-1])
        ]
        print(f"Valued on the other half, {title}: {np.mean(values):,.0f}")


def main(folder):
    accounts, reading = timed(lambda: read(folder / "taiwan_cards.xls"))
    review, reviewing = timed(lambda: review_accounts(accounts, Policy()))
    peer, boosting = timed(lambda: boosted_risk(accounts))
    details = behaviour.application_details(accounts)
    plain = behaviour.held_out(accounts.ids, details, details, accounts.outcome).risk
    risks = {f"Without behaviour ({', '.join(details)})": plain, "With behaviour": review.risks.risk}
    for title, risk in {**risks, "Boosted trees": peer}.items():
        print(f"{title}: AUC {roc_auc_score(accounts.outcome, risk):.4f}")
    print(
        f"Processor seconds: reading {reading:.1f}, reviewing {reviewing:.1f}, boosted trees {boosting:.1f}"
    )
    print(f"The review takes {reviewing / boosting:.2f} times as long as the trees.")
    cost_of_order(accounts)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
