"""Step 4: how well the model works."""

from creditdesk.gui.pages.models.details import ModelView
from creditdesk.gui.pages.models.holdout import HoldoutView
from creditdesk.gui.widgets.basics import Notice, Scrolling, column, holding, tabs
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr


class ResultsStep(Step):
    title = tr("See how well it works")
    lead = tr("If a note below names a column that should not be scored, go back and ignore it.")

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self.holdout, self.inside, self.notes = HoldoutView(), ModelView(), Notice("refer")
        self._notes_area = Scrolling(holding(column(self.notes, None)))
        self._notes_area.setMaximumHeight(self.fontMetrics().height() * 6)
        views = tabs(
            {
                tr("Results"): holding(column(self.holdout, margin=6)),
                tr("The model"): holding(column(self.inside, margin=6)),
            }
        )
        self.setLayout(column((views, 1), self._notes_area))

    def enter(self) -> None:
        model = self._answers.model
        self.holdout.display(self._answers.book)
        policy = self._answers.policy
        self.inside.display(model, self._answers.labelled(policy))
        self.notes.say("\n".join(f"• {warning}" for warning in model.warnings))
        self._notes_area.setHidden(not model.warnings)
