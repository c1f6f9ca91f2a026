"""Cutoffs that are dragged on the distribution of past loans."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.draft import Draft
from creditdesk.gui.plots.plot import Plot, as_number, as_percent
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect
from creditdesk.workflows.policy.cutoffs import MEASURES, CutoffKind, CutoffMeasure

_NAMES = {"decline": tr("Decline"), "refer": tr("Refer")}


class CutoffsTab(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._effect: PolicyEffect | None = None
        self._off_at: dict[CutoffKind, float] = {}
        self.measure = Choice(tr("Cutoff on"), [(measure.title, measure) for measure in MEASURES]).fitted()
        self.plot, self.result = (
            Plot(tr("Cutoffs"), tr("Score"), tr("Share of good or bad loans"), up_as=as_percent),
            label(),
        )
        self.lines: dict[CutoffKind, pg.InfiniteLine] = {
            "decline": self.plot.handle(
                _NAMES["decline"], colours().decline, 0.9, partial(self._drag, "decline")
            ),
            "refer": self.plot.handle(_NAMES["refer"], colours().refer, 0.78, partial(self._drag, "refer")),
        }
        hint = label(
            tr("Drag a line. Between the two, applications are referred. At the edge, a cutoff is off."),
            "muted",
        )
        self.setLayout(column(row(self.measure, (hint, 1)), (self.plot, 1), self.result, margin=6))
        self.measure.on_change(lambda: self.display(self._effect) if self._effect else None)

    def display(self, effect: PolicyEffect) -> None:
        self._effect, backtest = effect, effect.backtest
        measure: CutoffMeasure = self.measure.value
        outcome = backtest.outcome
        self.result.setText(
            tr(
                "The draft approves {accept_rate} and refers {refer_rate}. Of those approved, "
                "{bad_rate_among_accepts} went bad. Profit per applicant: {profit_per_applicant}.",
                accept_rate=formats.percent(outcome.accept_rate),
                refer_rate=formats.percent(backtest.refer_rate),
                bad_rate_among_accepts=formats.percent(outcome.bad_rate_among_accepts),
                profit_per_applicant=formats.money(outcome.profit_per_applicant, backtest.policy.currency),
            )
        )
        if any(line.moving for line in self.lines.values()):
            return
        self.plot.clear()
        self.plot.retitle(measure.title, as_percent if measure.is_risk else as_number)
        spread = measure.distribution(effect, self._draft.policy)
        if spread is None:
            return
        self._off_at = spread.off_at
        self.plot.goods_and_bads(spread.values, backtest.book.bad, spread.edges, backtest.book.weights())
        for kind, line in self.lines.items():
            cutoff = measure.cutoff(self._draft.policy, kind)
            line.setBounds(sorted((spread.off_at[kind], spread.strictest)))
            line.label.setFormat(
                tr("{cutoff} (off)", cutoff=_NAMES[kind]) if cutoff is None else _NAMES[kind]
            )
            line.setValue(spread.off_at[kind] if cutoff is None else cutoff)
            self.plot.view.addItem(line)

    def _drag(self, kind: CutoffKind, position: float) -> None:
        measure: CutoffMeasure = self.measure.value
        is_off = measure.can_be_off and position == self._off_at[kind]
        self.lines[kind].label.setFormat(_NAMES[kind])
        policy = measure.moved(self._draft.policy, kind, None if is_off else position)
        other: CutoffKind = "refer" if kind == "decline" else "decline"
        if (pushed_to := measure.cutoff(policy, other)) != measure.cutoff(self._draft.policy, other):
            self.lines[other].setValue(pushed_to)
        self._draft.edit(
            policy,
            tr("dragging the refer cutoff") if kind == "refer" else tr("dragging the decline cutoff"),
            is_typing=True,
        )
