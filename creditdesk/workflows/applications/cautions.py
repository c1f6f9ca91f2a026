"""The flags on values that the model has no experience of."""

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Columns
from creditdesk.engine.decision.entries import Value
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model, Scores
from creditdesk.language import tr
from creditdesk.workflows.applications.columns import as_category

UNTRIED_TERM = tr("No past loan had a term like this, so its risk and value are a guess.")


def caution(label: str, value: Value, model: Model) -> str:
    """The flag on a value that the model has no experience of."""
    if not model.training.rows:
        answer = "left blank" if value is None else f"'{as_category(value)}'"
        return f"{label} {answer} is not in the scorecard, so it takes the lowest points"
    if value is None:
        return f"{label} is blank, which it never was in the past loans, so it takes cautious points"
    return f"{label} '{as_category(value)}' was not seen in the past loans, so it takes cautious points"


def cautions(scores: Scores, applicants: Columns, model: Model, policy: Policy) -> dict[int, list[str]]:
    """Those flags, for the rows of a batch that have any."""
    flagged: dict[int, list[str]] = {}
    for row, position in np.argwhere(scores.unseen).tolist():
        name = model.inputs.names[position]
        value = applicants[name][row]
        flagged.setdefault(row, []).append(
            caution(policy.label(name), None if pd.isna(value) else value, model)
        )
    return flagged
