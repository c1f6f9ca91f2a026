"""Asking for the applications that were turned away (Boyle 1974, chapter 15)."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import Rejected
from creditdesk.engine.records import Record
from creditdesk.engine.settings import Share, setting
from creditdesk.gui.questions import set_aside, work_on
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.steps import FileStep, StepsDialog
from creditdesk.language import tr
from creditdesk.workflows.policy import loan_books


class _Screening(Record):
    share_of_applicants: Share | None = setting(
        None,
        tr("Share of applicants declined"),
        "percent",
        tr("Left empty, it is counted from the two files."),
        gt=0,
        lt=1,
    )
    population_default_rate: Share | None = setting(
        None,
        tr("Default rate had you lent to everyone"),
        "percent",
        tr("Left empty, the model's risks are trusted."),
        gt=0,
        lt=1,
    )


class RejectedStep(FileStep):
    title = tr("Choose applications that you declined")
    lead = tr(
        "Nobody knows how they would have ended, so they share one risk. They are used here and are not stored."
    )
    onward = tr("Add them")
    rejected: Rejected

    def __init__(self, session: Session) -> None:
        screening = SettingsForm(_Screening(), {"": list(_Screening.model_fields)})
        super().__init__(screening)
        self._session, self.screening = session, screening

    def leave(self) -> None:
        screening = self.screening.required()
        model, policy = self._session.draft_model(), self._session.draft.policy
        _, (rejected, problems) = work_on(
            self,
            tr("Scoring…"),
            self.source.required(),
            lambda table, _: loan_books.read_rejected(table, model, policy),
        )
        self.rejected = replace(rejected, **screening.model_dump())
        if problems:
            self._session.announced.emit(set_aside(problems))


def ask_for_rejected(parent: QWidget, session: Session) -> Rejected:
    step = RejectedStep(session)
    StepsDialog(parent, tr("Declined applications"), [step]).run()
    return step.rejected
