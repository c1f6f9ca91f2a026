"""Step 3: the role of each column."""

from PySide6.QtWidgets import QCheckBox

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.tables import Table
from creditdesk.gui.pages.models.methods import MethodSettings
from creditdesk.gui.questions import work_on
from creditdesk.gui.widgets.basics import Scrolling, column, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.dates import DATE_TITLES
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.gui.widgets.table_source import first_values
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.models import fitting

_ROLES = {
    Role.CHARACTERISTIC: tr("Score it"),
    Role.AMOUNT: tr("Loan amount"),
    Role.TERM: tr("Term in months"),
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


_LOAN_LABELS = {Role.AMOUNT: tr("Amount"), Role.TERM: tr("Term")}


class ColumnsStep(Step):
    title = tr("Confirm what each column is")
    lead = tr(
        "Score only what you know before lending. Sex, race, religion, origin and marital status are never "
        "scored. Double-click a name under “Shown as” to put it in plain words: customers read it in their reasons."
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
                tip=tr("What officers read, and customers are told as a reason."),
            ),
            Col(tr("Examples"), self._examples, stretch=True),
            Col(tr("Why"), self._why, stretch=True),
        )
        self.score_loan = QCheckBox(tr("Also score the amount and term"))
        self.score_loan.setChecked(True)
        self.methods = MethodSettings(tr("Method"), hidden=["true_default_rate"])
        self.advanced, folded = QCheckBox(tr("Show advanced settings")), Scrolling(self.methods)
        folded.hide()
        self.advanced.toggled.connect(folded.setVisible)
        self.advanced.toggled.connect(self.roles.setHidden)
        self.setLayout(column((self.roles, 1), (folded, 1), row(self.score_loan, None, self.advanced)))
        self.roles.chosen.connect(self._keep_single)
        self.roles.chosen.connect(lambda: self.roles.viewport().update())

    def enter(self) -> None:
        answers = self._answers
        if self._shown != (
            shown := (id(answers.table), answers.proposals, answers.outcome, answers.acceptance)
        ):
            self._shown = shown
            proposed = {
                name: Role.IGNORED if proposal.role not in _ROLES else proposal.role
                for name, proposal in answers.proposals.items()
                if name not in (answers.outcome, answers.acceptance)
            }
            self.roles.ask(proposed, [(text, role) for role, text in _ROLES.items()])

    def leave(self) -> None:
        answers = self._answers
        labels = {name: self._label(name) for name in self.roles.choices}
        answers.labels = {name: text for name, text in labels.items() if text != answers.policy.label(name)}
        method = self.methods.method.value
        settings = self.methods.settings(method).model_dump() | {
            "true_default_rate": answers.settings.true_default_rate
        }
        roles = {name: self.roles.answers.get(name, Role.OUTCOME) for name in answers.table.columns}
        if answers.acceptance:
            roles[answers.acceptance] = Role.ACCEPTED
        loan_columns = frozenset(name for name, role in roles.items() if role in (Role.AMOUNT, Role.TERM))
        answers.mapping = fitting.ColumnMapping(
            roles,
            answers.endings,
            frozenset() if self.score_loan.isChecked() else loan_columns,
            accepted=answers.accepted,
            as_of=answers.as_of,
        )

        def build(table: Table, progress: Progress) -> tuple[fitting.Sample, Model, LoanBook]:
            sample = fitting.read_sample(table, answers.mapping)
            return sample, *fitting.fit_and_check(sample, method, settings, progress)

        _, (answers.sample, answers.model, answers.book) = work_on(
            self, tr("Building and checking the model…"), answers.table, build
        )

    def _keep_single(self, changed: str) -> None:
        """Giving a column a role that only one can have takes it from the other."""
        if self.roles.choices[changed].value in fitting.SINGLE_ROLES:
            self.roles.take_from_others(changed, Role.IGNORED)

    def _label(self, name: str) -> str:
        """The amount and term are called as on the form, whatever the file calls them."""
        policy, choice = self._answers.policy, self.roles.choices.get(name)
        usual = policy.labels.get(name) or (choice and _LOAN_LABELS.get(choice.value))
        return self._typed.get(name) or usual or policy.label(name)

    def _relabel(self, name: str, text: str) -> None:
        if text.strip() != self._label(name):
            self._typed[name] = text.strip()

    def _examples(self, name: str) -> str:
        table = self._answers.table
        return first_values(table, name) if name in table.columns else ""

    def _why(self, name: str) -> str:
        proposal = self._answers.proposals.get(name)
        return proposal.why[:1].upper() + proposal.why[1:] if proposal else ""
