"""The Why tab: the reasons, the points, and the applicant's place among others."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import ApplicantAmongOthers
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import column, label, say
from creditdesk.gui.widgets.details import answer_in_words
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, Contribution
from creditdesk.workflows.applications.explanation import break_down_score
from creditdesk.workflows.applications.form_fields import FormField


class WhyTab(QWidget):
    def __init__(self, model: Model, asked: dict[str, FormField]) -> None:
        super().__init__()
        self.reasons, self.further = label(), label("", "muted")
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
                    tip=tr("Red is below the average of past applicants, and green above."),
                    ink=_ink,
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
        self.points.setColumnHidden(3, all(abs(each) < 1 for each in model.training.average_contributions))
        self.plot = ApplicantAmongOthers(model.training)
        self.plot.setMaximumHeight(260)
        layout = column(self.reasons, self.further, (self.points, 3), (self.plot, 2), gap=4)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        numbered = [f"{rank}. {reason}" for rank, reason in enumerate(advice.reasons, start=1)]
        say(self.reasons, "\n".join([tr("Reasons for the customer:"), *numbered]) if numbered else "")
        breakdown = break_down_score(advice)
        further = (f"{title}: {_brief(result)}" for title, result in breakdown.further_results.items())
        say(self.further, "; ".join(further))
        lines = breakdown.points
        if len(lines) == len(self.points.source.rows):
            self.points.source.amend(lines)
        else:
            self.points.display(lines)
        self.plot.display(advice.figures.score)


def _answer(item: Contribution, asked: FormField | None) -> str:
    answer = answer_in_words(item.value, asked)
    return tr("{answer} (cautious points)", answer=answer) if item.unseen else answer


def _ink(item: Contribution) -> str:
    difference = round(item.against_average)
    if difference < 0:
        return colours().decline
    return colours().approve if difference > 0 else colours().text


def _brief(result: float | str | None) -> str:
    return result if isinstance(result, str) else formats.number(result, 2)
