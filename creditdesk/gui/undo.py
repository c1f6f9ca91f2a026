"""One step of an undo history."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtGui import QUndoCommand

T = TypeVar("T")


class Change(QUndoCommand, Generic[T]):
    """Typing that goes on under one name undoes as one step."""

    def __init__(
        self, what: str, put: Callable[[T], None], before: T, after: T, *, is_typing: bool = False
    ) -> None:
        super().__init__(what)
        self._put, self._before, self._after, self._is_typing = put, before, after, is_typing

    def id(self) -> int:
        return 1 if self._is_typing else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, Change) or other.text() != self.text():
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._put(self._after)

    def undo(self) -> None:
        self._put(self._before)
