"""Who someone on the application is: their name, the customer whom they are linked to, and how to reach them."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.decision.people import Customer, History
from creditdesk.gui.case import words
from creditdesk.gui.case.matches import MatchList
from creditdesk.gui.pages.desk.answers import AnswerFields
from creditdesk.gui.tasks import after_first_paint
from creditdesk.gui.widgets.basics import column, holding, label, link, quoting, restyle, row, say
from creditdesk.gui.widgets.fields import DateField, Field
from creditdesk.language import tr
from creditdesk.workflows.applications.desk_session import DeskSession
from creditdesk.workflows.customers.records import fault_in_birth


class PersonBox(QWidget):
    edited = Signal()

    def __init__(self, state: DeskSession) -> None:
        super().__init__()
        self._state, self.person = state, Customer()
        self.name = Field(tr("Name"), tip=tr("A customer's number finds them too."))
        self.particulars = {
            "born": DateField(tr("Date of birth")),
            "address": Field(tr("Address"), tip=tr("Letters are addressed to it.")),
            "contact": Field(tr("Telephone or email")),
        }
        self._answers = AnswerFields({"name": self.name, **self.particulars}, self._take)
        self.matches = MatchList(state.workspace, self.name.line)
        self.number, self.history, self._in_brief = label("", "muted"), label(), quoting("", "muted")
        self.unlink = link(tr("Unlink"), tip=tr("This is not that customer."))
        self._record = holding(column(row((self.number, 1), self.unlink), self.history, gap=0))
        self._particulars = holding(column(*self.particulars.values(), gap=2))
        self.setLayout(
            column(self.name, self.matches, self._record, self._in_brief, self._particulars, gap=2)
        )
        for part in (self._record, self._in_brief):
            part.hide()

    @property
    def stops(self) -> list[QWidget]:
        return [self.name.editor, self.unlink, *(field.editor for field in self.particulars.values())]

    @property
    def is_unfolded(self) -> bool:
        return not self._particulars.isHidden()

    def display(self, person: Customer, *, is_unfolded: bool) -> None:
        reread: dict[str, Any] = self._answers.write(lambda key: getattr(person, key))
        self.person = replace(person, **reread)
        self.unfold(self._check() or is_unfolded)
        self.matches.propose(())
        shown = self.person

        def look_for_namesakes() -> None:
            if self._state.may_edit and self.person is shown:  # typing starts its own search
                self.matches.look_for(shown, self._state.passed_over, only_strong=True)

        if self.isVisible():
            look_for_namesakes()
        elif shown.name:
            after_first_paint(self, look_for_namesakes)

    def unfold(self, is_unfolded: bool = True) -> None:
        self._particulars.setVisible(is_unfolded)
        say(self._in_brief, "" if is_unfolded else words.particulars(self.person))

    def show_records(self, history: History | None, *, is_joint: bool = False) -> None:
        """A joint history is that of all who borrow."""
        number, currency = self.person.number, self._state.product.policy.currency
        self._record.setVisible(bool(number or history))
        if number or history:
            said = words.history_in_words(history, currency)
            if is_joint and history:
                said = tr("Together: {history}", history=said)
            if self._state.is_closed:
                said = tr("When decided: {history}", history=said) if history else ""
            say(self.history, said)
            restyle(self.history, "role", "error" if history and history.is_adverse else "")
            say(self.number, tr("Customer {number}", number=number) if number else "")
            self.unlink.setVisible(bool(number) and self._state.may_edit)

    def _take(self, key: str, value: Value) -> None:
        change: dict[str, Any] = {key: value if key == "born" else value or ""}
        self.person = replace(self.person, **change)
        self._check()
        self.edited.emit()
        if key in ("name", "born"):
            self.matches.look_for(self.person, self._state.present)

    def _check(self) -> bool:
        """Whether anything is wrong."""
        self._answers.explain({"born": (fault := fault_in_birth(self.person.born))}, {})
        return bool(fault)
