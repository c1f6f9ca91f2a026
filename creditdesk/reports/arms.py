"""Each account's arm in a trial, and the limit to set."""

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.credit_lines.experiment_limits import ExperimentLimits
from creditdesk.reports.workbook import Heading, Sheet


def arms_table(accounts: Accounts, limits: ExperimentLimits) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "id": accounts.ids,
            "arm": np.where(limits.is_challenger, "challenger", "champion"),
            "current_limit": limits.current,
            "limit": limits.limit,
            "reason": limits.why,
            "matrix_limit": limits.wanted,
        }
    )


def arms_sheet(table: pd.DataFrame) -> Sheet:
    headings = [
        Heading("Account"),
        Heading("Arm"),
        Heading("Limit now", "money"),
        Heading("Limit to set", "money"),
        Heading("Reason", width=52),
        Heading("The matrix alone would give", "money", 18),
    ]
    note = "A limit of 0 allows no more spending. Where the limit to set is blank, change nothing."
    return Sheet("Arms", headings, table.itertuples(index=False), note=note)
