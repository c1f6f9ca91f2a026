"""How well a model did on loans that it had not seen."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.assessment.holdout import FOLDS
from creditdesk.engine.assessment.ranking import roc_curve
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import GoodsAndBads, RocPlot
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr

_GRADES = (
    (0.97, tr("Too good to be true: check for a column that gives away the outcome.")),
    (0.8, tr("Strong.")),
    (0.7, tr("Good.")),
    (0.6, tr("Modest, but better than guessing.")),
    (0, tr("Little better than guessing.")),
)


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
        curve = roc_curve(book.score, book.bad)
        self.auc.display(
            formats.number(curve.auc, 3), next(grade for least, grade in _GRADES if curve.auc >= least)
        )
        self.caught.display(
            formats.percent(curve.bads_caught(0.2), 0), tr("while declining 20% of the good ones")
        )
        self.loans.display(
            formats.number(len(book)), tr("{bad} of them bad", bad=formats.number(int(book.bad.sum())))
        )
        self._method.setText(
            tr(
                "Measured on holdout rows of {source}: each loan was scored by a model built without it ({folds} "
                "folds). The model in use is then built from all of them.",
                source=book.source,
                folds=FOLDS,
            )
        )
        self._roc.display(curve)
        self._scores.display(book.score, book.bad)
