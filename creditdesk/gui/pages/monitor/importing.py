"""Importing later outcomes."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.engine.monitoring.cases import LoanState
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.questions import work_on
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import FileStep, Step, StepsDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.monitoring import cases, outcomes
from creditdesk.workflows.monitoring.outcomes import OutcomeFile

_MEANINGS = [
    (tr("Choose…"), None),
    (tr("Good: it was repaid"), LoanState.GOOD),
    (tr("Bad: it defaulted"), LoanState.BAD),
    (tr("Still open"), LoanState.OPEN),
]


class OutcomesFileStep(FileStep):
    title = tr("Choose the file of outcomes")
    lead = tr("One row a loan, with its reference, how it stands and, if you have it, the cash received.")


class MeaningStep(Step):
    title = tr("Say what the file holds")
    lead = tr("Check this with care. A later file updates what an earlier one said.")
    onward = tr("Import")

    def __init__(self, session: Session, product: str | None, file: FileStep) -> None:
        super().__init__()
        self._session, self._product, self._file = session, product, file
        self._schemas = cases.schemas(session.workspace, product)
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
        questions = ((column(label(choice.accessibleName()), choice), 1) for choice in choices)
        self.setLayout(column(row(*questions), (self.values, 1)))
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
        ):
            choice.offer([(blank, None), *((name, name) for name in table.columns)])
            choice.select(name)
        if found.outcome and len(roles.outcome_counts(table, found.outcome)) > roles.MOST_OUTCOMES:
            self.outcome.select(None)
        self._list_values()
        self._allow_recoveries()

    def leave(self) -> None:
        workspace, product = self._session.workspace, self._product
        answers = (self.reference.value, self.outcome.value, self.received.value, self.values.answers)
        recovered = self.recovered.value

        def files(table: Table) -> list[OutcomeFile]:
            return [OutcomeFile(table, *answers, recovered)]

        _, self.imported = work_on(
            self,
            tr("Importing…"),
            self._file.source.required(),
            lambda table, progress: outcomes.import_outcomes(workspace, files(table), product, progress),
        )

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
        self.lead = tr("{imported} Mend these cells and import the file again.", imported=imported)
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
