"""The last step of a start with no past loans: the few figures that a policy needs, and what it would do."""

from collections.abc import Collection
from concurrent.futures import Future
from functools import partial
from typing import Any

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.decision.rules import Rule
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.settings import settings_in
from creditdesk.engine.text import match_key
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.example import example_in_words
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Choice, Notice, Scrolling, column, holding, label, row, say
from creditdesk.gui.widgets.fields import Field, NumberField, align_units
from creditdesk.gui.widgets.figures import VERBS, verdict_icon
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.gui.wizard.answers import Answers
from creditdesk.gui.wizard.destination import Destination
from creditdesk.language import tr
from creditdesk.workflows.policy.example_loan import example_loan, typical_amount
from creditdesk.workflows.policy.fresh_start import CutoffBand, FreshStart
from creditdesk.workflows.policy.rule_presets import RULE_PRESETS

_SCORE_CUTOFFS = ["decision.min_score", "decision.refer_below_score"]
_LIMITS = ["limits.min_amount", "limits.max_amount", "limits.min_term", "limits.max_term"]
_COSTS = ["economics.cost_of_capital", "economics.processing_cost", "economics.recovery_share"]
_AFFORDABILITY = "affordability."
_SOME_AMOUNT = 1000.0


class FreshPolicyStep(Step):
    title = tr("Check the policy, and start deciding")
    lead = tr(
        "These are starting figures, not facts about you. You can change them all, and more, on the Policy page."
    )

    def __init__(self, answers: Answers, *, needs_workspace: bool, taken: Collection[str]) -> None:
        """`taken` holds the names of all the products."""
        super().__init__()
        former = answers.former
        self._answers, self._former, self._taken = answers, former, {match_key(name) for name in taken}
        self._stated: dict[bool, dict[str, Any]] = {False: {}, True: {}}
        """What was typed, for a new product and for the draft."""
        self._runner = Runner(self)
        self._forms: list[tuple[str, SettingsForm[Any]]] = []
        self.fields: dict[str, Field] = {}
        self._latest: FreshStart | None = None
        self.onward = tr("Finish") if former else tr("Start deciding")
        draft = tr("The draft of {name}", name=answers.policy.name)
        self.for_draft = Choice(tr("Use it for"), [(tr("A new product"), False), (draft, True)])
        self.preset = Choice(tr("Kind of product"), [(each.name, each) for each in RULE_PRESETS])
        self.typical = NumberField(
            tr("Your typical loan"),
            formats.currency_sign(answers.policy.currency),
            tr("The limits are proposed from it."),
        )
        self.typical.mark_required()
        self._kind, self._about = Field(tr("Kind of product"), self.preset), label("", "muted")
        use = Field(tr("Use it for"), self.for_draft)
        if not former:
            use.hide()
        self._questions = Scrolling()
        self.quote, self.notes, self._basis = Notice("info"), Notice("refer"), label("", "muted")
        self.bands = TableView[CutoffBand](tr("Verdicts by score"), [])
        self.rules = TableView[Rule](
            tr("Rules"),
            [
                Col(tr("Rule"), lambda rule: rule.name, stretch=True),
                Col(tr("Verdict"), lambda rule: tr("Decline") if rule.action == "decline" else tr("Refer")),
            ],
        )
        self.destination = Destination() if needs_workspace else None
        left = column(use, self._kind, self._about, self.typical, (self._questions, 1), gap=5)
        effects = column(
            label(tr("What it would do"), "heading"),
            self.quote,
            self.bands,
            self._basis,
            self.rules,
            self.notes,
            None,
        )
        self.setLayout(
            column(
                (row((left, 1), (Scrolling(holding(effects)), 1), gap=16), 1),
                *filter(None, [self.destination]),
            )
        )
        self.setFocusProxy(self.typical.editor)
        self.for_draft.on_change(self.enter)
        self.preset.on_change(self._start_from_preset)
        self.typical.edited.connect(self._update)

    def enter(self) -> None:
        is_draft, model = self.for_draft.value, self._answers.model
        for part in (self._kind, self._about, self.typical):
            part.setHidden(is_draft)
        self._about.setText(self.preset.value.description)
        parts = _questions(model, is_draft=is_draft)
        keys = {within + key for within, sections in parts for listed in sections.values() for key in listed}
        self._stated[is_draft] = {key: value for key, value in self._stated[is_draft].items() if key in keys}
        policy = self._start().proposed()
        self._forms = [
            (within, SettingsForm(_part(policy, within), sections, policy.currency))
            for within, sections in parts
        ]
        self.fields = {
            within + key: field for within, form in self._forms for key, field in form.fields.items()
        }
        for key, field in self.fields.items():
            field.edited.connect(partial(self._edited, key))
        if not is_draft:
            self.fields["currency"].line.setPlaceholderText(formats.currency_sign(None))
        align_units([self.typical, *self.fields.values()])
        self._questions.hold(holding(column(*(form for _, form in self._forms), None, gap=13)))
        self._update()

    def leave(self) -> None:
        if not self.for_draft.value and self._amount() is None:
            raise CreditDeskError(tr("Give the amount of your typical loan."))
        for _, form in self._forms:
            form.required()
        policy = self._start().checked()
        if not self.for_draft.value and match_key(policy.name) in self._taken:
            raise CreditDeskError(
                tr("Another product is already called '{name}'. Choose a different name.", name=policy.name)
            )
        if self.destination:
            self.destination.create_for(self._answers, policy, None)
        self._answers.policy = policy

    def _amount(self) -> float | None:
        try:
            amount = self.typical.read()
        except ValueError as fault:
            self.typical.explain(str(fault))
            return None
        self.typical.explain("")
        return amount if isinstance(amount, float) else None

    def _start(self) -> FreshStart:
        draft, model = self._answers.policy, self._answers.model
        if self.for_draft.value and self._former:
            usual = typical_amount(draft, self._former, None)
            return FreshStart(model, usual, stated=dict(self._stated[True]), existing=(draft, self._former))
        stated = {"currency": draft.currency, **self._stated[False]}
        amount = self._amount()
        return FreshStart(model, _SOME_AMOUNT if amount is None else amount, self.preset.value, stated)

    def _start_from_preset(self) -> None:
        """A term typed in months must not become one in weeks."""
        self._stated[False] = {key: value for key, value in self._stated[False].items() if "term" not in key}
        self.enter()

    def _edited(self, edited: str) -> None:
        """Only what was typed is kept: the other figures go on following it."""
        stated = self._stated[self.for_draft.value]
        for within, form in self._forms:
            for key, setting in settings_in(form.record).items():
                if key in form.fields and within + key in (edited, *stated):
                    stated[within + key] = setting.of(form.record)
        self._update()

    def _update(self) -> None:
        start = self._latest = self._start()
        self.mended.emit()
        self._runner.submit(lambda _: (start, policy := start.proposed(), start.bands(policy)), self._arrived)

    def _arrived(self, ended: Future[tuple[FreshStart, Policy, list[CutoffBand]]]) -> None:
        try:
            if ended.result()[0] is self._latest:  # an older one would undo what has been typed since
                self._display(*ended.result())
        except CreditDeskError as refusal:
            self.notes.say(str(refusal))

    def _display(self, start: FreshStart, policy: Policy, bands: list[CutoffBand]) -> None:
        model = start.model
        for within, form in self._forms:
            form.follow(_part(policy, within), policy.currency)
        self.typical.unit.setText(formats.currency_sign(policy.currency))
        example = example_loan(policy.changed({"loan.amount": start.typical_amount}), model, None)
        self.quote.say(example_in_words(example))
        self.bands.display(bands, _band_columns(model))
        self.rules.display(policy.rules)
        for table, rows in ((self.bands, bands), (self.rules, policy.rules)):
            table.setVisible(bool(rows))
            table.fit_height(len(rows))
        basis = (
            tr("On that loan, by the cutoffs and by whether it is worth lending at that risk.")
            if model.knows_risk
            else tr("With no bad rates, your cutoffs decide, and the Desk shows no risk or value.")
        )
        checked = tr("Each application must also be affordable, and within your limits.")
        say(self._basis, " ".join([basis] * model.has_score + [checked] * bool(policy.affordability)))
        notes = (*example.warnings, *start.cautions(policy), *model.warnings)
        self.notes.say("\n".join(f"• {note}" for note in notes))


def _questions(model: Model, *, is_draft: bool) -> list[tuple[str, dict[str, list[str]]]]:
    """Each form's part of the policy, and its settings by heading."""
    cutoffs = _SCORE_CUTOFFS + ["decision.refer_above_probability"] * model.knows_risk
    deciding = {tr("Cutoffs"): cutoffs} if model.has_score else {}
    costs = {tr("Your costs"): _COSTS} if model.knows_risk else {}
    if is_draft:
        return [("", deciding | costs)]
    return [
        ("", {"": ["name", "currency", "loan.rate", "loan.term"]} | deciding),
        (_AFFORDABILITY, {tr("Affordability"): ["max_share", "min_left"]}),
        ("", {tr("What you offer"): _LIMITS} | costs),
    ]


def _part(policy: Policy, within: str) -> Any:
    return policy.affordability if within == _AFFORDABILITY else policy


def _band_columns(model: Model) -> list[Col[CutoffBand]]:
    columns: list[Col[CutoffBand]] = [
        Col(
            tr("Verdict"),
            lambda band: VERBS[band.verdict],
            stretch=True,
            icon=lambda band: verdict_icon(band.verdict),
        ),
        Col(tr("Score"), lambda band: formats.span(*map(formats.number, band.scores)), numeric=True),
        Col(tr("Probability of default"), _risks, numeric=True),
    ]
    return columns if model.knows_risk else columns[:2]


def _risks(band: CutoffBand) -> str:
    worst, best = map(formats.percent, band.risks)
    return worst if worst == best else formats.span(worst, best)
