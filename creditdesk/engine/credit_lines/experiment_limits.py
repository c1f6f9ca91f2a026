"""The limit to set on each account of a trial. The matrix knows no score, so the work list's rules restrain it."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, Portfolio
from creditdesk.engine.accounts.review import CLEAN_MONTHS, AccountAction, AccountReview, has_clean_months
from creditdesk.engine.accounts.value import RAISE_STEPS
from creditdesk.engine.arrays import Flags, Floats, Texts
from creditdesk.engine.credit_lines.balance_states import PAID_PART, standings
from creditdesk.engine.credit_lines.experiment import Experiment
from creditdesk.language import tr

RULE = tr(
    "A challenger's limit rises by {largest_raise:.0%} at most in one export, and only after {clean_months} "
    "months running on time, if it was never in default and the work list does not say to review or freeze "
    "it. Closed and defaulted accounts get a limit of 0 in both groups, as do those that the matrix counts as "
    "defaulted for paying nothing.",
    largest_raise=RAISE_STEPS[-1],
    clean_months=CLEAN_MONTHS,
)


@dataclass(frozen=True)
class ExperimentLimits:
    is_challenger: Flags
    is_stopped: Flags
    """Closed or in default, in either arm."""
    current: Floats
    wanted: Floats
    """The matrix's own limit, for a challenger."""
    limit: Floats
    """NaN where today's is unknown, since any limit might then be a raise."""
    why: Texts

    @property
    def change(self) -> Floats:
        """What the trial itself does: 0 for a champion or a stopped account."""
        return np.where(self.is_stopped, 0, np.nan_to_num(self.limit - self.current))

    @property
    def is_held_back(self) -> Flags:
        return self.limit < self.wanted


def experiment_limits(
    experiment: Experiment, accounts: Accounts, review: AccountReview | None = None
) -> ExperimentLimits:
    """`review` is of these accounts. It adds what the score, affordability and the highest limit forbid."""
    current, is_challenger = accounts.limit, experiment.is_challenger(accounts.ids)
    missed = standings(accounts, experiment.settings.missed_to_default)[:, -1] - PAID_PART
    is_stopped = accounts.is_closed | (missed >= experiment.settings.missed_to_default)
    is_stopped |= accounts.late[:, -1] >= DEFAULT_MONTHS_LATE
    if isinstance(accounts, Portfolio):
        is_stopped |= accounts.has_defaulted
    is_tried = is_challenger & ~is_stopped & (not experiment.ended)
    wanted = np.where(is_tried, experiment.matrix.for_accounts(accounts), np.nan)

    may_rise = has_clean_months(accounts) & (missed <= 0) & (accounts.balance[:, -1] <= current)
    may_rise &= ~(accounts.late >= DEFAULT_MONTHS_LATE).any(axis=1) & (accounts.outcome != 1)
    most = np.floor(current * (1 + RAISE_STEPS[-1]))
    affordable = np.nan_to_num(review.largest_affordable) if review else np.inf
    if review and review.policy.line:
        may_rise &= (review.action == AccountAction.KEEP.value) | (review.action == AccountAction.RAISE.value)
        most = np.minimum(most, review.policy.line.highest_limit)
        most = np.minimum(most, affordable)
    allowed = np.minimum(wanted, np.where(may_rise, np.maximum(most, current), current))
    limit = np.where(is_stopped | (wanted == 0), 0, np.where(np.isnan(wanted), current, allowed))
    cases = {
        tr("Closed or in default: the same in both groups."): is_stopped,
        tr("The file gives no limit above 0, so none is set."): np.isnan(limit),
        tr("The trial has ended: no change."): np.full(len(accounts), bool(experiment.ended)),
        tr("Champion: no change."): ~is_challenger,
        tr("The latest month is unknown: no change."): np.isnan(wanted),
        tr("No raise: its record or its risk does not allow one."): (limit < wanted) & ~may_rise,
        tr("Held to what is known to be affordable."): (limit < wanted) & (affordable <= limit),
        tr("Held to the greatest raise allowed."): limit < wanted,
        tr("Frozen by the matrix."): limit <= np.maximum(accounts.balance[:, -1], 0),
    }
    why = np.select(list(cases.values()), list(cases), tr("The matrix's limit."))
    return ExperimentLimits(is_challenger, is_stopped, current, wanted, limit, why.astype(object))
