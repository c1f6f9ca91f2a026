"""Opening a workspace on a server, and moving one there."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from creditdesk.engine.progress import Progress
from creditdesk.gui import messages
from creditdesk.gui.admin.sign_in import password_line, signed_in
from creditdesk.gui.recent import recent_workspaces
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import holding, label, line
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.language import tr
from creditdesk.store.address import USUAL_PORT, Address, is_address
from creditdesk.store.refusals import PasswordNeeded
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.admin import workspace_copy

_ENCRYPTING = ("require", "verify-ca", "verify-full")


class ServerDialog(FormDialog):
    """Stays open until `job` has made a workspace of the address."""

    opened: Workspace

    def __init__(
        self,
        parent: QWidget | None,
        verb: str,
        explanation: str,
        job: Callable[[Address, Progress], Workspace],
        known: Address | None = None,
    ) -> None:
        host = line(tr("Server"), known.host if known else "", "db.example.org")
        port = line(tr("Port"), str(known.port if known else USUAL_PORT))
        database = line(tr("Database"), known.database if known else "")
        user = line(tr("Database user"), known.user if known else "")
        password, options = password_line(tr("Database password")), known.options if known else {}
        was_encrypted = options.get("sslmode") in _ENCRYPTING
        encrypted = QCheckBox(tr("Refuse a connection that is not encrypted"))
        encrypted.setChecked(was_encrypted)
        fields = QFormLayout()
        fields.setContentsMargins(0, 0, 0, 0)
        for field in (host, port, database, user, password):
            fields.addRow(field.accessibleName(), field)
        fields.addRow("", encrypted)

        def submit() -> None:
            mode = {"sslmode": "require" if encrypted.isChecked() else "prefer"}
            address = Address(
                host.text().strip(),
                database.text().strip(),
                user.text().strip(),
                int(port.text()) if port.text().strip().isdecimal() else 0,
                password.text(),
                options if encrypted.isChecked() == was_encrypted else options | mode,
            )
            self.opened = wait_for(
                self, tr("Working with the server…"), lambda progress: job(address, progress)
            )

        hint = label(tr("Whoever runs the server can give you these. The password is never stored."), "muted")
        super().__init__(
            parent, tr("Shared workspace"), verb, submit, label(explanation), holding(fields), hint
        )
        self.host, self.port, self.database, self.user, self.password = host, port, database, user, password
        (password if known else host).setFocus()

    def workspace(self) -> Workspace:
        self.run()
        return self.opened


def connect(window: Shell, workspace: Workspace) -> None:
    dialog = ServerDialog(
        window,
        tr("Connect"),
        tr("Open a workspace on a PostgreSQL server. An empty database becomes a new workspace."),
        lambda address, _: products.open_workspace(address, create=True),
        next(map(Address.parse, filter(is_address, recent_workspaces())), None),
    )
    window.switch_to(signed_in(window, dialog.workspace()))


def reconnect(parent: QWidget | None, location: str, *, create: bool = False) -> Workspace:
    """Ask for the password of a server whose address is known."""
    return ServerDialog(
        parent,
        tr("Connect"),
        tr("Give the database password to open this shared workspace."),
        lambda address, _: products.open_workspace(address, create=create),
        Address.parse(location),
    ).workspace()


def open_named(location: str) -> Workspace:
    """The server named on the command line, asking for a password only if it wants one."""
    with suppress(PasswordNeeded):
        return products.open_workspace(location, create=True)
    return reconnect(None, location, create=True)


def copy_to_server(window: Shell, workspace: Workspace) -> None:
    def copy(address: Address, progress: Progress) -> Workspace:
        with products.open_workspace(address, create=True) as target:
            workspace_copy.copy_workspace(workspace, target, progress)
        return products.open_workspace(address)

    workspace_copy.check_source(workspace)
    window.save_typing()
    explanation = tr(
        "Copy this whole workspace into an empty PostgreSQL database, so that others can share it."
    )
    copied = ServerDialog(window, tr("Copy"), explanation, copy).workspace()
    copied.signed_in = workspace.signed_in  # the accounts came along
    window.switch_to(copied)
    messages.tell(
        window,
        tr(
            "The workspace is now {name}.\n\n{afterwards}",
            name=copied.name,
            afterwards=workspace_copy.AFTERWARDS,
        ),
    )
