"""The accounts of a review, sorted and searched."""

from typing import Literal

import numpy as np
import pandas as pd

from creditdesk.engine.accounts.portfolio import NAME
from creditdesk.engine.accounts.returning import status_in_words
from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.arrays import Column, Flags, Ints

SortKey = Literal["account", "action", "gain", "status", "risk", "balance", "limit", "value", "reason"]


class AccountIndex:
    """Made once for a review, so that each sort or search is quick."""

    def __init__(self, review: AccountReview) -> None:
        self._review, accounts = review, review.accounts
        ids = pd.Series(accounts.ids, dtype=str)
        names = pd.Series(accounts.details.get(NAME, ""), index=ids.index).fillna("").astype(str)
        self._searched = (ids + " " + names).str.casefold()
        self._keys: dict[SortKey, Column] = {
            "account": ids.str.zfill(20).rank().to_numpy(),
            "action": np.argsort(review.work_order),
            "gain": review.worth,
            "status": accounts.late[:, -1],
            "risk": review.risks.risk,
            "balance": accounts.balance[:, -1],
            "limit": accounts.limit,
            "value": review.values.value,
            "reason": pd.factorize(review.reason)[0],
        }
        self.is_beyond_experience: Flags = review.new_limit > np.nan_to_num(accounts.limit).max()
        """Where the proposed limit is higher than any account has."""

    def status(self, row: int) -> str:
        return status_in_words(self._review.accounts, row).capitalize()

    def rows(
        self, by: SortKey, descending: bool = False, action: AccountAction | None = None, search: str = ""
    ) -> Ints:
        """Those with that action, and with every word of `search` in their number or name."""
        order = np.argsort(-self._keys[by] if descending else self._keys[by], kind="stable")
        wanted = self._review.action == action.value if action else np.ones(len(order), dtype=bool)
        for word in search.casefold().split():
            wanted &= self._searched.str.contains(word, regex=False).to_numpy()
        return np.asarray(order[wanted[order]])
