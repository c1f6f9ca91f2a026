"""The Print button under a decision, which offers its papers."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.session import Session
from creditdesk.language import tr

if TYPE_CHECKING:
    from creditdesk.gui.documents.papers import Papers


class PapersButton(QPushButton):
    case_changed = Signal()
    """A letter was issued, and the case keeps its copy."""

    def __init__(self, session: Session) -> None:
        super().__init__(tr("Print"), autoDefault=False)
        self.setProperty("role", "menu")
        self._session = session
        self._logged: Logged | None = None
        self.setMenu(menu := QMenu(self))
        menu.addAction(tr("Decision sheet…"), self.show_sheet)
        self._approval = menu.addAction(tr("Approval letter…"), self.show_approval)
        self._notices = (
            menu.addAction(tr("Decline notice…"), lambda: self.show_notice()),
            menu.addAction(tr("Counter-offer…"), lambda: self.show_notice(counter_offer=True)),
        )
        self._schedule = menu.addAction(tr("Repayment schedule…"), self.show_schedule)
        self._form = menu.addAction(tr("Appraisal form in Excel…"), self.fill_form)
        menu.addSeparator()
        menu.addAction(tr("Edit the wording of letters…"), lambda: self._papers().edit_wording())
        menu.addAction(tr("Set up the appraisal form…"), lambda: self._papers().set_up_form())

    def display(self, logged: Logged) -> None:
        self._logged = logged
        self._approval.setEnabled(logged.entry.decision is Verdict.APPROVE)
        self._form.setEnabled(logged.personal is not None)
        for notice in self._notices:
            notice.setEnabled(logged.entry.decision is Verdict.DECLINE)
        self._schedule.setEnabled(logged.entry.figures.payment is not None)

    def pop_up(self, over: QWidget) -> None:
        """Under the applicant's name, since the Desk may have moved on to the next."""
        menu, personal = QMenu(over), self._logged and self._logged.personal
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if personal:
            who = f"{personal.application.reference}  {personal.application.name}"
            menu.addAction(who.replace("&", "&&")).setEnabled(False)
        menu.addActions(papers := self.menu().actions())
        menu.popup(over.mapToGlobal(over.rect().center()))
        menu.setActiveAction(papers[0])

    def show_sheet(self) -> None:
        self._papers().show_sheet()

    def show_schedule(self) -> None:
        self._papers().show_schedule()

    def show_notice(self, *, counter_offer: bool = False) -> None:
        self._papers().show_notice(counter_offer=counter_offer)

    def show_approval(self) -> None:
        self._papers().show_approval()

    def fill_form(self) -> None:
        self._papers().fill_form()

    def _papers(self) -> "Papers":
        from creditdesk.gui.documents.papers import Papers  # slow to import, and the Desk opens without it

        if self._logged is None:
            raise CreditDeskError(tr("Record a decision first, or choose one in the Log."))
        return Papers(self, self._session.workspace, self._logged, self.case_changed.emit)
