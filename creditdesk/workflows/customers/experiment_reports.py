"""What a trial would do to limits before it starts, and how its arms compare afterwards."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.arrays import Flags
from creditdesk.engine.credit_lines.experiment import Experiment
from creditdesk.engine.credit_lines.experiment_limits import RULE, experiment_limits
from creditdesk.engine.credit_lines.experiment_results import ExperimentResults, compare_arms
from creditdesk.language import tr
from creditdesk.workflows.customers import experiments

HOW_LIMITS_MOVE = RULE


@dataclass(frozen=True)
class LimitChange:
    group: str
    accounts: int
    total: float
    """The new limits less today's."""


@dataclass(frozen=True)
class ExperimentPreview:
    experiment: Experiment
    changes: list[LimitChange]
    held_back: int
    """Challengers that get less than the matrix would give."""
    cut_against_advice: int
    """Challengers that are cut although the work list says to raise them."""


def preview_experiment(
    experiment: Experiment, accounts: Accounts, review: AccountReview | None
) -> ExperimentPreview:
    limits = experiment_limits(experiment, accounts, review)
    change, moved = limits.change, np.nan_to_num(limits.limit - limits.current)
    groups: dict[str, Flags] = {
        tr("Challengers raised"): change > 0,
        tr("Challengers cut"): change < 0,
        tr("Challengers unchanged"): limits.is_challenger & ~limits.is_stopped & (change == 0),
        tr("Champions, unchanged"): ~limits.is_challenger & ~limits.is_stopped,
        tr("Closed or in default, set to 0 in both groups"): limits.is_stopped,
    }
    opposed = ((change < 0) & (review.action == AccountAction.RAISE.value)).sum() if review else 0
    return ExperimentPreview(
        experiment=experiment,
        changes=[
            LimitChange(name, int(rows.sum()), float(moved[rows].sum())) for name, rows in groups.items()
        ],
        held_back=int(limits.is_held_back.sum()),
        cut_against_advice=int(opposed),
    )


def results_since(experiment: Experiment, accounts: Accounts, first_month: int) -> ExperimentResults:
    """Refuses accounts without their own numbers, since an account's arm follows from its number."""
    experiments.require_ids(accounts)
    return compare_arms(experiment, accounts, first_month)
