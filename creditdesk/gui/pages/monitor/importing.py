"""Importing later outcomes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QWidget

from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.questions import work_on
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.fields import DayEdit
from creditdesk.gui.widgets.steps import FileStep, Step, StepsDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.arrears import Arrears
from creditdesk.workflows.monitoring import outcomes
from creditdesk.workflows.monitoring.outcomes import OutcomeFile

_MEANINGS = [
    (tr("Choose…"), None),
    (tr("Good: it was repaid"), LoanState.GOOD),
    (tr("Bad: it defaulted"), LoanState.BAD),
    (tr("Still open"), LoanState.OPEN),
    (tr("Open, but late"), LoanState.LATE),
]


class OutcomesFileStep(FileStep):
    title = tr("Choose the file of outcomes")
    lead = tr(
        "One row a loan, with its reference, how it stands and, if you have them, its cash, dates and arrears."
    )


class MeaningStep(Step):
    title = tr("Say what the file holds")
    lead = tr("Check this with care. A later file updates what an earlier one said.")
    onward = tr("Import")

    def __init__(self, session: Session, product: str | None, file: FileStep) -> None:
        super().__init__()
        self._session, self._product, self._file = session, product, file
        self._schemas = outcomes.active_schemas(session.workspace, product)
        self._table: Table | None = None
        self._counts: dict[str, int] = {}
        self.imported: outcomes.ImportedOutcomes | None = None
        self.reference, self.outcome, self.received, self.recovered = choices = [
            Choice(name)
            for name in (
                tr("Reference"),
                tr("Outcome"),
                tr("Cash received"),
                tr("Of that, recovered after default"),
            )
        ]
        loans = Col[str](tr("Rows"), lambda value: formats.number(self._counts.get(value)), numeric=True)
        self.values = ChoiceTable(tr("Outcomes"), Col(tr("Value"), str, stretch=True), tr("Means"), loans)
        self.start, self.last_payment, self.end = dates = [
            Choice(name) for name in (tr("Start date"), tr("Last payment date"), tr("End date"))
        ]
        self.arrears = Choice(tr("Arrears"))
        self.unit = Choice(tr("Arrears are in"), [(tr("Months"), False), (tr("Days"), True)])
        self.as_of = DayEdit(
            tr("The file is as of"), date.today(), tr("The day on which the loans stood so.")
        )
        lines: list[Sequence[QWidget]] = [choices, [*dates, self.as_of], [self.arrears, self.unit]]
        questions = [[(column(label(each.accessibleName()), each), 1) for each in line] for line in lines]
        first, second, third = questions
        self.setLayout(column(row(*first), row(*second), row(*third, (QWidget(), 2)), (self.values, 1)))
        for choice in dates:
            choice.on_change(self._propose_day)
        self.outcome.on_change(self._list_values)
        self.received.on_change(self._allow_recoveries)
        self.values.chosen.connect(self.mended)

    def enter(self) -> None:
        table = self._file.source.required()
        found = wait_for(self, tr("Reading…"), lambda _: outcomes.propose_columns(table, self._schemas))
        for choice, name, blank in (
            (self.reference, found.reference, tr("Choose…")),
            (self.outcome, found.outcome, tr("Choose…")),
            (self.received, found.received, tr("Not in this file")),
            (self.recovered, found.recovered, tr("Not in this file")),
            (self.start, found.start_date, tr("The day paid out, or else decided")),
            (self.last_payment, found.last_payment_date, tr("Not in this file")),
            (self.end, found.end_date, tr("Not in this file")),
            (self.arrears, found.arrears.column if found.arrears else None, tr("Not in this file")),
        ):
            choice.offer([(blank, None), *((name, name) for name in table.columns)])
            choice.select(name)
        if found.outcome and len(roles.outcome_counts(table, found.outcome)) > roles.MOST_OUTCOMES:
            self.outcome.select(None)
        self.unit.select(bool(found.arrears and found.arrears.in_days))
        self._table = table
        self._list_values()
        self._allow_recoveries()
        self._propose_day()

    def leave(self) -> None:
        workspace, product = self._session.workspace, self._product
        file = replace(self._answers(), as_of=self.as_of.day)
        _, self.imported = work_on(
            self,
            tr("Importing…"),
            file.table,
            lambda table, progress: outcomes.import_outcomes(
                workspace, [replace(file, table=table)], product, progress
            ),
        )

    def _answers(self) -> OutcomeFile:
        return OutcomeFile(
            self._table or self._file.source.required(),
            self.reference.value,
            self.outcome.value,
            self.received.value,
            self.values.answers,
            self.recovered.value,
            self.start.value,
            self.last_payment.value,
            self.end.value,
            Arrears(self.arrears.value, self.unit.value) if self.arrears.value else None,
        )

    def _propose_day(self) -> None:
        file = self._answers()
        self._table, day = work_on(
            self, tr("Reading…"), file.table, lambda table, _: replace(file, table=table).day()
        )
        self.as_of.setDate(QDate(day.year, day.month, day.day))

    def _allow_recoveries(self) -> None:
        self.recovered.setEnabled(self.received.value is not None)

    def _list_values(self) -> None:
        table, name = self._file.source.required(), self.outcome.value
        self.values.ask({}, _MEANINGS)
        if name:
            self._counts = roles.outcome_counts(table, name)
            self.values.ask(outcomes.propose_meanings(table, name, self._schemas), _MEANINGS)


class SetAsideStep(Step):
    title = tr("Some rows were set aside")
    onward = tr("Close")

    def __init__(self, imported: outcomes.ImportedOutcomes) -> None:
        super().__init__()
        self.lead = tr("{imported} Fix these cells and import the file again.", imported=imported)
        self.problems = TableView[str](tr("Rows set aside"), [Col(tr("Problem"), str, stretch=True)])
        self.problems.display(list(map(str, imported.problems)))
        self.setLayout(column(self.problems))


def import_outcomes(
    parent: QWidget, session: Session, product: str | None, path: Path | None
) -> outcomes.ImportedOutcomes:
    file = OutcomesFileStep()
    meaning = MeaningStep(session, product, file)
    dialog = StepsDialog(parent, tr("Import outcomes"), [file, meaning])
    dialog.start_with(file.source, path)
    dialog.run()
    assert meaning.imported
    return meaning.imported
