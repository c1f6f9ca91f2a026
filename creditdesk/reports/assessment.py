"""An assessed score, and a comparison of methods, as sheets."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from creditdesk.engine.assessment.glossary import LEADING, OTHERS
from creditdesk.reports.workbook import FormattedCell, Heading, Sheet

_PER_LOAN = "The two costs are for one loan. The window gives them per 100."


def measures_sheet(values: Mapping[str, float], note: str) -> Sheet:
    rows = [
        (
            measure.name,
            FormattedCell(values[key], "percent" if measure.is_share else "number"),
            measure.meaning,
        )
        for key, measure in (LEADING | OTHERS).items()
        if math.isfinite(values[key])
    ]
    headings = [Heading("Measure", width=32), Heading("Value", "number", 12), Heading("Meaning", width=80)]
    return Sheet("Measures", headings, rows, note=f"{_PER_LOAN} {note}".strip())


def methods_sheet(rows: Iterable[Sequence[Any]], note: str) -> Sheet:
    headings = [
        Heading("Method", width=22),
        *(
            Heading(title, "percent")
            for title in ("Bad rate among accepts", "Likely at least", "Likely at most")
        ),
        Heading("AUC", "number", 9),
        Heading("Its standard error", "number"),
        Heading("Profit per applicant", "money"),
        Heading("Margin of error", "money"),
        Heading("Clearly worse than the first on", width=26),
        Heading("Clearly better on", width=22),
    ]
    return Sheet("Methods", headings, rows, note=note)
