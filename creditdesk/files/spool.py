"""A list that may be too long for memory."""

import os
import pickle
import weakref
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import Generic, TypeVar

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

T = TypeVar("T")
_ITEMS_A_PART = 1000


class Spool(Generic[T]):
    """Filled, and then read any number of times. Its file goes with it, or with the process if that is killed."""

    def __init__(self) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._starts: list[int] = []
        self._last: list[T] = []

    def __len__(self) -> int:
        return len(self._starts) * _ITEMS_A_PART + len(self._last)

    def __iter__(self) -> Iterator[T]:
        return (item for part in self.parts() for item in part)

    def append(self, item: T) -> None:
        self._last.append(item)
        if len(self._last) < _ITEMS_A_PART:
            return
        try:
            self._starts.append(self._file.seek(0, os.SEEK_END))
            pickle.dump(self._last, self._file)
            self._file.flush()
        except OSError as error:
            raise CreditDeskError(
                tr("Cannot write a temporary file: {cause}.", cause=error.strerror)
            ) from error
        self._last = []

    def parts(self) -> Iterator[list[T]]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)
        if self._last:
            yield self._last
