"""One model at a glance: what is in it, how well it works, and its notes."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.book import Book
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.gui import formats
from creditdesk.gui.pages.models.details import ModelView
from creditdesk.gui.pages.models.holdout import HoldoutView
from creditdesk.gui.pages.models.methods import title_of
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, card, column, holding, label, row

NO_LOANS = (
    "This model's past loans are not in this workspace, so it cannot be tested or compared. Add them with "
    "“Learn from past loans…” on the Policy page, or build a new model."
)


class Overview(QWidget):
    def __init__(self, edit_bins: Callable[[], None]) -> None:
        super().__init__()
        self.title, self._about, self._notes = label("", "title"), label("", "muted"), label()
        self.inside, self.holdout, self._unchecked = ModelView(), HoldoutView(), Notice("info")
        self.edit_bins = button(
            "Edit bins…", edit_bins, tip="Split, merge or regroup the rows of this table."
        )
        self._results = card(label("How well it works", "title"), self._unchecked, (self.holdout, 100), None)
        notes = card(
            label("Notes on this model", "heading"), (Scrolling(holding(column(self._notes, None))), 1)
        )
        inside = card(row((self.title, 1), self.edit_bins), self._about, (self.inside, 1))
        self._halves = row((inside, 2), (column((self._results, 3), (notes, 1)), 3))
        self.setLayout(self._halves)

    def display(
        self, model: Model, book: Book | None, policy: Policy, *, is_draft: bool, can_edit: bool
    ) -> None:
        is_scorecard = isinstance(model, Scorecard)
        self.title.setText(title_of(model.method) + " (draft, not yet deciding)" * is_draft)
        self._about.setText(_about(model))
        self._notes.setText("\n".join(f"• {warning}" for warning in model.warnings) or "None.")
        self.inside.display(model, policy)
        self.edit_bins.setVisible(is_scorecard and can_edit and book is not None)
        # Other methods' tables and drawings need the width, and their results have a tab of their own.
        self._results.setVisible(is_scorecard)
        self._halves.setStretch(0, 2 if is_scorecard else 11)
        self.holdout.setHidden(book is None)
        self._unchecked.say(NO_LOANS if book is None else "")
        if book is not None and is_scorecard:
            self.holdout.display(book)


def _about(model: Model) -> str:
    settings = model.settings
    about = (
        f"Built from {formats.number(model.training.rows)} loans. A score of {settings.base_score} means odds of "
        f"{formats.exact(settings.base_odds)} to 1 of being repaid; {formats.exact(settings.points_to_double)} "
        "more points double them."
    )
    if settings.true_default_rate:
        about += (
            f" Risks are corrected to a true default rate of {formats.percent(settings.true_default_rate)}."
        )
    return about
