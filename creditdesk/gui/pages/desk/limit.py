"""The Limit tab of a credit line: value against limit, and when to review."""

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.theme import GOOD_SERIES, colours
from creditdesk.gui.widgets.basics import column, label
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.applications.alternatives import LimitChoice, compare_limits


class LimitTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary, self.plot = label(), Plot(tr("Value against limit"), tr("Limit"), tr("Expected value"))
        self.setLayout(column(self.summary, (self.plot, 1), margin=4))

    def display(self, advice: Advice) -> None:
        choice, currency = compare_limits(advice), advice.policy.currency
        self.plot.clear()
        self.plot.line(tr("Would not pass"), choice.limits, choice.values, colours().muted, dashed=True)
        if choice.passes.any():
            passing = np.where(choice.passes, choice.values, np.nan)
            self.plot.line(tr("Would pass"), choice.limits, passing, GOOD_SERIES, dots=True)
        name = tr("Asked for") if advice.is_amount_as_asked else tr("Best limit")
        self.plot.marker(name, colours().text, height=0.15).setValue(choice.chosen)
        summary = tr(
            "At {amount}, expect a balance of {balance}, and a loss of {loss} if it defaults. "
            "A higher limit earns more, but adds risk and more to lose.",
            amount=formats.money(choice.chosen, currency, 0),
            balance=formats.money(choice.expected_balance, currency, 0),
            loss=formats.money(choice.loss_if_default, currency, 0),
        )
        if advice.verdict is not Verdict.DECLINE:
            summary += " " + _when_to_review(choice, currency)
        self.summary.setText(summary)


def _when_to_review(choice: LimitChoice, currency: str | None) -> str:
    if choice.review is None:
        return tr("No review within {months} months would pay for itself.", months=choice.horizon_months)
    return tr(
        "Review it after month {month}: that gains {gain} after its cost.",
        month=choice.review.month,
        gain=formats.money(choice.review.gain, currency),
    )
