"""Step 2: which loans went bad, and which are still running."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, column, holding, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.dates import LoanDates
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.acceptance import read_acceptance
from creditdesk.workflows.importing.endings import Ending, propose_endings
from creditdesk.workflows.importing.first_look import MONTHLY_STATUS
from creditdesk.workflows.importing.leakage import NeverLent, never_lent
from creditdesk.workflows.models.outcome_share import LIFE_DATES, book_date, count_outcomes

_MEANINGS = [
    (tr("Good: it was repaid"), Ending.GOOD),
    (tr("Bad: it defaulted"), Ending.BAD),
    (tr("Still running"), Ending.RUNNING),
    (tr("Running but late"), Ending.LATE),
    (tr("Leave out"), Ending.LEFT_OUT),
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
        self._first: dict[str, roles.Proposal] = {}
        self._settled: object = None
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
        self.dates = LoanDates()
        self.rate = SettingsForm(answers.settings, {"": ["true_default_rate"]})
        self.rate.fields["true_default_rate"].line.setPlaceholderText(tr("as in the file"))
        question = row((label(tr("The column that says how each loan ended")), 1), (self.outcome, 1))
        lent_to = row((label(tr("The column that says who was accepted")), 1), (self.acceptance, 1))
        questions = column(question, lent_to, self._value_question)
        self.setLayout(
            column(self.advice, questions, self._doubt, (self.values, 1), self.summary, self.dates, self.rate)
        )
        self.acceptance.on_change(self._list_acceptance)
        self.accepted.on_change(self._count)
        self.outcome.on_change(self._list_values)
        self.values.chosen.connect(lambda: self._propose_dates())
        for picker in self.dates.pickers.values():
            picker.on_change(self._infer_book_date)
            picker.on_change(self._summarise)

    def enter(self) -> None:
        if self._table is not self._answers.table:
            self._table, proposals = self._answers.table, self._answers.proposals
            self._first, self._settled = proposals, None
            self.advice.say(self._answers.advice)
            self.dates.propose(self._table, roles.columns_by_role(proposals))
            self.dates.book_date.clear()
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
        if not {Ending.GOOD, Ending.BAD} <= set(meanings.values()):
            raise CreditDeskError(tr("Mark at least one value as good and one as bad."))
        if not self.rate.is_valid:
            raise CreditDeskError(tr("Correct the true default rate, or leave it empty."))
        answers.outcome, answers.acceptance = self.outcome.value, self.acceptance.value
        answers.accepted = (self.accepted.value,) if answers.acceptance else ()
        answers.endings = meanings
        answers.as_of = self.dates.book_date.corrected() if self._has_running else None
        self._settle_roles()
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
                    "The {rejected:,} rows where '{column}' is not {value} are taken as applications that "
                    "were declined. They count as neither good nor bad.",
                    rejected=acceptance.rejected.sum(),
                    column=acceptance.column,
                    value=value,
                )
            )
        else:
            self._doubt.say(
                tr(
                    "None of the {rows:,} rows where '{column}' is {found} went bad. They look like "
                    "applications that were declined. Counted as good loans, they would make every risk too "
                    "low.",
                    rows=found.rows.sum(),
                    column=found.column,
                    found=found.value,
                )
                if found
                else ""
            )
        counts = roles.outcome_counts(table, name) if name else {}
        self._counts = counts if len(counts) <= roles.MOST_OUTCOMES else {}
        columns = roles.columns_by_role(self._answers.proposals) | {Role.OUTCOME: name}
        proposed = wait_for(
            self, tr("Reading…"), lambda _: propose_endings(table, columns) if self._counts else {}
        )
        self.values.ask(proposed, _MEANINGS)
        self._propose_dates()
        if counts and not self._counts:
            self.summary.setText(
                tr(
                    "'{name}' has {count:,} different values, too many for an outcome.",
                    name=name,
                    count=len(counts),
                )
            )

    def _propose_dates(self) -> None:
        """Running loans give away dates whose names do not."""
        if self._has_running and not self.dates.columns:
            self.dates.propose(self._answers.table, roles.columns_by_role(self._roles({})))
        self._infer_book_date()
        self._summarise()

    def _infer_book_date(self) -> None:
        table, endings = self._answers.table, self.values.answers
        columns = {**self.dates.columns, Role.OUTCOME: self.outcome.value}
        self.dates.book_date.propose(
            wait_for(self, tr("Reading…"), lambda _: book_date(table, columns, endings))
            if self._has_running
            else None
        )

    def _summarise(self) -> None:
        said = list(count_outcomes(self._counts, self.values.answers).in_words())
        if self._has_running and Role.START_DATE not in self.dates.columns:
            said.append(
                tr(
                    "With no start date, their ages must come from the instalments or cash paid. Without those, "
                    "they are left out."
                )
            )
        self.summary.setText(" ".join(said))
        self.dates.setVisible(self._has_running)

    @property
    def _has_running(self) -> bool:
        return not {Ending.RUNNING, Ending.LATE}.isdisjoint(self.values.answers.values())

    def _roles(self, dates: dict[Role, str]) -> dict[str, roles.Proposal]:
        """Knowing the rejects and the running loans shows what other columns are."""
        table, endings = self._answers.table, self.values.answers
        chosen = {**dates, Role.ACCEPTED: self.acceptance.value, Role.OUTCOME: self.outcome.value}
        given = {name: role for role, name in chosen.items() if name}
        for name, proposal in self._first.items():
            # An outcome that was passed over may still give it away.
            if proposal.role is Role.OUTCOME or proposal.why == MONTHLY_STATUS:
                given.setdefault(name, Role.IGNORED)
        return wait_for(self, tr("Reading…"), lambda _: roles.propose_roles(table, given, endings))

    def _settle_roles(self) -> None:
        answers = self._answers
        dates = self.dates.columns if self._has_running else {}
        chosen = [*dates.values(), answers.outcome]
        roles.refuse_repeats([*chosen, answers.acceptance] if answers.acceptance else chosen)
        said = (answers.outcome, answers.acceptance, dict(answers.endings), dates)
        if said != self._settled:  # or the choices made in the next step would be lost
            unwanted = set(LIFE_DATES) - set(dates) if self._has_running else set()
            answers.proposals = {
                name: roles.Proposal(Role.DATE) if proposal.role in unwanted else proposal
                for name, proposal in self._roles(dates).items()
            }
            self._settled = said
