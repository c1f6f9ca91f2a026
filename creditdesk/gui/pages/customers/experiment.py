"""Champion and challenger: trying other limits on a share of the accounts."""

from functools import partial

from PySide6.QtWidgets import QWidget

from creditdesk.engine.accounts.accounts import Accounts
from creditdesk.engine.accounts.review import AccountReview
from creditdesk.engine.credit_lines.experiment_results import (
    LATE_BAD_DEBT,
    Difference,
    ExperimentResults,
)
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.customers.experiment_preview import confirm_experiment
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, Scrolling, button, column, holding, label, row, say
from creditdesk.gui.widgets.fields import NumberField
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.customers import experiments
from creditdesk.workflows.customers.experiment_reports import (
    HOW_LIMITS_MOVE,
    ExperimentPreview,
    preview_experiment,
    results_since,
)

_POLICIES = {
    experiments.MATRIX: tr("the limit matrix"),
    experiments.TOLERATED: tr("the limits for the tolerated risk"),
}


class ChallengerTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._runner = session, Runner(self)
        self._accounts: Accounts | None = None
        self._review: AccountReview | None = None
        self.state, self.verdict, self.counted = label(), label("", "heading"), label("", "muted")
        self.policy = Choice(
            tr("Challenger"), [(name.capitalize(), policy) for policy, name in _POLICIES.items()]
        ).fitted()
        self.share = NumberField(
            tr("Share of accounts"), "%", tr("How many get the challenger's limits."), as_percent=True
        )
        self.share.write(0.1)
        self.share.setFixedWidth(260)
        self.start = button(tr("Start the trial…"), self._start, primary=True)
        self.export = button(
            tr("Export trial limits…"), self._export, tip=tr("The limit to set on each account.")
        )
        self.end = button(tr("End the trial"), self._end)
        self.first_month = Choice(tr("First month of the trial")).fitted()
        self.first_month.setPlaceholderText(tr("Choose…"))
        self.first_month.on_change(self._compare)
        self._starting = holding(
            row(label(tr("Challenger"), wrap=False), self.policy, self.share, self.start, None)
        )
        self._choosing = holding(
            row(label(tr("First whole month under the trial's limits"), wrap=False), self.first_month, None)
        )
        self.results = TableView[Difference](
            tr("The two groups compared"),
            [
                Col(tr("For an account"), lambda found: found.name, stretch=True),
                Col(tr("Champion"), lambda found: self._figure(found, found.champion), numeric=True),
                Col(tr("Challenger"), lambda found: self._figure(found, found.challenger), numeric=True),
                Col(
                    tr("Difference"),
                    lambda found: self._gap(found, found.challenger - found.champion),
                    numeric=True,
                    tip=tr("The challenger less the champion; bold where chance is an unlikely cause."),
                    bold=lambda found: found.low > 0 or found.high < 0,
                ),
                Col(
                    tr("95% interval"),
                    lambda found: formats.span(
                        self._gap(found, found.low),
                        self._gap(found, found.high),
                    ),
                    numeric=True,
                    tip=tr("Where the true difference plausibly lies."),
                ),
            ],
        )
        self.results.fit_height(5)
        parts = (self._starting, row(self.export, self.end, None), self._choosing, self.verdict, self.results)
        notes = (self.counted, Notice("info", LATE_BAD_DEBT), label(HOW_LIMITS_MOVE, "muted"))
        body = holding(column(self.state, *parts, *notes, None, margin=12, gap=12))
        body.setMaximumWidth(self.fontMetrics().averageCharWidth() * 150)
        self.setLayout(column(Scrolling(body)))
        self._refresh()

    def display(self, accounts: Accounts, review: AccountReview | None = None) -> None:
        self._accounts, self._review = accounts, review
        self._refresh()

    def _refresh(self) -> None:
        self.experiment = experiment = experiments.latest_experiment(
            self._session.workspace, self._session.product
        )
        accounts, is_running = self._accounts, experiment is not None and not experiment.ended
        self._starting.setHidden(is_running)
        self.start.setEnabled(accounts is not None)
        self.end.setVisible(is_running)
        self.export.setVisible(experiment is not None and accounts is not None)
        self.state.setText(
            tr(
                "{period}: {share} of accounts on {policy} (the challenger), and the rest on their own limits "
                "(the champion). Export each month's limits to set them in your account system.",
                period=tr(
                    "From {started} to {ended}",
                    started=experiment.started,
                    ended=experiment.ended,
                )
                if experiment.ended
                else tr("Since {started}", started=experiment.started),
                share=formats.percent(experiment.share),
                policy=_POLICIES.get(experiment.policy, experiment.policy),
            )
            if experiment
            else tr(
                "Try other limits (the challenger) on a random share of the accounts, while the rest keep "
                "theirs (the champion). An account stays in its group in every later import."
            )
        )
        self.first_month.offer([])
        if experiment and accounts is not None:
            self.first_month.offer(
                (formats.dates(accounts.months[month]), month) for month in experiment.later_months(accounts)
            )
            self.first_month.select(experiment.first_month(accounts))
        self._choosing.setVisible(self.first_month.count() > 0)
        self._compare()

    def _compare(self) -> None:
        self._runner.cancel()
        experiment, accounts, month = self.experiment, self._accounts, self.first_month.value
        if experiment is None or accounts is None:
            self._show("")
            return
        if month is None:
            self._show(
                tr("Choose the month in which the trial's limits took effect. Earlier months must not count.")
                if self.first_month.count()
                else tr(
                    "These accounts have no month after the start. Import a later file to compare the groups."
                )
            )
            return

        def job(_: Progress) -> ExperimentResults | str:
            try:
                return results_since(experiment, accounts, month)
            except CreditDeskError as refusal:
                return str(refusal)

        self._show(tr("Comparing…"))
        self._runner.start(job, self._show)

    def _show(self, found: ExperimentResults | str) -> None:
        self.results.setHidden(isinstance(found, str))
        if isinstance(found, str):
            say(self.verdict, found)
            say(self.counted, "")
            return
        say(self.verdict, found.verdict)
        self.results.display([found.profit, found.defaults, *found.others])
        counted = tr(
            "{champions} champion and {challengers} challenger accounts that were on file and not in default "
            "at the start.",
            champions=formats.number(found.champions),
            challengers=formats.number(found.challengers),
        )
        gaps = tr("Unknown months, each taken at its account's average: {count:,}.", count=found.gaps)
        say(self.counted, f"{counted} {gaps}" if found.gaps else counted)

    def _figure(self, found: Difference, value: float) -> str:
        return formats.percent(value, 2) if found.is_share else self._session.money(value)

    def _gap(self, found: Difference, value: float) -> str:
        return (
            tr("{value} points", value=formats.signed(100 * value, 2))
            if found.is_share
            else self._session.money(value)
        )

    def _start(self) -> None:
        session, accounts, policy = self._session, self._accounts, self.policy.value
        try:
            share = float(self.share.read() or 0)
        except ValueError as fault:
            self.share.explain(str(fault))
            return
        self.share.explain("")
        if accounts is None:
            return
        review = self._review

        def job(progress: Progress) -> ExperimentPreview:
            experiment = experiments.propose_experiment(
                session.workspace, session.product, accounts, policy, share, progress
            )
            return preview_experiment(experiment, accounts, review)

        preview = wait_for(self, tr("Working out the limits…"), job)
        confirm_experiment(self, preview, partial(session.money, places=0))
        experiments.start_experiment(session.workspace, session.product, preview.experiment)
        self._logged(tr("The trial has started. Export the limits to put them into effect."))

    def _end(self) -> None:
        messages.choose(self, tr("End the trial? It cannot be restarted."), {"end": tr("End the trial")})
        experiments.end_experiment(self._session.workspace, self._session.product)
        self._logged(tr("The trial has ended."))

    def _logged(self, news: str) -> None:
        self._session.log_changed.emit()
        self._session.announced.emit(news)
        self._refresh()

    def _export(self) -> None:
        experiment, accounts, review = self.experiment, self._accounts, self._review
        if experiment and accounts is not None:
            path = messages.file_to_save(self, tr("Export trial limits"), tr("Trial limits.xlsx"))
            wait_for(
                self,
                tr("Writing the limits…"),
                lambda _: experiments.export_arms(
                    experiment, accounts, path, self._session.workspace, review
                ),
            )
            self._session.announced.emit(tr("Each account's group and limit are in {name}.", name=path.name))
