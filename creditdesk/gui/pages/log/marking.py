"""Marking the listed decisions' notices as sent, or their loans as paid out."""

from datetime import date

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import messages
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import label
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.fields import DateField
from creditdesk.language import tr, trn
from creditdesk.store.log import Filter
from creditdesk.workflows.log import due


def mark_notices_sent(parent: QWidget, session: Session, wanted: Filter) -> None:
    hashes = wait_for(parent, tr("Counting…"), lambda _: due.awaiting_notice(session.workspace, wanted))
    if not hashes:
        raise CreditDeskError(tr("No notice is due on the decisions listed."))
    question = trn(
        "Notices due in this list: {count:,}. Was it sent by other means? This cannot be undone.",
        "Notices due in this list: {count:,}. Were they all sent by other means? This cannot be undone.",
        len(hashes),
    )
    messages.choose(parent, question, {"yes": tr("Mark as sent")})
    marked = wait_for(
        parent, tr("Marking…"), lambda progress: due.mark_notices_sent(session.workspace, hashes, progress)
    )
    _report(parent, session, marked)


def mark_paid_out(parent: QWidget, session: Session, wanted: Filter) -> None:
    hashes = wait_for(parent, tr("Counting…"), lambda _: due.awaiting_payout(session.workspace, wanted))
    if not hashes:
        raise CreditDeskError(tr("None of the decisions listed is waiting to be paid out."))
    dialog = PaidOutDialog(parent, len(hashes))
    dialog.run()
    day, are_met = dialog.chosen
    marked = wait_for(
        parent,
        tr("Marking…"),
        lambda progress: due.mark_paid_out(session.workspace, hashes, day, progress, conditions_met=are_met),
    )
    _report(parent, session, marked)


class PaidOutDialog(FormDialog):
    def __init__(self, parent: QWidget, count: int) -> None:
        self.day, self.are_met = DateField(tr("Paid out on")), QCheckBox(tr("Their conditions were all met"))
        self.chosen: tuple[date | None, bool] = (None, False)
        lead = tr(
            "Offers listed: {count:,}. Each is marked as paid out in full, and only a manager can take that back, "
            "one at a time. If only some were paid out, narrow the list, or import those loans as outcomes.",
            count=count,
        )
        hint = label(tr("Leave the date blank if each was paid out on the day of its approval."), "muted")
        parts = (label(lead), self.day, hint, self.are_met)
        super().__init__(parent, tr("Mark as paid out"), tr("Mark as paid out"), self._read, *parts)

    def _read(self) -> None:
        self.chosen = (self.day.day(), self.are_met.isChecked())


def _report(parent: QWidget, session: Session, marked: due.Marked) -> None:
    session.log_changed.emit()
    session.queue_changed.emit()
    if marked.passed_over:
        messages.tell(parent, str(marked), is_warning=True)
    else:
        session.announced.emit(str(marked))
