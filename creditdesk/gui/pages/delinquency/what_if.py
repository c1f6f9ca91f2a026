"""Editing a chance or a collection cost, and seeing what it is worth (Boyle 1974, 17.1)."""

from typing import NamedTuple

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import Scenario, ScenarioEditor
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Choice, button, column, label, row, say
from creditdesk.gui.widgets.fields import NumberField
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.quote import value_loan

_EDITED = ", edited"
_EFFECTS = {
    "default_probability": tr("Risk"),
    "delinquency_cost": tr("Late cost"),
    "expected_value": tr("Value"),
}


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
            tr("Monthly chance"),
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
        self._editor.choose_move(
            (origin, _likeliest_worsening(chain.matrix[origin], chain.worsening[origin]))
        )

    def _show_move(self) -> None:
        self._before_typing = chain = self._editor.chain
        origin, target = self._editor.move or (0, _likeliest_worsening(chain.matrix[0], chain.worsening[0]))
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
                raise ValueError(tr("a chance is needed"))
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
        say(self._fault, tr("This chain cannot value loans: {fault}", fault=fault) if fault else "")
        before, after = self._figures(editor.original), self._figures(editor.edited)
        self.effects.display(
            [WhatIfEffect(*cells) for cells in zip(_EFFECTS.values(), before, after, strict=True)]
        )
        draft = self._session.draft.policy
        self.save.setEnabled(not fault and editor.edited != Scenario(draft.chain_in_use, draft.economics))
        self._reset.setEnabled(editor.edited != editor.original)
        note = (
            tr(
                "For a loan that follows this chain as it stands. At the Desk, the chain is shifted to each "
                "applicant's own risk, so an edit changes the cost of lateness and the effect of the term."
            )
            if draft.tailoring is None
            else tr("For a loan that follows this chain as it stands.")
        )
        self._note.setText(
            f"{note} " + tr("Valued as “{label}”.", label=Valuation.COMBINED.label)
            if draft.is_simulated
            else note
        )

    def _figures(self, scenario: Scenario) -> list[str]:
        if scenario.chain.unfit_to_value():
            return [formats.NO_FIGURE] * len(_EFFECTS)
        # The example is a loan, even if the product is a credit line.
        policy, loan = self._in_policy(scenario).changed({"line": None}), self._editor.loan
        # Each edit is a new chain, and simulating one is too slow to follow typing.
        if policy.is_simulated or not policy.decision.valuation.follows_lateness:
            policy = policy.changed({"decision.valuation": Valuation.COMBINED})
        result = value_loan(loan.amount, loan.term, loan.rate, None, 0, policy)
        risk, *sums = (result[key] for key in _EFFECTS)
        return [formats.percent(risk, 2), *map(self._session.money, sums)]

    def _in_policy(self, scenario: Scenario) -> Policy:
        chain = scenario.chain
        if chain != self._editor.original.chain and not chain.name.endswith(_EDITED):
            chain = chain.model_copy(update={"name": chain.name[:190] + _EDITED})
        return self._session.draft.policy.with_chain(chain).changed(
            {"economics.collection_costs": scenario.economics.collection_costs}
        )

    def _save(self) -> None:
        self._session.draft.edit(self._in_policy(self._editor.edited), tr("the chain"))
        self._session.announced.emit(
            tr("Saved to the draft policy. Activate it on the Policy page to decide with it.")
        )


def _likeliest_worsening(chances: Floats, worsening: Flags) -> int:
    return int(np.argmax(chances * worsening))
