"""From a file to accounts. The histories are asked for as in the wizard that learns a chain."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QWidget

from creditdesk.engine.accounts.portfolio import Portfolio
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.pages.delinquency.learn.answers import ChainAnswers
from creditdesk.gui.pages.delinquency.learn.layout import LayoutStep
from creditdesk.gui.pages.delinquency.learn.statuses import StatusesStep
from creditdesk.gui.pages.delinquency.learn.wizard import HistoryFileStep
from creditdesk.gui.questions import work_on
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, column, holding, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import Step, StepsDialog
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.widgets.table_source import first_values
from creditdesk.language import tr
from creditdesk.workflows.customers.account_layout import (
    AccountLayout,
    LaterOutcome,
    propose_account_layout,
    propose_outcome,
)
from creditdesk.workflows.customers.account_reading import read_accounts
from creditdesk.workflows.customers.customers import noting_skipped
from creditdesk.workflows.delinquency.histories import HistoryFile
from creditdesk.workflows.importing import roles

_USES = (
    tr("Balance"),
    tr("Payment"),
    tr("Limit"),
    tr("Name"),
    tr("Customer number"),
    tr("Later outcome"),
    tr("Detail of the customer"),
    tr("Leave out"),
)
_BALANCE, _PAYMENT, _LIMIT, _NAME, _CUSTOMER, _OUTCOME, _DETAIL, _UNUSED = _USES


class AccountsFileStep(HistoryFileStep):
    title = tr("Choose your accounts")
    lead = tr(
        "Each account's status, balance and payment, month by month, and its limit. "
        "They replace any accounts that this product has."
    )


class MoneyStep(Step):
    title = tr("Confirm the balances, payments and limit")
    lead = tr(
        "Columns for several months must run in the same order as the status columns. Protected ones are not kept."
    )
    onward = tr("Review the accounts")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers
        self.accounts: Portfolio
        self._shown: HistoryFile | None = None
        self._outcome: LaterOutcome | None = None
        self._examples: dict[str, str] = {}
        examples = Col[str](tr("Examples"), lambda name: self._examples.get(name, ""), stretch=True)
        self.uses = ChoiceTable(tr("Columns"), Col(tr("Column"), str), tr("Holds"), examples)
        self.bad = Choice(tr("Bad outcome")).fitted()
        self.meaning = Choice(
            tr("What it means"), [(tr("a default"), True), (tr("a missed payment"), False)]
        ).fitted()
        self.months = QSpinBox(minimum=1, maximum=120)
        self.months.setAccessibleName(tr("Months that the outcome covers"))
        words = [
            label(text, wrap=False)
            for text in (tr("The outcome"), tr("means"), tr("within"), tr("months after the history."))
        ]
        self._asking = holding(
            row(words[0], self.bad, words[1], self.meaning, words[2], self.months, words[3], None)
        )
        self.setLayout(column((self.uses, 1), self._asking))
        self.uses.chosen.connect(self._choose)

    def enter(self) -> None:
        file = self._answers.file
        if self._shown is file:
            return
        table, others = file.table, [name for name in file.table.columns if name not in file.layout.columns]
        layout, protected, self._examples = wait_for(
            self,
            tr("Looking at the columns…"),
            lambda _: (
                propose_account_layout(table, AccountLayout(file.layout)),
                {name: ground for name in others if (ground := roles.protected_as(table, name))},
                {name: first_values(table, name) for name in others},
            ),
        )
        self._examples |= {
            name: tr("Looks protected ({ground})", ground=ground) for name, ground in protected.items()
        }
        given = {
            layout.limit: _LIMIT,
            layout.name: _NAME,
            layout.customer: _CUSTOMER,
            layout.outcome and layout.outcome.column: _OUTCOME,
        }
        for use, names in (
            (_BALANCE, layout.balances),
            (_PAYMENT, layout.payments),
            (_DETAIL, layout.details),
        ):
            given |= dict.fromkeys(names, use)
        self.uses.ask({name: given.get(name, _UNUSED) for name in others}, [(use, use) for use in _USES])
        for name in protected:
            self.uses.choices[name].setEnabled(False)
        self._ask_about(layout.outcome)
        self._shown = file

    def leave(self) -> None:
        file, meanings, outcome = self._answers.file, self._answers.meanings, self._outcome
        if self._holding(_OUTCOME) != ((outcome.column,) if outcome else ()):
            raise CreditDeskError(tr("Choose one column at most for the later outcome."))
        if outcome:
            outcome = replace(
                outcome, meanings=self.bad.value, months=self.months.value(), is_default=self.meaning.value
            )
        money = (self._holding(_BALANCE), self._holding(_PAYMENT))
        layout = AccountLayout(
            file.layout,
            *money,
            self._one(_LIMIT),
            self._one(_NAME),
            outcome,
            self._holding(_DETAIL),
            self._one(_CUSTOMER),
        )
        _, (accounts, problems) = work_on(
            self,
            tr("Reading the accounts…"),
            file.table,
            lambda table, _: read_accounts(replace(file, table=table), meanings, layout),
        )
        self.accounts = noting_skipped(accounts, problems)

    def _holding(self, use: str) -> tuple[str, ...]:
        return tuple(name for name, given in self.uses.answers.items() if given == use)

    def _one(self, use: str) -> str | None:
        if len(found := self._holding(use)) > 1:
            raise CreditDeskError(tr("Choose one column at most for the {use}.", use=use.lower()))
        return next(iter(found), None)

    def _choose(self) -> None:
        self.mended.emit()
        name, table = next(iter(self._holding(_OUTCOME)), None), self._answers.file.table
        if name != (self._outcome and self._outcome.column):
            self._ask_about(None)
            if name:
                self._ask_about(
                    wait_for(self, tr("Reading the outcomes…"), lambda _: propose_outcome(table, name))
                )

    def _ask_about(self, outcome: LaterOutcome | None) -> None:
        self._outcome = outcome
        self._asking.setHidden(outcome is None)
        if outcome:
            proposed = outcome.meanings
            options = {f" {tr('or')} ".join(value for value in proposed if proposed[value]): proposed}
            for bad in proposed:
                alone = {
                    value: value == bad or (None if was is None else False) for value, was in proposed.items()
                }
                options.setdefault(bad, alone)
            self.bad.offer(options.items())
            self.meaning.select(outcome.is_default)
            self.months.setValue(outcome.months)


def import_accounts(parent: QWidget, path: Path | None = None) -> Portfolio:
    """Raises Cancelled unless the user completes it."""
    answers = ChainAnswers()
    file, money = AccountsFileStep(answers), MoneyStep(answers)
    wizard = StepsDialog(
        parent, tr("Import accounts"), [file, LayoutStep(answers), StatusesStep(answers), money]
    )
    wizard.start_with(file.source, path)
    wizard.run()
    return money.accounts
