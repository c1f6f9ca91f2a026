"""The Rules tab."""

from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.rules import Rule
from creditdesk.gui.pages.policy.rule_editor import RuleDialog
from creditdesk.gui.pages.policy.rule_words import rule_in_words
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Scrolling, button, card, column, holding, label, row
from creditdesk.language import tr
from creditdesk.workflows.policy import drafts


class RulesTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._list = session, Scrolling()
        hint = label(tr("A rule refers or declines an application whatever it is worth."), "muted")
        self.setLayout(
            column(row((hint, 1), button(tr("Add a rule…"), self.edit)), (self._list, 1), margin=6)
        )
        self._shown: object = None
        session.draft.changed.connect(self._show)
        self._show()

    def edit(self, rule: Rule | None = None) -> None:
        session = self._session
        columns = session.draft_fields().for_rules
        RuleDialog(self, session.draft.policy, columns, rule, partial(self._replace, rule)).ask()

    def _replace(self, old: Rule | None, new: Rule | None) -> None:
        draft = self._session.draft
        draft.edit(drafts.with_rule(draft.policy, self._session.draft_model(), old, new), tr("the rules"))

    def _show(self) -> None:
        policy = self._session.draft.policy
        if self._shown != (shown := (policy.rules, policy.labels, policy.fields)):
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
