"""The sortable list of accounts."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView

from creditdesk.engine.accounts.review import AccountAction, AccountReview
from creditdesk.engine.arrays import Floats, Ints
from creditdesk.gui import formats
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.customers.work_list import AccountIndex, SortKey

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
        self._money, self._keys = money, list[SortKey]()
        self._index: AccountIndex | None = None
        self._wanted: tuple[AccountAction | None, str] = (None, "")
        self.shown: Ints = np.empty(0, dtype=np.int64)
        header = self.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(_ACTION_COLUMN, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._arrange)

    def list_accounts(self, review: AccountReview) -> None:
        accounts, risks = review.accounts, review.risks
        self._index = index = AccountIndex(review)

        def amounts(title: str, values: Floats, tip: str) -> Col[int]:
            return Col(title, lambda row: self._money(values[row]), numeric=True, tip=tip)

        def action_text(row: int) -> str:
            text = review.action_in_words(row, self._money)
            return f"{text} *" if index.is_beyond_experience[row] else text

        action = Col[int](
            tr("Action"),
            action_text,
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
        columns: dict[SortKey, Col[int]] = {
            "account": Col(tr("Account"), lambda row: accounts.ids[row]),
            "action": action,
            "gain": amounts(
                tr("Gain from action"),
                review.worth,
                tr("What the action gains over leaving the account alone."),
            ),
            "status": Col(tr("Status"), index.status, tip=tr("In the latest month.")),
            "risk": risk,
            "balance": amounts(tr("Balance"), accounts.balance[:, -1], tr("Owed in the latest month.")),
            "limit": amounts(tr("Limit"), accounts.limit, tr("Today's limit.")),
            "value": amounts(
                tr("Account value"),
                review.values.value,
                tr("What the account should earn as it stands, after losses."),
            ),
            "reason": Col(tr("Reason"), lambda row: review.reason[row], stretch=True),
        }
        self._keys = list(columns)
        self.display([], list(columns.values()))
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
        if self._index is None:
            return
        header, (action, search) = self.horizontalHeader(), self._wanted
        descending = header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder
        self.shown = self._index.rows(self._keys[header.sortIndicatorSection()], descending, action, search)
        self.source.reset(self.shown.tolist())
        self._share_width()
        if len(self.shown):
            self.selectRow(0)
        else:
            self.picked.emit(None)
