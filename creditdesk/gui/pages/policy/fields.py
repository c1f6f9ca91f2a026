"""The Fields tab: everything that an application is asked for, or that is computed from it."""

from collections.abc import Callable

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.pages.policy.field_editor import FieldDialog
from creditdesk.gui.pages.policy.field_words import KINDS, UNITS, parts_in_words
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import Notice, button, column, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr, trn
from creditdesk.workflows.policy.field_proposals import with_wording
from creditdesk.workflows.policy.fields import ProductField

Line = ProductField | str
"""A field, or the heading of a group."""


class FieldsTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.suggest = button(
            tr("Suggest"), self._suggest, tip=tr("Fill in labels and reasons, as set-up would propose them.")
        )
        self.unworded = Notice("refer", "", self.suggest)
        self.table = TableView[Line](
            tr("Fields"),
            [
                _column(tr("Field"), lambda field: field.label, heads=True),
                _column(tr("What it holds"), _what_it_holds),
                _column(tr("Reason for customer"), _reason, warns=True),
            ],
        )
        self.table.wrap()
        moving = tr("Move the field. At the top or bottom of its group, the whole group moves.")
        self.edit_button, self.remove = button(tr("Edit…"), self._edit), button(tr("Remove"), self._remove)
        self.up = button(tr("Up"), lambda: self._move(-1), tip=moving)
        self.down = button(tr("Down"), lambda: self._move(1), tip=moving)
        self.buttons = row(
            button(tr("Add…"), self.edit), self.edit_button, self.remove, None, self.up, self.down
        )
        self.setLayout(column(self.buttons, self.unworded, (self.table, 1), margin=6))
        self.table.activated.connect(self._edit)
        self.table.selectionModel().selectionChanged.connect(self._offer_edits)
        session.draft.changed.connect(self._show)
        self._show()

    def edit(self, field: ProductField | None = None) -> None:
        draft, fields = self._session.draft, self._session.draft_fields()
        FieldDialog(self, fields, field, lambda policy: draft.edit(policy, tr("the fields"))).ask()
        for name in draft.policy.fields.keys() - fields.policy.fields.keys():
            self.select(name)

    def select(self, name: str) -> None:
        self.table.highlight(lambda line: isinstance(line, ProductField) and line.name == name)

    @property
    def _current(self) -> ProductField | None:
        return line if isinstance(line := self.table.current, ProductField) else None

    def _edit(self) -> None:
        if field := self._current:
            self.edit(field)

    def _remove(self) -> None:
        if field := self._current:
            self._session.draft.edit(self._fields.without(field.name), tr("removing a field"))

    def _suggest(self) -> None:
        fields = self._fields
        worded = wait_for(self, tr("Finding words…"), lambda _: with_wording(fields.policy, fields.model))
        if worded == fields.policy:
            raise CreditDeskError(
                tr("There is no suggestion for these fields. Write each reason with “Edit…”.")
            )
        self._session.draft.edit(worded, tr("the suggested wording"))

    def _move(self, step: int) -> None:
        if field := self._current:
            self._session.draft.edit(self._fields.moved(field.name, step), tr("the order of the fields"))

    def _show(self) -> None:
        self._fields = fields = self._session.draft_fields()
        lines: list[Line] = []
        for group, members in fields.groups.items():
            lines += [group, *members]
        if lines != self.table.source.rows:
            current = self._current
            self.table.display(lines)
            self.select(current.name if current else "")
        count = sum(field.lacks_wording for field in fields.by_name.values())
        self.unworded.say(
            trn(
                "{count} field can be a reason for a decline, but has no wording for the customer.",
                "{count} fields can be a reason for a decline, but have no wording for the customer.",
                count,
            )
            if count
            else ""
        )
        self._offer_edits()

    def _offer_edits(self) -> None:
        for each in (self.edit_button, self.remove, self.up, self.down):
            each.setEnabled(self._current is not None)


def _column(
    title: str, text: Callable[[ProductField], str], *, heads: bool = False, warns: bool = False
) -> Col[Line]:
    def is_wanting(line: Line) -> bool:
        return warns and isinstance(line, ProductField) and line.lacks_wording

    return Col(
        title,
        lambda line: text(line) if isinstance(line, ProductField) else line if heads else "",
        stretch=True,
        ink=lambda line: colours().refer if is_wanting(line) else None,
        fill=lambda line: QColor(colours().window) if isinstance(line, str) else None,
        bold=lambda line: isinstance(line, str) or is_wanting(line),
    )


def _what_it_holds(field: ProductField) -> str:
    said = parts_in_words(field.described)
    parts = (
        UNITS.get(field.unit or "", field.unit) or KINDS[field.past.kind],
        said["range"],
        said["meaning"] and tr("Means {meaning}", meaning=said["meaning"].lower()),
        tr("Required") if field.described.required else None,
        field.formula and tr("Computed"),
    )
    return "\n".join(filter(None, parts))


def _reason(field: ProductField) -> str:
    return tr("Wording needed") if field.lacks_wording else field.described.wording or ""
