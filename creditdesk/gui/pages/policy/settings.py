"""The Settings and Costs tabs."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.credit_lines.line import CreditLine
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.economics import Economics, ForTerm
from creditdesk.engine.settings import settings_of
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.learned import EXPERIENCE_TITLES
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr

_FOR_LOANS_ONLY = (
    "decision.risk_from",
    "loan.amount",
    *(f"limits.{name}" for name in ("min_amount", "max_amount", "min_term", "max_term", "terms")),
)
_FROM_1974 = (
    "cost_of_capital",
    "processing_cost",
    "default_timing",
    "recovery_share",
    "recovery_cost",
    "collection_costs",
)


class SettingsTab(Scrolling):
    def __init__(self, session: Session, sections: Mapping[str, Iterable[str]]) -> None:
        super().__init__()
        self._draft = draft = session.draft
        self.form = SettingsForm(draft.policy, sections, draft.policy.currency)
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
        self.notice = Notice("refer")
        term = Col[ForTerm](tr("Term"), lambda item: tr("{term} months", term=item.term), stretch=True)
        self.by_term = TableView(tr("Economics by term"), [term, *map(self._share, EXPERIENCE_TITLES)])
        heading = row(
            (label(tr("By term"), "heading"), 1),
            button(tr("Remove"), self._forget_terms),
        )
        self._terms: QWidget = holding(column(heading, self.by_term, gap=2))
        self.body.insertWidget(0, self._terms)
        self.body.insertLayout(0, row(button(tr("Learn from past loans…"), learn), None))
        self.body.insertWidget(0, self.notice)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        economics = self._draft.policy.economics
        self.notice.say(reference_notice(self._draft.policy))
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
        self._draft.edit(policy.changed({"economics.by_term": rows}), tr("the economics by term"))

    def _forget_terms(self) -> None:
        self._draft.edit(self._draft.policy.changed({"economics.by_term": ()}), tr("the economics by term"))


class ProductTab(SettingsTab):
    """The cutoffs and limits, and whether the product is a loan or a credit line."""

    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            {
                tr("Decision"): ["decision"],
                tr("Limits"): ["limits"],
                tr("Product"): ["name", "currency", "loan"],
            },
        )
        self.is_line = QCheckBox(tr("This product is a credit line, such as a card or an overdraft"))
        self.line = SettingsForm(
            self._draft.policy.line or CreditLine(),
            {"": list(settings_of(CreditLine))},
            self._draft.policy.currency,
        )
        self._learned = Notice(
            "info",
            "",
            button(tr("Forget it"), lambda: self._set_line(self.line.record.changed({"usage_by_score": ()}))),
        )
        for part in (self.line, self._learned, self.is_line):
            self.body.insertWidget(0, part)
        self.is_line.clicked.connect(
            lambda: self._set_line(self.line.record if self.is_line.isChecked() else None)
        )
        self.line.changed.connect(self._set_line)
        self.leave_undo_to_the_draft(self.line)
        self.show_draft()

    def show_draft(self) -> None:
        super().show_draft()
        line = self._draft.policy.line
        self.is_line.setChecked(line is not None)
        self.line.setHidden(line is None)
        if line and line != self.line.record:
            self.line.display(line, self._draft.policy.currency)
        self._learned.say(
            tr("Usage is learned from your accounts, by score.") * bool(line and line.usage_by_score)
        )
        self.line.fields["usage"].setHidden(bool(line and line.usage_by_score))
        for key, field in self.form.fields.items():
            field.setHidden(line is not None and key in _FOR_LOANS_ONLY)

    def _set_line(self, line: CreditLine | None, title: str = tr("the credit line")) -> None:
        self._draft.edit(self._draft.policy.changed({"line": line}), title, is_typing=True)


def reference_notice(policy: Policy) -> str:
    fields = Economics.model_fields
    unset = [
        str(fields[name].title).lower()
        for name in _FROM_1974
        if getattr(policy.economics, name) == fields[name].default
    ]
    return (
        tr("Still at reference figures from 1974, not your own: {unset}.", unset=", ".join(unset))
        if unset
        else ""
    )
