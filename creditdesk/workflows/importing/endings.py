"""Reading which past loans went bad, and which outcomes do not count."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Flags, Texts
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.text import match_key
from creditdesk.files.tables import Table
from creditdesk.language import tr, trn
from creditdesk.workflows.importing import roles


def read_outcomes(
    table: Table, column: str, bad: Sequence[str], good: Sequence[str], *, must_occur: bool = True
) -> tuple[Flags, Flags]:
    """Which rows are bad, and which have an outcome that counts at all."""
    codes, distinct = pd.factorize(table.texts(column).values)
    keys = [match_key(text) for text in distinct]

    def rows_with(values: Iterable[str]) -> Flags:
        wanted = {match_key(value) for value in values}
        return np.array([key in wanted for key in keys] + [False])[codes]

    for value in (*bad, *good):
        if must_occur and match_key(value) not in keys:
            found = ", ".join(f"'{text}'" for text in distinct[: roles.MOST_OUTCOMES]) or tr("nothing")
            raise CreditDeskError(
                tr(
                    "No row has '{value}' in the column '{column}'.{suggestion} It holds {found}.",
                    value=value,
                    column=column,
                    suggestion=suggestion(value, distinct),
                    found=found,
                )
            )
    is_bad, is_good = rows_with(bad), rows_with(good)
    if (is_bad & is_good).any():
        raise CreditDeskError(tr("The same outcome cannot be both good and bad."))
    return is_bad, is_bad | is_good if good else codes >= 0


def left_out_notes(outcome: str, unended: Flags) -> Iterator[str]:
    if count := int(unended.sum()):
        yield trn(
            "{count:,} row is left out, because '{outcome}' calls it neither good nor bad.",
            "{count:,} rows are left out, because '{outcome}' calls them neither good nor bad.",
            count,
            outcome=outcome,
        )


def good_but_open(outcomes: Texts, bad: Sequence[str], good: Sequence[str]) -> list[str]:
    """Outcomes such as "current", which count as good only because no good ones were named."""
    bad_keys = {match_key(value) for value in bad}
    found = () if good else spellings(outcomes)
    still_open = [value for value in found if roles.is_still_open(value) and match_key(value) not in bad_keys]
    return still_open[: roles.MOST_OUTCOMES]


def open_notes(outcomes: Texts, bad: Sequence[str], good: Sequence[str]) -> Iterator[str]:
    for value in good_but_open(outcomes, bad, good):
        yield tr(
            "'{outcome}' counts as good, but may not have ended. Name the good outcomes to leave it out.",
            outcome=value,
        )
