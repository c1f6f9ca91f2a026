"""Editing a chance or a collection cost, and seeing what it is worth (Boyle 1974, 17.1)."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Valuation
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Choice, button, column, label, row, say
from creditdesk.gui.widgets.fields import NumberField
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.delinquency.scenarios import (
    Scenario,
    likeliest_worsening,
    loan_worth,
    with_scenario,
)

_EFFECTS = (tr("Risk"), tr("Cost of arrears"), tr("Value"))


class WhatIfEffect(NamedTuple):
    name: str
    before: str
    after: str


class WhatIfPanel(QWidget):
    def __init__(self, editor: ScenarioEditor, session: Session) -> None:
        super().__init__()
        self._editor, self._session = editor, session
        self._before_typing = editor.chain
        currency = session.product.policy.currency
        self.origin, self.target = Choice(tr("From state")), Choice(tr("To state"))
        self.chance = NumberField(
            tr("Roll rate"),
            "%",
            tr("The other moves from that state make up the rest."),
            as_percent=True,
        )
        self.costs = SettingsForm(editor.edited.economics, {"": ["collection_costs"]}, currency)
        self.loan = SettingsForm(editor.loan, {tr("On a loan of"): ["amount", "term", "rate"]}, currency)
        self.effects = TableView[WhatIfEffect](
            tr("Effect on one loan"),
            [
                Col("", lambda effect: effect.name, stretch=True),
                Col(tr("Before"), lambda effect: effect.before, numeric=True),
                Col(
                    tr("Edited"),
                    lambda effect: effect.after,
                    numeric=True,
                    bold=lambda effect: effect.after != effect.before,
                ),
            ],
        )
        self.effects.fit_height(len(_EFFECTS))
        self._fault, self._note = label("", "error"), label("", "muted")
        self.save = button(tr("Save to draft policy"), self._save, primary=True)
        self._reset = button(tr("Reset"), lambda: editor.start_from(editor.original, editor.evidence))
        self.setLayout(
            column(
                label(tr("What if…"), "title"),
                label(tr("Click an arrow, or choose a move:"), "muted"),
                self.origin,
                row(label(tr("to"), wrap=False), (self.target, 1)),
                self.chance,
                self.costs,
                self.loan,
                self.effects,
                self._fault,
                self._note,
                None,
                row(self.save, self._reset, None),
                gap=6,
            )
        )
        self.origin.on_change(self._choose_worst_move)
        self.target.on_change(lambda: editor.choose_move((self.origin.value, self.target.value)))
        self.chance.edited.connect(self._edit_chance)
        self.costs.changed.connect(editor.set_economics)
        self.loan.changed.connect(editor.set_loan)
        editor.move_chosen.connect(self._show_move)
        editor.changed.connect(self._show_effects)

    def _choose_worst_move(self) -> None:
        chain, origin = self._editor.chain, self.origin.value
        self._editor.choose_move((origin, likeliest_worsening(chain, origin)))

    def _show_move(self) -> None:
        self._before_typing = chain = self._editor.chain
        origin, target = self._editor.move or (0, likeliest_worsening(chain, 0))
        self.origin.offer(
            (state.name, number) for number, state in enumerate(chain.states) if state.kind == "open"
        )
        self.target.offer((name, number) for number, name in enumerate(chain.names))
        self.origin.select(origin)
        self.target.select(target)
        self.chance.write(round(float(chain.matrix[origin, target]), 5))
        self.chance.explain("")

    def _edit_chance(self) -> None:
        """From the row as it was before typing, so that passing through 0 or 100 loses no other move."""
        try:
            chance = self.chance.read()
            if not isinstance(chance, float):
                raise ValueError(tr("a roll rate is needed"))
            self._editor.set_chance(self.origin.value, self.target.value, chance, self._before_typing)
            self.chance.explain("")
        except (ValueError, CreditDeskError) as fault:
            self.chance.explain(str(fault))

    def _show_effects(self) -> None:
        editor = self._editor
        if not self.chance.editor.hasFocus():
            self._show_move()
        self.costs.display(editor.edited.economics, self._session.product.policy.currency)
        fault = editor.chain.unfit_to_value()
        say(self._fault, tr("These roll rates cannot value loans: {fault}", fault=fault) if fault else "")
        before, after = self._figures(editor.original), self._figures(editor.edited)
        self.effects.display([WhatIfEffect(*cells) for cells in zip(_EFFECTS, before, after, strict=True)])
        draft = self._session.draft.policy
        self.save.setEnabled(not fault and editor.edited != Scenario(draft.chain_in_use, draft.economics))
        self._reset.setEnabled(editor.edited != editor.original)
        note = (
            tr(
                "For a loan that follows these roll rates as they stand. At the Desk, they are scaled to each "
                "applicant's own risk, so an edit changes the cost of arrears and the effect of the term."
            )
            if draft.tailoring is None
            else tr("For a loan that follows these roll rates as they stand.")
        )
        self._note.setText(
            f"{note} " + tr("Valued as “{label}”.", label=Valuation.COMBINED.label)
            if draft.is_simulated
            else note
        )
        for of_the_value in (self.costs, self.loan, self.effects, self._note):
            of_the_value.setVisible(self._session.draft_fields().model.knows_risk)

    def _figures(self, scenario: Scenario) -> list[str]:
        worth, money = (
            loan_worth(self._session.draft.policy, scenario, self._editor.loan),
            self._session.money,
        )
        if worth is None:
            return [formats.NO_FIGURE] * len(_EFFECTS)
        return [
            formats.percent(worth.default_probability, 2),
            money(worth.delinquency_cost),
            money(worth.expected_value),
        ]

    def _save(self) -> None:
        draft, editor = self._session.draft, self._editor
        draft.edit(with_scenario(draft.policy, editor.edited, editor.original.chain), tr("the roll rates"))
        self._session.announced.emit(
            tr("Saved to the draft policy. Activate it on the Policy page to decide with it.")
        )
