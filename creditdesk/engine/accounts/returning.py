"""What a customer's account says for their next application."""

import numpy as np

from creditdesk.engine.accounts.portfolio import DEFAULT_MONTHS_LATE, WRITTEN_OFF, Portfolio
from creditdesk.language import tr, trn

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


def lateness_in_words(late: float) -> str:
    if np.isnan(late):
        return tr("unknown")
    if late == WRITTEN_OFF:
        return tr("defaulted")
    return trn("{count} month late", "{count} months late", round(late)) if late else tr("on time")


def status_in_words(accounts: Portfolio, row: int) -> str:
    """In the latest month."""
    return tr("closed") if accounts.is_closed[row] else lateness_in_words(accounts.late[row, -1])


def history_in_words(accounts: Portfolio, row: int) -> str:
    late = accounts.late[row][~np.isnan(accounts.late[row])]
    if not len(late):
        return tr("No payment history.")
    months = {"late": (late > 0).sum(), "months": len(late)}
    said = [
        tr(
            "Late in {late} of {months} months, at worst {worst}.",
            worst=lateness_in_words(late.max()),
            **months,
        )
        if 0 < late.max() != WRITTEN_OFF
        else tr("Late in {late} of {months} months.", **months),
        tr("Now {status}.", status=status_in_words(accounts, row)),
    ]
    if late.max() >= DEFAULT_MONTHS_LATE and accounts.late[row, -1] != WRITTEN_OFF:
        said.append(tr("Has been in default."))
    if accounts.outcome[row] == 1:
        said.append(
            tr("Has since defaulted.") if accounts.outcome_is_default else tr("Has since missed a payment.")
        )
    return " ".join(said)
