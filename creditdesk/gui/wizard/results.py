"""Step 4: how well the model works."""

from creditdesk.engine.errors import Problem
from creditdesk.gui import formats
from creditdesk.gui.pages.models.details import ModelView
from creditdesk.gui.pages.models.holdout import HoldoutView
from creditdesk.gui.pages.models.lifetimes import LifetimesView
from creditdesk.gui.widgets.basics import Notice, Scrolling, column, holding, tabs
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr


class ResultsStep(Step):
    title = tr("See how well it works")
    lead = tr("If a note names a column that should not be scored, go back and ignore it.")

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self.holdout, self.lifetimes, self.inside = HoldoutView(), LifetimesView(), ModelView()
        self.headline, self.notes = Notice("info"), Notice("refer")
        self.set_aside = TableView[Problem](
            tr("Rows set aside"),
            [
                Col(tr("Where"), lambda problem: problem.place),
                Col(tr("Column"), lambda problem: problem.column),
                Col(tr("Problem"), lambda problem: problem.cause, stretch=True),
            ],
        )
        self._notes_area = Scrolling(holding(column(self.notes, None)))
        self._notes_area.setMaximumHeight(self.fontMetrics().height() * 5)
        views = {
            tr("Results"): self.holdout,
            tr("Defaults by age"): self.lifetimes,
            tr("The model"): self.inside,
            tr("Rows set aside"): self.set_aside,
        }
        self._pages = list(views.values())
        self.tabs = tabs({title: holding(column(view, margin=6)) for title, view in views.items()})
        self.setLayout(column(self.headline, (self.tabs, 1), self._notes_area))

    def enter(self) -> None:
        answers = self._answers
        model, sample = answers.model, answers.sample
        self.holdout.display(answers.book, model)
        self.lifetimes.display(model)
        self.inside.display(model, answers.labelled())
        self.set_aside.display(sample.problems)
        self.tabs.setTabVisible(self._pages.index(self.lifetimes), model.lifetimes is not None)
        self.tabs.setTabVisible(self._pages.index(self.set_aside), bool(sample.problems))
        # What was made of the file bears on every risk, so it comes before the notes on single characteristics.
        leading = [*(model.lifetimes.in_words() if model.lifetimes else ()), *sample.warnings]
        others = [warning for warning in model.warnings if warning not in leading]
        self.headline.say(formats.dates(" ".join(leading)))
        self.notes.say("\n".join(f"• {formats.dates(warning)}" for warning in others))
        self._notes_area.setHidden(not others)
