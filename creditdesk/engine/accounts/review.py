"""What to do with each existing account, by its risk and its value as a credit line (Boyle 1974, chapter 16).

A behavioural score assumes the limits that it was learned under (Thomas 6.3), which is why raises here are small.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.affordable import largest_affordable_limits
from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, Portfolio
from creditdesk.engine.accounts.risk import Basis, Logged, Risks, as_applicants, risks_of
from creditdesk.engine.accounts.value import RAISE_STEPS, AccountValues, line_policy, usual_balance, values_of
from creditdesk.engine.arrays import Columns, Flags, Floats, Ints, Texts
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Model
from creditdesk.language import tr

CLEAN_MONTHS = 6
_TIMES_THE_AVERAGE, _LEAST_USAGE = 2, 0.5


class AccountAction(StrEnum):
    FREEZE = "freeze"
    REVIEW = "review"
    RAISE = "raise"
    KEEP = "keep"

    @property
    def label(self) -> str:
        return {
            AccountAction.FREEZE: tr("Freeze"),
            AccountAction.REVIEW: tr("Review"),
            AccountAction.RAISE: tr("Raise"),
            AccountAction.KEEP: tr("Keep"),
        }[self]


class _Case(NamedTuple):
    applies: Flags
    action: AccountAction
    reason: str


@dataclass(frozen=True)
class AccountReview:
    accounts: Portfolio
    policy: Policy
    """The one that valued them, which always has a line."""
    risks: Risks
    values: AccountValues
    action: Texts
    reason: Texts
    new_limit: Floats
    """NaN unless the action is to raise."""
    worth: Floats
    """What the action gains over leaving the account alone."""
    quality: Columns
    notes: tuple[str, ...]
    largest_affordable: Floats
    """The highest limit that the policy's affordability test allows: infinite with no test, NaN if unknown."""

    @property
    def work_order(self) -> Ints:
        """The most pressing action first, and within it the one worth most."""
        rank = np.select(
            [self.action == action.value for action in AccountAction], list(range(len(AccountAction)))
        )
        return np.lexsort((-np.nan_to_num(self.worth), rank))

    def count(self, action: AccountAction) -> int:
        return int((self.action == action.value).sum())

    def action_in_words(self, row: int, money: Callable[[float], str]) -> str:
        if self.action[row] == AccountAction.RAISE:
            return tr("Raise to {limit}", limit=money(self.new_limit[row]))
        return AccountAction(self.action[row]).label


def review_accounts(
    accounts: Portfolio,
    policy: Policy,
    model: Model | None = None,
    logged: Logged | None = None,
    progress: Progress = unwatched,
) -> AccountReview:
    risks = risks_of(
        accounts, model, policy.contract.months(policy.loan.term), logged or {}, stage(progress, 0, 0.85)
    )
    policy, assumed = line_policy(accounts, policy)
    assert policy.line is not None
    affordable = largest_affordable_limits(accounts, policy, model)
    values = values_of(accounts, risks.yearly_default, policy, affordable)
    progress(0.95)
    cases = _cases(accounts, risks, values, affordable, policy.line.review_cost)
    first = np.array([case.applies for case in cases]).argmax(axis=0)
    action = np.array([case.action.value for case in cases], dtype=object)[first]
    reason = np.array([case.reason for case in cases], dtype=object)[first]
    worth = np.select(
        [
            action == wanted.value
            for wanted in (AccountAction.FREEZE, AccountAction.REVIEW, AccountAction.RAISE)
        ],
        [values.freezing_gain, np.maximum(values.freezing_gain, values.review_gain), values.raising_gain],
    )
    applicants = as_applicants(accounts, model) if model else None
    rule = tr(
        "A limit is raised by {largest_raise:.0%} at most, and only after {clean_months} months running on time. "
        "Values cover {horizon_months} months. The policy's rules for applications are not applied.",
        largest_raise=RAISE_STEPS[-1],
        clean_months=CLEAN_MONTHS,
        horizon_months=policy.line.horizon_months,
    )
    return AccountReview(
        accounts,
        policy,
        risks,
        values,
        action,
        reason + np.where(action == AccountAction.KEEP.value, _cautions(risks, values), ""),
        np.where(action == AccountAction.RAISE.value, values.raised_limit, np.nan),
        worth,
        model.further_results(applicants) if model and applicants else {},
        (*accounts.notes, *risks.notes, *assumed, rule, *_unchecked(affordable)),
        affordable,
    )


def _unchecked(affordable: Floats) -> list[str]:
    unknown = int(np.isnan(affordable).sum())
    note = tr(
        "Accounts that get no raise, as the file lacks a figure that the policy's affordability test reads: {count:,}.",
        count=unknown,
    )
    return [note] if unknown else []


def _is_risky(risks: Risks) -> Flags:
    return risks.yearly_default > _TIMES_THE_AVERAGE * risks.usual_default


def _cautions(risks: Risks, values: AccountValues) -> Texts:
    """A reason to keep says why there is no raise, which alone would hide a high risk or a loss."""
    risky = tr("It is over twice as risky as the average account, but should still earn more than it loses.")
    losing = tr("Its risk is under twice the average, but losses and costs should outweigh its earnings.")
    return np.select([_is_risky(risks), values.value < 0], [f" {risky}", f" {losing}"], "").astype(object)


def has_clean_months(accounts: Accounts) -> Flags:
    return np.asarray((accounts.late[:, -CLEAN_MONTHS:] == 0).sum(axis=1) == CLEAN_MONTHS)


def _cases(
    accounts: Portfolio, risks: Risks, values: AccountValues, affordable: Floats, review_cost: float
) -> list[_Case]:
    """The first that applies decides."""
    late, went_bad, yearly = accounts.late[:, -1], np.asarray(accounts.outcome == 1), risks.yearly_default
    freezing_pays, raising_pays = values.freezing_gain > review_cost, values.raising_gain > review_cost
    is_risky, is_clean = _is_risky(risks), has_clean_months(accounts)
    ever_defaulted = np.asarray((accounts.late >= DEFAULT_MONTHS_LATE).any(axis=1))
    has_room = usual_balance(accounts) < _LEAST_USAGE * accounts.limit
    is_beyond = values.raised_limit > np.nan_to_num(accounts.limit).max()
    freeze, review, raise_, keep = AccountAction
    earns = tr("On time, and the extra balance should earn more than the extra risk costs.")
    return [
        _Case(
            late >= DEFAULT_MONTHS_LATE,
            freeze,
            tr(
                "In default: {default_months_late} or more months late.",
                default_months_late=DEFAULT_MONTHS_LATE,
            ),
        ),
        _Case(
            went_bad & accounts.outcome_is_default, freeze, tr("The file says that it has since defaulted.")
        ),
        _Case(accounts.is_closed, keep, tr("Closed: there is nothing to do.")),
        _Case(
            (late > 1) & freezing_pays,
            freeze,
            tr("2 months late, and more credit should lose more than it earns."),
        ),
        _Case(late > 0, review, tr("Behind with payments: speak to the customer.")),
        _Case(went_bad, review, tr("The file says that it has since missed a payment.")),
        _Case(np.isnan(late), review, tr("The file has no status for the latest month.")),
        _Case(accounts.balance[:, -1] > accounts.limit, review, tr("The balance is over the limit.")),
        _Case(np.isnan(yearly), review, tr("Too little is known to give a risk.")),
        _Case(
            is_risky & (freezing_pays | np.isnan(values.value)),
            review,
            tr("On time, but over twice as risky as the average account."),
        ),
        _Case(
            is_risky & (values.value < 0),
            review,
            tr(
                "On time, but over twice as risky as the average account, and expected to lose money. "
                "A freeze now would not help: the risk is in what is already owed."
            ),
        ),
        _Case(np.isnan(values.value), keep, tr("On time. It has no value to judge a change by.")),
        _Case(
            risks.basis != Basis.BEHAVIOUR.name,
            keep,
            tr("On time, with too thin a history to judge a raise."),
        ),
        _Case(ever_defaulted, keep, tr("On time now, but it has been in default.")),
        _Case(
            ~is_clean,
            keep,
            tr("On time, but not yet for {clean_months} months running.", clean_months=CLEAN_MONTHS),
        ),
        _Case(
            has_room,
            keep,
            tr("On time, and uses under {least_usage:.0%} of the limit.", least_usage=_LEAST_USAGE),
        ),
        _Case(
            np.isnan(affordable),
            keep,
            tr("On time, but the file does not show that a higher limit is affordable."),
        ),
        _Case(
            affordable <= accounts.limit,
            keep,
            tr("On time, but a higher limit would not be affordable."),
        ),
        _Case(
            raising_pays & is_beyond,
            raise_,
            f"{earns} " + tr("This is extrapolation: no account has so high a limit."),
        ),
        _Case(raising_pays, raise_, earns),
        _Case(
            np.ones(len(accounts), dtype=bool),
            keep,
            tr("On time. No higher limit that is allowed would pay."),
        ),
    ]
