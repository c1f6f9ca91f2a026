"""Step 3: what each status means."""

import numpy as np

from creditdesk.engine.delinquency.learning.moves import Meaning
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.learn.answers import ChainAnswers
from creditdesk.gui.widgets.basics import Choice, Notice, column, label, row
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col
from creditdesk.language import tr
from creditdesk.workflows.delinquency import statuses
from creditdesk.workflows.delinquency.histories import HistoryFile

_MEANINGS: list[Meaning] = [0, "closed", "default", "unknown", *range(1, statuses.MOST_MONTHS_LATE + 1)]
_MOST_LISTED = 60


class StatusesStep(Step):
    title = tr("Say what each status means")
    lead = tr("A month with no information is a gap: no move is counted into it or out of it.")

    def __init__(self, answers: ChainAnswers) -> None:
        super().__init__()
        self._answers = answers
        self._shown: HistoryFile | None = None
        self._months: dict[str, int] = {}
        self._proposed: dict[str, Meaning | None] = {}
        self.in_days = Choice(
            tr("Numbers count"), [(tr("Months late"), False), (tr("Days past due"), True)]
        ).fitted()
        months = Col[str](
            tr("Months in the file"), lambda text: formats.number(self._months.get(text)), numeric=True
        )
        self.meanings = ChoiceTable(tr("Statuses"), Col(tr("Status"), str, stretch=True), tr("Means"), months)
        self.unlisted, self.notes = label("", "muted"), Notice("info")
        question = row(
            label(tr("A status that is a number counts"), wrap=False), self.in_days, (self.unlisted, 1)
        )
        self.setLayout(column(question, (self.meanings, 1), self.notes))
        self.in_days.on_change(self._propose)
        self.meanings.chosen.connect(self.mended)

    def enter(self) -> None:
        file = self._answers.file
        if self._shown is not file:
            self._shown, values = file, file.histories.statuses
            months = np.bincount(file.histories.status, minlength=len(values)).tolist()
            self._months = dict(zip(values, months, strict=True))
            self.in_days.select(statuses.looks_like_days(file.layout.statuses, values))
            self.notes.say(formats.dates(" ".join(file.notes)))
            self._propose()

    def leave(self) -> None:
        meanings = self._proposed | self.meanings.answers
        if unanswered := [text for text, meaning in meanings.items() if meaning is None]:
            is_listed = unanswered[0] in self.meanings.choices
            asked = tr("Say what '{status}' means.", status=unanswered[0])
            advice = tr("With so many statuses, check the column, and what its numbers count.")
            raise CreditDeskError(asked if is_listed else f"{asked} {advice}")
        self._answers.meanings = {text: meaning for text, meaning in meanings.items() if meaning is not None}

    def _propose(self) -> None:
        self._proposed = listed = statuses.propose_meanings(list(self._months), self.in_days.value)
        if len(listed) > _MOST_LISTED:
            asked = [text for text, meaning in listed.items() if meaning is None or not text.isdecimal()]
            listed = {text: listed[text] for text in asked[:_MOST_LISTED]}
        self.meanings.ask(listed, [(statuses.in_words(meaning), meaning) for meaning in _MEANINGS])
        said = []
        if self.in_days.value:
            said.append(tr("Each full 30 days is a month late."))
        if len(listed) < len(self._proposed):
            said.append(tr("There are too many numbers to list."))
        self.unlisted.setText(" ".join(said))
