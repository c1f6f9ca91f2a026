"""Step 2: which loans went bad."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, column, holding, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.acceptance import read_acceptance
from creditdesk.workflows.importing.leakage import NeverLent, never_lent
from creditdesk.workflows.models.outcome_share import bad_share

_MEANINGS = [
    (tr("Good: it was repaid"), False),
    (tr("Bad: it defaulted"), True),
    (tr("Leave out: not ended yet"), None),
]


class OutcomeStep(Step):
    title = tr("Say which loans went bad")
    lead = tr("Check this with care: everything else is learned from it.")

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self._table: Table | None = None
        self._found: NeverLent | None = None
        self._counts: dict[str, int] = {}
        self.outcome = Choice(tr("Outcome column"))
        loans = Col[str](tr("Loans"), lambda value: formats.number(self._counts.get(value)), numeric=True)
        self.values = ChoiceTable(tr("Outcomes"), Col(tr("Value"), str, stretch=True), tr("Means"), loans)
        self.summary, self.advice, self._doubt = label(), Notice("refer"), Notice("refer")
        self.acceptance, self.accepted = (
            Choice(tr("Acceptance column")),
            Choice(tr("Value that means accepted")),
        )
        self._value_question = holding(
            row((label(tr("The value that means accepted")), 1), (self.accepted, 1))
        )
        self.rate = SettingsForm(answers.settings, {"": ["true_default_rate"]})
        self.rate.fields["true_default_rate"].line.setPlaceholderText(tr("as in the file"))
        question = row((label(tr("The column that says how each loan ended")), 1), (self.outcome, 1))
        lent_to = row((label(tr("The column that says who was accepted")), 1), (self.acceptance, 1))
        questions = column(question, lent_to, self._value_question)
        self.setLayout(column(self.advice, questions, self._doubt, (self.values, 1), self.summary, self.rate))
        self.acceptance.on_change(self._list_acceptance)
        self.accepted.on_change(self._count)
        self.outcome.on_change(self._list_values)
        self.values.chosen.connect(self._summarise)

    def enter(self) -> None:
        if self._table is not self._answers.table:
            self._table, proposals = self._answers.table, self._answers.proposals
            self.advice.say(self._answers.advice)
            self.outcome.offer((name, name) for name in proposals)
            self.acceptance.offer(
                [(tr("None: every row is a loan"), None), *((name, name) for name in proposals)]
            )
            self.outcome.select(
                next((name for name in proposals if proposals[name].role is Role.OUTCOME), None)
            )
            self._list_values()

    def leave(self) -> None:
        answers, meanings = self._answers, self.values.answers
        if self.outcome.value is None:
            raise CreditDeskError(tr("Choose the column that says how each loan ended."))
        if self.acceptance.value == self.outcome.value:
            raise CreditDeskError(tr("Acceptance needs a column of its own. Here, mark rejects as left out."))
        if self.acceptance.value and self.accepted.value is None:
            raise CreditDeskError(
                tr(
                    "Choose the value of '{acceptance}' that means accepted.",
                    acceptance=self.acceptance.value,
                )
            )
        if not {True, False} <= set(meanings.values()):
            raise CreditDeskError(tr("Mark at least one value as good and one as bad."))
        if not self.rate.is_valid:
            raise CreditDeskError(tr("Correct the true default rate, or leave it empty."))
        answers.outcome, answers.acceptance = self.outcome.value, self.acceptance.value
        answers.accepted = (self.accepted.value,) if answers.acceptance else ()
        if answers.acceptance and answers.proposals[answers.acceptance].role is not Role.ACCEPTED:
            # Knowing the rejects shows which other columns only borrowers have.
            given = {answers.outcome: Role.OUTCOME, answers.acceptance: Role.ACCEPTED}
            answers.proposals = wait_for(
                self, tr("Reading…"), lambda _: roles.propose_roles(answers.table, given)
            )
        answers.bad = tuple(value for value, is_bad in meanings.items() if is_bad)
        answers.good = tuple(value for value, is_bad in meanings.items() if is_bad is False)
        answers.settings = answers.settings.changed({"true_default_rate": self.rate.record.true_default_rate})

    def _list_values(self) -> None:
        name = self.outcome.value
        self._found = never_lent(self._answers.table, name) if name else None
        self.acceptance.select(self._found and self._found.column)
        self._list_acceptance()

    def _list_acceptance(self) -> None:
        table, name, outcome = self._answers.table, self.acceptance.value, self.outcome.value
        values = list(roles.outcome_counts(table, name))[: roles.MOST_OUTCOMES] if name else []
        found = never_lent(table, outcome, name) if name and outcome else None
        self.accepted.offer((value, value) for value in values)
        self.accepted.select(found and found.accepted)
        self._value_question.setHidden(name is None)
        self._count()

    def _count(self) -> None:
        table, name, found = self._answers.table, self.outcome.value, self._found
        if (value := self.accepted.value) is not None:
            acceptance = read_acceptance(table, self.acceptance.value, [value])
            table = table.only(acceptance.lent)
            self._doubt.say(
                tr(
                    "The {rejected:,} rows where '{column}' is not {value} are taken as applications that were "
                    "turned down. They count as neither good nor bad.",
                    rejected=acceptance.rejected.sum(),
                    column=acceptance.column,
                    value=value,
                )
            )
        else:
            self._doubt.say(
                tr(
                    "None of the {rows:,} rows where '{column}' is {found} went bad. They look like applications "
                    "that were turned down. Counted as good loans, they would make every risk too low.",
                    rows=found.rows.sum(),
                    column=found.column,
                    found=found.value,
                )
                if found
                else ""
            )
        counts = roles.outcome_counts(table, name) if name else {}
        self._counts = counts if len(counts) <= roles.MOST_OUTCOMES else {}
        self.values.ask(roles.propose_outcomes(self._counts), _MEANINGS)
        self._summarise()
        if counts and not self._counts:
            self.summary.setText(
                tr(
                    "'{name}' has {count:,} different values, too many for an outcome.",
                    name=name,
                    count=len(counts),
                )
            )

    def _summarise(self) -> None:
        found = bad_share(self._counts, self.values.answers)
        if found is None:
            self.summary.clear()
            return
        text = tr(
            "{bad:,} of {loans:,} loans went bad ({share}).",
            bad=found.bad,
            loans=found.loans,
            share=formats.percent(found.share),
        )
        if found.is_unusual:
            text += " " + tr(
                "That is many. If the file holds more than its share of bad loans, give your true rate below."
            )
        self.summary.setText(text)
