"""The files of the people on a case: what they have applied for, and what they owe."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.progress import Progress
from creditdesk.gui import formats
from creditdesk.gui.case import words
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, empty, label, quoting
from creditdesk.language import tr, trn
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.customers.file import CustomerFile, Involvement, file_of

People = Sequence[tuple[Capacity, Customer]]
_LATEST = 8


class HistoryView(QWidget):
    """It is read when someone looks."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self._people: People = ()
        self._in_hand: str | None = None
        self._lines = column(gap=2)
        self.setLayout(self._lines)

    def display(self, people: People, in_hand: str | None) -> None:
        """`in_hand` is the hash of the case's own decision."""
        self._runner.cancel()
        if (people, in_hand) != (self._people, self._in_hand):
            empty(self._lines)
        self._people, self._in_hand = people, in_hand
        if self.isVisible():
            self._read()

    def showEvent(self, event: QShowEvent) -> None:
        self._read()

    def _read(self) -> None:
        workspace, people = self._session.workspace, self._people

        def read(_: Progress) -> list[tuple[Capacity, CustomerFile]] | None:
            with suppress(Unreachable):
                files = ((capacity, file_of(workspace, person.number)) for capacity, person in people)
                return [(capacity, file) for capacity, file in files if file]
            return None

        self._runner.start(read, self._show)

    def _show(self, files: list[tuple[Capacity, CustomerFile]] | None) -> None:
        empty(self._lines)
        if not files:
            nobody = tr("The server cannot be reached.") if files is None else tr("No customer is linked.")
            self._lines.addWidget(label(nobody, "muted"))
        for capacity, file in files or ():
            for line in self._describe(capacity, file):
                self._lines.addWidget(line)
            self._lines.addSpacing(6)

    def _describe(self, capacity: Capacity, file: CustomerFile) -> Iterator[QLabel]:
        currency, history = self._session.product.policy.currency, file.history
        yield quoting(f"{capacity.label}: {words.named(file.customer)}")
        yield label(words.history_in_words(history, currency), "error" if history.is_adverse else "")
        in_the_log = {each.debt.key for each in file.applications if each.debt}
        lines = [
            f"{debt.reference} · {debt.product} · {words.debt_in_words(debt, currency)}"
            for debt in file.debts
            if debt.key not in in_the_log
        ]
        lines += filter(None, (self._application(each, file) for each in reversed(file.applications)))
        yield from (quoting(line, "muted") for line in lines[:_LATEST])
        if more := len(lines[_LATEST:]):
            yield label(
                trn(
                    "{count} more is on the Customers page.", "{count} more are on the Customers page.", more
                ),
                "muted",
            )

    def _application(self, involvement: Involvement, file: CustomerFile) -> str:
        capacity, case, debt = involvement
        currency, logged = self._session.product.policy.currency, case.standing
        if logged is None or (logged.hash == self._in_hand and debt is None):
            return ""
        debt = next(
            (known for known in file.debts if debt and known.key == debt.key), debt
        )  # with its account
        parts = (
            words.day(logged.entry.decided_on),
            logged.reference,
            logged.entry.product,
            formats.money(debt.lent if debt else logged.entry.figures.amount, currency, 0),
            "" if capacity is Capacity.APPLICANT else capacity.label,
            words.debt_in_words(debt, currency) if debt else case.state.label,
        )
        return " · ".join(filter(None, parts))
