"""The Schedule tab: each instalment."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.loans.schedule import Instalment
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.applications.advice import Advice

_SUMS = {
    "payment": tr("Payment"),
    "interest": tr("Interest"),
    "principal": tr("Principal"),
    "balance": tr("Balance"),
}


class ScheduleTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.totals = label()
        month = Col[Instalment](tr("Month"), lambda instalment: str(instalment.number), numeric=True)
        self.table = TableView(tr("Repayment schedule"), [month, *map(_money, _SUMS)])
        layout = column(self.totals, (self.table, 1))
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def display(self, advice: Advice) -> None:
        schedule, currency = advice.schedule, advice.policy.currency
        self.table.display(schedule.instalments if schedule else ())
        if schedule is None:
            self.totals.setText(tr("Give an amount to see the repayment schedule."))
            return
        repaid, interest = (
            formats.money(total, currency) for total in (schedule.total_repaid, schedule.total_interest)
        )
        self.totals.setText(
            tr(
                "{count} payments come to {repaid}, of which {interest} is interest.",
                count=len(schedule.instalments),
                repaid=repaid,
                interest=interest,
            )
        )


def _money(name: str) -> Col[Instalment]:
    return Col(_SUMS[name], lambda instalment: formats.number(getattr(instalment, name), 2), True, True)
