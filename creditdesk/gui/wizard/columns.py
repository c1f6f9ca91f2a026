"""Step 3: the role of each column."""

from PySide6.QtWidgets import QCheckBox

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.tables import Table
from creditdesk.gui.pages.models.methods import MethodSettings
from creditdesk.gui.questions import work_on
from creditdesk.gui.widgets.basics import Choice, Scrolling, button, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.dates import DATE_TITLES
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.widgets.table_source import first_values
from creditdesk.gui.wizard.answers import Answers
from creditdesk.gui.wizard.computed import ComputedFieldDialog
from creditdesk.language import tr
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy.field_proposals import label_for
from creditdesk.workflows.policy.file_formulas import help_for_file

_ROLES = {
    Role.CHARACTERISTIC: tr("Score it"),
    Role.AMOUNT: tr("Loan amount"),
    Role.TERM: tr("Term"),
    Role.RATE: tr("Interest rate"),
    Role.CASH_RECEIVED: tr("Cash received"),
    Role.ID: tr("Reference"),
    Role.CUSTOMER: tr("Customer number"),
    Role.NAME: tr("Name"),
    Role.CONTACT: tr("Contact details"),
    Role.RECOVERED: tr("Recovered after default"),
    Role.INSTALMENTS_PAID: tr("Instalments paid"),
    **DATE_TITLES,
    Role.DATE: tr("Another date"),
    Role.GROUP: tr("Group, such as branch"),
    Role.BEHAVIOUR: tr("Behaviour after lending"),
    Role.PROTECTED: tr("Protected: never scored"),
    Role.IGNORED: tr("Ignore it"),
}
_TERM_UNITS = (
    (tr("Terms in months, or as the file says"), None),
    (tr("Terms in weeks"), "weeks"),
    (tr("Terms in days"), "days"),
    (tr("Terms in years"), "years"),
)


class ColumnsStep(Step):
    title = tr("Confirm what each column is")
    lead = tr(
        "Score only what you know before lending. Sex, race, religion, origin and marital status are never "
        "scored. Double-click a name under “Shown as” to put it in plain words."
    )
    onward = tr("Build the model")

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self._shown: object = None
        self._typed: dict[str, str] = {}
        self.roles = ChoiceTable(
            tr("Column roles"),
            Col(tr("Column"), str),
            tr("Use"),
            Col(
                tr("Shown as"),
                self._label,
                stretch=True,
                edit=self._relabel,
                tip=tr("What officers read on the form."),
            ),
            Col(tr("Examples"), self._examples, stretch=True),
            Col(tr("Why"), self._why, stretch=True),
        )
        self.score_loan = QCheckBox(tr("Also score the amount and term"))
        self.score_loan.setChecked(True)
        self.term_unit = Choice(tr("Unit of the terms"), _TERM_UNITS).fitted()
        self.methods = MethodSettings(tr("Method"), hidden=["true_default_rate"])
        self.advanced, folded = QCheckBox(tr("Show advanced settings")), Scrolling(self.methods)
        folded.hide()
        self.advanced.toggled.connect(folded.setVisible)
        self.advanced.toggled.connect(self.roles.setHidden)
        self._formulas: dict[str, str] = {}
        self._computed = label("", "muted")
        self.add_computed = button(
            tr("Add a computed field…"),
            self._add_computed,
            tip=tr("Score a ratio, or an age from a date of birth."),
        )
        self.remove_computed = button(tr("Remove the last"), self._remove_computed)
        computed = row(self.add_computed, (self._computed, 1), self.remove_computed)
        self.setLayout(
            column(
                (self.roles, 1),
                (folded, 1),
                computed,
                row(self.score_loan, self.term_unit, None, self.advanced),
            )
        )
        self.roles.chosen.connect(self._keep_single)
        self.roles.chosen.connect(lambda: self.roles.viewport().update())

    def enter(self) -> None:
        answers = self._answers
        if self._shown != (
            shown := (id(answers.table), answers.proposals, answers.outcome, answers.acceptance)
        ):
            self._shown = shown
            self._compute({})
            proposed = {
                name: Role.IGNORED if proposal.role not in _ROLES else proposal.role
                for name, proposal in answers.proposals.items()
                if name not in (answers.outcome, answers.acceptance)
            }
            self.roles.ask(proposed, [(text, role) for role, text in _ROLES.items()])

    def leave(self) -> None:
        answers = self._answers
        answers.shown_as = {name: self._label(name) for name in self.roles.choices}
        answers.labels = {
            name: text for name, text in self._typed.items() if text and name in self.roles.choices
        }
        method = self.methods.method.value
        settings = self.methods.settings(method).model_dump() | {
            "true_default_rate": answers.settings.true_default_rate
        }
        roles = {name: self.roles.answers.get(name, Role.OUTCOME) for name in answers.table.columns}
        if answers.acceptance:
            roles[answers.acceptance] = Role.ACCEPTED
        loan_columns = frozenset(name for name, role in roles.items() if role in (Role.AMOUNT, Role.TERM))
        answers.mapping = column_mapping.ColumnMapping(
            roles,
            answers.endings,
            frozenset() if self.score_loan.isChecked() else loan_columns,
            accepted=answers.accepted,
            as_of=answers.as_of,
            formulas=self._formulas,
            term_unit=self.term_unit.value,
        )

        def build(table: Table, progress: Progress) -> tuple[fitting.Sample, Model, LoanBook]:
            sample = fitting.read_sample(table, answers.mapping)
            return sample, *fitting.fit_and_check(sample, method, settings, progress)

        _, (answers.sample, answers.model, answers.book) = work_on(
            self, tr("Building and checking the model…"), answers.table, build
        )

    def _add_computed(self) -> None:
        table, roles, formulas = self._answers.table, self.roles.answers, self._formulas
        _, guide = work_on(
            self, tr("Looking at the columns…"), table, lambda table, _: help_for_file(table, roles, formulas)
        )
        dialog = ComputedFieldDialog(self, guide, [*table.columns, *formulas])
        dialog.accepted.connect(lambda: self._compute(formulas | dict([dialog.field])))
        dialog.run()

    def _remove_computed(self) -> None:
        self._compute(dict(list(self._formulas.items())[:-1]))

    def _compute(self, formulas: dict[str, str]) -> None:
        self._formulas = formulas
        self._computed.setText("\n".join(f"{name} = {text}" for name, text in formulas.items()))
        self.remove_computed.setVisible(bool(formulas))

    def _keep_single(self, changed: str) -> None:
        """Giving a column a role that only one can have takes it from the other."""
        if self.roles.choices[changed].value in column_mapping.SINGLE_ROLES:
            self.roles.take_from_others(changed, Role.IGNORED)

    def _label(self, name: str) -> str:
        policy, choice = self._answers.policy, self.roles.choices.get(name)
        given = self._typed.get(name) or policy.field(name).label or policy.labels.get(name)
        return given or label_for(name, choice.value if choice else None)

    def _relabel(self, name: str, text: str) -> None:
        if text.strip() != self._label(name):
            self._typed[name] = text.strip()[:120]

    def _examples(self, name: str) -> str:
        table = self._answers.table
        return first_values(table, name) if name in table.columns else ""

    def _why(self, name: str) -> str:
        proposal = self._answers.proposals.get(name)
        return proposal.why[:1].upper() + proposal.why[1:] if proposal else ""
