"""A changed mix of applicants, and a limited budget (Boyle 1974, 17.2)."""

from concurrent.futures import Future

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui import formats
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Choice, column, label, row
from creditdesk.gui.widgets.fields import NumberField
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy import backtesting
from creditdesk.workflows.policy.backtesting import Funding, FundingPlan, PolicyEffect
from creditdesk.workflows.policy.breakdowns import MixGroup, applicant_mix


class MixTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._effect: PolicyEffect | None = None
        self._growth: dict[str, float] = {}
        self.by, self.result = Choice(tr("Group applicants by")).fitted(), label()
        self.table = TableView[MixGroup](
            tr("Applicant mix"),
            [
                Col(tr("Group"), lambda group: group.name, stretch=True),
                Col(tr("Applicants"), lambda group: formats.number(group.applicants), numeric=True),
                Col(tr("Approved"), lambda group: formats.percent(group.accept_rate), numeric=True),
                Col(
                    tr("Profit each"),
                    lambda group: formats.number(group.profit_per_applicant, 2),
                    True,
                    tip=tr("Per applicant, under the draft."),
                ),
                Col(
                    tr("Change in number"),
                    self._growth_of,
                    numeric=True,
                    bold=lambda group: True,
                    edit=self._edit,
                ),
            ],
        )
        hint = label(tr("Double-click a change to try more, or fewer, applicants of one kind."), "muted")
        self.setLayout(column(row(self.by, (hint, 1)), (self.table, 1), self.result, margin=6))
        self.by.on_change(self._regroup)

    def display(self, effect: PolicyEffect) -> None:
        self._effect, backtest, chosen = effect, effect.backtest, self.by.value
        self.by.offer((backtest.policy.label(name), name) for name in backtest.decisions.applicants)
        if chosen in backtest.decisions.applicants:
            self.by.select(chosen)
        self._show(self._growth)

    def _regroup(self) -> None:
        self._show({})

    def _show(self, growth: dict[str, float]) -> None:
        if self._effect and self.by.value:
            mix = applicant_mix(self._effect, self.by.value, growth)
            self._growth, currency = growth, self._effect.backtest.policy.currency
            self.table.display(mix.groups)
            now, then = (formats.money(total, currency, 0) for total in (mix.profit, mix.profit_with_growth))
            said = [tr("Total profit on the past applicants: {now}.", now=now)]
            if self._effect.backtest.model.settings.true_default_rate:
                said.append(tr("Applicants are counted as at your true default rate."))
            if any(self._growth.values()):
                said.append(
                    tr(
                        "With this mix: {then}, a change of {gain}.",
                        then=then,
                        gain=formats.money(mix.gain, currency, 0),
                    )
                )
            self.result.setText(" ".join(said))

    def _growth_of(self, group: MixGroup) -> str:
        return f"{formats.exact(group.growth, as_percent=True)}%"

    def _edit(self, group: MixGroup, text: str) -> None:
        self._show(self._growth | {group.name: formats.typed_in_cell(text, as_percent=True)})


class BudgetTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self.budget = NumberField(
            tr("Capital to lend to the open applications"),
            formats.currency_sign(session.draft.policy.currency),
        )
        self.table = TableView[Funding](
            tr("Applications to fund"),
            [
                Col(
                    tr("Application"),
                    lambda item: f"{item.application.reference}  {item.application.name}",
                    stretch=True,
                ),
                Col(tr("Amount"), lambda item: formats.number(item.amount), numeric=True),
                Col(tr("Expected value"), lambda item: formats.number(item.expected_value, 2), numeric=True),
                Col(
                    tr("Per 100 lent"),
                    lambda item: formats.number(item.value_per_100_lent, 2),
                    numeric=True,
                ),
                Col(
                    tr("Fund"),
                    lambda item: tr("Yes") if item.is_funded else tr("No"),
                    bold=lambda item: item.is_funded,
                ),
            ],
        )
        self.result = label()
        self.setLayout(column(self.budget, (self.table, 1), self.result, margin=6))
        self.budget.edited.connect(self.refresh)

    def refresh(self) -> None:
        session = self._session
        try:
            typed = self.budget.read()
        except ValueError as fault:
            self._refuse(str(fault))
            return
        budget, model, policy = (
            typed if isinstance(typed, float) else float("inf"),
            session.draft_model(),
            session.draft.policy,
        )
        self._runner.submit(
            lambda _: backtesting.fund_queue(session.workspace, session.product, model, policy, budget),
            self._show,
        )

    def _refuse(self, cause: str) -> None:
        self._runner.cancel()
        self.budget.explain(cause)
        self.table.display([])
        self.result.clear()

    def _show(self, ended: Future[FundingPlan]) -> None:
        try:
            plan = ended.result()
        except CreditDeskError as refusal:
            self._refuse(str(refusal))
            return
        self.budget.explain("")
        self.table.display(plan.approved)
        self.result.setText(
            tr(
                "Fund {count:,} of the {approved:,} that the draft approves: {lent} lent, worth {worth}.",
                count=plan.funded,
                approved=len(plan.approved),
                lent=self._session.money(plan.lent, 0),
                worth=self._session.money(plan.worth, 0),
            )
        )
