"""Backups in the window: the daily one, the list, and restoring."""

from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.users import Action
from creditdesk.files.kinds import WrongKind
from creditdesk.gui import formats, messages
from creditdesk.gui.admin.sign_in import signed_in
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import Runner, wait_for
from creditdesk.gui.widgets.basics import button, label, row
from creditdesk.gui.widgets.dialogs import Dialog, FormDialog
from creditdesk.gui.widgets.figures import PAST_TENSE
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.store.address import is_address
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.admin import backups, restoring
from creditdesk.workflows.admin.backups import Backup
from creditdesk.workflows.admin.restoring import CopiedDecision, Restoration

FIRST_LOOK_MS, _LATER_LOOKS_MS = 5_000, 3_600_000


class _Automatic(QTimer):
    """Waits until starting is over, then looks hourly, since a window may stay open for days."""

    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        self._window, self._last_failure, self.runner = window, "", Runner(self)
        self.timeout.connect(self._look)

    def _look(self) -> None:
        self.setInterval(_LATER_LOOKS_MS)
        workspace = self._window.workspace
        if self._window.isVisible():
            self.runner.submit(lambda progress: backups.back_up_if_due(workspace, progress), self._report)

    def _report(self, ended: Future[Path | None]) -> None:
        try:
            ended.result()
            self._last_failure = ""
        except CreditDeskError as refusal:
            if str(refusal) != self._last_failure:
                self._last_failure = str(refusal)
                messages.tell(
                    self._window, tr("Today's backup failed.\n\n{refusal}", refusal=refusal), is_warning=True
                )


def start_automatic(window: Shell) -> None:
    stop_automatic(window)
    (window.findChild(_Automatic) or _Automatic(window)).start(FIRST_LOOK_MS)


def stop_automatic(window: Shell) -> None:
    """For before the workspace closes. Waits for a backup under way to stop."""
    for timer in window.findChildren(_Automatic):
        timer.stop()
        timer.runner.shut_down()
        timer.runner.deleteLater()
        timer.runner = Runner(timer)


class BackupsDialog(Dialog):
    """Is accepted once a backup is `chosen` to restore."""

    def __init__(self, parent: QWidget | None, lead: str, found: list[Backup], *tools: QWidget) -> None:
        super().__init__(parent, tr("Backups"))
        self.resize(760, 440)
        self.lead, self.chosen = label(lead), Path()
        self.backups = TableView[Backup](
            tr("Backups"),
            [
                Col(tr("Made"), lambda backup: formats.moment(backup.made_at), stretch=True),
                Col(tr("Size"), lambda backup: f"{formats.number(backup.size / 1e6, 1)} MB", numeric=True),
            ],
        )
        buttons = row(
            *tools,
            None,
            button(tr("Restore…"), self.restore),
            button(tr("Restore from a file…"), self.restore_file),
            button(tr("Close"), self.reject, primary=True),
        )
        self.lay_out(self.lead, (self.backups, 1), buttons)
        self.display(found)

    def display(self, found: list[Backup]) -> None:
        self.backups.source.reset(found)
        self.backups.selectRow(0)

    def restore(self) -> None:
        if self.backups.current is None:
            raise CreditDeskError(tr("There is no backup in the list to restore."))
        self.chosen = self.backups.current.path
        self.accept()

    def restore_file(self) -> None:
        self.chosen = messages.file_to_open(
            self, tr("Restore from a file"), tr("Backups (*.backup);;All files (*)")
        )
        self.accept()

    def choose(self) -> Path | None:
        return self.chosen if self.ask() else None


class ManagingDialog(BackupsDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        tools = {
            tr("Back up now"): self.back_up,
            tr("Move…"): self.move_folder,
            tr("Number kept…"): self.edit_number,
        }
        super().__init__(parent, "", [], *(button(text, act) for text, act in tools.items()))
        self._workspace = workspace
        self._list()

    def back_up(self) -> None:
        wait_for(self, tr("Backing up…"), lambda progress: backups.back_up(self._workspace, progress))
        self._list()

    def move_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Keep backups in")):
            wanted = backups.schedule(self._workspace).changed({"folder": folder})
            try:
                wait_for(
                    self,
                    tr("Moving…"),
                    lambda progress: backups.set_schedule(self._workspace, wanted, progress),
                )
            finally:
                self._list()

    def edit_number(self) -> None:
        form = SettingsForm(backups.schedule(self._workspace), {"": ["keep"]})

        FormDialog(
            self,
            tr("Backups"),
            tr("Save"),
            lambda: backups.set_schedule(self._workspace, form.required()),
            form,
        ).run()
        self._list()

    def _list(self) -> None:
        planned, folder = backups.schedule(self._workspace), backups.folder_of(self._workspace)
        lead = tr(
            "A backup is made each day of use, and the newest {keep:,} are kept in\n{folder}",
            keep=planned.keep,
            folder=folder,
        )
        if not planned.folder:
            lead += "\n" + tr(
                "That is beside the workspace. Move them to another disk, in case this one fails."
            )
        found = backups.listed(folder)
        self.lead.setText("\n".join(filter(None, (lead, backups.clock_warning(found)))))
        self.display(found)


def manage_backups(window: Shell, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    path = backups.file_of(workspace)
    if (backup := ManagingDialog(window, workspace).choose()) is None:
        return
    product_id = window.product_id
    window.put_pages_away()
    stop_automatic(window)
    try:
        outcome = _restore(window, workspace, backup)
    except BaseException:
        window.show_product(product_id)
        start_automatic(window)
        raise
    restored = products.open_workspace(path)
    restored.signed_in = workspace.signed_in
    window.switch_to(restored)
    messages.tell(window, outcome)


def open_or_restore(parent: QWidget | None, path: Path | str, *, create: bool = False) -> Workspace:
    """A workspace that has backups is not new, so it is never created afresh."""
    is_new = create and not backups.listed(*backups.folders_for(Path(path).expanduser()))
    try:
        return products.open_workspace(path, create=is_new)
    except CreditDeskError as refusal:
        is_mistake = isinstance(refusal, WrongKind) and Path(path).suffix != products.WORKSPACE_SUFFIX
        if is_mistake or not offer_restore(parent, path):
            raise
    return products.open_workspace(path)


def offer_restore(parent: QWidget | None, path: Path | str) -> bool:
    """Whether a backup now stands in for a workspace that would not open. Asks nothing unless it is damaged."""
    file = Path(path).expanduser()
    try:
        if is_address(path) or not wait_for(
            parent, tr("Checking…"), lambda _: restoring.needs_restoring(file)
        ):
            return False
    except CreditDeskError:
        return False
    found = backups.listed(*backups.folders_for(file))
    if not found and not file.exists():
        return False
    lead = tr("{name} is damaged or missing. A manager can put a backup in its place.", name=file.name)
    while backup := BackupsDialog(parent, lead, found).choose():
        try:
            messages.tell(parent, _restore(parent, file, backup))
        except Cancelled:
            continue
        except CreditDeskError as refusal:
            messages.tell(parent, str(refusal), is_warning=True)
        else:
            return True
    return False


def _restore(parent: QWidget | None, target: Workspace | Path, backup: Path) -> str:
    with wait_for(
        parent, tr("Checking the backup…"), lambda progress: Restoration(target, backup, progress)
    ) as ready:
        signed_in(parent, ready.copy)
        lacking, notes = wait_for(parent, tr("Comparing…"), lambda _: ready.compare())
        table = TableView[CopiedDecision](
            tr("Decisions that the backup lacks"),
            [
                Col(tr("Not in the backup"), lambda item: item.reference, stretch=True),
                Col(tr("When"), lambda item: formats.moment(item.recorded_at)),
                Col(tr("Decision"), lambda item: PAST_TENSE[Verdict(item.decision)]),
                Col(tr("Officer"), lambda item: item.officer),
            ],
        )
        table.display(lacking)
        dialog = FormDialog(
            parent,
            tr("Restore"),
            tr("Restore"),
            lambda: None,
            label(formats.dates("\n\n".join(notes))),
            (table, 9),
        )
        dialog.setMinimumWidth(600)
        table.setHidden(not lacking)
        dialog.run()
        return restoring.in_words(wait_for(parent, tr("Restoring…"), lambda _: ready.finish()))
