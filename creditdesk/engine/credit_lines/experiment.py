"""A trial of a second limit policy on a share of the accounts (Thomas 6.3)."""

import hashlib
import re
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from pydantic import Field

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.arrays import Flags, Texts
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.records import Record
from creditdesk.engine.text import match_key


class Experiment(Record):
    """The champion's accounts keep their limits. Holds nothing about any one customer."""

    policy: str
    matrix: LimitMatrix
    settings: LimitSettings
    share: float = Field(gt=0, lt=1)
    salt: str
    started: date
    ended: date | None = None
    last_month: str
    """Of the accounts at the start."""
    months_seen: tuple[str, ...]
    """Their fingerprints, because a month's name may only be relative."""
    accounts: int

    def is_challenger(self, ids: Texts) -> Flags:
        digests = (hashlib.sha256(f"{self.salt}:{match_key(str(each))}".encode()).digest() for each in ids)
        return np.array([int.from_bytes(each[:8], "big") < self.share * 2**64 for each in digests], bool)

    def later_months(self, accounts: Accounts) -> range:
        """Those not known to be before the start or after the end. A file's first month only opens the next."""
        first, stop, last = 1, len(accounts.months), calendar_month(self.last_month)
        for month, (name, mark) in enumerate(zip(accounts.months, fingerprints(accounts), strict=True)):
            when = calendar_month(name)
            if (when <= last) if when and last else (mark and mark in self.months_seen):
                first = month + 1
            if when and self.ended and when > self.ended:
                stop = min(stop, month)
        return range(first, stop)

    def first_month(self, accounts: Accounts) -> int | None:
        """The first whole month after the start, if the months have dates."""
        dated = ((month, calendar_month(accounts.months[month])) for month in self.later_months(accounts))
        return next((month for month, when in dated if when and when > self.started), None)


def fingerprints(accounts: Accounts) -> tuple[str, ...]:
    """Of each month's balances together, in any order. Empty for a month in which nothing is owed."""
    owing = (np.sort(balances[balances > 0]) for balances in accounts.balance.T)
    return tuple(hashlib.sha256(each.tobytes()).hexdigest()[:16] if len(each) else "" for each in owing)


def calendar_month(name: str) -> date | None:
    for form in ("%Y %m", "%b %Y", "%B %Y", "%Y %m %d"):
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-/_]", " ", name), form).date().replace(day=1)
    return None
