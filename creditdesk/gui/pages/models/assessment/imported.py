"""Choosing a file with a score that was made elsewhere."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import words
from creditdesk.gui import formats
from creditdesk.gui.questions import work_on
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import FileStep, Step, StepsDialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.models.assessing import ScoreColumns, ScoreFile, read_scores

_MEANINGS = [(tr("Good"), False), (tr("Bad"), True), (tr("Leave out"), None)]


class ScoresFileStep(FileStep):
    title = tr("Choose the file of scores")
    lead = tr("One row a loan, with its score and how it ended. Use loans that the score was not built from.")


class ScoreColumnsStep(Step):
    title = tr("Say which columns to use")
    lead = tr("A high score must mean a good loan.")
    onward = tr("Assess")

    def __init__(self, file: FileStep) -> None:
        super().__init__()
        self._file = file
        self._counts: dict[str, int] = {}
        self.read: ScoreFile | None = None
        names = (tr("Score"), tr("Outcome"), tr("Predicted risk (optional)"), tr("Weight (optional)"))
        self.score, self.outcome, self.risk, self.weight = self._choices = [Choice(name) for name in names]
        count = Col[str](tr("Loans"), lambda value: formats.number(self._counts.get(value)), numeric=True)
        self.values = ChoiceTable(
            tr("Outcomes"), Col(tr("Outcome"), str, stretch=True), tr("Counts as"), count
        )
        asked = [(column(label(name), one), 1) for name, one in zip(names, self._choices, strict=True)]
        self._doubt = Notice("refer")
        self.setLayout(column(row(*asked), self._doubt, (self.values, 1)))
        self.outcome.on_change(self._list_outcomes)
        self.values.chosen.connect(self.mended)

    def enter(self) -> None:
        table = self._file.source.required()
        proposals = wait_for(self, tr("Reading…"), lambda _: roles.propose_roles(table, {}))
        for choice in self._choices:
            blank = tr("Choose…") if choice in (self.score, self.outcome) else tr("None")
            choice.offer([(blank, None), *((name, name) for name in table.columns)])
        self.score.select(next((name for name in table.columns if "score" in words(name)), None))
        self.outcome.select(next((name for name, one in proposals.items() if one.role is Role.OUTCOME), None))
        self._list_outcomes()

    def leave(self) -> None:
        if not (self.score.value and self.outcome.value):
            raise CreditDeskError(tr("Choose the score column and the outcome column."))
        bad, good = (
            [text for text, one in self.values.answers.items() if one is kind] for kind in (True, False)
        )
        if not (bad and good):
            raise CreditDeskError(tr("Mark at least one outcome as good and one as bad."))
        columns = ScoreColumns(
            self.score.value, self.outcome.value, bad, good, self.weight.value, self.risk.value
        )
        _, self.read = work_on(
            self,
            tr("Reading the scores…"),
            self._file.source.required(),
            lambda table, _: read_scores(table, columns),
        )

    def _list_outcomes(self) -> None:
        name = self.outcome.value
        counts = roles.outcome_counts(self._file.source.required(), name) if name else {}
        self._counts = counts if len(counts) <= roles.MOST_OUTCOMES else {}
        self.values.ask(roles.propose_outcomes(self._counts), _MEANINGS)
        too_many = tr(
            "'{name}' has {count:,} different values, too many for an outcome.", name=name, count=len(counts)
        )
        self._doubt.say(too_many if counts and not self._counts else "")


class UnusableRowsStep(Step):
    title = tr("Some rows cannot be assessed")
    lead = tr("The figures will leave out the rows of these cells.")
    onward = tr("Go on without them")

    def __init__(self, read: ScoreFile) -> None:
        super().__init__()
        self.cells = TableView[object](tr("Cells that cannot be used"), [Col(tr("Cell"), str, stretch=True)])
        self.cells.display(read.problems)
        self.setLayout(column(self.cells))


def assess_a_file(parent: QWidget) -> Scored:
    """Raises Cancelled."""
    file, title = ScoresFileStep(), tr("Assess a score")
    columns = ScoreColumnsStep(file)
    StepsDialog(parent, title, [file, columns]).run()
    read = columns.read
    assert read
    if read.problems:
        StepsDialog(parent, title, [UnusableRowsStep(read)]).run()
    return replace(read.scored, rows=" ".join((read.scored.rows, *read.warnings)))
