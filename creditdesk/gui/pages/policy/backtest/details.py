"""Whether predicted values came true, and which settings matter."""

from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.pages.policy.learned import BandsPlot
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import column, label
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import PolicyEffect
from creditdesk.workflows.policy.breakdowns import SettingEffect, setting_effects, value_check


class ValueCheckTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runner, self.plot, self._lead = Runner(self), BandsPlot(), label("", "muted")
        self.setLayout(column(self._lead, (self.plot, 1), margin=6))

    def display(self, effect: PolicyEffect) -> None:
        backtest = effect.backtest
        self._lead.setText(
            tr(
                "What the draft expects of a loan, against the cash that came. Below the dashed line, it earned less."
            )
            if backtest.book.has_cash
            else tr("These loans have no cash on file, so this checks the risks only, not your costs.")
        )
        self._runner.start(lambda _: value_check(effect), self.plot.display)


class SensitivityTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._runner = Runner(self)
        self._currency: str | None = None
        self.table = TableView[SettingEffect](
            tr("Sensitivity"),
            [
                Col(tr("Raising"), lambda item: item.setting.title, stretch=True),
                Col(tr("By"), lambda item: in_words(item.setting, item.step, self._currency), numeric=True),
                Col(
                    tr("Typical\nloan"),
                    lambda item: _change(item.typical_loan),
                    True,
                    tip=tr("The change in its expected value."),
                ),
                Col(
                    tr("With later\nloans"),
                    lambda item: _change(item.with_later_loans),
                    True,
                    tip=tr("The same, with all that the policy counts."),
                ),
                Col(
                    tr("Approved"),
                    lambda item: _change(item.approved_points, 1),
                    True,
                    tip=tr("In percentage points of past applicants."),
                ),
                Col(
                    tr("Profit per\napplicant"),
                    lambda item: _change(item.profit_per_applicant),
                    True,
                    tip=tr("On the past loans."),
                ),
            ],
        )
        lead = tr(
            "How much raising one setting changes each figure, in money or, for approvals, in percentage points. "
            "The typical loan has the median amount, the average risk, the usual terms and no collateral."
        )
        self.setLayout(column(label(lead, "muted"), (self.table, 1), margin=6))

    def display(self, effect: PolicyEffect) -> None:
        self._currency = effect.backtest.policy.currency
        self.table.setEnabled(False)
        self._runner.start(lambda progress: setting_effects(effect, progress), self._show)

    def _show(self, rows: list[SettingEffect]) -> None:
        self.table.display(rows)
        self.table.setEnabled(True)


def _change(difference: float, places: int = 2) -> str:
    return formats.signed(difference, places) if round(difference, places) else formats.NO_FIGURE
