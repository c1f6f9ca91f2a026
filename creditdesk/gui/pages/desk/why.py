"""The Why tab: the reasons, the points and the applicant's place among others; or, with no score, the rules."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import ApplicantAmongOthers
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import column, label, say
from creditdesk.gui.widgets.details import answer_in_words
from creditdesk.gui.widgets.figures import VERBS, verdict_icon
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, Contribution
from creditdesk.workflows.applications.explanation import RuleResult, break_down_score, rule_results
from creditdesk.workflows.applications.form_fields import FormField


class WhyTab(QWidget):
    def __init__(self, model: Model, asked: dict[str, FormField]) -> None:
        super().__init__()
        self.reasons, self.further = label(), label("", "muted")
        has_past = bool(model.training.score_shares)
        self.points = TableView[Contribution](
            tr("Points by characteristic"),
            [
                Col(tr("Characteristic"), lambda item: item.label, stretch=True),
                Col(
                    tr("Answer"),
                    lambda item: _answer(item, asked.get(item.name)),
                    stretch=True,
                    ink=lambda item: colours().refer if item.unseen else None,
                ),
                Col(
                    tr("Points"),
                    lambda item: formats.number(item.points),
                    numeric=True,
                    tip=tr("Red is below the average of past applicants, and green above.")
                    if has_past
                    else "",
                    ink=_ink if has_past else None,
                ),
                Col(
                    tr("Against average"),
                    lambda item: formats.signed(item.against_average) if item.name else "",
                    numeric=True,
                    tip=tr("These points less the average of all past applicants."),
                ),
            ],
        )
        # Most models count points from the average already.
        from_average = all(abs(each) < 1 for each in model.training.average_contributions)
        self.points.setColumnHidden(3, from_average or not has_past)
        layout = column(self.reasons, self.further, (self.points, 3), gap=4)
        self.plot = ApplicantAmongOthers(model.training) if has_past else None
        if self.plot:
            self.plot.setMaximumHeight(260)
            layout.addWidget(self.plot, 2)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        say(self.reasons, _reasons(advice))
        breakdown = break_down_score(advice)
        further = (f"{title}: {_brief(result)}" for title, result in breakdown.further_results.items())
        say(self.further, "; ".join(further))
        lines = breakdown.points
        if len(lines) == len(self.points.source.rows):
            self.points.source.amend(lines)
        else:
            self.points.display(lines)
        if self.plot and advice.figures.score is not None:
            self.plot.display(advice.figures.score)


class RulesWhyTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.reasons = label()
        self.rules = TableView[RuleResult](
            tr("The policy's rules"),
            [
                Col(tr("Rule"), lambda item: item.name, stretch=True),
                Col(
                    tr("Result"),
                    _result,
                    stretch=True,
                    icon=lambda item: verdict_icon(item.verdict or Verdict.APPROVE),
                ),
            ],
        )
        layout = column(self.reasons, (self.rules, 1), gap=4)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        say(self.reasons, _reasons(advice))
        self.rules.display(rule_results(advice))


def _result(item: RuleResult) -> str:
    if item.verdict is None:
        return tr("Passes")
    verb = VERBS[item.verdict]
    return tr("{verdict}: a detail is blank", verdict=verb) if item.lacks_a_detail else verb


def _reasons(advice: Advice) -> str:
    numbered = [f"{rank}. {reason}" for rank, reason in enumerate(advice.reasons, start=1)]
    return "\n".join([tr("Reasons for the customer:"), *numbered]) if numbered else ""


def _answer(item: Contribution, asked: FormField | None) -> str:
    answer = answer_in_words(item.value, asked)
    return tr("{answer} (scored cautiously)", answer=answer) if item.unseen else answer


def _ink(item: Contribution) -> str:
    difference = round(item.against_average)
    if difference < 0:
        return colours().decline
    return colours().approve if difference > 0 else colours().text


def _brief(result: float | str | None) -> str:
    return result if isinstance(result, str) else formats.number(result, 2)
