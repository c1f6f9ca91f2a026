"""The largest tables that are read. Each limit is checked before the memory is spent."""

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

MAX_BYTES = 2 * 1024**3
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise CreditDeskError(
            tr(
                "it holds more than {gigabytes:g} GB of data, which is the limit. Split it into parts.",
                gigabytes=MAX_BYTES / 1024**3,
            )
        )


def check_extent(rows: int, columns: int, what: str = "") -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, tr("rows")),
        (columns, MAX_COLUMNS, tr("columns")),
        (rows * columns, MAX_CELLS, tr("cells")),
    ):
        if count > limit:
            raise CreditDeskError(
                tr(
                    "{table} spans {count:,} {unit}, and the limit is {limit:,}. Split it, or delete what lies "
                    "outside the table.",
                    table=what or tr("it"),
                    count=count,
                    unit=noun,
                    limit=limit,
                )
            )
