"""Opening a workbook, and choosing the sheet that holds the table."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from creditdesk.engine.arrays import Ints
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.text import first_few, match_key
from creditdesk.files.tables.cells import Cells
from creditdesk.files.tables.grid import Grid, Origin
from creditdesk.files.tables.shapes import Shape, shape
from creditdesk.files.tables.workbooks.strays import without_strays
from creditdesk.files.tables.workbooks.workbook import SheetCells, Workbook
from creditdesk.language import tr

_WEIGHTS = {Shape.NUMBER: 1.0, Shape.DATE: 1.0, Shape.UNKNOWN: 1.0, Shape.WORDS: 0.2, Shape.BLANK: 0.0}
_SAMPLE_ROWS = 30


def read_workbook(data: bytes, wanted: str | None, progress: Progress) -> Grid:
    with _damage_refused():
        book = _open(data)
    names = _candidates(book, wanted)
    grids = [
        _grid(book, name, stage(progress, i / len(names), (i + 1) / len(names)))
        for i, name in enumerate(names)
    ]
    weights = [_weight(grid) for grid in grids]
    return next(grid for grid, weight in zip(grids, weights, strict=True) if 2 * weight >= max(weights))


@contextmanager
def _damage_refused() -> Iterator[None]:
    """The parsers fail in many ways on a damaged file, even by a Rust panic, which is no Exception."""
    try:
        yield
    except (CreditDeskError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise CreditDeskError(
            tr("the workbook is damaged or incomplete. Save or download it again.")
        ) from error


def _open(data: bytes) -> Workbook:
    if data.startswith(b"PK"):
        from creditdesk.files.tables.workbooks.zipped import ZippedBook

        return ZippedBook(data)
    from creditdesk.files.tables.workbooks.xls import XlsBook

    return XlsBook(data)


def _candidates(book: Workbook, wanted: str | None) -> list[str]:
    if not book.sheets:
        raise CreditDeskError(tr("it has no worksheets."))
    if wanted is None:
        return [name for name, is_visible in book.sheets.items() if is_visible] or list(book.sheets)
    if wanted in book.sheets:
        return [wanted]
    if alike := [name for name in book.sheets if match_key(name) == match_key(wanted)]:
        return alike[:1]
    hint = suggestion(wanted, book.sheets) or tr(
        " Its sheets are {sheets}.", sheets=first_few(list(book.sheets))
    )
    raise CreditDeskError(tr("it has no sheet '{sheet}'.{suggestion}", sheet=wanted, suggestion=hint))


def _grid(book: Workbook, name: str, progress: Progress) -> Grid:
    progress(0)
    with _damage_refused():
        cells, row_places, column_places = _corrected(book.load(name))
    columns = []
    for position in range(cells.shape[1]):
        progress(0.7 + 0.3 * position / cells.shape[1])
        columns.append(Cells.of(np.ascontiguousarray(cells[:, position])))
    others = [other for other in book.sheets if other != name]
    notes = (
        (tr("Read sheet '{sheet}', and skipped {others}.", sheet=name, others=first_few(others)),)
        if others
        else ()
    )
    origin = Origin(sheet=name, sheets=tuple(book.sheets), epoch=book.epoch)
    return without_strays(Grid(columns, row_places + 1, origin, notes=notes), column_places)


def _corrected(sheet: SheetCells) -> tuple[NDArray[np.object_], Ints, Ints]:
    """The cells, and where in the sheet their rows and columns lie."""
    height, width = len(sheet.rows), len(sheet.rows[0]) if sheet.rows else 0
    size = np.max([(height - 1, width - 1), *sheet.corrections], axis=0) + 1
    cells = np.full(size, "", dtype=object)
    if height and width:
        cells[:height, :width] = sheet.rows
    for corner, value in sheet.corrections.items():
        cells[corner] = value
    rows = np.array(sheet.row_places or range(size[0]), dtype=np.int64)[: size[0]]
    columns = np.array(sheet.column_places or range(size[1]), dtype=np.int64)[: size[1]]
    for (top, left), (bottom, right) in sheet.merged:
        if left == right and left in columns:  # a cell merged downwards holds for each row beside it
            column, (first, end) = columns.searchsorted(left), rows.searchsorted([top, bottom + 1])
            for row in range(first + 1, end):
                if rows[first] == top and (cells[row] != "").any():
                    cells[row, column] = cells[first, column]
    return cells, rows, columns


def _weight(grid: Grid) -> float:
    """Roughly how many cells are filled. Figures count for more than words, which may be a description."""
    rows = grid.filled_rows
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    sampled = sum(_WEIGHTS[shape(value)] for row in sample for value in grid.row(row))
    return sampled * len(rows) / max(len(sample), 1)
