"""The plot that all others build on: titled axes, a legend, a hover read-out, copy and save."""

import html
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QCursor
from PySide6.QtWidgets import QApplication, QLabel, QMenu, QSizePolicy, QToolTip, QWidget

from creditdesk.engine.arrays import Flags, Floats
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.disk import replacing
from creditdesk.gui import formats, messages
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, colours, legible, tint
from creditdesk.gui.widgets.basics import column, tooltip
from creditdesk.language import tr

Format = Callable[[float], str]


def as_percent(share: float) -> str:
    return f"{formats.exact(round(share, 6), as_percent=True)}%"


def as_number(value: float) -> str:
    return formats.exact(round(value, 6))


def offer_as_picture(widget: QWidget, name: str, event: QContextMenuEvent) -> None:
    def save() -> None:
        path = messages.file_to_save(widget, tr("Save picture"), f"{name}.png")
        with replacing(path) as temporary:
            if not widget.grab().save(str(temporary), "PNG"):
                raise CreditDeskError(tr("Cannot write {path}. Choose another folder.", path=path))

    menu = QMenu(widget)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addAction(tr("Copy picture"), lambda: QApplication.clipboard().setPixmap(widget.grab()))
    menu.addAction(tr("Save as PNG…"), save)
    menu.popup(event.globalPos())


class Plot(QWidget):
    def __init__(
        self, name: str, across: str, up: str, across_as: Format = as_number, up_as: Format = as_number
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumSize(160, 120)
        self._across, self._across_as, self._up_as = across, across_as, up_as
        self._series: list[tuple[str, Floats, Floats]] = []
        # pyqtgraph's own menu offers an SVG export that fails.
        self.view: Any = pg.PlotWidget(background=colours().card, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.view.setMouseEnabled(False, False)
        self.view.hideButtons()
        self.view.getPlotItem().setContentsMargins(0, 8, 6, 0)  # for half of the last label on each axis
        for side, title, style in (("bottom", across, across_as), ("left", up, up_as)):
            axis = self.view.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(colours().line)
            axis.setTextPen(colours().muted)
            axis.setLabel(html.escape(title), color=colours().muted)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(1.8)
            axis.tickStrings = lambda values, scale, spacing, style=style: [style(value) for value in values]
        # Above the plot rather than on it, where it would cover data.
        self.legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.legend.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._keys: list[str] = []
        self.view.scene().sigMouseMoved.connect(self._read_out)
        self.setLayout(column(self.legend, (self.view, 1), gap=0))

    def clear(self) -> None:
        self.view.clear()
        self._series.clear()
        self._keys.clear()

    def add_key(self, name: str, sign: str, colour: str) -> None:
        colour = legible(colour)
        text = html.escape(name).replace(" ", "&nbsp;")
        self._keys.append(f'<span style="color: {colour}">{sign}</span>&nbsp;{text}')
        self.legend.setText(" &nbsp; ".join(self._keys))

    def line(
        self, name: str, x: Floats, y: Floats, colour: str, *, dashed: bool = False, dots: bool = False
    ) -> None:
        colour = legible(colour)
        width = (1.2 if dashed else 2) * self.devicePixelRatio()  # the pen counts the screen's own pixels
        pen = pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else None)
        marks = {"symbol": "o", "symbolSize": 6, "symbolBrush": colour, "symbolPen": None} if dots else {}
        self.view.plot(x, y, pen=pen, antialias=True, connect="finite", **marks)
        self._series.append((name, x, y))
        self.add_key(name, "╍" if dashed else "━", colour)

    def dots(self, name: str, x: Floats, y: Floats, colour: str) -> None:
        known = np.isfinite(y)
        self.view.plot(
            x[known], y[known], pen=None, symbolSize=6, symbolBrush=legible(colour), symbolPen=None
        )
        self._series.append((name, x, y))
        self.add_key(name, "●", colour)

    def histogram(self, name: str, edges: Floats, heights: Floats, colour: str) -> None:
        colour = legible(colour)
        self.view.plot(
            edges,
            heights,
            stepMode="center",
            fillLevel=0,
            brush=tint(colour, 0.3),
            pen=pg.mkPen(colour),
        )
        self._series.append((name, (edges[:-1] + edges[1:]) / 2, heights))
        self.add_key(name, "■", colour)

    def goods_and_bads(
        self, values: Floats, bad: Flags, edges: Floats, weights: Floats | None = None
    ) -> None:
        """Each kind's share by bar."""
        weights = np.ones(len(values)) if weights is None else weights
        for name, rows, colour in ((tr("Good loans"), ~bad, GOOD_SERIES), (tr("Bad loans"), bad, BAD_SERIES)):
            heights = np.histogram(values[rows], edges, weights=weights[rows])[0]
            self.histogram(name, edges, heights / weights[rows].sum(), colour)

    def intervals(self, x: Floats, y: Floats, margin: Floats, colour: str) -> None:
        self.view.addItem(pg.ErrorBarItem(x=x, y=y, height=2 * margin, pen=pg.mkPen(legible(colour))))

    def marker(self, name: str | None, colour: str, *, dashed: bool = False, height: float = 0.9) -> Any:
        """A vertical line, with its name beside it."""
        pen = pg.mkPen(colour, width=2, style=Qt.PenStyle.DashLine if dashed else None)
        caption = {"position": height, "color": colour, "fill": tint(colours().card, 0.75)}
        line = pg.InfiniteLine(pen=pen, label=name, labelOpts=caption)
        self.view.addItem(line)
        return line

    def handle(self, name: str, colour: str, height: float, dragged: Callable[[float], None]) -> Any:
        """A marker that the user can drag."""
        line = self.marker(name, colour, height=height)
        line.setMovable(True)
        line.setHoverPen(pg.mkPen(colour, width=5))
        line.setCursor(Qt.CursorShape.SizeHorCursor)
        line.addMarker("<|>", height - 0.06, 14)
        line.setZValue(10)
        line.sigDragged.connect(lambda: dragged(float(line.value())))
        return line

    def retitle(self, across: str, across_as: Format) -> None:
        self._across, self._across_as, axis = across, across_as, self.view.getAxis("bottom")
        axis.setLabel(html.escape(across), color=colours().muted)
        axis.tickStrings = lambda values, scale, spacing: [across_as(value) for value in values]

    def read_out_at(self, x: float) -> str:
        nearest = [(name, xs, ys, int(np.abs(xs - x).argmin())) for name, xs, ys in self._series if len(xs)]
        if not nearest:
            return ""
        _, xs, _, at = nearest[0]
        lines = [
            f"{name}: {self._up_as(float(f'{ys[i]:.4g}'))}"
            for name, _, ys, i in nearest
            if np.isfinite(ys[i])
        ]
        return "\n".join([f"{self._across}: {self._across_as(float(f'{xs[at]:.4g}'))}", *lines])

    def _read_out(self, place: QPointF) -> None:
        box = self.view.getViewBox()
        is_inside = box.sceneBoundingRect().contains(place)
        QToolTip.showText(
            QCursor.pos(), tooltip(self.read_out_at(box.mapSceneToView(place).x()) if is_inside else ""), self
        )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        offer_as_picture(self, self.accessibleName(), event)
