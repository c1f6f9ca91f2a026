"""The sortable list of accounts."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView

from creditdesk.engine.accounts.portfolio import NAME
from creditdesk.engine.accounts.returning import status_in_words
from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.arrays import Column, Floats, Ints
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr

_ACTION_COLUMN = 1
_WIDE, _ACTION_WIDTH = 165, 24  # characters
_TONES: dict[str, str] = {
    AccountAction.FREEZE: "decline",
    AccountAction.REVIEW: "refer",
    AccountAction.RAISE: "approve",
    AccountAction.KEEP: "text",
}


class WorkList(TableView[int]):
    """A record is an account's row in the review."""

    def __init__(self, money: Callable[[float], str]) -> None:
        super().__init__(tr("Work list"), [])
        self._money, self._keys = money, list[Column]()
        self._searched, self._actions = pd.Series([], dtype=str), np.empty(0, dtype=object)
        self._wanted: tuple[AccountAction | None, str] = (None, "")
        self.shown: Ints = np.empty(0, dtype=np.int64)
        header = self.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(_ACTION_COLUMN, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._arrange)

    def list_accounts(self, review: AccountReview) -> None:
        accounts, risks, late = review.accounts, review.risks, review.accounts.late[:, -1]

        def amounts(title: str, values: Floats, tip: str) -> tuple[Col[int], Column]:
            return Col(title, lambda row: self._money(values[row]), numeric=True, tip=tip), values

        def status(row: int) -> str:
            return status_in_words(accounts, row).capitalize()

        is_beyond = review.new_limit > np.nan_to_num(accounts.limit).max()
        ids = pd.Series(accounts.ids, dtype=str)
        action = Col[int](
            tr("Action"),
            lambda row: review.action_in_words(row, self._money) + " *" * bool(is_beyond[row]),
            tip=tr(
                "What is recommended, the most pressing first; * marks a limit higher than any account has."
            ),
            ink=lambda row: getattr(colours(), _TONES[review.action[row]]),
        )
        risk = Col[int](
            tr("Risk"),
            lambda row: formats.percent(risks.risk[row]),
            numeric=True,
            tip=tr("The chance of {event}.", event=risks.in_words),
        )
        columns: list[tuple[Col[int], Column]] = [
            (Col(tr("Account"), lambda row: accounts.ids[row]), ids.str.zfill(20).rank().to_numpy()),
            (action, np.argsort(review.work_order)),
            amounts(
                tr("Action gains"), review.worth, tr("What the action gains over leaving the account alone.")
            ),
            (Col(tr("Status"), status, tip=tr("In the latest month.")), late),
            (risk, risks.risk),
            amounts(tr("Balance"), accounts.balance[:, -1], tr("Owed in the latest month.")),
            amounts(tr("Limit"), accounts.limit, tr("Today's limit.")),
            amounts(
                tr("Account value"),
                review.values.value,
                tr("What the account should earn as it stands, after losses."),
            ),
            (Col(tr("Reason"), lambda row: review.reason[row], stretch=True), pd.factorize(review.reason)[0]),
        ]
        names = pd.Series(accounts.details.get(NAME, ""), index=ids.index).fillna("").astype(str)
        self._searched, self._actions = (ids + " " + names).str.casefold(), review.action
        self._keys = [key for _, key in columns]
        self.display([], [column for column, _ in columns])
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _share_width(self) -> None:
        """On a wide screen the reason takes the slack, so that an account stays beside its figures."""
        if not self._keys:
            return
        header, modes = self.horizontalHeader(), QHeaderView.ResizeMode
        is_wide = self.width() > self.fontMetrics().averageCharWidth() * _WIDE
        header.setSectionHidden(len(self._keys) - 1, not is_wide)
        header.setSectionResizeMode(_ACTION_COLUMN, modes.Interactive if is_wide else modes.Stretch)
        if is_wide:
            header.resizeSection(_ACTION_COLUMN, self.fontMetrics().averageCharWidth() * _ACTION_WIDTH)

    def narrow(self, action: AccountAction | None, search: str) -> None:
        self._wanted = (action, search)
        self._arrange()

    def _arrange(self) -> None:
        if not self._keys:
            return
        header, (action, search) = self.horizontalHeader(), self._wanted
        sign = 1 if header.sortIndicatorOrder() is Qt.SortOrder.AscendingOrder else -1
        order = np.argsort(sign * self._keys[header.sortIndicatorSection()], kind="stable")
        wanted = self._actions == action.value if action else np.ones(len(order), dtype=bool)
        for word in search.casefold().split():
            wanted &= self._searched.str.contains(word, regex=False).to_numpy()
        self.shown = order[wanted[order]]
        self.source.reset(self.shown.tolist())
        self._share_width()
        if len(self.shown):
            self.selectRow(0)
        else:
            self.picked.emit(None)
