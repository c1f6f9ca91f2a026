"""Step 5: the few figures that a policy needs, and where to keep it all."""

from itertools import chain, count
from pathlib import Path

from PySide6.QtWidgets import QCheckBox

from creditdesk.files.places import home
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.policy.learned import LearnedView
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import button, column, label, line, row, say
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.policy import loan_books
from creditdesk.workflows.policy.first_policy import with_usual_terms
from creditdesk.workflows.products import WORKSPACE_SUFFIX, create_workspace

_NO_CASH = tr(
    "Your file does not give both the amount of each loan and the cash that it brought in, so reference figures "
    "from 1974 stand "
    "in for when loans default and what is recovered. You can learn your own later, on the Policy page."
)
_NAME = tr("My loans")
_SECTIONS = {
    tr("Product"): ["name", "currency", "loan.rate", "loan.term", "limits.terms"],
    tr("Your costs (replace these figures from 1974)"): [
        "economics.cost_of_capital",
        "economics.processing_cost",
        "economics.recovery_cost",
    ],
}


class StartStep(Step):
    title = tr("Start deciding")
    lead = tr("These turn a risk into money. You can change them, and more, on the Policy page at any time.")

    def __init__(self, answers: Answers, needs_workspace: bool) -> None:
        super().__init__()
        self._answers, self._needs_workspace = answers, needs_workspace
        self.onward = tr("Start deciding") if needs_workspace else tr("Finish")
        if answers.policy.model and not needs_workspace:
            self.title = tr("Put it in the draft policy")
        self.form = SettingsForm(answers.policy, _SECTIONS, answers.policy.currency)
        self.form.changed.connect(lambda policy: self.form.display(policy, policy.currency))
        self.form.fields["currency"].line.setPlaceholderText(formats.currency_sign(None))
        self.location = line(tr("Workspace file"), str(_unused_path()))
        layout = column(self.form)
        if needs_workspace:
            layout.addWidget(label(tr("Keep the model, policy and decisions in"), "heading"))
            layout.addLayout(row((self.location, 1), button(tr("Choose…"), self._choose)))
        else:
            hint = tr(
                "Under an existing product's name, the model goes into its draft policy. A new name adds a product."
            )
            layout.addWidget(label(hint, "muted"))
        layout.addStretch()
        self.learn, self.learned = QCheckBox(tr("Use what my own loans show (recommended)")), LearnedView()
        self.learn.setChecked(True)
        self._no_cash = label("", "muted")
        side = column(
            label(tr("Defaults and early repayment"), "heading"),
            self._no_cash,
            self.learn,
            (self.learned, 100),
            None,
        )
        self.setLayout(row((layout, 1), (side, 1), gap=24))
        self._runner = Runner(self)
        self.form.changed.connect(self._preview)

    def enter(self) -> None:
        if self._needs_workspace:
            policy = with_usual_terms(self.form.record, self._answers.model)
            if policy != self.form.record:
                self.form.display(policy, policy.currency)
        self._preview()

    def _preview(self) -> None:
        book, model, policy = self._answers.book, self._answers.model, self.form.record
        can_learn = loan_books.can_learn_from(book)
        say(self._no_cash, "" if can_learn else _NO_CASH)
        self.learn.setHidden(not can_learn)
        self.learned.setHidden(not can_learn)
        if can_learn:
            self._runner.start(lambda _: loan_books.learn(book, model, policy), self.learned.display)

    def leave(self) -> None:
        book, model, policy = self._answers.book, self._answers.model, self.form.required()
        if loan_books.can_learn_from(book) and self.learn.isChecked():
            policy = wait_for(
                self, tr("Learning…"), lambda _: loan_books.learn(book, model, self.form.record)
            ).policy
        self._answers.policy = policy = self._answers.labelled(policy)
        if self._needs_workspace:
            path = Path(self.location.text().strip()).expanduser()
            create_workspace(path, policy, model, book, knowingly=messages.accepts_doubt(self, model.unsound))
            self._answers.workspace_path = path

    def _choose(self) -> None:
        self.location.setText(
            str(
                messages.file_to_save(
                    self,
                    tr("Keep the workspace in"),
                    _NAME + WORKSPACE_SUFFIX,
                )
            )
        )


def _unused_path() -> Path:
    names = chain([_NAME], (f"{_NAME} {number}" for number in count(2)))
    paths = (home() / (name + WORKSPACE_SUFFIX) for name in names)
    return next(path for path in paths if not path.exists())
