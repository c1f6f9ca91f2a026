"""The Log page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from PySide6.QtCore import Qt

from creditdesk.engine.customers.case import State
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.users import Action
from creditdesk.gui import formats, messages
from creditdesk.gui.pages.log import marking
from creditdesk.gui.pages.log.entry import EntryView
from creditdesk.gui.pages.log.replay import ReplayDialog
from creditdesk.gui.pages.page import Page
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import Choice, button, card, label, lead_down, line, menu_button, row, say
from creditdesk.gui.widgets.figures import PAST_TENSE, verdict_icon
from creditdesk.gui.widgets.standing import ink_if_due, with_count, with_its_day
from creditdesk.gui.widgets.table import ROWS_A_PAGE, Col, PagedRows, TableView
from creditdesk.language import tr
from creditdesk.store.log import Filter
from creditdesk.store.states import CaseStanding, Due
from creditdesk.workflows.log import audit, due, log_import, log_reading
from creditdesk.workflows.log.periods import periods
from creditdesk.workflows.log.replay import replay_entry

_AS_DECIDED = (State.REFERRED, State.DECLINED, State.APPROVED)
_KINDS = [
    (tr("All decisions"), Filter()),
    *((PAST_TENSE[verdict], Filter(decision=verdict)) for verdict in Verdict),
    (tr("Overrides"), Filter(overrides_only=True)),
    (tr("Referrals waiting"), Filter(state=State.REFERRED)),
    *((each.label, Filter(state=each)) for each in (State.OFFERED, Due.EXPIRING, Due.NOTICE)),
    *((each.label, Filter(state=each)) for each in (State.PAID_OUT, State.WITHDRAWN, State.EXPIRED)),
]


def _who(logged: Logged) -> str:
    if logged.personal is None:
        return tr("(erased)")
    return f"{logged.personal.application.reference}\n{logged.personal.application.name}".strip()


def _decision(logged: Logged, standing: CaseStanding | None) -> str:
    """With what has become of it, where the decision does not say it all."""
    word = PAST_TENSE[logged.entry.decision]
    word = tr("{decided}, override", decided=word) if logged.entry.is_override else word
    if standing is None or (standing.state in _AS_DECIDED and not standing.due):
        return word
    return f"{word}\n{with_its_day(standing)}"


def _columns(standings: Mapping[str, CaseStanding]) -> dict[str, Col[Logged]]:
    """By the key that the database sorts on. The applicant cannot be sorted, being outside the chain."""
    return {
        "recorded_at": Col(
            tr("When"), lambda logged: formats.moment(logged.entry.recorded_at).replace(" ", "\n", 1)
        ),
        "": Col(tr("Applicant"), _who, stretch=True),
        "decision": Col(
            tr("Decision"),
            lambda logged: _decision(logged, standings.get(logged.hash)),
            icon=lambda logged: verdict_icon(logged.entry.decision),
            ink=lambda logged: ink_if_due(standings.get(logged.hash)),
        ),
        "amount": Col(tr("Amount"), lambda logged: formats.number(logged.entry.figures.amount), numeric=True),
        "score": Col(tr("Score"), lambda logged: formats.score(logged.entry.figures.score), numeric=True),
        "default_probability": Col(
            tr("Risk"), lambda logged: formats.percent(logged.entry.figures.default_probability), True
        ),
        "expected_value": Col(
            tr("Value"), lambda logged: formats.number(logged.entry.figures.expected_value, 2), True
        ),
        "officer": Col(tr("Officer"), lambda logged: logged.entry.officer.replace(" ", "\n", 1)),
    }


class LogPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.search = line(
            tr("Search the log"), placeholder=tr("Search by reference, name, customer number or officer…")
        )
        self.kind = Choice(tr("Which decisions"), _KINDS).fitted()
        self.kind.setMaxVisibleItems(len(_KINDS))
        self.period = Choice(tr("Period"), [(name, name) for name in periods(date.today())]).fitted()
        self._standings: dict[str, CaseStanding] = {}
        self._columns, self._counter = _columns(self._standings), Runner(self)
        self.rows = PagedRows(self, list(self._columns.values()))
        self.table = TableView(tr("Decisions"), self.rows, lines=2)
        lead_down(self.search, self.table)
        self.entry, self._nothing = (
            EntryView(session, button(tr("Replay"), self.replay, tip=tr("Decide it again, and compare."))),
            label("", "muted"),
        )
        self.mark = menu_button(
            tr("Mark all listed"),
            {
                tr("Notices sent…"): lambda: marking.mark_notices_sent(self, session, self.wanted),
                tr("Paid out…"): lambda: marking.mark_paid_out(self, session, self.wanted),
            },
        )
        self.mark.setEnabled(session.may(Action.DECIDE))
        self.tools = row(
            button(
                tr("Export to Excel…"),
                self.export,
                primary=True,
                tip=tr("The decisions that pass the filter."),
            ),
            button(
                tr("Import a log…"),
                self.import_log,
                tip=tr("Add the decisions that another workspace exported."),
            ),
            button(tr("Verify"), self.verify, tip=tr("Check that no entry was changed, removed or moved.")),
            None,
            self.mark,
        )
        listing = card(
            row((self.search, 1), self.kind, self.period), self._nothing, (self.table, 1), self.tools
        )
        self.setLayout(row((listing, 2), (card(self.entry), 1)))

        header = self.table.horizontalHeader()
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self.reload)
        self.search.textChanged.connect(self.reload)
        self.kind.on_change(self.reload)
        self.period.on_change(self.reload)
        self.table.picked.connect(self.entry.display)
        self.rows.loaded.connect(self._show_first)
        self._worked_on: str | None = None
        session.case_changed.connect(self._keep_place)
        for update in (self.reload, self.recount):
            session.log_changed.connect(update)
            update()

    @property
    def wanted(self) -> Filter:
        period = periods(date.today())[self.period.value]
        chosen: Filter = self.kind.value
        return replace(chosen, search=self.search.text(), since=period.since, until=period.until)

    def start_search(self) -> None:
        self.search.setFocus()

    def print_papers(self) -> None:
        if self.entry.isVisible():
            self.entry.offer_papers(self.entry)

    def reload(self) -> None:
        header, workspace, wanted = self.table.horizontalHeader(), self.session.workspace, self.wanted
        sort_key = list(self._columns)[header.sortIndicatorSection()]
        if not sort_key:
            header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
            return
        descending = header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder

        def fetch(so_far: Sequence[Logged]) -> list[Logged]:
            found = log_reading.entries(workspace, wanted, sort_key, descending, len(so_far), ROWS_A_PAGE)
            self._standings |= due.standings(workspace, (logged.hash for logged in found))
            return found

        self.rows.query(fetch)

    def recount(self) -> None:
        workspace = self.session.workspace
        self._counter.start(lambda _: due.counts(workspace), self._show_counts)

    def export(self) -> None:
        path, wanted = messages.file_to_save(self, tr("Export the log"), tr("Decision log.xlsx")), self.wanted
        count = wait_for(
            self,
            tr("Exporting…"),
            lambda progress: audit.export(self.session.workspace, path, wanted, progress),
        )
        self.session.announced.emit(tr("Decisions written to {path}: {count:,}.", path=path, count=count))

    def replay(self) -> None:
        if logged := self.entry.logged:
            compared = wait_for(
                self, tr("Replaying…"), lambda _: replay_entry(self.session.workspace, logged)
            )
            ReplayDialog(self, logged, compared).ask()

    def import_log(self, path: Path | None = None) -> None:
        chosen = path or messages.file_to_open(self, tr("Import an exported log"), tr("Workbooks (*.xlsx)"))
        export = wait_for(
            self, tr("Checking the hashes…"), lambda progress: log_import.read_export(chosen, progress)
        )
        merged = wait_for(
            self,
            tr("Importing…"),
            lambda progress: log_import.import_log(self.session.workspace, export, progress),
        )
        self.session.log_changed.emit()
        messages.tell(
            self,
            tr(
                "Decisions added: {added:,}. Already in the log: {already_there:,}.",
                added=merged.added,
                already_there=merged.already_there,
            ),
        )

    def take_file(self, path: Path) -> bool:
        self.import_log(path)
        return True

    def verify(self) -> None:
        result = wait_for(
            self, tr("Verifying…"), lambda progress: audit.verify(self.session.workspace, progress)
        )
        intact = tr("The log is intact. Decisions checked: {decisions:,}.", decisions=result.decisions)
        damaged = "\n".join([tr("The log is damaged."), *result.faults[:10]])
        messages.tell(self, intact if result.ok else damaged, is_warning=not result.ok)

    def _show_counts(self, counts: dict[State | Due, int]) -> None:
        for position, (title, wanted) in enumerate(_KINDS):
            self.kind.setItemText(
                position, with_count(title, counts.get(wanted.state) if wanted.state else None)
            )

    def _show_first(self) -> None:
        is_empty = not self.rows.rows
        nothing = (
            tr("No decision has been recorded yet.")
            if self.wanted == Filter()
            else tr("No decision matches.")
        )
        say(self._nothing, nothing if is_empty else "")
        self.entry.setHidden(is_empty)
        hashes, worked_on, self._worked_on = [logged.hash for logged in self.rows.rows], self._worked_on, None
        self.table.selectRow(hashes.index(worked_on) if worked_on in hashes else 0)

    def _keep_place(self) -> None:
        """A step on the case in view reloads the list."""
        self._worked_on = self.entry.logged.hash if self.entry.logged and self.isVisible() else None

    def flush(self) -> None:
        self.entry.case.flush()
