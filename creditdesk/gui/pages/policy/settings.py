"""A tab of the draft's settings, and the Costs tab."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget

from creditdesk.engine.loans.economics import ForTerm
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.learned import EXPERIENCE_TITLES
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy import contracts
from creditdesk.workflows.policy.borrowed import borrowed_notice


class SettingsTab(Scrolling):
    def __init__(
        self,
        session: Session,
        sections: Mapping[str, Iterable[str]],
        folded: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        super().__init__()
        self._draft = draft = session.draft
        self.form = SettingsForm(draft.policy, sections, draft.policy.currency, folded, contracts.edited)
        self.body = column(self.form, None, margin=6)
        self.hold(holding(self.body))
        self.form.changed.connect(lambda policy, title: draft.edit(policy, title, is_typing=True))
        draft.changed.connect(self.show_draft)
        self.leave_undo_to_the_draft(self.form)

    def leave_undo_to_the_draft(self, form: SettingsForm[Any]) -> None:
        for field in form.fields.values():
            field.editor.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A text field would otherwise claim the keys for an undo of its own."""
        if event.type() is QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            return event.matches(QKeySequence.StandardKey.Undo) or event.matches(
                QKeySequence.StandardKey.Redo
            )
        return super().eventFilter(watched, event)

    def show_draft(self) -> None:
        self.form.display(self._draft.policy, self._draft.policy.currency)


class CostsTab(SettingsTab):
    def __init__(self, session: Session, learn: Callable[[], None]) -> None:
        super().__init__(session, {"": ["economics"], tr("Future loans"): ["relationship"]})
        self._session, self.notice, self._unused = session, Notice("refer"), Notice("info")
        self._learn = holding(row(button(tr("Learn from past loans…"), learn), None))
        term = Col[ForTerm](tr("Term"), lambda item: tr("{term} months", term=item.term), stretch=True)
        self.by_term = TableView(tr("Costs by term"), [term, *map(self._share, EXPERIENCE_TITLES)])
        heading = row(
            (label(tr("By term"), "heading"), 1),
            button(tr("Remove"), self._forget_terms),
        )
        self._terms: QWidget = holding(column(heading, self.by_term, gap=2))
        self.body.insertWidget(0, self._terms)
        for part in (self._learn, self.notice, self._unused):
            self.body.insertWidget(0, part)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        economics = self._draft.policy.economics
        self.notice.say(borrowed_notice(self._draft.policy))
        knows_risk = self._session.draft_fields().model.knows_risk
        self._unused.say(
            "" if knows_risk else tr("Costs count once the model gives a probability of default.")
        )
        for part in (self.form, self._learn):
            part.setVisible(knows_risk)
        self.form.fields["relationship.transition_prior_weight"].setHidden(
            not self._draft.policy.is_simulated
        )
        self._terms.setHidden(not economics.by_term)
        for name in EXPERIENCE_TITLES:
            self.form.fields[f"economics.{name}"].setHidden(bool(economics.by_term))
        self.by_term.display(economics.by_term)
        self.by_term.fit_height(min(len(economics.by_term), 6))

    def _share(self, name: str) -> Col[ForTerm]:
        def text(item: ForTerm) -> str:
            return f"{formats.exact(getattr(item, name), as_percent=True)}%"

        return Col(
            EXPERIENCE_TITLES[name],
            text,
            True,
            tip=tr("Double-click to change."),
            edit=partial(self._edit, name),
        )

    def _edit(self, name: str, edited: ForTerm, text: str) -> None:
        new, policy = edited.changed({name: formats.typed_in_cell(text, as_percent=True)}), self._draft.policy
        rows = [new if item.term == edited.term else item for item in policy.economics.by_term]
        self._draft.edit(policy.changed({"economics.by_term": rows}), tr("the costs by term"))

    def _forget_terms(self) -> None:
        self._draft.edit(self._draft.policy.changed({"economics.by_term": ()}), tr("the costs by term"))
