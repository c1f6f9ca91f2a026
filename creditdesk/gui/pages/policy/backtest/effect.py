"""The draft beside the active policy and the plain alternatives."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES
from creditdesk.gui.widgets.basics import Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import DRAFT, Alternative, PolicyComparison, PolicyEffect


class EffectTab(QWidget):
    def __init__(self, toggle_rejected: Callable[[], None]) -> None:
        super().__init__()
        self._currency: str | None = None
        self.table = TableView[Alternative](
            tr("Effect on past loans"),
            [
                Col(tr("Deciding by"), lambda line: line.name, stretch=True, bold=_is_draft),
                Col(
                    tr("Approved"),
                    lambda line: formats.percent(line.earnings.accept_rate),
                    True,
                    bold=_is_draft,
                ),
                Col(
                    tr("Bad rate"),
                    lambda line: formats.percent(line.earnings.bad_rate_among_accepts),
                    True,
                    tip=tr("Among those approved."),
                    bold=_is_draft,
                ),
                Col(
                    tr("Profit per applicant"),
                    lambda line: formats.money(line.earnings.profit_per_applicant, self._currency),
                    True,
                    tip=tr("What the approved loans earned, in today's money, divided by all applicants."),
                    bold=_is_draft,
                ),
                Col(
                    tr("Margin of error"),
                    lambda line: formats.money(line.earnings.margin_of_error, self._currency),
                    True,
                    tip=tr("The true figure is within this much either way, 95 times in 100."),
                ),
            ],
        )
        self.table.fit_height(6)
        self.verdict, self.assumptions = label(), label("", "muted")
        self.curve = Plot(
            tr("Profit against score cutoff"), tr("Approve from this score up"), tr("Profit per applicant")
        )
        self.rejected = button("", toggle_rejected, tip=tr("Allow for the applicants whom you declined."))
        notes = Scrolling(
            holding(column(label(tr("These figures assume"), "heading"), self.assumptions, None, gap=2))
        )
        self.setLayout(
            column(
                self.table,
                self.verdict,
                (row((self.curve, 5), (column((notes, 1), self.rejected), 4), gap=16), 1),
                margin=4,
            )
        )

    def display(self, effect: PolicyEffect) -> None:
        backtest = effect.backtest
        self._currency = backtest.policy.currency
        self.table.display(effect.alternatives)
        self.verdict.setText(_verdict(effect))
        assumed = filter(None, (effect.tried_on, *backtest.assumptions()))
        self.assumptions.setText("\n".join(f"• {sentence}" for sentence in assumed))
        self.rejected.setHidden(bool(effect.tried_on))
        self.rejected.setText(
            tr("Leave out declined applications") if backtest.rejected else tr("Add declined applications…")
        )
        cutoffs, profits = backtest.ledger.profit_by_cutoff
        self.curve.clear()
        self.curve.line(tr("A plain cutoff"), cutoffs, profits, GOOD_SERIES)
        level = np.full(len(cutoffs), backtest.outcome.profit_per_applicant)
        self.curve.line(DRAFT, cutoffs, level, BAD_SERIES, dashed=True)


def _is_draft(line: Alternative) -> bool:
    return line.is_draft


def _verdict(effect: PolicyEffect) -> str:
    backtest, comparison = effect.backtest, effect.comparison
    if comparison is None:
        said = [tr("The active policy cannot be tried on these same loans.")]
    elif (
        comparison.newly_approved.share or comparison.no_longer_approved.share or comparison.has_other_prices
    ):
        said = [_gain(comparison, backtest.policy.currency)]
        if (swap := comparison.newly_approved).share:
            said.append(
                tr(
                    "It newly approves {share} of applicants, of whom {bad_rate} went bad.",
                    share=formats.percent(swap.share),
                    bad_rate=formats.percent(swap.bad_rate),
                )
            )
        if (swap := comparison.no_longer_approved).share:
            said.append(
                tr(
                    "It no longer approves {share} of applicants, of whom {bad_rate} went bad.",
                    share=formats.percent(swap.share),
                    bad_rate=formats.percent(swap.bad_rate),
                )
            )
    else:
        said = [tr("The draft approves the same applicants as the active policy.")]
    if comparison and comparison.has_other_prices:
        said.append(tr("That assumes customers accept the new price and behave no differently."))
    if backtest.refer_rate:
        said.append(
            tr(
                "It refers {share}, who count here as not lent to.",
                share=formats.percent(backtest.refer_rate),
            )
        )
    return " ".join(said)


def _gain(comparison: PolicyComparison, currency: str | None) -> str:
    gain, margin = (formats.money(abs(each), currency) for each in (comparison.gain, comparison.gain_margin))
    if comparison.could_be_chance:
        margin = tr("{margin}, which could be chance", margin=margin)
    if comparison.gain > 0:
        return tr(
            "The draft earns {gain} more per applicant than the active policy (margin of error {margin}).",
            gain=gain,
            margin=margin,
        )
    return tr(
        "The draft earns {gain} less per applicant than the active policy (margin of error {margin}).",
        gain=gain,
        margin=margin,
    )
