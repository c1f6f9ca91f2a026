"""The four ways to start a product."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial

from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from creditdesk.engine.scoring.contract import Model
from creditdesk.gui.theme import MARGIN
from creditdesk.gui.widgets.basics import button, label, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.language import tr

QUESTION = tr("What do you have to start with?")


class Way(Enum):
    LOANS = auto()
    SCORECARD = auto()
    BUREAU = auto()
    RULES = auto()


_WORDS = {
    Way.LOANS: (
        tr("Your own loans"),
        tr("A spreadsheet of past loans and how they turned out. CreditDesk builds a scorecard from it."),
    ),
    Way.SCORECARD: (
        tr("Our own scorecard"),
        tr("A table of points that you use already. Type it in, or import it from a workbook."),
    ),
    Way.BUREAU: (tr("A bureau score"), tr("The score that you buy, with the bureau's bad rates by band.")),
    Way.RULES: (
        tr("Rules and affordability only"),
        tr(
            "None of those. Start from ready-made rules, and build a scorecard once your loans have a record."
        ),
    ),
}


def way_of(model: Model) -> Way:
    """In which a typed model is edited."""
    return Way.BUREAU if model.method == "bureau-score" else Way.SCORECARD


class Ways(QWidget):
    def __init__(self, chosen: Callable[[Way], object]) -> None:
        super().__init__()
        self.buttons: dict[Way, QPushButton] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, MARGIN, 0, MARGIN)
        grid.setSpacing(MARGIN)
        grid.setColumnStretch(1, 1)
        for place, (way, (title, needs)) in enumerate(_WORDS.items()):
            self.buttons[way] = made = button(title, partial(chosen, way), primary=way is Way.LOANS)
            made.setAccessibleDescription(needs)
            grid.addWidget(made, place, 0)
            grid.addWidget(label(needs), place, 1)


class WaysDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, QUESTION)
        self.way, self.ways = Way.LOANS, Ways(self._take)
        self.setMinimumWidth(680)
        self.lay_out(self.ways, row(None, button(tr("Cancel"), self.reject)))

    def _take(self, way: Way) -> None:
        self.way = way
        self.accept()
