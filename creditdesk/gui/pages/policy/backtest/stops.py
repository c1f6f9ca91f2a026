"""Which of the draft's tests decline or refer the past loans."""

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Notice, column, label
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect
from creditdesk.workflows.policy.stops import Stop, stops, untested


class StopsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._lead, self.untested = label("", "muted"), Notice("info")
        self.table = TableView[Stop](
            tr("Tests"),
            [
                Col(tr("Check"), lambda stop: stop.title, stretch=True),
                Col(tr("Declines"), lambda stop: formats.number(stop.declined), True),
                Col(
                    tr("Refers"),
                    lambda stop: formats.number(stop.referred),
                    True,
                    tip=tr("Apart from those that are declined anyway."),
                ),
                Col(
                    tr("Sole cause"),
                    lambda stop: formats.number(stop.alone),
                    True,
                    tip=tr("These would be approved but for this check."),
                ),
                Col(
                    tr("Went bad"),
                    lambda stop: formats.percent(stop.bad_rate),
                    True,
                    tip=tr("Among those that it declines or refers."),
                ),
            ],
        )
        self.table.wrap()
        self.setLayout(column(self._lead, self.untested, (self.table, 1), margin=6))

    def display(self, effect: PolicyEffect) -> None:
        self._lead.setText(
            tr(
                "How many of your {count} past loans each check stops. One that fails several is counted under each.",
                count=formats.number(len(effect.backtest.book)),
            )
        )
        self.untested.say(" ".join(untested(effect.backtest)))
        self.table.display(stops(effect.backtest))
