"""A joint applicant, with their own answers, or a guarantor."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.decision.people import Capacity, Party
from creditdesk.engine.errors import DETAIL
from creditdesk.gui.pages.desk.answers import AnswerFields, editors_by_group
from creditdesk.gui.pages.desk.person import PersonBox
from creditdesk.gui.widgets.basics import column, label, link, row
from creditdesk.gui.widgets.fields import align_units
from creditdesk.language import tr
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.applications.form_fields import fields_of_joint


class PartyBox(QWidget):
    edited = Signal()

    def __init__(self, state: DeskSession, capacity: Capacity) -> None:
        super().__init__()
        policy, is_joint = state.product.policy, capacity is Capacity.JOINT
        self.party, self.who = Party(capacity), PersonBox(state)
        groups = editors_by_group(fields_of_joint(state.inputs, policy) if is_joint else [], policy)
        self.fields = {key: field for fields in groups.values() for key, field in fields.items()}
        self._answers = AnswerFields(self.fields, self._take)
        align_units(self.fields.values())
        self.remove = link(tr("Remove"), tip=tr("Take them off this application."))
        self.copy = link(
            tr("Copy the applicant's answers"),
            tip=tr("Fill the blanks outside the budget. Then change what is not true of this person."),
        )
        layout = column(row((label(capacity.label, "title"), 1), self.remove), self.who, gap=2)
        layout.setContentsMargins(0, 12, 0, 0)
        if not is_joint:
            layout.addWidget(label(tr("A guarantor's income does not count."), "muted"))
        elif policy.affordability:
            layout.addWidget(label(tr("The budgets are added, so give a shared cost only once."), "muted"))
        layout.addLayout(row(self.copy, None))
        for heading, fields in groups.items():
            layout.addSpacing(4)
            layout.addWidget(label(heading, "heading"))
            for field in fields.values():
                layout.addWidget(field)
        self.setLayout(layout)
        self.copy.setVisible(bool(groups))
        self.who.edited.connect(self._take_person)

    @property
    def stops(self) -> list[QWidget]:
        return [self.remove, *self.who.stops, self.copy, *(field.editor for field in self.fields.values())]

    def display(self, party: Party) -> None:
        self.who.display(party.customer, is_unfolded=True)
        reread = self._answers.write(lambda key: party.details.get(key.removeprefix(DETAIL)))
        details = party.details | {key.removeprefix(DETAIL): value for key, value in reread.items()}
        self.party = replace(party, customer=self.who.person, details=details)

    def explain(self, faults: Mapping[str, str], notes: Mapping[str, str]) -> None:
        self._answers.explain(faults, notes)

    def _take(self, key: str, value: Value) -> None:
        self.party = replace(self.party, details={**self.party.details, key.removeprefix(DETAIL): value})
        self.edited.emit()

    def _take_person(self) -> None:
        self.party = replace(self.party, customer=self.who.person)
        self.edited.emit()
