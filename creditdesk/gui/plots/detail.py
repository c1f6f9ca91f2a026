"""A model's detail drawn as lines, points or intervals."""

import html

import numpy as np

from creditdesk.engine.scoring.contract import Detail
from creditdesk.gui.plots.plot import Plot, as_number
from creditdesk.gui.theme import SERIES, colours, tint
from creditdesk.language import tr


class DetailPlot(Plot):
    def __init__(self) -> None:
        super().__init__(tr("Detail of the model"), "", "")

    def display(self, detail: Detail) -> None:
        self.clear()
        numbers = np.array(
            [[np.nan if isinstance(cell, str) else cell for cell in row] for row in detail.rows], float
        )
        across, *others = detail.headings
        if detail.drawn_as == "intervals":
            value, low, high = numbers[np.argsort(numbers[:, 1]), 1:4].T
            across, others, place = (
                tr("{across}, from lowest to highest", across=across),
                others[:1],
                np.arange(1.0, len(value) + 1),
            )
            self.intervals(place, (low + high) / 2, (high - low) / 2, SERIES[5])
            self.line(others[0], place, value, SERIES[0], dots=True)
        for position, name in enumerate(others if detail.drawn_as != "intervals" else ()):
            x, y, colour = numbers[:, 0], numbers[:, position + 1], SERIES[position % len(SERIES)]
            if detail.drawn_as == "lines":
                self.line(name, x, y, colour)
            else:
                known = np.isfinite(x + y)
                self.view.plot(
                    x[known],
                    y[known],
                    pen=None,
                    symbol="o",
                    symbolSize=4,
                    symbolPen=None,
                    symbolBrush=tint(colour, 0.5),
                )
                self.add_key(name, "●", colour)
        self.retitle(across, as_number)
        self.view.getAxis("left").setLabel(
            html.escape(others[0] if len(others) == 1 else tr("Value")), color=colours().muted
        )
