"""The step in which a lender's own scorecard, or a bureau's bad rates, are typed or imported."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QHeaderView, QLayout

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.files.tables import ReadOptions
from creditdesk.gui import formats, messages
from creditdesk.gui.questions import with_answers
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Notice, button, column, label, row, tooltip
from creditdesk.gui.widgets.entry_grid import EntryGrid
from creditdesk.gui.widgets.fields import Field
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.models.points_table.editing import TypedBands, TypedScorecard, as_typed
from creditdesk.workflows.models.points_table.reading import import_table
from creditdesk.workflows.models.points_table.rows import TableFaults
from creditdesk.workflows.policy.fresh_start import score_range

Faults = Mapping[tuple[int, int], str]


class TableStep(Step):
    def __init__(self, answers: Answers, grid: EntryGrid) -> None:
        super().__init__()
        self._answers, self.grid = answers, grid
        self.summary = Notice("info")
        self.is_edited = False
        self.setFocusProxy(grid)
        grid.edited.connect(self._check)

    def display(self, model: Model) -> None:
        self._fill(as_typed(model, formats.decimal_mark()))
        self.is_edited = False

    def load(self, path: Path) -> None:
        messages.tables_read.add(path)
        title = tr("Reading {name}…", name=path.name)
        model = with_answers(
            self, ReadOptions(), lambda options: wait_for(self, title, lambda _: import_table(path, options))
        )
        if self.is_edited:
            messages.choose(
                self, tr("The file's table replaces what you have typed."), {"yes": tr("Replace it")}
            )
        self.display(model)

    def leave(self) -> None:
        self._answers.model = self._typed().model(formats.decimal_mark())

    def _typed(self) -> TypedScorecard | TypedBands:
        raise NotImplementedError

    def _fill(self, typed: TypedScorecard | TypedBands) -> None:
        raise NotImplementedError

    def _mark(self, faults: Faults) -> None:
        raise NotImplementedError

    def _tools(self) -> QLayout:
        return row(
            button(tr("Import a table…"), self._import),
            None,
            button(tr("Insert a row"), self.grid.insert_row),
            button(tr("Remove the row"), self.grid.remove_rows),
        )

    def _import(self) -> None:
        self.load(messages.file_to_open(self, tr("Import a table"), messages.TABLES))

    def _check(self) -> None:
        self.is_edited = True
        self.mended.emit()
        try:
            ends = score_range(self._typed().model(formats.decimal_mark()))
        except CreditDeskError as refusal:
            is_placed = isinstance(refusal, TableFaults)
            self._mark(refusal.cells if isinstance(refusal, TableFaults) else {})
            self.summary.say(str(refusal).partition("\n")[0] if is_placed else "")
        else:
            self._mark({})
            lowest, highest = map(formats.number, ends or (0, 0))
            self.summary.say(tr("Scores run from {lowest} to {highest}.", lowest=lowest, highest=highest))


class ScorecardStep(TableStep):
    title = tr("Give your scorecard")
    lead = tr(
        "Type a row for each answer, paste the rows from a spreadsheet, or import them. Higher is safer."
    )

    def __init__(self, answers: Answers) -> None:
        headings = [tr("Characteristic"), tr("Answer"), tr("Points"), tr("Formula, if computed")]
        super().__init__(answers, EntryGrid(tr("Points table"), headings, 2))
        self.grid.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Fixed)
        self.grid.setColumnWidth(2, 5 * self.fontMetrics().height())
        self.bad_rates = EntryGrid(tr("Bad rates"), [tr("At a score of"), tr("Bad rate, %")], 1)
        self.by_statistics = QCheckBox(tr("It was built by statistics, from past loans"))
        self.by_statistics.setToolTip(tooltip(tr("Otherwise it is marked as made by judgement.")))
        self._origin = TypedScorecard()
        how = tr(
            "Name a characteristic on its first row. An answer is a range (under 25, 25 to 34, 35 or more), "
            "one or more categories (Owned, Mortgaged), a special code (code 999), blank, or anything else. "
            "What you do not list takes the characteristic's lowest points."
        )
        rates = tr(
            "The share of loans that go bad, at two or more scores. If you do not know, leave this empty: "
            "the Desk then decides by cutoffs, and shows no risk or value."
        )
        left = column(self._tools(), (self.grid, 1), label(how, "muted"))
        right = column(
            label(tr("Bad rates, if known"), "heading"),
            label(rates, "muted"),
            (self.bad_rates, 1),
            self.by_statistics,
        )
        self.setLayout(column((row((left, 5), (right, 2), gap=16), 1), self.summary))
        self.bad_rates.edited.connect(self._check)
        self.by_statistics.toggled.connect(self._check)
        self._fill(self._origin)
        self.is_edited = False

    def _typed(self) -> TypedScorecard:
        by_judgement = not self.by_statistics.isChecked()
        return replace(
            self._origin, points=self.grid.rows, bad_rates=self.bad_rates.rows, by_judgement=by_judgement
        )

    def _fill(self, typed: TypedScorecard | TypedBands) -> None:
        if not isinstance(typed, TypedScorecard):
            raise CreditDeskError(
                tr("That table has bad rates and no points. Start from “A bureau score” instead.")
            )
        self._origin = typed
        self.by_statistics.setChecked(not typed.by_judgement)
        self.bad_rates.display(typed.bad_rates)
        self.grid.display(typed.points)

    def _mark(self, faults: Faults) -> None:
        count = len(self.grid.rows)
        self.grid.mark({cell: cause for cell, cause in faults.items() if cell[0] < count})
        self.bad_rates.mark({(at - count, max(place - 1, 0)): cause for (at, place), cause in faults.items()})


class BureauStep(TableStep):
    title = tr("Give the bureau's bad rates")
    lead = tr("Type a row for each band of scores, paste the rows from a spreadsheet, or import them.")

    def __init__(self, answers: Answers) -> None:
        super().__init__(answers, EntryGrid(tr("Bad rates by band"), [tr("Band"), tr("Bad rate, %")], 1))
        self.name = Field(tr("The score is called"))
        how = tr(
            "Give both ends of each band, as in 300 to 579. Add a row 'no score' if the bureau has a rate for "
            "people with no file; otherwise they take the worst band's.\n\n"
            "Each rate is taken as the risk over a loan's whole term. Ask the bureau for a table whose period "
            "is near your usual term, and whose borrowers are like yours."
        )
        left, right = column(self._tools(), (self.grid, 1)), column(self.name, label(how, "muted"), None)
        self.setLayout(column((row((left, 1), (right, 1), gap=16), 1), self.summary))
        self.name.edited.connect(self._check)
        self._fill(TypedBands())
        self.is_edited = False

    def _typed(self) -> TypedBands:
        return TypedBands(self.name.line.text().strip() or TypedBands.name, self.grid.rows)

    def _fill(self, typed: TypedScorecard | TypedBands) -> None:
        if not isinstance(typed, TypedBands):
            raise CreditDeskError(tr("That is a table of points. Start from “Our own scorecard” instead."))
        self.name.write(typed.name)
        self.grid.display(typed.bands)

    def _mark(self, faults: Faults) -> None:
        self.grid.mark({(at, max(place - 1, 0)): cause for (at, place), cause in faults.items()})
