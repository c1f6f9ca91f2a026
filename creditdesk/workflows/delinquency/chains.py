"""Learning a chain from a lender's files."""

from collections.abc import Mapping

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.learning.learn import learn
from creditdesk.engine.delinquency.learning.moves import Meaning
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.text import match_key
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.customers.account_details import Details
from creditdesk.workflows.delinquency.histories import HistoryFile

_ROUNDING = 0.005


def learn_study(
    file: HistoryFile,
    meanings: Mapping[str, Meaning],
    settings: LearningSettings,
    details: Details | None = None,
    progress: Progress = unwatched,
) -> Study:
    details = details or Details()
    name = f"Learned from {file.table.name}"
    study = learn(name, file.histories, meanings, settings, details.columns, details.segments, progress)
    return study.model_copy(update={"notes": (*study.notes, *file.notes, *details.notes)})


def given_matrix(table: Table, statuses: tuple[str, ...]) -> dict[str, Floats]:
    """Rows of chances to test against, from a table with the statuses down its first column and across its top."""
    known = {match_key(status): status for status in statuses}

    def status_of(text: str | None) -> str:
        if match_key(text or "") not in known:
            raise CreditDeskError(
                tr(
                    "{file} names the status '{status}', which no history has.{suggestion}",
                    file=table.name,
                    status=text or "",
                    suggestion=suggestion(text or "", statuses),
                )
            )
        return known[match_key(text or "")]

    matrix = np.zeros((len(table), len(statuses)))
    for column in table.columns[1:]:
        chances = table.numbers(column)
        if chances.problems:
            raise CreditDeskError(f"{table.name}: {chances.problems[0]}.")
        matrix[:, statuses.index(status_of(column))] = np.nan_to_num(chances.values)
    rows: dict[str, Floats] = {}
    for status, row in zip(map(status_of, table.texts(table.columns[0]).values), matrix, strict=True):
        if status in rows:
            raise CreditDeskError(tr("{file} has two rows for '{status}'.", file=table.name, status=status))
        if abs(row.sum() - 1) > _ROUNDING or row.min() < 0:
            raise CreditDeskError(
                tr(
                    "In {file}, the chances from '{status}' must be from 0 to 1 and sum to 1, not {total:g}.",
                    file=table.name,
                    status=status,
                    total=row.sum(),
                )
            )
        rows[status] = row
    return rows
