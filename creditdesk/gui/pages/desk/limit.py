"""The Limit tab of a credit line: value against limit, and when to review."""

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.engine.credit_lines.next_review import next_reviews
from creditdesk.engine.credit_lines.value import LineValuer
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.product_kinds import LineKind
from creditdesk.gui import formats
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.theme import GOOD_SERIES, colours
from creditdesk.gui.widgets.basics import column, label
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice


class LimitTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary, self.plot = label(), Plot(tr("Value against limit"), tr("Limit"), tr("Expected value"))
        self.setLayout(column(self.summary, (self.plot, 1), margin=4))

    def display(self, advice: Advice) -> None:
        decisions, policy, valuer = advice.decisions, advice.decisions.policy, advice.decisions.valuer
        assert isinstance(valuer, LineValuer)
        assert isinstance(decisions.kind, LineKind)
        tried = decisions.kind.at_every_limit(advice.application, decisions.model, decisions.scores)
        limits, values, passes = tried.loans.amount, tried.values.expected_value, tried.given(Verdict.APPROVE)
        self.plot.clear()
        self.plot.line(tr("Would not pass"), limits, values, colours().muted, dashed=True)
        if passes.any():
            self.plot.line(tr("Would pass"), limits, np.where(passes, values, np.nan), GOOD_SERIES, dots=True)
        limit = decisions.loans.amount[0]
        name = tr("Asked for") if limit == advice.application.amount[0] else tr("Best limit")
        self.plot.marker(name, colours().text, height=0.15).setValue(limit)

        def money(value: float, places: int = 0) -> str:
            return formats.money(value, policy.currency, places)

        review = next_reviews(valuer, decisions.values.default_probability)
        when = (
            tr(
                "Review it after month {month}: that gains {gain} after its cost.",
                month=review.month[0],
                gain=money(review.gain[0], 2),
            )
            if review.month[0]
            else tr(
                "No review within {months} months would pay for itself.",
                months=valuer.line.horizon_months,
            )
        )
        self.summary.setText(
            tr(
                "At {amount}, expect a balance of {balance}, and a loss of {loss} if it defaults. "
                "A higher limit earns more, but adds risk and more to lose.",
                amount=money(decisions.loans.amount[0]),
                balance=money(valuer.balance[0]),
                loss=money(valuer.loss[0]),
            )
            + f" {when}" * (advice.verdict is not Verdict.DECLINE)
        )
