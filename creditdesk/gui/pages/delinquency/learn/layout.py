"""Step 2: which columns hold the histories, and which way time runs."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import Table
from creditdesk.gui.pages.delinquency.learn.answers import ChainAnswers
from creditdesk.gui.questions import work_on
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.widgets.table_source import first_values
from creditdesk.language import tr
from creditdesk.workflows.delinquency.histories import read_histories
from creditdesk.workflows.delinquency.history_layout import HistoryLayout

_ACCOUNT, _MONTH, _STATUS, _OTHER = tr("Account"), tr("Month"), tr("Status"), tr("Something else")
_ORDERS = {
    False: [
        (tr("A later date, or a higher number, is a later month"), False),
        (tr("The number counts months ago"), True),
    ],
    True: [
        (tr("The first status column is the oldest"), False),
        (tr("The first status column is the latest"), True),
    ],
}


class LayoutStep(Step):
    title = tr("Confirm where the histories are")
    lead = tr("Check the time order with care: read backwards, falling behind looks like catching up.")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers
        self._shown: Table | None = None
        self._examples: dict[str, str] = {}
        self._read: tuple[Table, HistoryLayout] | None = None
        self.is_wide = Choice(
            tr("Layout"),
            [
                (tr("A row for each account and month"), False),
                (tr("A row an account, a column a month"), True),
            ],
        )
        self.newest_first = Choice(tr("Time order"))
        examples = Col[str](tr("Examples"), lambda name: self._examples.get(name, ""), stretch=True)
        self.roles = ChoiceTable(tr("Columns"), Col(tr("Column"), str), tr("Holds"), examples)
        questions: list[tuple[QWidget, int]] = [
            (label(tr("Layout"), wrap=False), 0),
            (self.is_wide, 1),
            (label(tr("Time order"), wrap=False), 0),
            (self.newest_first, 1),
        ]
        self.setLayout(column(row(*questions), (self.roles, 1)))
        self.is_wide.on_change(lambda: self._ask(self.roles.answers, newest_first=False))
        self.roles.chosen.connect(self._keep_single)

    def enter(self) -> None:
        table, layout = self._answers.table, self._answers.proposed_layout
        if self._shown is not table:
            self._shown, self._examples = table, {name: first_values(table, name) for name in table.columns}
            given = {layout.id: _ACCOUNT, layout.month: _MONTH} | dict.fromkeys(layout.statuses, _STATUS)
            self.is_wide.select(layout.month is None)
            self._ask(
                {name: given.get(name, _OTHER) for name in table.columns}, newest_first=layout.newest_first
            )

    def leave(self) -> None:
        def holding(role: str) -> list[str]:
            return [name for name, given in self.roles.answers.items() if given == role]

        account, month, statuses = holding(_ACCOUNT), holding(_MONTH), holding(_STATUS)
        if not self.is_wide.value and not len(account) == len(month) == len(statuses) == 1:
            raise CreditDeskError(tr("Choose one column each for the account, the month and the status."))
        layout = HistoryLayout(
            next(iter(account), None), next(iter(month), None), tuple(statuses), self.newest_first.value
        )
        if self._read != (wanted := (self._answers.table, layout)):
            _, self._answers.file = work_on(
                self, tr("Reading the histories…"), wanted[0], lambda table, _: read_histories(table, layout)
            )
            self._read = wanted

    def _ask(self, roles: dict[str, str], *, newest_first: bool) -> None:
        is_wide = self.is_wide.value
        allowed = [_ACCOUNT, _STATUS, _OTHER] if is_wide else [_ACCOUNT, _MONTH, _STATUS, _OTHER]
        kept = {name: role if role in allowed else _OTHER for name, role in roles.items()}
        self.roles.ask(kept, [(role, role) for role in allowed])
        self.newest_first.offer(_ORDERS[is_wide])
        self.newest_first.select(newest_first)

    def _keep_single(self, changed: str) -> None:
        if not (self.is_wide.value and self.roles.choices[changed].value == _STATUS):
            self.roles.take_from_others(changed, _OTHER)
        self.mended.emit()
