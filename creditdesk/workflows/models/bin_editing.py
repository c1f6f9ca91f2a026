"""Editing a scorecard's bins. Each edit is fitted again, and can be undone."""

from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.scoring.contract import Model, Settings
from creditdesk.engine.scoring.scorecard import Scorecard, ScorecardSettings, editing
from creditdesk.engine.scoring.scorecard.bins import Bins, CategoryBins, NumberBins
from creditdesk.language import tr
from creditdesk.workflows.models import fitting
from creditdesk.workflows.models.overview import PointsLine, answer_lines


@dataclass(frozen=True)
class Revision:
    model: Scorecard
    book: LoanBook
    """With the holdout scores under this model."""

    @property
    def auc(self) -> float:
        return roc_curve(self.book.score, self.book.bad, self.book.weights()).auc


@dataclass(frozen=True)
class BinnedCharacteristic:
    lines: list[PointsLine]
    points: Floats
    """Of the ranges or groups, without the rows for blanks and special values."""
    is_age: bool
    trend: str | None
    """None for categories."""
    categories: list[str]


class BinEdits:
    """An edit gives the settings to fit. `refit` is slow and changes nothing here; `keep` takes its result."""

    def __init__(self, model: Model, book: LoanBook | None) -> None:
        if not isinstance(model, Scorecard) or not model.tables:
            raise CreditDeskError(
                tr("Only a single scorecard has bins to edit, and the draft policy's model is not one.")
            )
        if book is None:
            raise CreditDeskError(
                tr(
                    "Editing bins needs past loans. Add them on the Policy page, with “Learn from past loans…”."
                )
            )
        self.first = Revision(model, book)
        self._loans = book.past_loans(model.inputs)
        self._done: list[Revision] = []
        self._undone: list[Revision] = []

    @property
    def latest(self) -> Revision:
        return self._done[-1] if self._done else self.first

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def characteristic(self, name: str) -> BinnedCharacteristic:
        model, bins = self.latest.model, self._bins(name)
        place = model.inputs.names.index(name)
        return BinnedCharacteristic(
            lines=answer_lines(model, name),
            points=np.array(model.tables[place].points[: bins.ordinary], float),
            is_age=model.inputs.characteristics[place].is_age,
            trend=bins.trend if isinstance(bins, NumberBins) else None,
            categories=[one for group in bins.groups for one in group]
            if isinstance(bins, CategoryBins)
            else [],
        )

    def split(self, name: str, at: float) -> Settings:
        return self._with(name, editing.split(self._ranges(name), at))

    def move_upper_edge(self, name: str, row: int, to: float) -> Settings:
        return self._with(name, editing.move_upper_edge(self._ranges(name), row, to))

    def merge_with_next(self, name: str, row: int) -> Settings:
        return self._with(name, editing.merge_with_next(self._bins(name), row))

    def regroup(self, name: str, category: str, row: int | None) -> Settings:
        bins = self._bins(name)
        if not isinstance(bins, CategoryBins):
            raise CreditDeskError(tr("'{name}' has ranges, not groups.", name=name))
        return self._with(name, editing.regroup(bins, category, row))

    def set_trend(self, name: str, trend: str) -> Settings:
        return self._with(name, self._ranges(name).changed({"trend": trend}))

    def protect_older_applicants(self, protect: bool) -> Settings:
        return self.latest.model.settings.changed({"protect_older_applicants": protect})

    def refit(self, settings: Settings, progress: Progress = unwatched) -> Revision:
        model, book = fitting.refit(self._loans, self.first.book, "scorecard", settings, progress)
        assert isinstance(model, Scorecard)
        return Revision(model, book)

    def keep(self, revision: Revision) -> None:
        self._done.append(revision)
        self._undone.clear()

    def undo(self) -> None:
        if self._done:
            self._undone.append(self._done.pop())

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._undone.pop())

    def _bins(self, name: str) -> Bins:
        model = self.latest.model
        return model.tables[model.inputs.names.index(name)].bins

    def _ranges(self, name: str) -> NumberBins:
        bins = self._bins(name)
        if not isinstance(bins, NumberBins):
            raise CreditDeskError(tr("'{name}' has groups, not ranges.", name=name))
        return bins

    def _with(self, name: str, bins: Bins) -> ScorecardSettings:
        settings = self.latest.model.settings
        return settings.changed({"fixed_bins": {**settings.fixed_bins, name: bins}})
