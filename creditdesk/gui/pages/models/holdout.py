"""How well a model did on loans that it had not seen."""

from concurrent.futures import Future

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import GoodsAndBads, RocPlot
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, label, row, say
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.workflows.models import out_of_time
from creditdesk.workflows.models.overview import holdout_of


class HoldoutView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.auc = Figure(
            tr("Ranking (AUC)"),
            tr("How often a good loan outscores a bad one. Guessing gives 0.5; perfect is 1."),
        )
        self.later = Figure(
            tr("On later loans (AUC)"),
            tr(
                "Out of time: the same, for a model built from the earlier loans and tried on the later ones."
            ),
        )
        self.caught = Figure(
            tr("Bad loans caught"),
            tr("The bad loans declined by a cutoff that declines one good loan in five."),
        )
        self.loans = Figure(tr("Loans checked"), tr("The past loans that these figures were measured on."))
        self._method, self.later_method, self._runner = label("", "muted"), label("", "muted"), Runner(self)
        self._roc, self._scores = RocPlot(), GoodsAndBads()
        figures = row((self.auc, 1), (self.later, 1), (self.caught, 1), (self.loans, 1), gap=20)
        self.setLayout(
            column(
                figures,
                (row((self._roc, 1), (self._scores, 1)), 1),
                column(self._method, self.later_method, gap=0),
            )
        )

    def display(self, book: LoanBook, model: Model) -> None:
        holdout = holdout_of(book)
        self.auc.display(formats.number(holdout.auc, 3), holdout.grade)
        self.caught.display(
            formats.percent(holdout.bads_caught, 0), tr("while declining 20% of the good ones")
        )
        self.loans.display(
            formats.number(len(book)),
            tr("{bad:,} bad so far; {running:,} running", bad=holdout.bads, running=holdout.running)
            if holdout.running
            else tr("{bad} of them bad", bad=formats.number(holdout.bads)),
        )
        self._method.setText(
            tr(
                "Each loan of {source} was scored by a model built without it ({folds} folds), and counts by how "
                "much of its risk has had time to show.",
                source=book.source,
                folds=holdout.folds,
            )
            if holdout.running
            else tr(
                "Measured on holdout rows of {source}: each loan was scored by a model built without it ({folds} "
                "folds). The model in use is then built from all of them.",
                source=book.source,
                folds=holdout.folds,
            )
        )
        if model.has_own_points:
            self._method.setText(
                tr("Measured on loans of {source}, which its points were not fitted to.", source=book.source)
            )
        self._roc.display(holdout.goods_declined, holdout.bads_declined)
        self._scores.display(book.score, book.bad, holdout.weights)
        self._runner.cancel()
        say(self.later_method, "")
        self.later.setVisible(is_dated := out_of_time.is_dated(book, model))
        if is_dated:
            self.later.display(remark=tr("Testing…"))
            self._runner.submit(lambda progress: out_of_time.try_out(book, model, progress), self._show_later)

    def _show_later(self, ended: Future[out_of_time.LaterLoans]) -> None:
        try:
            later = ended.result()
        except CreditDeskError as advice:
            self.later.display(remark=tr("Too early to tell."))
            say(self.later_method, str(advice))
            return
        margin = formats.number(later.auc_margin, 3)
        self.later.display(formats.number(later.auc, 3), tr("± {margin}", margin=margin))
        say(self.later_method, formats.dates(later.description))
