"""The report by branch."""

from datetime import date

from PySide6.QtWidgets import QWidget

from creditdesk.engine.branches import BranchRow
from creditdesk.gui import formats, messages
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Notice, button, label, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.fields import DayEdit
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.reports.branches import NOTE
from creditdesk.store.workspace import Workspace
from creditdesk.workflows.monitoring import branches

_COLUMNS: list[Col[BranchRow]] = [
    Col(
        tr("Branch"), lambda item: item.branch, stretch=True, tip=tr("The name that the branch gave itself.")
    ),
    Col(tr("Product"), lambda item: item.product, stretch=True, tip=tr("The kind of loan.")),
    Col(
        tr("Applications"),
        lambda item: formats.number(item.totals.decisions),
        numeric=True,
        tip=tr("Applications whose last entry is in the period, with those still referred."),
    ),
    Col(
        tr("Accept rate"),
        lambda item: formats.percent(item.totals.accept_rate),
        numeric=True,
        tip=tr("The share of those applications that were approved."),
    ),
    Col(
        tr("Amount approved"),
        lambda item: formats.money(item.totals.amount, item.currency, 0),
        numeric=True,
        tip=tr("The sum of the approved loans."),
    ),
    Col(
        tr("Expected value"),
        lambda item: formats.money(item.totals.expected_value, item.currency, 0),
        numeric=True,
        tip=tr("Of the approved loans, as on the Desk: with any later loans that the policy counts."),
    ),
    Col(
        tr("Overrides"),
        lambda item: formats.number(item.totals.overrides),
        numeric=True,
        tip=tr("Decisions that went against the recommendation."),
    ),
    Col(
        tr("Deciding with"),
        lambda item: item.policy,
        bold=lambda item: not item.is_current,
        tip=tr("The policy of its last decision or activation, by this workspace's version numbers."),
    ),
    Col(
        tr("Latest entry"),
        lambda item: formats.moment(item.latest_entry),
        tip=tr("The newest that has arrived."),
    ),
    Col(
        tr("Missing"),
        lambda item: formats.number(item.missing),
        numeric=True,
        bold=lambda item: item.missing > 0,
        tip=tr("Entries before the branch's latest that have not arrived."),
    ),
]


class BranchesDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Report by branch"))
        self.resize(1180, 520)
        self._workspace, today = workspace, date.today()
        self.first = DayEdit(
            tr("From"), today.replace(year=today.year - 1, day=1), tr("The first day to count.")
        )
        self.last = DayEdit(tr("To"), today, tr("The last day to count."))
        self.table, self.gaps, self._shown = (
            TableView(tr("Branches"), _COLUMNS),
            Notice("refer"),
            label(role="muted"),
        )
        period = label(tr("From"), wrap=False), self.first, label(tr("to"), wrap=False), self.last
        self.lay_out(
            row(*period, button(tr("Show"), self.reload, primary=True), (self._shown, 1)),
            self.gaps,
            (self.table, 1),
            row(
                (label(NOTE, "muted"), 1),
                button(tr("Export…"), self.export),
                button(tr("Close"), self.reject),
            ),
        )

    def reload(self) -> None:
        first, last = self.first.day, self.last.day
        rows = wait_for(
            self,
            tr("Reading the log…"),
            lambda progress: branches.report(self._workspace, first, last, progress),
        )
        self.table.display(rows)
        self._shown.setText(
            tr("Showing {first} to {last}.", first=formats.dates(first), last=formats.dates(last))
        )
        gaps = ", ".join(dict.fromkeys(item.branch for item in rows if item.missing))
        self.gaps.say(tr("Entries are missing from: {branches}.", branches=gaps) if gaps else "")

    def export(self) -> None:
        self.reload()
        rows, first, last = list(self.table.source.rows), self.first.day, self.last.day
        path = messages.file_to_save(
            self, tr("Export the report"), tr("Branches {first} to {last}.xlsx", first=first, last=last)
        )
        wait_for(self, tr("Exporting…"), lambda _: branches.export(self._workspace, rows, first, last, path))
