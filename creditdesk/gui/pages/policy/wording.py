"""Editing what officers and customers read for each characteristic."""

from PySide6.QtWidgets import QAbstractItemView, QWidget

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr


class WordingTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, draft = session, session.draft
        self.table = TableView[str](
            tr("Wording"),
            [
                Col(
                    tr("Label on the form"),
                    lambda name: draft.policy.label(name),
                    stretch=True,
                    edit=lambda name, text: self._edit("labels", name, text),
                ),
                Col(
                    tr("Reason given to the customer"),
                    lambda name: draft.policy.wording.get(name) or draft.policy.label(name),
                    stretch=True,
                    edit=lambda name, text: self._edit("wording", name, text),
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
        self.table.display(inputs_of(self._session.draft_model().inputs, self._session.draft.policy).names)

    def _edit(self, kind: str, name: str, text: str) -> None:
        draft = self._session.draft
        texts = {
            key: value for key, value in {**getattr(draft.policy, kind), name: text.strip()}.items() if value
        }
        draft.edit(draft.policy.changed({kind: texts}), tr("the wording"))
