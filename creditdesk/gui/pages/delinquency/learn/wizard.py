"""From a file of payment histories to a chain."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.gui.pages.delinquency.evidence import EvidenceView
from creditdesk.gui.pages.delinquency.learn.answers import ChainAnswers
from creditdesk.gui.pages.delinquency.learn.details import DetailsStep
from creditdesk.gui.pages.delinquency.learn.layout import LayoutStep
from creditdesk.gui.pages.delinquency.learn.statuses import StatusesStep
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import column
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import FileStep, Step, StepsDialog
from creditdesk.language import tr
from creditdesk.workflows.delinquency.chains import learn_study
from creditdesk.workflows.delinquency.history_layout import propose_history_layout


class HistoryFileStep(FileStep):
    title = tr("Choose your payment histories")
    lead = tr("How late each account was, month by month. The file stays on this computer.")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers

    def leave(self) -> None:
        table = self.source.required()
        if table is not getattr(self._answers, "table", None):
            self._answers.proposed_layout = wait_for(
                self, tr("Looking at the columns…"), lambda _: propose_history_layout(table)
            )
            self._answers.table = table


class SettingsStep(Step):
    title = tr("Choose what to learn")
    lead = tr("The settings shown suit most lenders.")
    onward = tr("Learn the roll rates")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers
        self.form = SettingsForm(
            LearningSettings(),
            {
                tr("Default"): ["default_months_late"],
                tr("Characteristics"): ["over_specification"],
                tr("Other roll rates to compare"): ["by_period", "mover_stayer"],
                tr("If those you declined would have done worse"): [
                    "true_default_rate",
                    "true_default_term",
                ],
            },
        )
        self.form.fields["true_default_rate"].line.setPlaceholderText(tr("as in the file"))
        self.form.setMaximumWidth(720)
        self.setLayout(column(self.form, None))
        self.form.checked.connect(self.mended)

    def leave(self) -> None:
        answers, settings = self._answers, self.form.required()
        answers.study = wait_for(
            self,
            tr("Learning and testing the roll rates…"),
            lambda progress: learn_study(answers.file, answers.meanings, settings, answers.details, progress),
        )


class ChainResultsStep(Step):
    title = tr("See what was learned")
    lead = tr("Decisions do not change until you put the roll rates in a policy and activate it.")
    onward = tr("Show the roll rates")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers, self.evidence = answers, EvidenceView()
        self.setLayout(column(self.evidence))

    def enter(self) -> None:
        self.evidence.display(self._answers.study)


class LearnWizard(StepsDialog):
    def __init__(self, parent: QWidget) -> None:
        self.answers = answers = ChainAnswers()
        self.file, self.columns, self.statuses = (
            HistoryFileStep(answers),
            LayoutStep(answers),
            StatusesStep(answers),
        )
        self.details, self.settings, self.results = (
            DetailsStep(answers),
            SettingsStep(answers),
            ChainResultsStep(answers),
        )
        steps = [self.file, self.columns, self.statuses, self.details, self.settings, self.results]
        super().__init__(parent, tr("Learn roll rates from your payment histories"), steps)
        self.resize(1120, self.height())


def learn_chain(parent: QWidget, path: Path | None = None) -> Study:
    """Raises Cancelled unless the user completes it."""
    wizard = LearnWizard(parent)
    wizard.start_with(wizard.file.source, path)
    wizard.run()
    return wizard.answers.study
