"""The Why tab: the reasons, the points, and the applicant's place among others."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from creditdesk.engine.fields.schema import Role
from creditdesk.engine.scoring.contract import Model
from creditdesk.gui import formats
from creditdesk.gui.plots.scores import ApplicantAmongOthers
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import column, label, say
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice, Contribution


class WhyTab(QWidget):
    def __init__(self, model: Model) -> None:
        super().__init__()
        self._base = Contribution("", tr("Base points"), "", model.base_points, model.base_points, False)
        self.reasons, self.further = label(), label("", "muted")
        self.points = TableView[Contribution](
            tr("Points by characteristic"),
            [
                Col(tr("Characteristic"), lambda item: item.label, stretch=True),
                Col(
                    tr("Answer"),
                    _answer,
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
                    lambda item: formats.signed(item.points - item.average) if item.name else "",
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
        numbered = "".join(f"\n{rank}. {reason}" for rank, reason in enumerate(advice.reasons, start=1))
        say(self.reasons, numbered and tr("Reasons for the customer:") + numbered)
        further = advice.decisions.model.further_results(advice.decisions.applicants)
        say(self.further, "; ".join(f"{title}: {_brief(values[0])}" for title, values in further.items()))
        weakest_first = sorted(_named(advice), key=lambda item: item.points - item.average)
        lines = [*weakest_first, self._base]
        if len(lines) == len(self.points.source.rows):
            self.points.source.amend(lines)
        else:
            self.points.display(lines)
        self.plot.display(advice.figures.score)


def _named(advice: Advice) -> list[Contribution]:
    """A credit line is scored as a typical one, with an amount and a term that are not on the form."""
    if not advice.decisions.policy.line:
        return advice.contributions
    roles = advice.decisions.model.inputs.roles
    return [
        replace(item, label=tr("{detail}, taken as typical", detail=item.label))
        if roles.get(item.name) in (Role.AMOUNT, Role.TERM)
        else item
        for item in advice.contributions
    ]


def _answer(item: Contribution) -> str:
    answer = formats.shown(item.value)
    return tr("{answer} (cautious points)", answer=answer) if item.unseen else answer


def _ink(item: Contribution) -> str:
    difference = round(item.points - item.average)
    return colours().decline if difference < 0 else colours().approve if difference else colours().text


def _brief(result: float | str | None) -> str:
    return result if isinstance(result, str) else formats.number(result, 2)
