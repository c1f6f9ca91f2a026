"""The figures of one decision."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.entries import Figures
from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import column, label, row, say, tooltip
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice


class Summary(QWidget):
    def __init__(self, is_line: bool) -> None:
        super().__init__()
        self.value = Figure(
            tr("Expected value"),
            tr("What lending is worth to you today, after costs and the risk of default."),
        )
        self.risk = Figure(
            tr("Risk of default"),
            tr("The chance that this loan is not repaid. At the break-even risk it is worth nothing."),
        )
        self.score = Figure(tr("Score"), tr("The sum of the applicant's points. Higher is safer."))
        self.payment = Figure(
            tr("Monthly payment"), tr("What the customer pays. The APR is the loan's yearly cost to them.")
        )
        if is_line:
            self.payment = Figure(
                tr("Best limit"), tr("The limit that is worth most, up to any that was asked for.")
            )
        self.simulation = label("", "muted")
        self.simulation.setToolTip(
            tooltip(
                tr(
                    "The value is simulated and is usually within two standard errors of the exact one; "
                    "the other figure is the quick approximation, which lends again to everyone who repays."
                )
            )
        )
        self.simulation.hide()
        figures = row((self.value, 5), (self.risk, 4), (self.score, 3), (self.payment, 4))
        self.setLayout(column(figures, self.simulation, gap=2))

    def clear(self) -> None:
        for figure in (self.value, self.risk, self.score, self.payment):
            figure.display()
        say(self.simulation, "")

    def display(self, advice: Advice) -> None:
        figures, policy, plan = advice.figures, advice.decisions.policy, advice.schedule
        self.value.display(
            formats.money(figures.expected_value, policy.currency), _value_parts(figures, policy)
        )
        say(self.simulation, _beside_the_value(advice))
        self.risk.display(
            formats.percent(figures.default_probability), _break_even(advice.break_even_probability)
        )
        above = advice.decisions.model.training.share_below(figures.score)
        self.score.display(f"{figures.score:.0f}", _standing(above))
        if policy.line:
            rate = formats.percent(figures.rate, 2)
            self.payment.display(
                formats.money(figures.amount, policy.currency, 0),
                tr("as asked, at {rate}", rate=rate)
                if advice.application.amount[0] == figures.amount
                else tr("at {rate}", rate=rate),
            )
        elif plan:
            self.payment.display(
                formats.money(plan.payment, policy.currency),
                tr("APR {apr}", apr=formats.percent(plan.apr, 2)),
            )
        else:
            self.payment.display()
        failed = {check.on for check in advice.failed_checks}
        if "history" in failed:
            for figure in (self.value, self.risk, *[self.payment] * bool(policy.line)):
                figure.remark.setText(tr("ignoring their arrears"))
        if "limit" in failed:  # a rate of 135% would seem worth a fortune
            self.value.display(remark=tr("not on offer"))


def _value_parts(figures: Figures, policy: Policy) -> str:
    if figures.expected_value is None or figures.this_loan is None:
        return tr("not counted by this policy")
    if policy.line:
        return tr("over {months} months", months=policy.line.horizon_months)
    if not policy.counts_later_loans:
        return tr("with other business") if policy.economics.cross_sell_value else tr("this loan only")
    parts = {
        tr("this loan"): figures.this_loan,
        tr("later"): round(figures.expected_value, 2) - round(figures.this_loan, 2),
    }
    return "\n".join(f"{name} {formats.money(part, policy.currency)}" for name, part in parts.items())


def _beside_the_value(advice: Advice) -> str:
    if advice.simulation is None:
        return ""
    error, combined = (formats.money(part[0], advice.decisions.policy.currency) for part in advice.simulation)
    return tr(
        "Standard error {error}. As “{label}” it is worth {combined}.",
        error=error,
        label=Valuation.COMBINED.label,
        combined=combined,
    )


def _break_even(risk: float | None) -> str:
    if risk is None:
        return ""
    return tr("break-even {risk}", risk=formats.percent(risk)) if risk else tr("loses even if repaid")


def _standing(share_below: float) -> str:
    share = formats.percent(min(max(share_below, 1 - share_below), 0.99), 0)
    if share_below >= 0.5:
        return tr("above {share} of applicants", share=share)
    return tr("below {share} of applicants", share=share)
