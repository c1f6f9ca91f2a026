"""The figures of one decision."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy, Valuation
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.pages.desk.budget import BudgetFigures
from creditdesk.gui.widgets.basics import column, label, row, say, tooltip
from creditdesk.gui.widgets.figures import Figure
from creditdesk.language import tr
from creditdesk.reports.loan_words import further_terms, rate_in_words
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.applications.budget import budget_of
from creditdesk.workflows.applications.headline import Headline, headline_of
from creditdesk.workflows.applications.presentation import lacks_in_words, presentation_of
from creditdesk.workflows.policy.borrowed import borrowed_notice

_NOT_YOUR_OWN = tr("The value rests on figures that are not your own. Set them in Policy.")


class Summary(QWidget):
    def __init__(self, model: Model, policy: Policy) -> None:
        super().__init__()
        self._presentation = presentation = presentation_of(policy)
        self.value = Figure(
            tr("Expected value"),
            tr("What lending is worth to you today, after costs and expected losses."),
        )
        self.risk = Figure(
            tr("Probability of default"),
            tr("The chance that this loan is not repaid. At the break-even figure, the loan earns nothing."),
        )
        self.score = Figure(tr("Score"), tr("The sum of the applicant's points. Higher is safer."))
        self.quote = Figure(presentation.quote_label, presentation.quote_tip)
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
        figures = row((self.value, 5), (self.risk, 4), (self.score, 3), (self.quote, 4))
        self._by_judgement = model.by_judgement
        self._borrowed = borrowed_notice(policy)
        self.borrowed = label("", "caution", tip=self._borrowed)
        self.borrowed.hide()
        self.budget = BudgetFigures(policy) if policy.affordability else None
        self.terms = label()
        self.terms.hide()
        self.lacking = label("", "muted")
        layout = column(figures, self.terms, self.simulation, self.borrowed, gap=2)
        if self.budget:
            layout.addSpacing(4)
            layout.addWidget(self.budget)
        layout.addWidget(self.lacking)
        self.setLayout(layout)
        say(self.lacking, lacks_in_words(model))
        self.score.setVisible(model.has_score)
        for figure in (self.value, self.risk):
            figure.setVisible(model.knows_risk)

    def clear(self) -> None:
        for figure in (self.value, self.risk, self.score, self.quote):
            figure.display()
        say(self.terms, "")
        say(self.simulation, "")
        say(self.borrowed, "")
        if self.budget:
            self.budget.display(None)

    def display(self, advice: Advice) -> None:
        figures, headline = advice.figures, headline_of(advice)
        self.value.display(
            formats.money(figures.expected_value, advice.policy.currency), self._value_parts(advice, headline)
        )
        say(self.simulation, _beside_the_value(advice))
        is_borrowed = self._borrowed and figures.expected_value is not None
        say(self.borrowed, _NOT_YOUR_OWN if is_borrowed else "")
        if self.budget:
            self.budget.display(budget_of(advice))
        self.risk.display(
            formats.percent(figures.default_probability), _break_even(advice.break_even_probability)
        )
        remark = tr("made by judgement") if self._by_judgement else _standing(headline.share_scoring_lower)
        self.score.display(formats.score(figures.score), remark)
        resting_on_risk = [self.value, self.risk]
        if self._presentation.quotes == "limit":
            self._quote_limit(advice)
            resting_on_risk.append(self.quote)
        else:
            self._quote_payment(advice)
        if headline.ignores_arrears:
            for figure in resting_on_risk:
                figure.remark.setText(tr("ignoring arrears or default"))
        if not headline.is_on_offer:  # a rate of 135% would seem worth a fortune
            self.value.display(remark=tr("not on offer"))

    def _quote_limit(self, advice: Advice) -> None:
        rate = formats.percent(advice.figures.rate, 2)
        self.quote.display(
            formats.money(advice.figures.amount, advice.policy.currency, 0),
            tr("as asked, at {rate}", rate=rate) if advice.is_amount_as_asked else tr("at {rate}", rate=rate),
        )

    def _quote_payment(self, advice: Advice) -> None:
        figures, currency = advice.figures, advice.policy.currency
        remarks, terms = [tr("APR {apr}", apr=formats.percent(figures.apr, 2))], []
        if figures.payment is None:
            self.quote.display()
        elif figures.contract and (schedule := advice.schedule):
            if schedule.falls:
                remarks.insert(0, tr("then less"))
            if schedule.contract.interest == "flat":
                remarks.append(rate_in_words(figures.rate, schedule.contract, LOCAL))
            self.quote.display(formats.money(schedule.payment, currency, schedule.places), "\n".join(remarks))
            terms = list(further_terms(schedule, currency, LOCAL))
        else:
            self.quote.display(formats.money(advice.quoted_payment, currency), remarks[0])
        if figures.loan_to_value is not None:
            terms.append((tr("Loan-to-value"), formats.percent(figures.loan_to_value)))
        say(self.terms, " ".join(f"{name}: {value}." for name, value in terms))

    def _value_parts(self, advice: Advice, headline: Headline) -> str:
        figures, policy = advice.figures, advice.policy
        if figures.expected_value is None or figures.this_loan is None:
            return tr("not counted by this policy")
        if self._presentation.is_valued_to_a_horizon:
            return tr("over {months} months", months=figures.term)
        if headline.later_loans is None:
            return tr("with other business") if policy.economics.cross_sell_value else tr("this loan only")
        parts = {tr("this loan"): figures.this_loan, tr("later"): headline.later_loans}
        return "\n".join(f"{name} {formats.money(part, policy.currency)}" for name, part in parts.items())


def _beside_the_value(advice: Advice) -> str:
    if advice.simulation is None:
        return ""
    error, combined = (formats.money(part[0], advice.policy.currency) for part in advice.simulation)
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


def _standing(share_below: float | None) -> str:
    if share_below is None:
        return ""
    share = formats.percent(min(max(share_below, 1 - share_below), 0.99), 0)
    if share_below >= 0.5:
        return tr("above {share} of applicants", share=share)
    return tr("below {share} of applicants", share=share)
