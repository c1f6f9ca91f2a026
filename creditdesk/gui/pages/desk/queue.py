"""The list of applications."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.office import Office
from creditdesk.gui.widgets.basics import Choice, button, column, label, line, row, say
from creditdesk.gui.widgets.table import ROWS_A_PAGE, Col, PagedRows, TableView
from creditdesk.store.queue import Queued, Status
from creditdesk.workflows import desk


class QueuePanel(QWidget):
    new_wanted = Signal()
    import_wanted = Signal()
    template_wanted = Signal()
    decide_all_wanted = Signal()

    def __init__(self, office: Office) -> None:
        super().__init__()
        self._office = office
        self.search = line("Search the queue", placeholder="Search…")
        self.status = Choice("Which applications", [(status.title(), status) for status in Status])
        self.rows = PagedRows[Queued](
            self, [Col("Application", _who, stretch=True), Col("Amount", _amount, numeric=True)]
        )
        self.table = TableView("Queue", self.rows, lines=2)
        self.table.horizontalHeader().hide()
        self._nothing = label("", "muted")
        self.actions_area = column(
            row(
                button("Import…", self.import_wanted.emit, tip="Add a workbook of applications."),
                button("Template…", self.template_wanted.emit, tip="Save a blank workbook to fill in."),
            ),
            button(
                "Decide all open…",
                self.decide_all_wanted.emit,
                tip="See the counts, then record the recommendation for every open application.",
            ),
        )
        new = button("+ New", self.new_wanted.emit, tip="Start a blank application (Ctrl+N).")
        self.setLayout(
            column(self.search, row((self.status, 1), new), self._nothing, (self.table, 1), self.actions_area)
        )
        self.search.textChanged.connect(self.reload)
        self.status.on_change(self.reload)
        self.rows.loaded.connect(self._say_if_empty)
        office.queue_changed.connect(self.reload)

    def reload(self) -> None:
        workspace, product = self._office.workspace, self._office.product
        status, search = self.status.value, self.search.text()

        def fetch(so_far: Sequence[Queued]) -> list[Queued]:
            before = so_far[-1].id if so_far else None
            # A search looks through every application, decided or not.
            return desk.waiting(
                workspace, product, None if search.strip() else status, search, before, ROWS_A_PAGE
            )

        self.rows.query(fetch)
        self.status.setEnabled(not search.strip())
        for position, (each, size) in enumerate(desk.queue_sizes(workspace, product).items()):
            self.status.setItemText(position, f"{each.title()} ({formats.number(size)})")

    def _say_if_empty(self) -> None:
        nothing = (
            "Nothing matches." if self.search.text() else "Nothing here. Type an application, or import some."
        )
        say(self._nothing, "" if self.rows.rows else nothing)


def _who(queued: Queued) -> str:
    application = queued.application
    return f"{application.reference}\n{application.name}".strip()


def _amount(queued: Queued) -> str:
    amount = queued.application.amount
    return formats.number(amount) if isinstance(amount, float) else ""
