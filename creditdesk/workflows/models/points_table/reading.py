"""Importing a points table, or a bureau's table of bad rates, from a workbook or a text file."""

from dataclasses import replace
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.bureau import BureauScore
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.engine.scoring.scorecard.own import OwnScorecard
from creditdesk.files.documents import tried_model
from creditdesk.files.tables import ReadOptions
from creditdesk.files.tables.cells import as_text
from creditdesk.files.tables.reading import read_grid
from creditdesk.language import tr
from creditdesk.workflows.models.points_table.cautions import with_warnings
from creditdesk.workflows.models.points_table.layout import FITTED_SHEET, SHEET, lines_of
from creditdesk.workflows.models.points_table.models import model_of
from creditdesk.workflows.models.points_table.rows import TableFaults, Typed, found_in, typed_in

_JUDGE_ALL = ReadOptions()


def import_table(path: Path, options: ReadOptions = _JUDGE_ALL) -> Scorecard | BureauScore:
    """A fitted scorecard comes back as itself, unless its table has been changed."""
    try:
        return revised(*_read_rows(path, options))
    except TableFaults as error:
        raise CreditDeskError(tr("{file} cannot be used.\n{cause}", file=path.name, cause=error)) from None


def revised(typed: Typed, origin: Scorecard | None) -> Scorecard | BureauScore:
    """The model of a table that was written from `origin`, whose fields keep what its past loans showed."""
    if origin is None or (isinstance(origin, OwnScorecard) and not origin.inputs.bad_outcomes):
        return model_of(typed)
    model = model_of(typed, origin.inputs)
    if isinstance(origin, OwnScorecard) or not isinstance(model, OwnScorecard):
        return model
    if model == model_of(typed_in(lines_of(origin), "."), origin.inputs):
        return origin
    return with_warnings(model.model_copy(update={"made_by": "judgement"}))


def _read_rows(path: Path, options: ReadOptions) -> tuple[Typed, Scorecard | None]:
    """The table, not yet checked; and the fitted scorecard that it was written from, if it was."""
    first = read_grid(path, options)
    sheets = first.origin.sheets
    for sheet in (
        [options.sheet] if options.sheet or not sheets else sorted(sheets, key=lambda name: name != SHEET)
    ):
        grid = first if sheet == first.origin.sheet else read_grid(path, replace(options, sheet=sheet))
        if typed := found_in(grid, options.decimal):
            return typed, _fitted(path) if FITTED_SHEET in sheets and sheet == SHEET else None
    raise CreditDeskError(
        tr(
            "{file} has no points table. It needs the headings Characteristic, Answer and Points; or, for a "
            "bureau's score, Band and Bad rate.",
            file=path.name,
        )
    )


def _fitted(path: Path) -> Scorecard | None:
    grid = read_grid(path, ReadOptions(sheet=FITTED_SHEET))
    text = "".join(as_text(grid.row(index)[0])[1:-1] for index in grid.filled_rows[1:])
    model = tried_model(text, tr("The sheet '{sheet}' of {file}", sheet=FITTED_SHEET, file=path.name))
    return model if isinstance(model, Scorecard) else None
