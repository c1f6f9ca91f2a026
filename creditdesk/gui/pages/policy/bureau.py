"""Which credit bureau a product reads, and which fields come from it."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from creditdesk.engine.decision.policy import Bureau
from creditdesk.engine.settings import settings_of
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Choice, column, holding, label
from creditdesk.gui.widgets.fields import Field
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr

_OF_THE_SCORE = ("lowest_score", "highest_score", "score_provider")
_NAME = Qt.ItemDataRole.UserRole


class BureauEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._draft = session, session.draft
        self.is_used = QCheckBox(tr("Some fields come from a credit bureau's report"))
        self.form = SettingsForm(Bureau(), {"": list(settings_of(Bureau))})
        self.score, self.reported = Choice(tr("Its score is in")), QListWidget()
        self.reported.setAccessibleName(heading := tr("Other fields from its report"))
        self.reported.setFixedHeight(130)
        score = Field(tr("Its score is in"), self.score)
        self._parts = holding(column(score, self.form, label(heading), self.reported, gap=5))
        self.setLayout(column(self.is_used, self._parts, gap=5))
        self.is_used.clicked.connect(self._switch)
        self.form.changed.connect(
            lambda bureau, title: self._draft.edit(
                self._draft.policy.changed({"bureau": bureau}), title, is_typing=True
            )
        )
        self.score.on_change(lambda: self._edit({"bureau.score": self.score.value}))
        self.reported.itemChanged.connect(self._tick)
        self._draft.changed.connect(self._show)
        self._show()

    def _edit(self, changes: dict[str, Any]) -> None:
        self._draft.edit(self._draft.policy.changed(changes), tr("the credit bureau"))

    def _switch(self) -> None:
        fields = self._draft.policy.fields
        score = next((name for name, field in fields.items() if field.meaning == "bureau score"), None)
        self._edit({"bureau": None if self._draft.policy.bureau else Bureau(score=score)})

    def _items(self) -> list[QListWidgetItem]:
        return [self.reported.item(row) for row in range(self.reported.count())]

    def _tick(self) -> None:
        ticked = (item for item in self._items() if item.checkState() is Qt.CheckState.Checked)
        self._edit({"bureau.fields": [item.data(_NAME) for item in ticked]})

    def _show(self) -> None:
        policy = self._draft.policy
        bureau = policy.bureau
        self.is_used.setChecked(bureau is not None)
        self._parts.setHidden(bureau is None)
        if bureau is None:  # a fault in a hidden setting must not hold up activating
            self.form.display(self.form.record.model_copy())
            return
        if bureau != self.form.record:
            self.form.display(bureau)
        for key in _OF_THE_SCORE:
            self.form.fields[key].setHidden(bureau.score is None)
        asked = self._session.draft_fields().by_name
        typed = [name for name, field in asked.items() if not (field.formula or field.is_of_the_loan)]
        names = list(dict.fromkeys((*typed, *bureau.reported)))
        numbers = [name for name in names if name not in asked or asked[name].past.kind == "number"]
        self.score.offer([(tr("No field"), None), *((policy.label(name), name) for name in numbers)])
        self.score.select(bureau.score)
        self.reported.blockSignals(True)
        if [item.data(_NAME) for item in self._items()] != names:  # or a tick would lose the keyboard's place
            self.reported.clear()
            self.reported.addItems(names)
        for item, name in zip(self._items(), names, strict=True):
            item.setText(policy.label(name))
            item.setData(_NAME, name)
            item.setCheckState(Qt.CheckState.Checked if name in bureau.fields else Qt.CheckState.Unchecked)
            item.setHidden(name == bureau.score)
        self.reported.blockSignals(False)
