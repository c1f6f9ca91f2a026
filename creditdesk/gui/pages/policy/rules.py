"""The Rules tab."""

from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.rules import Rule
from creditdesk.gui.office import Office
from creditdesk.gui.pages.policy.rule_editor import RuleDialog
from creditdesk.gui.pages.policy.rule_words import rule_in_words
from creditdesk.gui.widgets.basics import Scrolling, button, card, column, holding, label, row
from creditdesk.language import tr
from creditdesk.workflows.building import trials


class RulesTab(QWidget):
    def __init__(self, office: Office) -> None:
        super().__init__()
        self._office, self._list = office, Scrolling()
        hint = label(tr("A rule refers or declines an application whatever it is worth."), "muted")
        self.setLayout(
            column(row((hint, 1), button(tr("Add a rule…"), self.edit)), (self._list, 1), margin=6)
        )
        self._shown: object = None
        office.draft.changed.connect(self._show)
        self._show()

    def edit(self, rule: Rule | None = None) -> None:
        office = self._office
        columns = trials.columns_for_rules(office.workspace, office.draft_model(), office.draft.policy)
        RuleDialog(self, office.draft.policy, columns, rule, partial(self._replace, rule)).ask()

    def _replace(self, old: Rule | None, new: Rule | None) -> None:
        draft = self._office.draft
        rules = [new if rule == old else rule for rule in draft.policy.rules] + [new] * (old is None)
        policy = draft.policy.changed({"rules": [rule for rule in rules if rule]})
        inputs_of(self._office.draft_model().inputs, policy)  # refuses a protected column
        draft.edit(policy, tr("the rules"))

    def _show(self) -> None:
        policy = self._office.draft.policy
        if self._shown != (shown := (policy.rules, policy.labels)):
            self._shown = shown
            cards = [
                card(
                    row(
                        (label(rule.name, "heading"), 1),
                        button(tr("Edit…"), partial(self.edit, rule)),
                        button(tr("Remove"), partial(self._replace, rule, None)),
                    ),
                    label(rule_in_words(rule, policy)),
                    margin=8,
                )
                for rule in policy.rules
            ]
            self._list.hold(holding(column(*cards, None)))
