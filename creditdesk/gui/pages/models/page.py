"""The Models page."""

from creditdesk.engine.decision.book import Book
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.files.documents import read_model, write_model
from creditdesk.gui import formats, messages
from creditdesk.gui.office import Office
from creditdesk.gui.pages.models.holdout import HoldoutView
from creditdesk.gui.pages.models.points import PointsTable
from creditdesk.gui.pages.page import Page
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import (
    Notice,
    Scrolling,
    button,
    card,
    column,
    holding,
    label,
    menu_button,
    row,
)
from creditdesk.workflows import products, workbooks


class ModelsPage(Page):
    def __init__(self, office: Office) -> None:
        super().__init__(office)
        self._runner = Runner(self)
        self._about, self._notes = label("", "muted"), label()
        self.points, self.holdout, self._unchecked = PointsTable(), HoldoutView(), Notice("info")
        self.tools = row(
            button("Build a new model…", office.set_up_wanted.emit, primary=True),
            button("Import…", self._import, tip="Put a model file into the draft policy."),
            menu_button("Export", {"Report to Excel…": self.report, "Model file…": self._export}),
            None,
        )
        notes = Scrolling(holding(column(self._notes, None)))
        self.setLayout(
            row(
                (card(label("Points", "title"), self._about, (self.points, 1), self.tools), 2),
                (
                    column(
                        (
                            card(
                                label("How well it works", "title"),
                                self._unchecked,
                                (self.holdout, 100),
                                None,
                            ),
                            3,
                        ),
                        (card(label("Notes on this model", "heading"), (notes, 1)), 1),
                    ),
                    3,
                ),
            )
        )
        office.product_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        workspace, product = self.office.workspace, self.office.product
        self._about.setText(_about(product.model))
        self._notes.setText("\n".join(f"• {warning}" for warning in product.model.warnings) or "None.")
        if isinstance(product.model, Scorecard):
            self.points.show_scorecard(product.model, product.policy)
        self._runner.start(lambda _: products.book(workspace, product.policy.model), self._show_holdout)

    def _show_holdout(self, book: Book | None) -> None:
        self.holdout.setHidden(book is None)
        self._unchecked.say(
            "" if book else "This model came from a file, so its past loans are not in this workspace."
        )
        if book:
            self.holdout.display(book)

    def report(self) -> None:
        workspace, product = self.office.workspace, self.office.product
        path = messages.file_to_save(self, "Save the model report", f"{product.policy.name} model.xlsx")
        wait_for(
            self,
            "Writing the report…",
            lambda progress: workbooks.export_model(workspace, product, path, progress),
        )
        self.office.announced.emit(f"The model report was written to {path}.")

    def _export(self) -> None:
        product = self.office.product
        path = messages.file_to_save(self, "Export the model", f"{product.policy.name} model.json")
        write_model(product.model, path)
        self.office.announced.emit(f"The model was written to {path}.")

    def _import(self) -> None:
        self.office.propose_model(
            read_model(messages.file_to_open(self, "Import a model", "Models (*.json)")), None
        )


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
