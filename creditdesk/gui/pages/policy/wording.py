"""Editing what officers and customers read for each characteristic."""

from typing import Literal

from PySide6.QtWidgets import QAbstractItemView, QWidget

from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.drafts import Wording, reworded, wordings


class WordingTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, draft = session, session.draft
        self.table = TableView[Wording](
            tr("Wording"),
            [
                Col(
                    tr("Label on the form"),
                    lambda item: item.label,
                    stretch=True,
                    edit=lambda item, text: self._edit("labels", item.name, text),
                ),
                Col(
                    tr("Reason given to the customer"),
                    lambda item: item.reason,
                    stretch=True,
                    edit=lambda item, text: self._edit("wording", item.name, text),
                ),
            ],
            lines=2,
        )
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        hint = label(
            tr("Double-click a text to change it. Empty it to return to the column's own name."), "muted"
        )
        self.setLayout(column(hint, (self.table, 1), margin=6))
        draft.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.table.display(wordings(self._session.draft.policy, self._session.draft_model()))

    def _edit(self, kind: Literal["labels", "wording"], name: str, text: str) -> None:
        draft = self._session.draft
        draft.edit(reworded(draft.policy, kind, name, text), tr("the wording"))
