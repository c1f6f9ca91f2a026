"""The list of applications."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.engine.customers.case import State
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
from creditdesk.gui.widgets.standing import ink_if_due, state_in_words, with_count
from creditdesk.gui.widgets.table import ROWS_A_PAGE, Col, PagedRows, TableView
from creditdesk.language import tr
from creditdesk.store.queue import Queued, Status, View
from creditdesk.store.refusals import Unreachable
from creditdesk.store.states import CaseStanding, Due
from creditdesk.workflows.applications import desk
from creditdesk.workflows.log.due import standings

_VIEWS: list[tuple[str, View]] = [
    (tr("Open"), Status.OPEN),
    (tr("Referred"), Status.REFERRED),
    *((view.label, view) for view in (State.OFFERED, Due.EXPIRING, Due.NOTICE)),
    *((view.label, view) for view in (State.PAID_OUT, State.DECLINED, State.WITHDRAWN, State.EXPIRED)),
    (tr("All decided"), Status.DECIDED),
]


class QueuePanel(QWidget):
    new_wanted = Signal()
    import_wanted = Signal()
    template_wanted = Signal()
    decide_all_wanted = Signal()
    server_lost = Signal(object)
    _counted = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._refresher = session, Runner(self)
        self.search = line(tr("Search the queue"), placeholder=tr("Search…"))
        self.status = Choice(tr("Which applications"), _VIEWS)
        self.status.view().setMinimumWidth(self.fontMetrics().averageCharWidth() * 28)
        self._standings: dict[str, CaseStanding] = {}
        self.due = label("", "caution")
        self.due.hide()
        self.rows = PagedRows[Queued](
            self,
            [
                Col(tr("Application"), _who, stretch=True),
                Col(
                    tr("Amount"),
                    self._amount,
                    numeric=True,
                    ink=lambda queued: ink_if_due(self._standing(queued)),
                ),
            ],
        )
        self.table = TableView(tr("Queue"), self.rows, lines=2)
        self.table.horizontalHeader().hide()
        self._nothing = label("", "muted")
        self.many = menu_button(
            tr("Bulk actions"),
            {
                tr("Import applications…"): self.import_wanted.emit,
                tr("Save a blank template…"): self.template_wanted.emit,
                tr("Decide all open…"): self.decide_all_wanted.emit,
            },
        )
        lead_down(self.search, self.table)
        self.new = button(tr("+ New"), self.new_wanted.emit, tip=tr("Start a blank application (Ctrl+N)."))
        self.setLayout(
            column(
                self.search,
                row((self.status, 1), self.new),
                self.due,
                self._nothing,
                (self.table, 1),
                self.many,
            )
        )
        self.search.textChanged.connect(self.reload)
        self.status.on_change(self.reload)
        self.rows.loaded.connect(self._say_if_empty)
        self._counted.connect(self._show_sizes)
        session.queue_changed.connect(self.reload)

    def reload(self) -> None:
        listed, shown = self._listing(), list(self.rows.rows)

        def fetch(so_far: Sequence[Queued]) -> list[Queued]:
            before = so_far[-1].id if so_far else None
            try:
                return listed(before, ROWS_A_PAGE)
            except Unreachable as refusal:
                self.server_lost.emit(refusal)
                return [] if so_far else shown

        self.rows.query(fetch)
        self.status.setEnabled(not self.search.text().strip())

    def refresh(self) -> None:
        """Take up what colleagues have done, leaving the list where it is scrolled to."""
        listed, shown = self._listing(), self.rows.rows

        def fetch(_: Progress) -> list[Queued] | None:
            with suppress(Unreachable):
                return listed(None, max(len(shown), ROWS_A_PAGE))
            return None

        def show(found: list[Queued] | None) -> None:
            if found is None or self.rows.rows is not shown or self.rows.runner.is_busy:
                return
            if found == shown:
                self.table.viewport().update()  # their states may have changed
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
        workspace, product, search = self._session.workspace, self._session.product, self.search.text()
        view = None if search.strip() else self.status.value

        def listed(before: int | None, limit: int) -> list[Queued]:
            found = desk.waiting(workspace, product, view, search, before, limit)
            self._standings |= standings(workspace, filter(None, (each.entry_hash for each in found)))
            self._counted.emit(desk.queue_sizes(workspace, product), desk.due_in_queue(workspace, product))
            return found

        return listed

    def _standing(self, queued: Queued) -> CaseStanding | None:
        return self._standings.get(queued.entry_hash or "")

    def _amount(self, queued: Queued) -> str:
        amount, standing = queued.application.amount, self._standing(queued)
        text = formats.number(amount) if isinstance(amount, float) else ""
        is_implied = (
            self.status.isEnabled() and standing and self.status.value == (standing.due or standing.state)
        )
        return f"{text}\n{state_in_words(standing)}" if standing and not is_implied else text

    def _show_sizes(self, sizes: dict[Status, int], due: desk.DueInQueue) -> None:
        counts: dict[str, int] = {
            view.value: count for each in (sizes, due.counts) for view, count in each.items()
        }
        for position, (title, view) in enumerate(_VIEWS):
            self.status.setItemText(position, with_count(title, counts.get(view)))
        lines = {
            tr("Notices due: {count:,}", count=due.counts[Due.NOTICE]): due.counts[Due.NOTICE],
            tr("Offers expiring: {count:,}", count=due.counts[Due.EXPIRING]): due.counts[Due.EXPIRING],
            tr("More due in the Log: {count:,}", count=due.in_the_log_alone): due.in_the_log_alone,
        }
        say(self.due, "\n".join(line for line, count in lines.items() if count))

    def _say_if_empty(self) -> None:
        nothing = tr("Nothing matches.") if self.search.text() else tr("Nothing here.")
        if not self.search.text() and self.status.value is Status.OPEN:
            nothing = tr("Nothing here. Type an application, or import some.")
        say(self._nothing, "" if self.rows.rows else nothing)


def _who(queued: Queued) -> str:
    application = queued.application
    return f"{application.reference}\n{application.name}".strip()
