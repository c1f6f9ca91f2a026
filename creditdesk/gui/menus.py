"""The menu bar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMenu

from creditdesk.engine.version import VERSION
from creditdesk.gui import messages
from creditdesk.gui.help import show_help
from creditdesk.gui.pages.stack import TITLES
from creditdesk.gui.recent import recent_workspaces
from creditdesk.gui.shell import Shell
from creditdesk.language import tr
from creditdesk.workflows.products import WORKSPACE_SUFFIX

_Key = QKeySequence.StandardKey
# Every item is given one. Otherwise macOS guesses from the text, and would take "About this page" for About.
_Role = QAction.MenuRole
_TOPICS = {
    "Desk": "officer",
    "Log": "officer",
    "Policy": "policy",
    "Models": "models",
    "Delinquency": "delinquency",
    "Customers": "customers",
    "Monitor": "reports",
}
_APPEARANCES = {"system": tr("&System colours"), "light": tr("&Light colours"), "dark": tr("&Dark colours")}
# Each item's module in gui/admin, and its function of the window and the workspace.
_ADMINISTRATION = (
    {
        tr("&Users…"): ("users", "manage_users"),
        tr("Change my pass&word…"): ("users", "change_own_password"),
        tr("&Events in the log…"): ("users", "show_events"),
        tr("Chec&k the log against a hash…"): ("log_check", "verify_against_hash"),
    },
    {
        tr("&Connect to a shared database…"): ("connect", "connect"),
        tr("C&opy to a shared database…"): ("connect", "copy_to_server"),
    },
    {
        tr("E&xport a policy pack…"): ("packs", "export_pack"),
        tr("&Import a policy pack…"): ("packs", "import_pack"),
        tr("&Name this branch…"): ("packs", "name_branch"),
        tr("&Report by branch…"): ("packs", "show_branches"),
    },
    {
        tr("&Backups…"): ("backups", "manage_backups"),
        tr("Export what is &held on a person…"): ("person", "export_person"),
        tr("Er&ase a person…"): ("erasure", "erase_person"),
        tr("Erase ol&d records…"): ("erasure", "erase_expired"),
    },
)


@dataclass(frozen=True)
class Commands:
    """What the window does for each item."""

    start_application: Callable[[], None]
    import_applications: Callable[[], None]
    save_template: Callable[[], None]
    decide_all: Callable[[], None]
    print_papers: Callable[[], None]
    set_up: Callable[[], None]
    create_workspace: Callable[[], None]
    open_path: Callable[[Path | str], None]
    open_sample: Callable[[], None]
    undo: QUndoGroup
    start_search: Callable[[], None]
    lock: Callable[[], None]
    show_page: Callable[[str], None]
    page_in_view: Callable[[], str]
    set_appearance: Callable[[str], None]


def add_menus(window: Shell, commands: Commands) -> None:
    def open_another() -> None:
        kinds = tr("Workspaces (*{workspace_suffix});;All files (*)", workspace_suffix=WORKSPACE_SUFFIX)
        commands.open_path(messages.file_to_open(window, tr("Open a workspace"), kinds))

    bar = window.menuBar()
    file = bar.addMenu(tr("&File"))
    _add(file, tr("&New application"), commands.start_application, _Key.New)
    _add(file, tr("&Import applications…"), commands.import_applications, "Ctrl+I")
    _add(file, tr("Save a blank &template…"), commands.save_template)
    _add(file, tr("&Decide all open applications…"), commands.decide_all)
    _add(file, tr("&Print a decision…"), commands.print_papers, _Key.Print)
    file.addSeparator()
    _add(file, tr("&Set up a product…"), commands.set_up)
    _add(file, tr("New empty &workspace…"), commands.create_workspace)
    _add(file, tr("&Open workspace…"), open_another, _Key.Open)
    recent = file.addMenu(tr("&Recent workspaces"))
    recent.menuAction().setMenuRole(_Role.NoRole)
    recent.aboutToShow.connect(lambda: _list_recent(recent, commands))
    _add(file, tr("Open the sa&mple"), commands.open_sample)
    file.addSeparator()
    _add(file, tr("&Quit"), window.close, "Ctrl+Q", _Role.QuitRole)

    edit = bar.addMenu(tr("&Edit"))
    for action, keys in (
        (commands.undo.createUndoAction(edit, tr("&Undo")), _Key.Undo),
        (commands.undo.createRedoAction(edit, tr("&Redo")), _Key.Redo),
    ):
        action.setShortcuts(keys)
        action.setMenuRole(_Role.NoRole)
        edit.addAction(action)
    _add(edit, tr("&Find"), commands.start_search, _Key.Find)

    _add_workspace_menu(window, commands)

    view = bar.addMenu(tr("&View"))
    for number, (name, title) in enumerate(TITLES.items(), start=1):
        _add(view, title, partial(commands.show_page, name), f"Ctrl+{number}")
    view.addSeparator()
    appearances = QActionGroup(view)
    for appearance, title in _APPEARANCES.items():
        action = _add(view, title, partial(commands.set_appearance, appearance))
        action.setCheckable(True)
        action.setChecked(appearance == messages.preferences().value("appearance", "system"))
        appearances.addAction(action)

    about = tr(
        "CreditDesk {version}\n\nWhether to lend, on what terms, and why. It works offline.", version=VERSION
    )
    help_menu = bar.addMenu(tr("&Help"))
    _add(help_menu, tr("&Officer's guide"), lambda: show_help(window), "F1")
    _add(
        help_menu,
        tr("About this &page"),
        lambda: show_help(window, _TOPICS[commands.page_in_view()]),
        "Shift+F1",
    )
    _add(help_menu, tr("&About CreditDesk"), lambda: messages.tell(window, about), role=_Role.AboutRole)


def _add_workspace_menu(window: Shell, commands: Commands) -> None:
    def run(module: str, function: str) -> None:
        """Imported on first use, since most days need none of these."""
        try:
            getattr(import_module(f"creditdesk.gui.admin.{module}"), function)(window, window.workspace)
        finally:
            window.show_who()

    menu = window.menuBar().addMenu(tr("&Workspace"))
    for group in _ADMINISTRATION:
        for text, (module, function) in group.items():
            _add(menu, text, partial(run, module, function))
        menu.addSeparator()
    _add(menu, tr("&Lock"), commands.lock, "Ctrl+L")


def _add(
    menu: QMenu,
    text: str,
    act: Callable[[], object],
    keys: str | QKeySequence.StandardKey = "",
    role: QAction.MenuRole = _Role.NoRole,
) -> QAction:
    action = menu.addAction(text)
    action.setMenuRole(role)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: act())
    return action


def _list_recent(menu: QMenu, commands: Commands) -> None:
    menu.clear()
    for path in recent_workspaces():
        _add(menu, str(path).replace("&", "&&"), partial(commands.open_path, path))
