"""Step 1: the file."""

from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.steps import FileStep
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.importing.first_look import first_look


class LoansFileStep(FileStep):
    title = tr("Choose your past loans")
    lead = tr(
        "One row for each loan, with what you knew when you lent and how it ended or stands today. "
        "It stays on this computer."
    )

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers

    def leave(self) -> None:
        table = self.source.required()
        if table is not getattr(self._answers, "table", None):
            self._answers.proposals, self._answers.advice = wait_for(
                self, tr("Looking at the columns…"), lambda _: first_look(table)
            )
            self._answers.table = table
