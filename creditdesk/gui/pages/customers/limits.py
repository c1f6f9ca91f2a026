"""The limit matrix, and the risk behind it."""

from functools import partial

from PySide6.QtGui import QColor, QUndoStack
from PySide6.QtWidgets import QAbstractItemView, QWidget

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.credit_lines.limit_matrix import LimitMatrix, LimitStudy
from creditdesk.engine.credit_lines.limit_settings import LimitSettings
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.gui import formats, messages
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.theme import BAD_SERIES, GOOD_SERIES, tint
from creditdesk.gui.undo import Change
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, column, holding, label, row, tabs
from creditdesk.gui.widgets.figures import Figure
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports.limits import RISK_MEANING
from creditdesk.workflows.customers.limits import LimitPlan, ValuedLimits, export_limits, keep_plan, kept_plan

_FROZEN, _MARK = tr("Freeze"), "* "


class LimitsTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self._accounts: Accounts | None = None
        self.study: LimitStudy | None = None
        self._plan = kept_plan(session.workspace, session.product)
        self.history = QUndoStack(self)
        self._valued: ValuedLimits  # of the study that is shown

        self.form = SettingsForm(
            self._plan.settings(session.product),
            {tr("Assumptions"): LimitSettings.model_fields},
            session.product.policy.currency,
        )
        self.form.changed.connect(self._assume)
        self.form.fields["horizon_months"].line.setPlaceholderText(tr("no end"))
        self.form.fields["highest_limit"].line.setPlaceholderText(tr("automatic"))
        self.meaning = label("", "muted")
        self.notice = Notice("refer")
        self.value = Figure(
            tr("Profit with this matrix"),
            tr("What the average open account is expected to earn under these limits."),
        )
        self.best = Figure(
            tr("With the best limits"), tr("The same under the best round limits that run in order.")
        )
        self.gap = Figure(
            tr("Difference"), tr("What this matrix gains or loses against the best, over all open accounts.")
        )
        self.matrix, self.risks = (
            TableView[int](tr("Limit matrix"), []),
            TableView[int](tr("Probability of default"), []),
        )
        self.matrix.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.tolerated = label()
        self.undo = button(tr("Undo"), self.history.undo)
        self.redo = button(tr("Redo"), self.history.redo)
        self.use_best = button(
            tr("Use best"), lambda: self._change(None), tip=tr("Drop your changes to the matrix.")
        )
        self.use_tolerated = button(
            tr("Use tolerated risk"),
            self._use_tolerated,
            tip=tr("Fill the matrix with the limits for the tolerated risk."),
        )
        self.export = button(tr("Export…"), self._export)
        key = label(
            tr(
                "Double-click a limit to change it; changes are bold. “Freeze” allows no spending. “Freeze at” is a "
                "limit at or under the balance: the debt cannot grow, but what is repaid below it can be spent "
                "again. * Extrapolation: accounts like these were not seen with such a limit."
            ),
            "muted",
        )
        tools = row(self.undo, self.redo, self.use_best, self.use_tolerated, None, self.export)
        meaning = label(
            tr(
                "The probability of default before the balance is cleared, if nothing more is spent. It "
                "ignores the score: for one account, trust the work list. * Few months were seen, so it is "
                "smoothed."
            ),
            "muted",
        )
        self.views = tabs(
            {
                tr("Limit matrix"): holding(column((self.matrix, 1), key, tools, margin=6, gap=4)),
                tr("Probability of default"): holding(
                    column((self.risks, 1), self.tolerated, meaning, margin=6, gap=4)
                ),
            }
        )
        figures = (row(self.value, self.best), self.meaning, self.gap)
        side = Scrolling(holding(column(*figures, self.form, None, margin=6)))
        side.setFixedWidth(390)
        self.setLayout(row(side, (column(self.notice, (self.views, 1)), 1), margin=6))
        session.product_changed.connect(self._learn)
        for control, is_possible in (
            (self.undo, self.history.canUndoChanged),
            (self.redo, self.history.canRedoChanged),
        ):
            control.setEnabled(False)
            is_possible.connect(control.setEnabled)
        self._clear("")

    @property
    def settings(self) -> LimitSettings:
        return self._plan.settings(self._session.product)

    def display(self, accounts: Accounts) -> None:
        self._accounts = accounts
        self._learn()

    def _assume(self, settings: LimitSettings) -> None:
        self._keep(self._plan.assuming(settings, self._session.product))
        self._learn()

    def _learn(self) -> None:
        accounts, product, plan, settings = self._accounts, self._session.product, self._plan, self.settings
        self.form.display(
            self.form.record if settings == self.form.record else settings, product.policy.currency
        )
        if accounts is None:
            return

        def job(progress: Progress) -> LimitStudy | str:
            try:
                return plan.study(accounts, product, progress)
            except CreditDeskError as refusal:
                return str(refusal)

        self.views.setEnabled(False)
        self._runner.start(
            job, lambda found: self._clear(found) if isinstance(found, str) else self._show(found)
        )

    def _clear(self, why: str) -> None:
        self.study = None
        self.notice.say(why)
        self.views.setEnabled(False)
        self.tolerated.clear()
        self.meaning.clear()
        for table in (self.matrix, self.risks):
            table.display([], [])
        for figure in (self.value, self.best, self.gap):
            figure.display()

    def _show(self, study: LimitStudy) -> None:
        self.study, money = study, partial(self._session.money, places=_places(study))
        self.notice.say(" ".join(study.warnings()))
        self.views.setEnabled(True)
        self.meaning.setText(study.value_in_words)
        self._revalue(study)
        levels, names = study.habits.levels, list(enumerate(study.standings))
        balance = Col[int](
            tr("Balance"),
            lambda level: money(levels[level]),
            numeric=True,
            tip=tr("An account takes the nearest row."),
        )
        limits = [
            Col[int](
                name,
                partial(self._limit_text, study, standing),
                numeric=True,
                stretch=True,
                tip=tr(
                    "The limit, by how much of the balance was last paid or how many payments are missed."
                ),
                fill=partial(self._limit_fill, study, standing),
                bold=partial(self._is_changed, standing),
                edit=partial(self._edit, study, standing),
            )
            for standing, name in names
        ]
        risks = [
            Col[int](
                name,
                partial(_risk_text, study, standing),
                numeric=True,
                stretch=True,
                tip=RISK_MEANING,
                fill=partial(_risk_fill, study, standing),
            )
            for standing, name in names
        ]
        self.matrix.display(range(len(levels)), [balance, *limits])
        self.risks.display(range(1, len(levels)), [balance, *risks])
        found = []
        for name, limit, is_extrapolated in zip(
            study.standings, study.tolerated_limits, study.tolerated_is_extrapolated, strict=True
        ):
            text = f"{name.lower()}, {money(limit)}"
            found.append(f"{text} {tr('(extrapolation)')}" if is_extrapolated else text)
        risk = formats.percent(study.settings.tolerated_risk)
        self.tolerated.setText(
            tr(
                "The risk passes the tolerated {risk} at these balances, which “Use tolerated risk” takes as "
                "limits: {limits}.",
                risk=risk,
                limits="; ".join(found),
            )
        )

    def _revalue(self, study: LimitStudy) -> None:
        self._valued = valued = self._plan.valued(study)
        money = self._session.money
        self.value.display(money(valued.value, _places(study)), tr("for the average account"))
        self.best.display(money(study.best_value, _places(study)), tr("for the average account"))
        self.gap.display(
            money(valued.gain_over_best, 0),
            tr("over {count} accounts", count=formats.number(valued.accounts)),
        )

        self.use_best.setEnabled(self._plan.matrix is not None)
        self.matrix.viewport().update()

    def _limit_text(self, study: LimitStudy, standing: int, level: int) -> str:
        if standing and not level:
            return ""
        limit = self._valued.limits[level, standing]
        amount = self._session.money(limit, _places(study))
        if self._valued.is_frozen[level, standing]:
            return tr("Freeze at {limit}", limit=amount) if limit else _FROZEN
        return _MARK + amount if self._valued.is_extrapolated[level, standing] else amount

    def _limit_fill(self, study: LimitStudy, standing: int, level: int) -> QColor | None:
        if (standing and not level) or self._valued.is_frozen[level, standing]:
            return None
        return tint(GOOD_SERIES, 0.3 * (self._valued.limits[level, standing] / study.highest_limit) ** 0.5)

    def _is_changed(self, standing: int, level: int) -> bool:
        return bool(self._valued.is_changed[level, standing])

    def _edit(self, study: LimitStudy, standing: int, level: int, text: str) -> None:
        if (standing and not level) or not text.strip() or text == self._limit_text(study, standing, level):
            return
        sign = formats.currency_sign(self._session.product.policy.currency)
        typed = (
            text.replace(tr("Freeze at {limit}", limit="").strip(), "")
            .replace(sign, "")
            .strip(_MARK + "\u00a0")
        )
        limit = 0 if typed.casefold() == _FROZEN.casefold() else formats.typed_in_cell(typed)
        if not 0 <= limit <= study.highest_limit:
            highest = self._session.money(study.highest_limit, 0)
            raise CreditDeskError(
                tr("A limit must be from 0 to {highest}. For more, raise “Highest limit”.", highest=highest)
            )
        self._change(self._plan.matrix_with(study, level, standing, limit))

    def _use_tolerated(self) -> None:
        if self.study:
            self._change(LimitMatrix.of(self.study.habits.levels, self.study.tolerated))

    def _change(self, matrix: LimitMatrix | None) -> None:
        former = self._plan.matrix
        if matrix == former:
            return
        self._put(matrix)  # first, so that a refused change is not there to be undone
        self.history.push(Change(tr("the change of limits"), self._put, former, matrix))

    def _put(self, matrix: LimitMatrix | None) -> None:
        if matrix != self._plan.matrix:
            self._keep(self._plan.changed({"matrix": matrix}))
        if self.study:
            self._revalue(self.study)

    def _keep(self, plan: LimitPlan) -> None:
        keep_plan(self._session.workspace, self._session.product, plan)
        self._plan = plan

    def _export(self) -> None:
        if study := self.study:
            path, limits = (
                messages.file_to_save(self, tr("Export the limits"), tr("Limit matrix.xlsx")),
                self._valued.limits,
            )
            wait_for(
                self,
                tr("Writing the limits…"),
                lambda _: export_limits(study, limits, path, self._session.workspace),
            )
            self._session.announced.emit(tr("The limits are in {name}.", name=path.name))


def _places(study: LimitStudy) -> int:
    return 0 if study.habits.levels[1] >= 1 else 2


def _risk_text(study: LimitStudy, standing: int, level: int) -> str:
    risk = formats.percent(study.risk[level, standing])
    return _MARK + risk if study.is_thin[level, standing] else risk


def _risk_fill(study: LimitStudy, standing: int, level: int) -> QColor | None:
    return tint(BAD_SERIES, 0.2) if study.risk[level, standing] > study.settings.tolerated_risk else None
