"""What a customer's account says for their next application."""

import numpy as np

from creditdesk.engine.revolving.portfolio import DEFAULT_MONTHS_LATE, WRITTEN_OFF, Portfolio
from creditdesk.language import tr

_GOOD_MONTHS, _MONTHS_OWING = 12, 6
RULE = tr(
    "An account counts as one repaid loan, never more, if its latest {good_months} months were all on time, "
    "money was owed in {months_owing} of them, and it was never 2 months late, is not over its limit and has not "
    "gone bad.",
    good_months=_GOOD_MONTHS,
    months_owing=_MONTHS_OWING,
)


def loans_repaid(accounts: Portfolio, row: int) -> int:
    """By RULE. It is cautious because one repaid loan may cut the risk to a third."""
    late, balance = accounts.late[row], accounts.balance[row]
    known = np.flatnonzero(~np.isnan(late))
    end = known[-1] + 1 if accounts.is_closed[row] and len(known) else len(late)
    latest = slice(max(end - _GOOD_MONTHS, 0), end)
    is_good = (late[latest] == 0).sum() == _GOOD_MONTHS and (balance[latest] > 0).sum() >= _MONTHS_OWING
    is_marred = (late > 1).any() or accounts.outcome[row] == 1 or balance[-1] > accounts.limit[row]
    return int(is_good and not is_marred)


def has_arrears(accounts: Portfolio, row: int) -> bool:
    """Late when last seen, ever in default, or known to have gone bad since."""
    late = accounts.late[row][~np.isnan(accounts.late[row])]
    is_late = not accounts.is_closed[row] and late[-1:].any()
    return bool(is_late or (late >= DEFAULT_MONTHS_LATE).any() or accounts.outcome[row] == 1)


def lateness_in_words(late: float) -> str:
    if np.isnan(late):
        return "unknown"
    if late == WRITTEN_OFF:
        return "defaulted"
    return f"{late:.0f} month{'s' * int(late > 1)} late" if late else "on time"


def history_in_words(accounts: Portfolio, row: int) -> str:
    late = accounts.late[row][~np.isnan(accounts.late[row])]
    if not len(late):
        return tr("No payment history.")
    now = "closed" if accounts.is_closed[row] else lateness_in_words(accounts.late[row, -1])
    worst = f", at worst {lateness_in_words(late.max())}" * bool(late.any())
    default = tr(" Has been in default.") * bool(late.max() >= DEFAULT_MONTHS_LATE)
    since = "defaulted" if accounts.outcome_is_default else "missed a payment"
    later = tr(" Has since {since}.", since=since) * bool(accounts.outcome[row] == 1)
    return f"Late in {(late > 0).sum()} of {len(late)} months{worst}. Now {now}.{default}{later}"
