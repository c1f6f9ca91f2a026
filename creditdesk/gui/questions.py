"""Working on a table whose reading the user may have to settle."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import Problem
from creditdesk.engine.progress import Progress
from creditdesk.files.tables import Ambiguity, ReadOptions, Table, read_table
from creditdesk.gui import messages
from creditdesk.gui.tasks import wait_for
from creditdesk.language import tr

T = TypeVar("T")


def open_table(parent: QWidget, path: Path, options: ReadOptions | None = None) -> Table:
    messages.tables_read.add(path)
    chosen = options or ReadOptions()
    return wait_for(
        parent, tr("Reading {name}…", name=path.name), lambda progress: read_table(path, chosen, progress)
    )


def work_on(
    parent: QWidget, title: str, table: Table, job: Callable[[Table, Progress], T]
) -> tuple[Table, T]:
    """The job's result, and the table with the user's answers."""
    try:
        return table, wait_for(parent, title, lambda progress: job(table, progress))
    except Ambiguity as question:
        return work_on(parent, title, table.with_options(_answered(parent, question, table.options)), job)


def with_answers(parent: QWidget, options: ReadOptions, read: Callable[[ReadOptions], T]) -> T:
    """For a file that is not read as a table of records."""
    try:
        return read(options)
    except Ambiguity as question:
        return with_answers(parent, _answered(parent, question, options), read)


def set_aside(problems: Sequence[Problem]) -> str:
    rows = len({problem.row for problem in problems})
    return tr("Rows set aside: {rows:,}. The first is {problem}.", rows=rows, problem=problems[0])


def _answered(parent: QWidget, question: Ambiguity, options: ReadOptions) -> ReadOptions:
    answer: dict[str, Any] = {question.option: messages.choose(parent, str(question), question.choices)}
    return replace(options, **answer)
