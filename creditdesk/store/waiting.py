"""How a thread waits for the database. Most simply block, but the window's must go on drawing."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar, cast

import sqlalchemy as sa

T = TypeVar("T")
Waiter = Callable[[Callable[[], Any]], Any]
"""Makes a call that may block, on whichever thread it likes, and gives its result or raises its error."""


class _Habit(threading.local):
    def __init__(self) -> None:
        self.wait: Waiter = lambda call: call()


_this_thread = _Habit()


@contextmanager
def waiting_with(waiter: Waiter) -> Iterator[None]:
    """For this thread, every connection, statement and commit goes through `waiter`."""
    former, _this_thread.wait = _this_thread.wait, waiter
    try:
        yield
    finally:
        _this_thread.wait = former


def patiently(call: Callable[[], T]) -> T:
    """For work that may wait on another thread's use of the database."""
    return cast(T, _this_thread.wait(call))


@contextmanager
def waited(transaction: AbstractContextManager[T]) -> Iterator[T]:
    """Its beginning and its end go through the thread's waiter."""
    wait = _this_thread.wait
    with ExitStack() as stack:
        begun = wait(transaction.__enter__)
        stack.push(lambda *error: wait(partial(transaction.__exit__, *error)))
        yield begun


def wait_for_statements(engine: sa.Engine) -> None:
    def execute(method: Callable[..., None], *arguments: object) -> bool:
        _this_thread.wait(partial(method, *arguments))
        return True  # so that the engine does not run it again

    for name in ("do_execute", "do_executemany", "do_execute_no_params"):
        sa.event.listen(engine, name, partial(execute, getattr(engine.dialect, name)))
