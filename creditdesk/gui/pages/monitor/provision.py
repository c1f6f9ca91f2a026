"""The Monitor's tab of expected loss."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from creditdesk.engine.monitoring.running_book import Provision, RunningBook
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.monitor.parts import FieldTable, Money
from creditdesk.gui.questions import set_aside, work_on
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import button, column, label, row, tooltip
from creditdesk.gui.widgets.steps import FileStep, StepsDialog
from creditdesk.language import tr
from creditdesk.reports.provision import ALL, BY_STANDING, METHOD, basis, rows_of
from creditdesk.workflows.monitoring import provision


class LoansStep(FileStep):
    title = tr("Choose the file of loans")
    lead = tr("One row a loan, with what the model scores, its terms, how it stands and its start date.")
    onward = tr("Work out the provision")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._product = session.product
        self.book: RunningBook | None = None

    def leave(self) -> None:
        model, policy = self._product.model, self._product.policy
        _, self.book = work_on(
            self,
            tr("Reading…"),
            self.source.required(),
            lambda table, _: provision.of_file_for_product(table, model, policy),
        )


class ProvisionView(QWidget):
    def __init__(self, session: Session, money: Money) -> None:
        super().__init__()
        self._session = session
        self._of_log: RunningBook | None = None
        self._of_file: RunningBook | None = None
        self.provision: Provision | None = None
        self.basis, self.notes = label(), label("", "muted")
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.stress = QDoubleSpinBox(minimum=0.01, maximum=100, singleStep=0.25, value=1)
        self.stress.setKeyboardTracking(False)
        self.stress.setAccessibleName(tr("Stress factor"))
        self.stress.setToolTip(tooltip(tr("Multiplies the odds of default. At 1.5, they are 50% higher.")))
        self.back = button(tr("Use the log"), lambda: self._use(None))
        self.table = FieldTable(tr("Expected loss"), BY_STANDING, money, lambda item: item[0] == ALL)
        tools = row(
            (self.basis, 1),
            label(tr("Stress factor"), wrap=False),
            self.stress,
            self.back,
            button(tr("Use a file of loans…"), self.choose_file),
            button(tr("Export…"), self.export),
        )
        layout = column(tools, (self.table, 1), self.notes, margin=GAP)
        layout.addStretch(0)
        self.setLayout(layout)
        self.stress.valueChanged.connect(self._work_out)

    def display(self, book: RunningBook, found: Provision) -> None:
        self._of_log, self._of_file = book, None
        self._show(found)

    def choose_file(self) -> None:
        step = LoansStep(self._session)
        StepsDialog(self, tr("Expected loss"), [step]).run()
        if step.book and not self.provision:
            self.stress.setValue(step.book.stress)
        self._use(step.book)

    def export(self) -> None:
        if found := self.provision:
            workspace, name = self._session.workspace, tr("Provision")
            path = messages.file_to_save(self, tr("Export: {name}", name=name), f"{name}.xlsx")
            wait_for(self, tr("Exporting…"), lambda _: provision.export(found, path, workspace))
            self._session.announced.emit(tr("Wrote {path}.", path=path))

    def _use(self, book: RunningBook | None) -> None:
        self._of_file = book
        self._work_out()

    def _work_out(self) -> None:
        if book := self._of_file or self._of_log:
            stress = self.stress.value()
            self._show(wait_for(self, tr("Working…"), lambda _: provision.provide(book, stress)))

    def _show(self, found: Provision) -> None:
        self.provision, problems = found, self._of_file.problems if self._of_file else ()
        self.stress.blockSignals(True)
        self.stress.setValue(found.stress)
        self.stress.blockSignals(False)
        self.back.setVisible(bool(self._of_file and self._of_log))
        self.basis.setText(formats.dates(basis(found)))
        self.table.show_rows(rows_of(found))
        self.table.setVisible(found.is_known)
        method = [METHOD] if found.is_known else []
        notes = formats.dates(" ".join([*method, *found.notes]))
        self.notes.setText(f"{set_aside(problems)} {notes}" if problems else notes)
