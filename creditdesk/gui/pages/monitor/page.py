"""The Monitor page."""

from concurrent.futures import Future
from datetime import date
from pathlib import Path

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.models.from_log import learn_from_log
from creditdesk.gui.pages.monitor import importing, views
from creditdesk.gui.pages.monitor.headline import MonitorHeadline
from creditdesk.gui.pages.monitor.parts import FieldTable
from creditdesk.gui.pages.monitor.period import PeriodPicker
from creditdesk.gui.pages.monitor.provision import ProvisionView
from creditdesk.gui.pages.page import CostlyPage
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import (
    Choice,
    Notice,
    button,
    card,
    column,
    holding,
    label,
    menu_button,
    row,
    tabs,
)
from creditdesk.gui.widgets.steps import StepsDialog
from creditdesk.language import tr
from creditdesk.reports.monitoring_words import alerts_of
from creditdesk.workflows.monitoring import monitoring
from creditdesk.workflows.monitoring.monitoring import Monitored

_TO_COME = tr(
    "Once you record some on the Desk, this page shows how many are approved and whether the applicants change. "
    "Import outcomes later, to see whether the loans did as predicted."
)


class MonitorPage(CostlyPage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.monitored: Monitored | None = None

        self.scope = Choice(tr("Product"), [(tr("This product"), False), (tr("All products"), True)]).fitted()
        self.period = PeriodPicker(date.today())

        self.exports = menu_button(
            tr("Export to Excel"),
            {
                tr("Monitoring…"): lambda: self.export(summary=False),
                tr("Summary by officer and product…"): lambda: self.export(summary=True),
            },
        )
        self.headline = MonitorHeadline(self._money)
        self.outcomes, self.volume = views.OutcomesView(self._money), views.VolumeView(self._money)
        self.stability, self.overrides = views.StabilityView(self._money), views.OverridesView(self._money)
        self.groups, self.take_up = views.GroupsView(self._money), views.TakeUpView(self._money)
        self.defaults, self.provision = views.DefaultsView(self._money), ProvisionView(session, self._money)
        self.tabs = tabs(
            {
                tr("Defaults so far"): self.defaults,
                tr("Provision"): self.provision,
                tr("Outcomes"): self.outcomes,
                tr("Volume"): self.volume,
                tr("Take-up"): self.take_up,
                tr("Stability"): self.stability,
                tr("Overrides"): self.overrides,
                tr("Protected groups"): self.groups,
            }
        )
        self.message = label("", "muted")
        # A lender with no decisions here yet may still have a book to provide for.
        self.of_a_file = ProvisionView(session, self._money)
        self.of_a_file.hide()
        provide = button(tr("Provision for a file of loans…"), self._provide_for_a_file)
        self._nothing = card(self.message, row(provide, None), (self.of_a_file, 1), None)
        self.learn = button(tr("Learn from the log…"), lambda: learn_from_log(self, session))
        self.learning = Notice("info", "", self.learn)
        self._found = holding(column(self.headline, (self.tabs, 1), self.learning))
        self.read_all = button(
            tr("Read the whole log"),
            lambda: self.reload(whole_log=True),
            tip=tr("For its alerts and the provision."),
        )
        self.read_all.hide()
        tools = row(
            self.scope,
            self.period,
            button(tr("Refresh"), self.reload, tip=tr("Read the log again.")),
            self.read_all,
            self.working,
            None,
            button(
                tr("Import outcomes…"),
                self.import_outcomes,
                primary=True,
                tip=tr("How loans have turned out."),
            ),
            self.exports,
        )
        self.setLayout(column(tools, (self._found, 1), (self._nothing, 1)))
        self.scope.on_change(self.reload)
        self.period.changed.connect(self.reload)

        session.log_changed.connect(self.mark_stale)
        session.product_changed.connect(self.mark_stale)

    @property
    def product(self) -> str | None:
        return None if self.scope.value else self.session.product.policy.name

    def reload(self, *, whole_log: bool = False) -> None:
        workspace, product, (since, until) = self.session.workspace, self.product, self.period.value
        super().reload()
        self._show_only(tr("Reading the log…"))

        self.runner.submit(
            lambda progress: monitoring.monitor(
                workspace, product, since, until, progress, whole_log=whole_log
            ),
            self._display,
        )

    def take_file(self, path: Path) -> bool:
        self.import_outcomes(path)
        return True

    def import_outcomes(self, path: Path | None = None) -> None:
        imported = importing.import_outcomes(self, self.session, self.product, path)
        self.reload()
        self.session.announced.emit(str(imported))
        if imported.problems:
            StepsDialog(self, tr("Import outcomes"), [importing.SetAsideStep(imported)]).ask()

    def export(self, *, summary: bool) -> None:
        if monitored := self.monitored:
            name = tr("Period summary") if summary else tr("Monitoring")
            path = messages.file_to_save(self, tr("Export: {name}", name=name), f"{name}.xlsx")
            wait_for(
                self,
                tr("Exporting…"),
                lambda progress: monitoring.export(monitored, path, summary=summary, progress=progress),
            )
            self.session.announced.emit(tr("Wrote {path}.", path=path))

    def _provide_for_a_file(self) -> None:
        self.of_a_file.choose_file()
        self.of_a_file.show()

    def _money(self, value: float | None) -> str:
        return formats.money(
            value, self.monitored.currency if self.monitored else self.session.product.policy.currency, 0
        )

    def _show_only(self, message: str) -> None:
        self.monitored = None
        self.message.setText(message)
        self._found.hide()
        self._nothing.show()
        self.exports.setEnabled(False)

    def _display(self, ended: Future[Monitored]) -> None:
        self.working.hide()
        try:
            monitored = ended.result()
        except (Cancelled, CreditDeskError) as refusal:
            self._show_only(str(refusal) or tr("Stopped. Press Refresh to read the log."))
            return
        self.period.earliest = monitored.first_day
        self.read_all.setVisible(monitored.running is None)
        if not monitored.review.total.applications:
            self._show_only(self._why_empty(monitored))
            return
        self.monitored = monitored
        for table in self.tabs.findChildren(FieldTable):
            table.show_predictions(monitored.review.has_predictions)
        for view in (self.headline, self.outcomes, self.volume, self.stability, self.overrides, self.groups):
            view.display(monitored.review)
        self.defaults.display(monitored.review)
        self.learning.say(monitored.learning.words if monitored.learning else "")
        self.learn.setVisible(bool(monitored.learning and monitored.learning.is_enough))
        self.take_up.display(monitored.review)
        if monitored.running and monitored.provision:
            self.provision.display(monitored.running, monitored.provision)
        self.tabs.setTabVisible(self.tabs.indexOf(self.provision), monitored.running is not None)
        self._nothing.hide()
        self._found.show()
        self.exports.setEnabled(True)

    def _why_empty(self, monitored: Monitored) -> str:
        if monitored.first_day:
            said = tr(
                "No decision was recorded in this period. The first was on {day}.", day=monitored.first_day
            )
            return formats.dates(
                "\n\n".join([said, *(f"⚠ {alert}" for alert in alerts_of(monitored.review))])
            )
        if self.product:
            said = tr("No decision has been recorded for {product} yet.", product=self.product)
        else:
            said = tr("No decision has been recorded yet.")
        return f"{said} {_TO_COME}"
