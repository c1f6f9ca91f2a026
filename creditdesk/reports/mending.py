"""The rows of an import that have problems, as a sheet to mend and import again."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from creditdesk.engine.arrays import Floats, Texts
from creditdesk.engine.errors import Problem
from creditdesk.reports.workbook import Heading, Sheet

WHAT_TO_MEND = "What to mend"


def mending_sheet(
    texts: Mapping[str, Texts], numbers: Mapping[str, Floats], rate: str | None, problems: Sequence[Problem]
) -> Sheet:
    """`texts` holds every column of the file, and `numbers` those that were read as numbers."""
    by_row: dict[int, dict[str, Problem]] = defaultdict(dict)
    for problem in problems:
        by_row[problem.row][problem.column] = problem

    def cell(row: int, column: str) -> str | float | None:
        if column in numbers and math.isfinite(number := float(numbers[column][row])):
            return number
        text: str | None = texts[column][row]
        return text

    headings = [Heading(WHAT_TO_MEND, width=70)] + [
        Heading(name, "percent" if name == rate else None if name in numbers else "text", 16)
        for name in texts
    ]
    rows = (
        ["; ".join(map(str, found.values())), *(cell(row, column) for column in texts)]
        for row, found in by_row.items()
    )
    return Sheet("To mend", headings, rows)
