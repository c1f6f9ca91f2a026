"""The book's arrears and bad debt, from today's mix of accounts."""

import numpy as np
from PySide6.QtWidgets import QWidget

from creditdesk.gui import formats
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.plots.plot import Plot
from creditdesk.gui.session import Session
from creditdesk.gui.theme import SERIES
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.gui.widgets.figures import Figure
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr, trn
from creditdesk.workflows.delinquency.forecasts import ForecastAssumptions, TodaysMix


class ForecastTab(QWidget):
    def __init__(self, editor: ScenarioEditor, session: Session) -> None:
        super().__init__()
        self._editor, self._session = editor, session
        self._mix_of: object = None
        self.today = TodaysMix.of(editor.chain, editor.evidence)
        self.assumptions = SettingsForm(
            ForecastAssumptions(), {"": ["balance", "months"]}, session.product.policy.currency
        )
        self.mix = TableView[int](
            tr("Accounts today"),
            [
                Col(tr("State"), lambda state: editor.chain.names[state], stretch=True),
                Col(
                    tr("Accounts today"),
                    lambda state: formats.number(self.today.accounts[state]),
                    True,
                    edit=self._edit,
                ),
            ],
        )
        self._source = label("", "muted")
        self.arrears = Figure(
            tr("In arrears by then"), tr("The balances of accounts that are late but have not defaulted.")
        )
        self.bad_debt = Figure(
            tr("Write-offs by then"), tr("The balances that default from today, less what is recovered.")
        )
        self.plot = Plot(tr("Forecast of the book"), tr("Months from today"), tr("Accounts"))
        left = column(self._source, (self.mix, 1), self.assumptions)
        right = column(row((self.arrears, 1), (self.bad_debt, 1)), (self.plot, 1))
        self.setLayout(row((left, 2), (right, 3), margin=6, gap=16))
        self.assumptions.changed.connect(self.refresh)

    def refresh(self) -> None:
        editor, assumed = self._editor, self.assumptions.record
        if self._mix_of is not editor.original:
            self._start_from_todays_mix()
        ahead = self.today.ahead(editor.edited, assumed)
        self.arrears.display(
            self._session.money(ahead.arrears[-1], 0),
            tr("{arrears} today", arrears=self._session.money(ahead.arrears[0], 0)),
        )
        self.bad_debt.display(
            self._session.money(ahead.bad_debt[-1], 0),
            tr("{new_defaults} new defaults", new_defaults=formats.number(ahead.new_defaults[-1])),
        )
        months = np.arange(assumed.months + 1.0)
        self.plot.clear()
        for position, (late, accounts) in enumerate(ahead.late.items()):
            colour = (SERIES[0], *SERIES[2:])[position % 5]
            self.plot.line(trn("{count} month late", "{count} months late", late), months, accounts, colour)
        self.plot.line(tr("Defaulted since today"), months, ahead.new_defaults, SERIES[1])

    def _start_from_todays_mix(self) -> None:
        editor = self._editor
        self._mix_of, is_open = editor.original, editor.chain.of_kind("open")
        self.mix.display([])
        self.today = TodaysMix.of(editor.chain, editor.evidence)
        self.mix.display(np.flatnonzero(is_open).tolist())
        self._source.setText(
            tr(
                "{source}, with no further lending. Double-click a number to change it.",
                source=self.today.source,
            )
        )

    def _edit(self, state: int, text: str) -> None:
        self.today = self.today.with_accounts(state, formats.typed_in_cell(text))
        self.refresh()
