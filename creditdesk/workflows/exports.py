"""What every exported table shares: its format, and the facts on its About sheet."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.version import VERSION
from creditdesk.files.csv_out import write_csv
from creditdesk.language import tr
from creditdesk.reports.workbook import Sheet, write_workbook
from creditdesk.store import log
from creditdesk.store.workspace import Transaction, Workspace, is_synthetic
from creditdesk.workflows.access import exporting

Fact = tuple[str, Any]
SYNTHETIC = ("Data", "Sample workspace: synthetic data, not for real decisions.")
"""Never translated: an import of a log looks for it."""


def about(
    report: str, facts: Sequence[Fact], workspace: Workspace | None, db: Transaction | None = None
) -> list[Fact]:
    """A report's own facts, among those that every report states. `db` is a transaction that is still open."""
    marks, source = [], []
    if workspace:
        with nullcontext(db) if db else workspace.reading() as reading:
            marks = [SYNTHETIC] if is_synthetic(reading) else []
            latest_hash = log.newest(reading).hash or "None: the log is empty"
        source = [("Workspace", workspace.name), ("Latest hash of the log", latest_hash)]
    made = [("Exported (UTC)", datetime.now(UTC).replace(tzinfo=None)), ("CreditDesk version", VERSION)]
    return [("Report", report), *marks, *facts, *source, *made]


def judgement_mark(model: Model) -> list[Fact]:
    return [("Scorecard", "Made by judgement")] if model.by_judgement else []


def table_format(path: Path) -> str:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise CreditDeskError(tr("Cannot write {path}: the name must end in .csv or .xlsx.", path=path))
    return path.suffix.lower()


def require_workbook(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise CreditDeskError(tr("Cannot write {path}: the name must end in .xlsx.", path=path))


def write_either(
    workspace: Workspace | None, path: Path, what: str, table: pd.DataFrame, sheets: Iterable[Sheet]
) -> None:
    """`table` as CSV or `sheets` as a workbook, by the extension. The export is logged as `what`."""
    is_csv = table_format(path) == ".csv"
    with exporting(workspace, path, what) as temporary:
        if is_csv:
            write_csv(table, temporary)
        else:
            write_workbook(temporary, sheets)
