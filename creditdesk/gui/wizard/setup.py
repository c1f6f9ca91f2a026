"""The set-up wizard: from a file of past loans to a desk that decides."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui.widgets.steps import StepsDialog
from creditdesk.gui.wizard.answers import Answers
from creditdesk.gui.wizard.columns import ColumnsStep
from creditdesk.gui.wizard.file import LoansFileStep
from creditdesk.gui.wizard.outcome import OutcomeStep
from creditdesk.gui.wizard.results import ResultsStep
from creditdesk.gui.wizard.start import StartStep
from creditdesk.language import tr


class SetUpWizard(StepsDialog):
    def __init__(
        self,
        parent: QWidget,
        policy: Policy,
        *,
        needs_workspace: bool,
        path: Path | None = None,
        former: Model | None = None,
    ) -> None:
        self.answers = answers = Answers(policy, former)
        self.file, self.outcome, self.columns = (
            LoansFileStep(answers),
            OutcomeStep(answers),
            ColumnsStep(answers),
        )
        self.results, self.start = ResultsStep(answers), StartStep(answers, needs_workspace)
        super().__init__(
            parent,
            tr("Set up with your own loans")
            if needs_workspace or policy.model is None
            else tr("Build a new model"),
            [self.file, self.outcome, self.columns, self.results, self.start],
        )
        self.resize(1180, 690)
        self.start_with(self.file.source, path)
