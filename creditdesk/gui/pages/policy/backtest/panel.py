"""Keeps the back-test up to date as the draft changes."""

from concurrent.futures import Future
from typing import Protocol, cast

from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.engine.decision.loan_book import Rejected
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.backtest.cutoffs import CutoffsTab
from creditdesk.gui.pages.policy.backtest.details import SensitivityTab, ValueCheckTab
from creditdesk.gui.pages.policy.backtest.effect import EffectTab
from creditdesk.gui.pages.policy.backtest.planning import BudgetTab, MixTab
from creditdesk.gui.pages.policy.backtest.rejected import ask_for_rejected
from creditdesk.gui.pages.policy.backtest.stops import StopsTab
from creditdesk.gui.pages.policy.changes import ChangesTable
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import Notice, column, label, say, tabs, tooltip
from creditdesk.language import tr
from creditdesk.workflows.policy.backtesting import Backtester, PolicyEffect


class _Tab(Protocol):
    def display(self, effect: PolicyEffect) -> None: ...


class BacktestPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self._backtester = Backtester(session.workspace, session.product)
        self.effect: PolicyEffect | None = None
        self.refusal, self.changes = Notice("info"), ChangesTable(tr("Active"), tr("Draft"))
        self.summary, self.cutoffs = EffectTab(self._add_rejected), CutoffsTab(session.draft)
        self.value_check, self.sensitivity = ValueCheckTab(), SensitivityTab()
        self.stops, self.mix, self.budget = StopsTab(), MixTab(), BudgetTab(session)
        self._on_past_loans: dict[str, QWidget] = {
            tr("Effect"): self.summary,
            tr("Checks"): self.stops,
            tr("Cutoffs"): self.cutoffs,
            tr("Realised value"): self.value_check,
            tr("Sensitivity"): self.sensitivity,
            tr("Mix"): self.mix,
        }
        self.tabs = tabs({**self._on_past_loans, tr("Funding"): self.budget, tr("Changes"): self.changes})
        self.on_later, self.basis = (
            QCheckBox(tr("Try it on the later loans only (out of time)")),
            label("", "muted"),
        )
        self.on_later.setToolTip(
            tooltip(
                tr("They are scored by a model built from the earlier loans, as new applicants would be.")
            )
        )
        self.on_later.hide()
        self.basis.hide()
        self.setLayout(column(self.refusal, (self.tabs, 1), column(self.basis, self.on_later, gap=2)))
        self.on_later.toggled.connect(lambda: self.refresh())
        self.tabs.currentChanged.connect(self._fill_tab)
        session.draft.changed.connect(self.refresh)
        session.product_changed.connect(lambda: self._start_over(self._backtester.rejected))
        self.refresh()

    def refresh(self) -> None:
        draft, backtester = self._session.draft.policy, self._backtester
        self.changes.compare(self._session.product.policy, draft)
        count = len(self.changes.source.rows)
        self.tabs.setTabText(
            self.tabs.indexOf(self.changes), tr("Changes ({count})", count=count) if count else tr("Changes")
        )
        on_later = self.on_later.isChecked()
        self._runner.submit(
            lambda progress: backtester.effect_of(draft, progress, on_later=on_later), self._arrive
        )

    def warning(self) -> str:
        """If the draft is far from the active policy, as after a slip in a figure."""
        draft, backtester = self._session.draft.policy, self._backtester
        try:
            effect = (
                self.effect
                if self.effect and not self.effect.tried_on and not self._runner.is_busy
                else wait_for(self, tr("Trying it on the past loans…"), lambda _: backtester.effect_of(draft))
            )
        except CreditDeskError:
            return ""
        if not (effect.comparison and effect.comparison.is_drastic):
            return ""
        draft_rate, active_rate = (
            formats.percent(each.accept_rate) for each in (effect.backtest.outcome, effect.comparison.active)
        )
        return tr(
            "This draft approves {draft} of your past applicants, and the active policy {active}. "
            "Check its figures under Changes.",
            draft=draft_rate,
            active=active_rate,
        )

    def _start_over(self, rejected: Rejected | None) -> None:
        self._backtester = Backtester(self._session.workspace, self._session.product, rejected)
        self.refresh()

    def _add_rejected(self) -> None:
        self._start_over(None if self._backtester.rejected else ask_for_rejected(self, self._session))

    def _arrive(self, ended: Future[PolicyEffect]) -> None:
        try:
            self.effect = ended.result()
            self.refusal.say("")
        except CreditDeskError as refusal:
            self.effect = None
            self.refusal.say(str(refusal))
            if self._backtester.rejected:
                self._backtester = Backtester(self._session.workspace, self._session.product)
        say(self.basis, self.effect.forecast_note if self.effect else "")
        self.on_later.setVisible(self.on_later.isChecked() or bool(self.effect and self.effect.is_dated))
        for tab in self._on_past_loans.values():  # figures of an earlier draft must not stay in view
            self.tabs.setTabVisible(self.tabs.indexOf(tab), self.effect is not None)
        self.tabs.setTabVisible(self.tabs.indexOf(self.budget), self._session.draft_fields().model.knows_risk)
        self._fill_tab()

    def _fill_tab(self) -> None:
        tab = self.tabs.currentWidget()
        if tab is self.budget:
            self.budget.refresh()
        elif self.effect and tab is not self.changes:
            cast(_Tab, tab).display(self.effect)
