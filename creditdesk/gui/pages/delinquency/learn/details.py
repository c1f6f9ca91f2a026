"""Step 4: the applicants' characteristics, and a segment."""

from pathlib import Path

from creditdesk.files.tables import Table
from creditdesk.gui import messages
from creditdesk.gui.pages.delinquency.learn.answers import ChainAnswers
from creditdesk.gui.questions import open_table, work_on
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, button, column, holding, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.widgets.table_source import first_values
from creditdesk.language import tr
from creditdesk.workflows.customers import account_details
from creditdesk.workflows.delinquency.histories import HistoryFile


class DetailsStep(Step):
    title = tr("Add what you knew of each applicant")
    lead = tr(
        "Optional. Each applicant then gets their own roll rates, if that predicts better. Use only what your "
        "application form asks."
    )

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers
        self._shown: HistoryFile | None = None
        self._table: Table
        self._why: dict[str, str] = {}
        self._examples: dict[str, str] = {}
        self.source = label("", "muted")
        self.join, self.segment = Choice(tr("Account column")).fitted(), Choice(tr("Segment")).fitted()
        self._joining = holding(row(label(tr("Account column"), wrap=False), self.join))
        self._forget = button(tr("Remove it"), lambda: self._offer(answers.file.table))
        self.uses = ChoiceTable(
            tr("Characteristics"),
            Col(tr("Column"), str),
            tr("Use"),
            Col(tr("Examples"), lambda name: self._examples.get(name, ""), stretch=True),
            Col(tr("Why not"), lambda name: self._why.get(name, "").capitalize(), stretch=True),
        )
        self.setLayout(
            column(
                row(
                    button(tr("Choose a file of applicants…"), self._choose),
                    self._forget,
                    (self.source, 1),
                    self._joining,
                ),
                (self.uses, 1),
                row(label(tr("Also learn roll rates for each value of"), wrap=False), self.segment, None),
            )
        )

    def enter(self) -> None:
        if self._shown is not self._answers.file:
            self._offer(self._answers.file.table)
            self._shown = self._answers.file

    def load(self, path: Path) -> None:
        self._offer(open_table(self, path))

    def leave(self) -> None:
        file, join, segment = self._answers.file, self.join.value, self.segment.value
        use = [name for name, is_used in self.uses.answers.items() if is_used]
        _, self._answers.details = work_on(
            self,
            tr("Reading the characteristics…"),
            self._table,
            lambda table, _: account_details.read_details(file, table, join, use, segment),
        )

    def _choose(self) -> None:
        self.load(messages.file_to_open(self, tr("Choose a file of applicants"), messages.TABLES))

    def _offer(self, table: Table) -> None:
        file = self._answers.file

        def look() -> tuple[dict[str, str], dict[str, str], set[str], list[str]]:
            why = account_details.propose_details(file, table)
            barred = {name for name in why if account_details.barred(table, name)}
            few = [name for name in why if 2 <= len(table.codes(name)[1]) <= account_details.MOST_SEGMENTS]
            return why, {name: first_values(table, name) for name in why}, barred, few

        self._why, self._examples, barred, few = wait_for(
            self, tr("Looking at the columns…"), lambda _: look()
        )
        self._table, is_own = table, table is file.table
        self.uses.ask(
            {name: not why for name, why in self._why.items()},
            [(tr("Try it"), True), (tr("Leave out"), False)],
        )
        for name in barred:
            self.uses.choices[name].setEnabled(False)
        self.segment.offer([(tr("No column"), None), *((name, name) for name in few if name not in barred)])
        self.join.offer((name, name) for name in table.columns)
        self.join.select(account_details.propose_join(file, table))
        self.source.setText(
            tr("From {name}", name=table.name) if self._why else tr("The history file has no other columns.")
        )
        self._joining.setHidden(is_own)
        self._forget.setHidden(is_own)
        self.mended.emit()
