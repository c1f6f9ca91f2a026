"""Step 2: which loans went bad."""

from PySide6.QtWidgets import QCheckBox

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.schema import Role
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Choice, Notice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.wizard.answers import Answers
from creditdesk.workflows import roles
from creditdesk.workflows.hindsight import NeverLent, never_lent

_MEANINGS = [("Good: it was repaid", False), ("Bad: it defaulted", True), ("Leave out: not ended yet", None)]
_UNUSUAL_BAD_SHARE = 0.2


class OutcomeStep(Step):
    title = "Say which loans went bad"
    lead = "Check this with care: everything else is learned from it."

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self._table: Table | None = None
        self._counts: dict[str, int] = {}
        self.outcome = Choice("Outcome column")
        loans = Col[str]("Loans", lambda value: formats.number(self._counts.get(value)), numeric=True)
        self.values = ChoiceTable("Outcomes", Col("Value", str, stretch=True), "Means", loans)
        self.summary, self.advice, self._doubt = label(), Notice("refer"), Notice("refer")
        self._never_lent: NeverLent | None = None
        self.only_lent = QCheckBox("Leave out the applications that were never lent to")
        self.only_lent.setChecked(True)
        self.rate = SettingsForm(answers.settings, {"": ["true_default_rate"]})
        self.rate.fields["true_default_rate"].line.setPlaceholderText("as in the file")
        question = row((label("The column that says how each loan ended"), 1), (self.outcome, 1))
        self.setLayout(
            column(
                self.advice, question, (self.values, 1), self._doubt, self.only_lent, self.summary, self.rate
            )
        )
        self.only_lent.toggled.connect(self._count)
        self.outcome.on_change(self._list_values)
        self.values.chosen.connect(self._summarise)

    def enter(self) -> None:
        if self._table is not self._answers.table:
            self._table, proposals = self._answers.table, self._answers.proposals
            self.advice.say(self._answers.advice)
            self.outcome.offer((name, name) for name in proposals)
            self.outcome.select(
                next((name for name in proposals if proposals[name].role is Role.OUTCOME), None)
            )
            self._list_values()

    def leave(self) -> None:
        answers, meanings = self._answers, self.values.answers
        if self.outcome.value is None:
            raise CreditDeskError("Choose the column that says how each loan ended.")
        if not {True, False} <= set(meanings.values()):
            raise CreditDeskError("Mark at least one value as good and one as bad.")
        if not self.rate.is_valid:
            raise CreditDeskError("Correct the true default rate, or leave it empty.")
        answers.outcome = self.outcome.value
        answers.bad = tuple(value for value, is_bad in meanings.items() if is_bad)
        answers.good = tuple(value for value, is_bad in meanings.items() if is_bad is False)
        answers.settings = answers.settings.changed({"true_default_rate": self.rate.record.true_default_rate})

    def _list_values(self) -> None:
        answers, name = self._answers, self.outcome.value
        found = self._never_lent = never_lent(answers.table, name) if name else None
        self._doubt.say(
            f"None of the {found.rows.sum():,} rows where '{found.column}' is {found.value} went bad. They look "
            "like applications that were turned down. Counted as good loans, they would make every risk too low."
            if found
            else ""
        )
        self.only_lent.setHidden(found is None)
        self._count()

    def _count(self) -> None:
        answers, name, found = self._answers, self.outcome.value, self._never_lent
        answers.loans = (
            answers.table.only(~found.rows) if found and self.only_lent.isChecked() else answers.table
        )
        counts = roles.outcome_counts(answers.loans, name) if name else {}
        self._counts = counts if len(counts) <= roles.MOST_OUTCOMES else {}
        self.values.ask(roles.propose_outcomes(self._counts), _MEANINGS)
        self._summarise()
        if counts and not self._counts:
            self.summary.setText(f"'{name}' has {len(counts):,} different values, too many for an outcome.")

    def _summarise(self) -> None:
        meanings = self.values.answers
        good, bad = (
            sum(n for value, n in self._counts.items() if meanings[value] is kind) for kind in (False, True)
        )
        text = (
            f"{bad:,} of {good + bad:,} loans went bad ({formats.percent(bad / (good + bad))})."
            if good + bad
            else ""
        )
        if bad > _UNUSUAL_BAD_SHARE * (good + bad):
            text += " That is many. If the file holds more than its share of bad loans, give your true rate below."
        self.summary.setText(text)
