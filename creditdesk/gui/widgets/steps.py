"""A dialog that leads through a few steps."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui.theme import MARGIN
from creditdesk.gui.widgets.basics import Notice, Part, button, card, column, label, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table_source import TableSource
from creditdesk.language import tr


class Step(QWidget):
    title = ""
    lead = ""
    onward = tr("Next")
    mended = Signal()
    """What was refused may now be in order."""

    def enter(self) -> None:
        """Fill the step from what came before."""

    def leave(self) -> None:
        """Take in the user's answers. Raises CreditDeskError to stay."""


class StepsDialog(Dialog):
    def __init__(self, parent: QWidget, title: str, steps: Sequence[Step]) -> None:
        super().__init__(parent, title)
        self.resize(980, 660)
        self.steps, self._stack = steps, QStackedWidget()
        self.refusal = Notice("decline")
        for step in steps:
            self._stack.addWidget(step)
            step.mended.connect(lambda: self.refusal.say(""))
        self._title, self._count, self._lead = (
            label("", "title"),
            label("", "muted", wrap=False),
            label("", "muted"),
        )
        self.back, self.next = (
            button(tr("Back"), self._go_back),
            button(tr("Next"), self.advance, primary=True),
        )
        self.setLayout(
            column(
                row((self._title, 1), self._count),
                self._lead,
                (card(self._stack), 1),
                self.refusal,
                row(button(tr("Cancel"), self.reject), None, self.back, self.next),
                margin=MARGIN,
            )
        )
        self._show(0)

    @property
    def position(self) -> int:
        return self._stack.currentIndex()

    def start_with(self, source: TableSource, path: Path | None) -> None:
        """With a file that was dropped or chosen already. If it is refused, the dialog is never shown."""
        try:
            if path:
                source.load(path)
        except BaseException:
            self.discard()
            raise

    def advance(self) -> None:
        try:
            self.steps[self.position].leave()
            if self.position + 1 == len(self.steps):
                self.accept()
            else:
                self.steps[self.position + 1].enter()
                self._show(self.position + 1)
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))
        except Cancelled:
            self.refusal.say("")

    def _go_back(self) -> None:
        self._show(self.position - 1)

    def _show(self, position: int) -> None:
        step = self.steps[position]
        self._stack.setCurrentIndex(position)
        self._title.setText(step.title)
        self._lead.setText(step.lead)
        self._count.setText(
            tr("Step {position} of {count}", position=position + 1, count=len(self.steps))
            if len(self.steps) > 1
            else ""
        )
        self.refusal.say("")
        self.back.setEnabled(position > 0)
        self.next.setText(step.onward)
        (step if step.focusProxy() else self.next).setFocus()


class FileStep(Step):
    """A step that starts by choosing a table."""

    def __init__(self, *below: Part) -> None:
        super().__init__()
        self.source = TableSource()
        self.setLayout(column((self.source, 1), *below))
        self.setFocusProxy(self.source)
        self.source.changed.connect(self.mended)

    def leave(self) -> None:
        self.source.required()
