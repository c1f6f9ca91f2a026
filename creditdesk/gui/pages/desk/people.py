"""The people on the form: adding and removing them, and linking each to a customer."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.decision.people import Capacity
from creditdesk.gui import messages
from creditdesk.gui.pages.desk.party import PartyBox
from creditdesk.gui.pages.desk.person import PersonBox
from creditdesk.gui.tasks import shut_down_runners
from creditdesk.gui.widgets.basics import column, empty, go_to, link, quoting, row, say
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, NotReady, faults_of_joint
from creditdesk.workflows.applications.desk_session import DeskSession


class People(QObject):
    """The applicant heads the form, and the others follow the applicant's answers."""

    typed = Signal()
    changed = Signal()
    """The session's application has other people, or other answers of theirs."""

    def __init__(self, parent: QWidget, state: DeskSession) -> None:
        super().__init__(parent)
        self._state = state
        self.applicant = PersonBox(state)
        self.parties: list[PartyBox] = []
        self.others, self.company = column(gap=0), quoting("", "muted")
        self.add_contact = link(
            tr("&Contact"), self._ask_for_contact, tip=tr("Date of birth, address and contact (Alt+C).")
        )
        self.add_joint = link(
            tr("+ &Joint"), lambda: self._add(Capacity.JOINT), tip=tr("Add a joint applicant (Alt+J).")
        )
        self.add_guarantor = link(
            tr("+ &Guarantor"), lambda: self._add(Capacity.GUARANTOR), tip=tr("Add a guarantor (Alt+G).")
        )
        self.links = row(self.add_contact, self.add_joint, self.add_guarantor, gap=12)
        self.applicant.unlink.setText(tr("&Unlink"))
        for control in (self.add_contact, self.add_joint, self.add_guarantor, self.applicant.unlink):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.applicant.edited.connect(self.typed)
        self._wire(self.applicant, 0)

    @property
    def parties_fields(self) -> set[str]:
        """The keys of what a joint applicant answers for themselves."""
        return {key for box in self.parties for key in box.fields}

    def box_of(self, place: int) -> PersonBox:
        return self.parties[place - 1].who if place else self.applicant

    def as_typed(self, application: Application) -> Application:
        parties = tuple(
            replace(box.party, history=known.history)
            for box, known in zip(self.parties, application.parties, strict=True)
        )
        return replace(application, parties=parties).with_person(0, self.applicant.person)

    def display(self, application: Application, *, is_same: bool) -> None:
        """`is_same` leaves open what the officer has opened."""
        self.applicant.display(application.applicant, is_unfolded=is_same and self.applicant.is_unfolded)
        self.add_contact.setHidden(self.applicant.is_unfolded)
        capacities = [party.capacity for party in application.parties]
        if capacities != [box.party.capacity for box in self.parties]:
            for box in self.parties:
                shut_down_runners(box)
            empty(self.others)
            self.parties = [self._make(place, each) for place, each in enumerate(capacities, start=1)]
        for box, party in zip(self.parties, application.parties, strict=True):
            box.display(party)

    def show_records(self, application: Application) -> None:
        self.applicant.show_records(application.history, is_joint=bool(application.joint))
        for box, party in zip(self.parties, application.parties, strict=True):
            box.who.show_records(party.history)
        others = (f"{party.capacity.label}: {party.customer.name or '…'}" for party in application.parties)
        say(self.company, "\n".join(others))

    def annotate(self, outcome: Advice | NotReady, notes: Mapping[str, str]) -> None:
        """The notes are on the answers of whoever was scored."""
        scored = outcome.figures.scored_applicant if isinstance(outcome, Advice) else None
        joint = (box for box in self.parties if box.party.capacity is Capacity.JOINT)
        for number, box in enumerate(joint, start=1):
            faults = faults_of_joint(outcome, number) if isinstance(outcome, NotReady) else {}
            box.explain(faults, notes if scored == number else {})

    def _make(self, place: int, capacity: Capacity) -> PartyBox:
        self.others.addWidget(box := PartyBox(self._state, capacity))
        box.show()
        box.edited.connect(self.typed)
        box.remove.clicked.connect(lambda: self._remove(place))
        box.copy.clicked.connect(lambda: self._change(partial(self._state.copy_answers, place)))
        self._wire(box.who, place)
        return box

    def _wire(self, box: PersonBox, place: int) -> None:
        state = self._state
        box.matches.taken.connect(lambda match: self._change(partial(state.take_match, place, match), place))
        box.matches.refused.connect(state.dismiss)
        box.unlink.clicked.connect(lambda: self._change(partial(state.unlink, place), place))

    def _change(self, step: Callable[[], None], then_to: int | None = None) -> None:
        step()
        self.changed.emit()
        if then_to is not None:
            go_to(self.box_of(then_to).name.editor)

    def _add(self, capacity: Capacity) -> None:
        self._change(partial(self._state.add_party, capacity), len(self.parties) + 1)

    def _remove(self, place: int) -> None:
        box = self.parties[place - 1]
        if name := box.party.customer.name:
            messages.choose(box, tr("Take {name} off this application?", name=name), {"yes": tr("Remove")})
        self._change(partial(self._state.remove_party, place), 0)

    def _ask_for_contact(self) -> None:
        self.applicant.unfold()
        self.add_contact.hide()
        go_to(self.applicant.particulars["born"].editor)
