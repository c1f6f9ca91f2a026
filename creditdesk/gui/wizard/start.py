"""Step 5: the few figures that a policy needs, what it would then do, and where to keep it all."""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.decision.affordability import Affordability
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import Record
from creditdesk.engine.settings import settings_of
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.example import example_in_words
from creditdesk.gui.pages.policy.learned import LearnedView
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import (
    Choice,
    Part,
    Scrolling,
    button,
    column,
    holding,
    label,
    row,
    say,
    tabs,
)
from creditdesk.gui.widgets.fold import Fold
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.gui.wizard.answers import Answers
from creditdesk.gui.wizard.budget import BudgetView
from creditdesk.gui.wizard.destination import Destination
from creditdesk.gui.wizard.preview import PreviewView
from creditdesk.language import tr
from creditdesk.workflows.policy import loan_books
from creditdesk.workflows.policy.budget_columns import BudgetColumns, candidates, settled_by_the_file, unit_of
from creditdesk.workflows.policy.example_loan import example_loan
from creditdesk.workflows.policy.first_policy import Proposed, SetUp
from creditdesk.workflows.policy.model_change import carried_over
from creditdesk.workflows.policy.presets import PERSONAL, PRESETS, Preset, first_look
from creditdesk.workflows.policy.preview import Preview, preview

_PRODUCT = {"": ["name", "currency", "loan.rate", "loan.term", "loan.amount"]}
_COSTS = {
    tr("What does the money that you lend cost you a year?"): [
        "economics.cost_of_capital",
        "economics.processing_cost",
    ],
    tr("When a loan defaults, how much of it has been paid, and how much of the rest do you recover?"): [
        "economics.default_timing",
        "economics.recovery_share",
        "economics.recovery_cost",
    ],
}
_LIMITS = {
    tr("What you offer"): ["limits"],
    tr("What is referred"): ["decision.refer_above_probability", "safeguards"],
}
_STARTING = tr("These are starting figures, not facts about you. Replace each with your own.")
_LEARNED = tr(
    "What is paid and recovered comes from your own loans. Replace the other figures with your own."
)


class StartStep(Step):
    title = tr("Check the policy, and start deciding")
    lead = tr(
        "It is proposed from your past loans. You can change all of it, and more, on the Policy page later."
    )

    def __init__(self, answers: Answers, needs_workspace: bool) -> None:
        super().__init__()
        self._answers = answers
        self._existing = answers.policy if answers.policy.model and not needs_workspace else None
        self._setup: SetUp
        self._shown: tuple[SetUp, Proposed] | None = None
        self._edits: dict[tuple[str, ...], Any] = {}
        self._runner = Runner(self)
        self.onward = tr("Start deciding") if needs_workspace else tr("Finish")
        if self._existing:
            self.title = tr("Put it in the draft policy")
        self.form, self.costs, self.limits = (
            self._form(answers.policy, each) for each in (_PRODUCT, _COSTS, _LIMITS)
        )
        self.affordable = self._form(
            Affordability(income="0"), {"": ["max_share", "min_left", "action"]}, "affordability"
        )
        self.form.fields["currency"].line.setPlaceholderText(formats.currency_sign(None))
        self.budget, self.learned = BudgetView(), LearnedView()
        self.budget.changed.connect(self._correct_budget)
        self.learn = QCheckBox(tr("Use what my own loans show (recommended)"))
        self.learn.setChecked(True)
        self.learn.toggled.connect(self._update)
        self._rate_note, self._costs_note = label("", "error"), label("", "muted")
        self.reasons = TableView[str](
            tr("Reasons"),
            [
                Col(tr("Field"), lambda name: self._policy.label(name)),
                Col(
                    tr("What a declined customer is told"),
                    lambda name: self._policy.own_wording(name) or "",
                    stretch=True,
                    edit=self._reword,
                ),
            ],
        )
        self.add_income = button(tr("Ask for income"), self._ask_for_income)
        self.preview = PreviewView(self.add_income)
        self.preset = Choice(tr("Kind of product"), [(each.name, each) for each in PRESETS])
        self.preset.on_change(self._start_from_preset)
        self.kinds, self._kind = Fold(tr("Kind of product")), label("", "muted")
        for part in (self.preset, self._kind):
            self.kinds.body.addWidget(part)
        if self._existing:
            self.kinds.hide()
        self.questions = tabs(
            {
                tr("Costs"): _page(
                    self.kinds, self.form, self._rate_note, self.costs, self._costs_note, self.learn
                ),
                tr("Affordability"): _page(self.budget, self.affordable),
                tr("Limits"): _page(self.limits),
                tr("Reasons"): holding(
                    column(label(tr("Double-click a reason to word it."), "muted"), self.reasons, margin=6)
                ),
            }
        )
        for place in (1, 2) if self._existing else ():
            self.questions.setTabVisible(place, False)
        self.effects = tabs({tr("What it would do"): self.preview, tr("What your loans show"): self.learned})
        self.destination = Destination() if needs_workspace else None
        hint = tr(
            "Under an existing product's name, the model goes into its draft policy. A new name adds a product."
        )
        halves = row((self.questions, 5), (self.effects, 6), gap=16)
        self.setLayout(column((halves, 1), self.destination or label(hint, "muted")))

    def enter(self) -> None:
        answers = self._answers
        stated = {} if self._existing else answers.policy.model_dump(exclude_defaults=True)
        is_same_model = self._shown is not None and self._setup.model is answers.model
        budget = self._setup.budget if is_same_model else None
        existing = self._existing
        if existing and answers.former and not answers.former.training.rows:
            existing = carried_over(existing, answers.former, answers.model)
        self._setup = SetUp(
            answers.model, answers.book, stated, budget, existing=existing, preset=self._preset
        )
        for name, text in answers.labels.items():
            self._setup = self._setup.stating("fields", name, "label", value=text)
        for path, value in self._edits.items():
            self._setup = self._setup.stating(*path, value=value)
        setup = self._setup = replace(self._setup, learns=self.learn.isChecked())
        tried = wait_for(self, tr("Proposing a policy…"), lambda _: _tried(setup))
        proposed, can_learn = tried[1], loan_books.can_learn_from(answers.book)
        self.learn.setVisible(can_learn)
        known = (answers.policy, answers.model, answers.book)
        self.budget.offer(
            candidates(*known),
            lambda part, name: unit_of(part, name, *known),
            settled_by_the_file(answers.model),
        )
        self.budget.display(proposed.budget)
        say(self._rate_note, proposed.rate_note)
        self._display(*tried)
        if proposed.rate_note:  # or it would be guessed afresh, and hide what a change of costs does
            self._setup = setup.stating("loan", "rate", value=proposed.policy.loan.rate)

    def leave(self) -> None:
        for form in (self.form, self.costs, self.limits, self.affordable):
            form.required()
        answers, setup = self._answers, self._setup
        is_shown = self._shown is not None and self._shown[0] is setup
        policy = (
            self._policy
            if is_shown
            else wait_for(self, tr("Proposing a policy…"), lambda _: setup.proposed()).policy
        )
        if self.destination:
            self.destination.create_for(answers, policy, answers.book)
        answers.policy = policy

    @property
    def _policy(self) -> Policy:
        return self._shown[1].policy if self._shown else self._answers.policy

    @property
    def _preset(self) -> Preset | None:
        """Personal loans are what set-up proposes anyway."""
        return None if self.preset.value is PERSONAL else self.preset.value

    def _start_from_preset(self) -> None:
        self._setup = self._setup.starting_from(self._preset)
        self._edits = {
            path: value
            for path, value in self._edits.items()
            if path[0] != "limits" and path != ("loan", "term")
        }
        setup = self._setup
        self._runner.cancel()
        self._display(*wait_for(self, tr("Proposing a policy…"), lambda _: _tried(setup)))

    def _form(self, record: Record, sections: Mapping[str, list[str]], *within: str) -> SettingsForm[Any]:
        form = SettingsForm(record, sections, self._answers.policy.currency)
        form.changed.connect(partial(self._edited, form, within))
        return form

    def _edited(self, form: SettingsForm[Any], within: tuple[str, ...], record: Record, title: str) -> None:
        """Only what was typed is kept: the other figures go on following it."""
        for key in form.fields:
            if (setting := settings_of(type(record))[key]).title == title:
                self._state(*within, *key.split("."), value=setting.of(record))
                if key == "loan.rate":
                    say(self._rate_note, "")

    def _reword(self, name: str, text: str) -> None:
        if text.strip():
            self._state("fields", name, "wording", value=text.strip()[:300])

    def _state(self, *path: str, value: Any) -> None:
        self._edits[path] = value
        self._setup = self._setup.stating(*path, value=value)
        self._update()

    def _correct_budget(self, budget: BudgetColumns) -> None:
        self._setup = replace(self._setup, budget=budget)
        self._update()

    def _ask_for_income(self) -> None:
        self.questions.setCurrentIndex(1)
        self.budget.ask_for_income()

    def _update(self) -> None:
        setup = self._setup = replace(self._setup, learns=self.learn.isChecked())
        self._runner.submit(lambda _: _tried(setup), self._arrived)

    def _arrived(self, ended: Future[tuple[SetUp, Proposed, Preview]]) -> None:
        try:
            self._display(*ended.result())
        except CreditDeskError as refusal:
            self.preview.display(Preview(0, {}, [], [], [str(refusal)]), None)

    def _display(self, setup: SetUp, proposed: Proposed, seen: Preview) -> None:
        is_afresh = (
            self._shown is None
            or self._shown[0].book is not setup.book
            or self._shown[0].preset is not setup.preset
        )
        self._shown, policy = (setup, proposed), proposed.policy
        for form in (self.form, self.costs, self.limits):
            form.follow(policy, policy.currency, is_afresh=is_afresh)
        self.affordable.follow(
            policy.affordability or self.affordable.record,
            policy.currency,
            is_afresh=is_afresh,
        )
        kind = setup.preset or PERSONAL
        self.kinds.summary.setText(kind.name)
        self._kind.setText(
            f"{kind.description}\n{example_in_words(example_loan(policy, setup.model, setup.book))}".strip()
        )
        self.affordable.setEnabled(policy.affordability is not None)
        self.add_income.setVisible(policy.affordability is None and not self._existing)
        say(self._costs_note, "" if self._existing else _LEARNED if proposed.learned else _STARTING)
        self.reasons.display(
            sorted(setup.model.inputs.names, key=lambda name: bool(policy.own_wording(name)))
        )
        self.preview.display(seen, policy.currency)
        self.effects.setTabVisible(1, proposed.learned is not None)
        if proposed.learned:
            self.learned.display(proposed.learned)


def _tried(setup: SetUp) -> tuple[SetUp, Proposed, Preview]:
    proposed = setup.proposed()
    return (
        setup,
        proposed,
        (first_look if setup.preset else preview)(proposed.policy, setup.model, setup.book),
    )


def _page(*parts: Part) -> QWidget:
    return Scrolling(holding(column(*parts, None, margin=6)))
