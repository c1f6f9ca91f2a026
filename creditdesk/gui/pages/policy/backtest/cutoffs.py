"""Cutoffs that are dragged on the distribution of past loans."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.arrays import Floats
from creditdesk.engine.decision.decide import Decisions
from creditdesk.gui import formats
from creditdesk.gui.draft import Draft
from creditdesk.gui.plots.plot import Format, Plot, as_number, as_percent
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect


@dataclass(frozen=True)
class CutoffMeasure:
    title: str
    of: Callable[[Decisions], Floats]
    decline: str
    refer: str
    places: int
    style: Format = as_number
    higher_is_worse: bool = False
    can_be_off: bool = True


MEASURES = (
    CutoffMeasure(tr("Score"), lambda decided: decided.scores.score, "min_score", "refer_below_score", 0),
    CutoffMeasure(
        tr("Risk of default"),
        lambda decided: decided.values.default_probability,
        "max_default_probability",
        "refer_above_probability",
        3,
        as_percent,
        higher_is_worse=True,
    ),
    CutoffMeasure(
        tr("Expected value"),
        lambda decided: decided.values.expected_value,
        "decline_below",
        "approve_above",
        0,
        can_be_off=False,
    ),
)


_NAMES = {"decline": tr("Decline"), "refer": tr("Refer")}


class CutoffsTab(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._effect: PolicyEffect | None = None
        self._off_at: dict[str, float] = {}
        self.measure = Choice(tr("Cutoff on"), [(measure.title, measure) for measure in MEASURES]).fitted()
        self.plot, self.result = (
            Plot(tr("Cutoffs"), tr("Score"), tr("Share of each kind"), up_as=as_percent),
            label(),
        )
        self.lines = {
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
        values, outcome = measure.of(backtest.decisions), backtest.outcome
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
        self.plot.retitle(measure.title, measure.style)
        if np.isnan(values).all():
            return
        cutoffs = {kind: getattr(self._draft.policy.decision, getattr(measure, kind)) for kind in self.lines}
        spanned = [
            *np.quantile(values, [0.005, 0.995]),
            *(cutoff for cutoff in cutoffs.values() if cutoff is not None),
        ]
        width = max(np.ptp(spanned) / 40, 10.0**-measure.places)
        width = np.ceil(width) if measure.places == 0 else width
        edges = np.arange(min(spanned) // width - 2, max(spanned) // width + 4) * width
        ordered = edges[::-1] if measure.higher_is_worse else edges
        # A bar apart, or the one on top would take every drag.
        self._off_at = {"decline": float(ordered[0]), "refer": float(ordered[1])}
        self.plot.goods_and_bads(values, backtest.book.bad, edges)
        for kind, line in self.lines.items():
            line.setBounds(sorted((self._off_at[kind], float(ordered[-1]))))
            line.label.setFormat(
                tr("{cutoff} (off)", cutoff=_NAMES[kind]) if cutoffs[kind] is None else _NAMES[kind]
            )
            line.setValue(self._off_at[kind] if cutoffs[kind] is None else cutoffs[kind])
            self.plot.view.addItem(line)

    def _drag(self, kind: str, position: float) -> None:
        """One line pushes the other along rather than cross it."""
        measure: CutoffMeasure = self.measure.value
        is_off = measure.can_be_off and position == self._off_at[kind]
        self.lines[kind].label.setFormat(_NAMES[kind])
        cutoff = round(
            float(np.clip(position, 0, 1) if measure.higher_is_worse else position), measure.places
        )
        changes = {f"decision.{getattr(measure, kind)}": None if is_off else cutoff}
        other_kind = "refer" if kind == "decline" else "decline"
        other = getattr(self._draft.policy.decision, getattr(measure, other_kind))
        must_be_below = (kind == "decline") != measure.higher_is_worse
        if not is_off and other is not None and (cutoff > other if must_be_below else cutoff < other):
            changes[f"decision.{getattr(measure, other_kind)}"] = cutoff
            self.lines[other_kind].setValue(cutoff)
        self._draft.edit(
            self._draft.policy.changed(changes),
            tr("dragging the refer cutoff") if kind == "refer" else tr("dragging the decline cutoff"),
            is_typing=True,
        )
