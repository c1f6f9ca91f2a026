"""Finding a customer, beside their file."""

from PySide6.QtGui import QShowEvent

from creditdesk.engine.decision.people import Customer
from creditdesk.gui import formats
from creditdesk.gui.pages.customers.person import PersonView
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.theme import MARGIN
from creditdesk.gui.widgets.basics import column, label, lead_down, line, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.customers import matches
from creditdesk.workflows.customers.matches import Found


def customer_table() -> TableView[Customer]:
    columns: list[Col[Customer]] = [
        Col(tr("Name"), lambda person: person.name, stretch=True),
        Col(tr("Number"), lambda person: person.number),
        Col(tr("Born"), lambda person: formats.dates(person.born or "")),
    ]
    return TableView(tr("Customers"), columns)


class PeoplePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._runner = Runner(self)
        self.search = line(tr("Search"), placeholder=tr("Search by name or customer number"))
        self.list, self.count, self.person = customer_table(), label("", "muted"), PersonView(session)
        self.setLayout(
            row((column(self.search, (self.list, 1), self.count), 1), (self.person, 2), gap=MARGIN)
        )
        lead_down(self.search, self.list)
        self.search.textChanged.connect(self.look)
        self.list.picked.connect(lambda person: self.person.open(person.number))
        self.person.record_changed.connect(self.look)
        self.person.merge_wanted.connect(self._merge)

    def start_search(self) -> None:
        self.search.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        self.look()

    def look(self) -> None:
        workspace, words = self.session.workspace, self.search.text()
        self._runner.start(lambda _: matches.search(workspace, words), self._show)

    def _show(self, found: Found) -> None:
        numbers = [person.number for person in found.customers]
        shown = self.person.number if self.person.number in numbers else next(iter(numbers), "")
        self.list.display(found.customers)
        self.list.highlight(lambda person: person.number == shown)
        self.person.open(shown)
        if not found.in_all:
            self.count.setText(tr("No customers yet. Recording a decision at the Desk makes one."))
        elif self.search.text().strip():
            self.count.setText(tr("The likeliest first.") if numbers else tr("Nobody matches."))
        else:
            self.count.setText(tr("{count} in all, the newest first.", count=formats.number(found.in_all)))

    def _merge(self, kept: Customer) -> None:
        from creditdesk.gui.pages.customers.records import merge

        merge(self, self.session.workspace, kept, customer_table())
        self.session.log_changed.emit()
        self.look()
