"""A table in which each row has a drop-down."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal

from creditdesk.gui.widgets.basics import Choice
from creditdesk.gui.widgets.table import Col, TableView


class ChoiceTable(TableView[str]):
    """The drop-down is the second column."""

    chosen = Signal(str)

    def __init__(self, name: str, first: Col[str], question: str, *others: Col[str]) -> None:
        super().__init__(name, [first, Col(question, lambda _: "", stretch=True), *others])
        self.choices: dict[str, Choice] = {}
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        self.setSelectionMode(TableView.SelectionMode.NoSelection)

    @property
    def answers(self) -> dict[str, Any]:
        return {key: choice.value for key, choice in self.choices.items()}

    def ask(self, proposed: dict[str, Any], options: Sequence[tuple[str, Any]]) -> None:
        self.choices = {key: Choice(key, options) for key in proposed}
        self.source.reset(list(proposed))
        for position, (key, choice) in enumerate(self.choices.items()):
            choice.select(proposed[key])
            choice.activated.connect(lambda _, key=key: self.chosen.emit(key))
            self.setIndexWidget(self.source.index(position, 1), choice)

    def take_from_others(self, key: str, instead: Any) -> None:
        """For an answer that only one row may have."""
        for other, choice in self.choices.items():
            if other != key and choice.value == self.choices[key].value:
                choice.select(instead)
