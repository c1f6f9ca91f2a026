"""The Notes tab: a case's notes, conditions and letters, and its customers' history."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeySequence, QShortcutEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QTabWidget, QWidget

from creditdesk.engine.customers.case import Case, OfferCondition, State, Step, StepKind
from creditdesk.engine.users import Action
from creditdesk.gui.case import linking, words
from creditdesk.gui.case.history import HistoryView, People
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import (
    Scrolling,
    Tick,
    column,
    empty,
    holding,
    label,
    line,
    link,
    quoting,
    row,
)
from creditdesk.language import tr
from creditdesk.workflows.applications import casework
from creditdesk.workflows.applications.cases import Which

_TITLE = tr("&Notes")


class CasePanel(Scrolling):
    """Its owner displays it anew on the session's `case_changed`."""

    def __init__(self, session: Session, which: Callable[[], Which]) -> None:
        """`which` gives the case to add to, saving it first if it is new."""
        super().__init__()
        self._session, self._which = session, which
        self._may_act, self._may_waive = session.may(Action.DECIDE), session.may(Action.OVERRULE)
        self._shown: tuple[Case, People, bool] | None = None
        self._tabs: QTabWidget | None = None
        self.note = line(tr("Add a note"), placeholder=tr("Type a note, then Enter"))
        self.condition = line(tr("Add a condition"), placeholder=tr("Type a condition, then Enter"))
        self.note.setMaxLength(casework.LONGEST_NOTE)
        self.condition.setMaxLength(casework.LONGEST_CONDITION)
        self.note.returnPressed.connect(self.flush)
        self.condition.returnPressed.connect(self.flush)
        self._notes, self._conditions, self._letters, self._links = (column(gap=4) for _ in range(4))
        self.history = HistoryView(session)
        self.controls: dict[str, QAbstractButton] = {}
        """Those that come and go with the case, by their accessible names."""
        layout = column(
            _heading(tr("Notes"), tr("internal, never in a letter")),
            self.note,
            self._notes,
            _heading(tr("Conditions"), tr("to meet before paying out")),
            self._conditions,
            self.condition,
            self._letters,
            _heading(tr("History with us")),
            self.history,
            self._links,
            None,
            gap=4,
        )
        layout.setContentsMargins(0, 0, 6, 0)
        self.hold(holding(layout))

    def join(self, tabs: QTabWidget) -> None:
        self._tabs = tabs
        tabs.addTab(self, _TITLE)
        tabs.tabBar().installEventFilter(self)
        self._shown = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The tab's key leads straight to the box for a note."""
        if isinstance(event, QShortcutEvent) and self._tabs and event.key() == QKeySequence.mnemonic(_TITLE):
            self._tabs.setCurrentWidget(self)
            (self.note if self.note.isVisible() else self._tabs).setFocus()
            return True
        return super().eventFilter(watched, event)

    def display(self, case: Case, people: People, *, may_relink: bool = False) -> None:
        self.history.display(people, case.standing.hash if case.standing else None)
        if self._shown == (case, people, may_relink):
            return
        self._shown, focused = (case, people, may_relink), QApplication.focusWidget()
        name = next((name for name, control in self.controls.items() if control is focused), None)
        may_act = self._may_act and not (case.standing and case.standing.personal is None)
        is_open = may_act and case.state is not State.PAID_OUT
        if name:
            self.setFocus()  # or Qt would move it on, and scroll there
        for part in (self._notes, self._conditions, self._letters, self._links):
            empty(part)
        self.controls = {}
        self.note.setVisible(may_act)
        self.condition.setVisible(is_open)
        remarks = words.remarks(case)
        for occasion, step in remarks:
            text = quoting(f"{occasion}: {step.text}" if occasion else step.text)
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._notes.addLayout(column(text, label(words.signature(step), "muted"), gap=0))
        is_declined = case.state is State.DECLINED
        conditions = [
            each for each in case.conditions if each.settled or not (is_declined and each.is_of_the_policy)
        ]
        for condition in conditions:
            self._show_condition(condition, is_open)
        ticks = len(self.controls)
        self._show_letters(case.letters)
        if may_act and may_relink:
            for title, act in self._relinking(case, people):
                self._links.addLayout(row(self._keep(title, link(title.replace("&", "&&"), act)), None))
        controls = list(self.controls.values())
        self._order([self.note, *controls[:ticks], self.condition, *controls[ticks:]])
        if name:
            self.controls.get(name, self.note).setFocus()
        if self._tabs:
            count = len(remarks) + sum(not (each.settled or each.is_of_the_policy) for each in conditions)
            self._tabs.setTabText(self._tabs.indexOf(self), f"{_TITLE} ({count})" if count else _TITLE)

    def flush(self) -> None:
        """What is typed here is added, so that it is neither lost nor left over for the next case."""
        for box, add in ((self.note, casework.add_note), (self.condition, casework.add_condition)):
            self._add(box, add)

    def _add(self, box: QLineEdit, add: Callable[..., None]) -> None:
        if text := box.text().strip():
            add(self._session.workspace, self._which(), text)
            box.clear()
            self._session.case_changed.emit()

    def _take(self, step: Callable[..., None], *arguments: object) -> None:
        try:
            step(self._session.workspace, self._which(), *arguments)
        finally:
            self._shown = None  # a tick that was refused is taken back
            self._session.case_changed.emit()

    def _order(self, stops: list[QWidget]) -> None:
        for first, second in pairwise([self._tabs.tabBar(), *stops] if self._tabs else stops):
            self.setTabOrder(first, second)

    def _keep(self, name: str, control: QAbstractButton) -> QAbstractButton:
        control.setAccessibleName(name)
        self.controls[name] = control
        return control

    def _show_condition(self, condition: OfferCondition, is_open: bool) -> None:
        text, settled, remark = condition.text, condition.settled, ""
        if settled:
            by, is_waived = words.signature(settled), settled.kind is StepKind.WAIVED
            remark = tr("Waived by {by}", by=by) if is_waived else tr("Ticked by {by}", by=by)
        tick = Tick(text, remark)
        tick.box.setChecked(settled is not None)
        tick.box.setEnabled(is_open)
        self._keep(text, tick.box).clicked.connect(lambda is_met: self._take(casework.tick, text, is_met))
        self._conditions.addLayout(parts := row((tick, 1)))
        if is_open and self._may_waive and not settled:
            waive = link(
                tr("Waive"), partial(self._take, casework.waive, text), tip=tr("Pay out without it.")
            )
            parts.addWidget(self._keep(tr("Waive {condition}", condition=text), waive))

    def _show_letters(self, letters: list[Step]) -> None:
        if letters:
            self._letters.addWidget(_heading(tr("Letters")))
        for number, letter in enumerate(letters, start=1):
            said = label(words.letter_in_words(letter))
            self._letters.addLayout(parts := row((said, 1)))
            if letter.text:  # one that was sent by other means, or erased, has no copy
                show = link(tr("Open"), partial(self._show_letter, letter))
                parts.addWidget(self._keep(tr("Open letter {number}", number=number), show))

    def _show_letter(self, letter: Step) -> None:
        from creditdesk.gui.documents.letter import show_kept_letter

        show_kept_letter(self, self._session.workspace, letter)

    def _relinking(self, case: Case, people: People) -> Iterator[tuple[str, Callable[[], None]]]:
        def mend(how: Callable[..., None], *arguments: object) -> None:
            how(self, self._session.workspace, case.standing, *arguments)
            self._session.case_moved()

        if not (case.standing and case.standing.personal):
            return
        for _, person in people:
            yield (
                tr("Unlink {customer}…", customer=words.named(replace(person, name=person.name[:24]))),
                partial(mend, linking.unlink, person),
            )
        named = case.standing.personal.application.people
        for capacity in Counter(each for each, _ in named) - Counter(each for each, _ in people):
            name = next(person.name for each, person in named if each is capacity)
            text = tr("{who}: link to a customer…", who=capacity.label)
            yield text, partial(mend, linking.link, capacity, name)


def _heading(title: str, remark: str = "") -> QWidget:
    parts = row(label(title, "heading", wrap=False), (label(remark, "muted"), 1))
    parts.setContentsMargins(0, 6, 0, 0)
    return holding(parts)
