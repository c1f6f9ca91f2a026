"""What is inside a model, whatever its method."""

from collections.abc import Sequence
from math import floor, isfinite, log10

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Detail, Model
from creditdesk.engine.scoring.methods.tree.model import Tree
from creditdesk.engine.scoring.scorecard.model import Scorecard
from creditdesk.gui import formats
from creditdesk.gui.pages.models.points import PointsTable
from creditdesk.gui.pages.models.tree import TreeView
from creditdesk.gui.plots.detail import DetailPlot
from creditdesk.gui.widgets.basics import Choice, column, label, say
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.models.overview import points_lines

Cell = str | float | None


class ModelView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.part = Choice(tr("Part of the model"))
        self.points, self.tree = PointsTable(), TreeView()
        self.table = TableView[Sequence[Cell]](tr("Details of the model"), [])
        self.plot = DetailPlot()
        self._note = label("", "muted")
        self.setLayout(
            column(
                self.part,
                (self.points, 100),
                (self.tree, 100),
                (self.plot, 150),
                (self.table, 100),
                self._note,
                None,
            )
        )
        self.part.on_change(self._show)
        self._show()

    def display(self, model: Model, policy: Policy) -> None:
        parts: list[tuple[str, QWidget | Detail]] = []
        if isinstance(model, Scorecard):
            self.points.display(points_lines(model, policy))
            for of_past_loans in (2, 3):
                self.points.setColumnHidden(of_past_loans, not model.training.rows)
            parts.append((tr("Points"), self.points))
        elif isinstance(model, Tree):
            self.tree.display(model, policy)
            parts.append((tr("The tree"), self.tree))
        parts += [(detail.title, detail) for detail in model.details()]
        self.part.offer(parts)
        self.part.setHidden(all(isinstance(part, QWidget) for _, part in parts))
        self._show()

    def _show(self) -> None:
        part = self.part.value
        is_table = isinstance(part, Detail)
        for view in (self.points, self.tree):
            view.setVisible(view is part)
        drawn_as = part.drawn_as if is_table and part.rows else "table"
        self.table.setVisible(is_table and drawn_as in ("table", "intervals"))
        self.plot.setVisible(drawn_as != "table")
        if drawn_as != "table":
            self.plot.display(part)
        say(self._note, "" if part else tr("This method has no tables to show."))
        if is_table:
            say(self._note, part.note)
            self.table.display(part.rows, [_column(part, place) for place in range(len(part.headings))])


def _column(detail: Detail, place: int) -> Col[Sequence[Cell]]:
    cells = [line[place] for line in detail.rows if line[place] is not None]
    is_text = bool(cells) and all(isinstance(cell, str) for cell in cells)
    return Col(detail.headings[place], lambda line: _text(line[place]), numeric=not is_text, stretch=is_text)


def _text(cell: Cell) -> str:
    """Four significant digits, since one column may hold weights of very different sizes."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if not isfinite(cell):
        return formats.NO_FIGURE
    if cell == round(cell):
        return formats.number(cell)
    places = max(0, 3 - floor(log10(abs(cell))))
    return formats.number(cell, places) if places < 10 else f"{cell:.1e}".replace("-", "−")
