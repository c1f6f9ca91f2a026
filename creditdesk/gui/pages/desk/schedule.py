"""The Schedule tab: each instalment."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from creditdesk.engine.loans.schedule import Instalment, Schedule
from creditdesk.gui import formats
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.documents.preview import PrintPreview
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import button, column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr, trn
from creditdesk.workflows.access import note_export
from creditdesk.workflows.applications.advice import Advice
from creditdesk.workflows.applications.desk_session import DeskSession

_SUMS = {
    "payment": tr("Payment"),
    "interest": tr("Interest"),
    "principal": tr("Principal"),
    "fees": tr("Fees"),
    "balance": tr("Balance"),
}


class ScheduleTab(QWidget):
    def __init__(self, state: DeskSession) -> None:
        super().__init__()
        self._state, self._shape = state, (False, False, 2)
        self.totals = label()
        self.print = button(tr("Print…"), self._print, tip=tr("Print or save this schedule as a quotation."))
        self.table = TableView(tr("Repayment schedule"), _columns(*self._shape))
        layout = column(row((self.totals, 1), self.print), (self.table, 1))
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        schedule = advice.schedule
        self.print.setEnabled(schedule is not None)
        if schedule is None:
            self.table.display(())
            self.totals.setText(tr("Give an amount to see the repayment schedule."))
            return
        first = schedule.instalments[0]
        shape = (first.due is not None, bool(first.fees), schedule.places)
        self.table.display(schedule.instalments, None if shape == self._shape else _columns(*shape))
        self._shape = shape
        self.totals.setText(_totals(schedule, advice.policy.currency))

    def _print(self) -> None:
        from creditdesk.workflows.applications import paperwork

        state, workspace = self._state, self._state.workspace
        if (advice := state.advice) is None:
            return
        given = state.queued.application.reference if state.queued else ""
        application = replace(state.application, reference=state.application.reference or given)
        quotation = wait_for(
            self, tr("Preparing…"), lambda _: paperwork.quotation(workspace, application, advice, LOCAL)
        )
        preview = PrintPreview(self, tr("Repayment schedule"))
        preview.display(quotation)
        preview.issued.connect(lambda: note_export(workspace, "Quotation"))
        preview.ask()


def _totals(schedule: Schedule, currency: str | None) -> str:
    repaid, interest, financed, charge = (
        formats.money(total, currency, schedule.places)
        for total in (
            schedule.total_repaid,
            schedule.total_interest,
            schedule.amount_financed,
            schedule.finance_charge,
        )
    )
    payments = trn(
        "{count} payment of {repaid}, of which {interest} is interest.",
        "{count} payments come to {repaid}, of which {interest} is interest.",
        len(schedule.instalments),
        repaid=repaid,
        interest=interest,
    )
    if not schedule.charges:
        return payments
    return (
        payments
        + " "
        + tr("Amount financed {financed}, finance charge {charge}.", financed=financed, charge=charge)
    )


def _columns(is_dated: bool, has_fees: bool, places: int) -> list[Col[Instalment]]:
    def money(name: str) -> Col[Instalment]:
        return Col(_SUMS[name], lambda each: formats.number(getattr(each, name), places), True, True)

    number = Col[Instalment](tr("No."), lambda each: str(each.number), numeric=True)
    due = Col[Instalment](tr("Due"), lambda each: formats.dates(str(each.due)), numeric=True)
    return [
        number,
        *([due] if is_dated else []),
        *(money(name) for name in _SUMS if has_fees or name != "fees"),
    ]
