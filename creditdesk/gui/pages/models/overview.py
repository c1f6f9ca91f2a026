"""One model at a glance: what is in it, how well it works, and its notes."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.gui import formats
from creditdesk.gui.pages.models.details import ModelView
from creditdesk.gui.pages.models.holdout import HoldoutView
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, card, column, holding, label, row
from creditdesk.language import tr
from creditdesk.workflows.applications.presentation import lacks_in_words
from creditdesk.workflows.models.methods import is_typed, title_of


def why_untested(model: Model) -> str:
    """For a model with no book."""
    if not model.training.rows:
        return tr(
            "Testing and comparing need loans whose outcome is known. Import outcomes on the Monitor page, "
            "which says when there are enough to learn from."
        )
    return tr(
        "This model's past loans are not in this workspace, so it cannot be tested or compared. "
        "Add them with “Learn from past loans…” on the Policy page, or build a new model."
    )


class Overview(QWidget):
    def __init__(self, edit_bins: Callable[[], None], edit_table: Callable[[], None]) -> None:
        super().__init__()
        self.title, self._about, self._notes = label("", "title"), label("", "muted"), label()
        self.inside, self.holdout, self._unchecked = ModelView(), HoldoutView(), Notice("info")
        self.edit_bins = button(
            tr("Edit bins…"), edit_bins, tip=tr("Split, merge or regroup the rows of this table.")
        )
        self.edit_table = button(tr("Edit…"), edit_table, tip=tr("Change this table, for the draft."))
        self._results = card(
            label(tr("How well it works"), "title"), self._unchecked, (self.holdout, 100), None
        )
        notes = card(
            label(tr("Notes on this model"), "heading"), (Scrolling(holding(column(self._notes, None))), 1)
        )
        inside = card(
            row((self.title, 1), self.edit_bins, self.edit_table), self._about, (self.inside, 1000), None
        )
        self._halves = row((inside, 2), (column((self._results, 3), (notes, 1)), 3))
        self.setLayout(self._halves)

    def display(
        self, model: Model, book: LoanBook | None, policy: Policy, *, is_draft: bool, can_edit: bool
    ) -> None:
        is_scorecard, method = isinstance(model, Scorecard), title_of(model.method)
        if model.by_judgement:
            method = tr("{method}, made by judgement", method=method)
        self.title.setText(tr("{method} (draft, not yet deciding)", method=method) if is_draft else method)
        self._about.setText(_about(model))
        self._notes.setText(
            "\n".join(f"• {formats.dates(warning)}" for warning in model.warnings) or tr("None.")
        )
        self.inside.display(model, policy)
        self.inside.setVisible(model.has_score)
        self.edit_table.setVisible(is_typed(model) and can_edit)
        self.edit_bins.setVisible(is_scorecard and can_edit and book is not None and not model.has_own_points)
        # Other methods' tables and drawings need the width, and their results have a tab of their own.
        self._results.setVisible(is_scorecard)
        self._halves.setStretch(0, 2 if is_scorecard else 11)
        self.holdout.setHidden(book is None)
        self._unchecked.say(why_untested(model) if book is None else "")
        if book is not None and is_scorecard:
            self.holdout.display(book, model)


def _about(model: Model) -> str:
    settings = model.settings
    if not model.has_score:
        return tr("The rules and affordability on the Policy page decide.") + " " + lacks_in_words(model)
    if model.recalibration:
        return model.recalibration.in_words()
    if not model.training.rows:
        given = tr("It was given, and not built from past loans.")
        return f"{given} {lacks_in_words(model) or tr('Its risks are as they were stated.')}"
    about = tr(
        "Built from {rows} loans. A score of {base_score} means odds of {base_odds} to 1 of being repaid; "
        "{points_to_double} more points double them.",
        rows=formats.number(model.training.rows),
        base_score=settings.base_score,
        base_odds=formats.exact(settings.base_odds),
        points_to_double=formats.exact(settings.points_to_double),
    )
    if settings.true_default_rate:
        about += " " + tr(
            "Risks are corrected to a true default rate of {rate}.",
            rate=formats.percent(settings.true_default_rate),
        )
    return about
