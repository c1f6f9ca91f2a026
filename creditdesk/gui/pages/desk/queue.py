"""The list of applications."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.progress import Progress
from creditdesk.gui import formats
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import (
    Choice,
    button,
    column,
    label,
    lead_down,
    line,
    menu_button,
    row,
    say,
)
from creditdesk.gui.widgets.table import ROWS_A_PAGE, Col, PagedRows, TableView
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status
from creditdesk.store.refusals import Unreachable
from creditdesk.workflows.applications import desk

_STATUSES = {Status.OPEN: tr("Open"), Status.REFERRED: tr("Referred"), Status.DECIDED: tr("Decided")}


class QueuePanel(QWidget):
    new_wanted = Signal()
    import_wanted = Signal()
    template_wanted = Signal()
    decide_all_wanted = Signal()
    server_lost = Signal(object)
    _counted = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._refresher = session, Runner(self)
        self.search = line(tr("Search the queue"), placeholder=tr("Search…"))
        self.status = Choice(tr("Which applications"), [(_STATUSES[status], status) for status in Status])
        self.rows = PagedRows[Queued](
            self, [Col(tr("Application"), _who, stretch=True), Col(tr("Amount"), _amount, numeric=True)]
        )
        self.table = TableView(tr("Queue"), self.rows, lines=2)
        self.table.horizontalHeader().hide()
        self._nothing = label("", "muted")
        self.many = menu_button(
            tr("Many at once"),
            {
                tr("Import applications…"): self.import_wanted.emit,
                tr("Save a blank template…"): self.template_wanted.emit,
                tr("Decide all open…"): self.decide_all_wanted.emit,
            },
        )
        lead_down(self.search, self.table)
        self.new = button(tr("+ New"), self.new_wanted.emit, tip=tr("Start a blank application (Ctrl+N)."))
        self.setLayout(
            column(self.search, row((self.status, 1), self.new), self._nothing, (self.table, 1), self.many)
        )
        self.search.textChanged.connect(self.reload)
        self.status.on_change(self.reload)
        self.rows.loaded.connect(self._say_if_empty)
        self._counted.connect(self._show_sizes)
        session.queue_changed.connect(self.reload)

    def reload(self) -> None:
        workspace, product = self._session.workspace, self._session.product
        listed, shown = self._listing(), list(self.rows.rows)

        def fetch(so_far: Sequence[Queued]) -> list[Queued]:
            before = so_far[-1].id if so_far else None
            try:
                self._counted.emit(desk.queue_sizes(workspace, product))
                return listed(before, ROWS_A_PAGE)
            except Unreachable as refusal:
                self.server_lost.emit(refusal)
                return [] if so_far else shown

        self.rows.query(fetch)
        self.status.setEnabled(not self.search.text().strip())

    def refresh(self) -> None:
        """Take up what colleagues have done, leaving the list where it is scrolled to."""
        workspace, product = self._session.workspace, self._session.product
        listed, shown = self._listing(), self.rows.rows

        def fetch(_: Progress) -> list[Queued] | None:
            with suppress(Unreachable):
                self._counted.emit(desk.queue_sizes(workspace, product))
                return listed(None, max(len(shown), ROWS_A_PAGE))
            return None

        def show(found: list[Queued] | None) -> None:
            if found is None or found == shown or self.rows.rows is not shown or self.rows.runner.is_busy:
                return
            if len(shown) < ROWS_A_PAGE == len(found):  # there are now more pages to fetch
                self.reload()
                return
            bar = self.table.verticalScrollBar()
            position = bar.value()
            self.rows.reset(found)
            self.rows.loaded.emit()
            bar.setValue(position)

        if not self._refresher.is_busy:
            self._refresher.start(fetch, show)

    def _listing(self) -> Callable[[int | None, int], list[Queued]]:
        """A search looks through every application, decided or not."""
        session, search = self._session, self.search.text()
        status = None if search.strip() else self.status.value
        return partial(desk.waiting, session.workspace, session.product, status, search)

    def _show_sizes(self, sizes: dict[Status, int]) -> None:
        for position, (each, size) in enumerate(sizes.items()):
            self.status.setItemText(position, f"{_STATUSES[each]} ({formats.number(size)})")

    def _say_if_empty(self) -> None:
        nothing = (
            tr("Nothing matches.")
            if self.search.text()
            else tr("Nothing here. Type an application, or import some.")
        )
        say(self._nothing, "" if self.rows.rows else nothing)


def _who(queued: Queued) -> str:
    application = queued.application
    return f"{application.reference}\n{application.name}".strip()


def _amount(queued: Queued) -> str:
    amount = queued.application.amount
    text = formats.number(amount) if isinstance(amount, float) else ""
    return text if queued.status is Status.OPEN else f"{text}\n{_STATUSES[queued.status]}"
