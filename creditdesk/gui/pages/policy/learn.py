"""The steps that add past loans to a workspace and learn economics from them."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.progress import Progress
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.learned import LearnedView
from creditdesk.gui.questions import set_aside, work_on
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, column, label, row
from creditdesk.gui.widgets.dates import BookDate
from creditdesk.gui.widgets.steps import FileStep, Step, StepsDialog
from creditdesk.language import tr
from creditdesk.workflows import products
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.endings import named_endings
from creditdesk.workflows.models import outcome_share
from creditdesk.workflows.policy import loan_books

_QUESTIONS = {
    "received": tr("All cash received"),
    "recovered": tr("Of that, recovered after default"),
    "instalments_paid": tr("Instalments paid"),
    "start_date": tr("Date lent"),
    "last_payment_date": tr("Date of the last payment"),
    "end_date": tr("Date ended"),
}


class LoansStep(FileStep):
    title = tr("Choose your past loans")
    lead = tr(
        "The columns that the model scores, how each loan ended or stands, and if you can, the cash that it brought in."
    )
    read: loan_books.ReadBook
    learned: loan_books.Learned | None

    def __init__(self, session: Session) -> None:
        pickers = {key: Choice(title) for key, title in _QUESTIONS.items()}
        book_date = BookDate()
        asked = [
            (column(label(one.accessibleName()), one, gap=2), 1) for one in (*pickers.values(), book_date)
        ]
        super().__init__(row(*asked[:3]), row(*asked[3:]))
        self.book_date = book_date
        self._model, self._policy, self.columns = session.draft_model(), session.draft.policy, pickers
        self.source.changed.connect(self._propose)
        for picker in pickers.values():
            picker.on_change(self._infer_book_date)

    def leave(self) -> None:
        columns, as_of = self._chosen(), self.book_date.corrected()

        def read(table: Table, progress: Progress) -> tuple[loan_books.ReadBook, loan_books.Learned | None]:
            found = loan_books.read_book(
                table, self._model, self._policy, columns, progress, as_of, only_those_named=True
            )
            return found, loan_books.learn(
                found.book, self._model, self._policy
            ) if columns.received else None

        _, (self.read, self.learned) = work_on(self, tr("Scoring the loans…"), self.source.required(), read)

    def _propose(self) -> None:
        table = self.source.required()
        proposed = wait_for(
            self, tr("Reading…"), lambda _: loan_books.propose_cash_columns(table, self._model.inputs)
        )
        for key, choice in self.columns.items():
            choice.offer([(tr("not in the file"), None), *((name, name) for name in table.columns)])
            choice.select(getattr(proposed, key))
        self.book_date.clear()
        self._infer_book_date()

    def _chosen(self) -> CashColumns:
        return CashColumns(**{key: choice.value for key, choice in self.columns.items()})

    def _infer_book_date(self) -> None:
        table, inputs, columns = self.source.required(), self._model.inputs, self._chosen().by_role()
        if outcome := table.match(inputs.column_with(Role.OUTCOME) or "outcome"):
            columns[Role.OUTCOME] = outcome
        self.book_date.propose(
            wait_for(
                self, tr("Reading…"), lambda _: outcome_share.book_date(table, columns, named_endings(inputs))
            )
        )


class ResultStep(Step):
    title = tr("What your loans show")
    lead = tr(
        "These loans will be used to try policies on. The figures go into the draft, where you can change them."
    )
    onward = tr("Use them")

    def __init__(self, loans: LoansStep) -> None:
        super().__init__()
        self._loans, self.view, self.notes = loans, LearnedView(), Notice("refer")
        self.setLayout(column((self.view, 100), self.notes, None))

    def enter(self) -> None:
        read, learned = self._loans.read, self._loans.learned
        self.view.setHidden(learned is None)
        if learned:
            self.view.display(learned)
        said = list(read.notes)
        if learned is None:
            said.append(tr("With no cash received, the costs stay as they are."))
        if read.problems:
            said.append(set_aside(read.problems))
        self.notes.say(formats.dates("\n".join(said)))


def learn_from_a_file(parent: QWidget, session: Session) -> None:
    loans = LoansStep(session)
    StepsDialog(parent, tr("Learn from past loans"), [loans, ResultStep(loans)]).run()
    _keep(parent, session, loans.read.book)
    if loans.learned:
        session.draft.edit(loans.learned.policy, tr("the learned costs"))


def _keep(parent: QWidget, session: Session, book: LoanBook) -> None:
    model_hash = session.draft.policy.model or ""
    wait_for(parent, tr("Saving…"), lambda _: products.replace_book(session.workspace, model_hash, book))
    session.refresh()
