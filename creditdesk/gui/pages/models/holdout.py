"""How well a model did on loans that it had not seen."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import GoodsAndBads, RocPlot
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.workflows.models.overview import holdout_of


class HoldoutView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.auc = Figure(
            tr("Ranking (AUC)"),
            tr("How often a good loan outscores a bad one. Guessing gives 0.5; perfect is 1."),
        )
        self.caught = Figure(
            tr("Bad loans caught"),
            tr("The bad loans declined by a cutoff that declines one good loan in five."),
        )
        self.loans = Figure(tr("Loans checked"), tr("The past loans that these figures were measured on."))
        self._method = label("", "muted")
        self._roc, self._scores = RocPlot(), GoodsAndBads()
        figures = row((self.auc, 1), (self.caught, 1), (self.loans, 1), gap=20)
        self.setLayout(column(figures, (row((self._roc, 1), (self._scores, 1)), 1), self._method))

    def display(self, book: LoanBook) -> None:
        holdout = holdout_of(book)
        self.auc.display(formats.number(holdout.auc, 3), holdout.grade)
        self.caught.display(
            formats.percent(holdout.bads_caught, 0), tr("while declining 20% of the good ones")
        )
        self.loans.display(
            formats.number(len(book)), tr("{bad} of them bad", bad=formats.number(holdout.bads))
        )
        self._method.setText(
            tr(
                "Measured on holdout rows of {source}: each loan was scored by a model built without it ({folds} "
                "folds). The model in use is then built from all of them.",
                source=book.source,
                folds=holdout.folds,
            )
        )
        self._roc.display(holdout.goods_declined, holdout.bads_declined)
        self._scores.display(book.score, book.bad)
