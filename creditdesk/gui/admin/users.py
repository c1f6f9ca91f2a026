"""Managing users and safeguards, and reading what was done besides deciding."""

import re
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import AccessRules, Action, Job, User
from creditdesk.gui import formats
from creditdesk.gui.admin.sign_in import password_line
from creditdesk.gui.widgets.basics import button, label, line, row
from creditdesk.gui.widgets.dialogs import Dialog, FormDialog
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.gui.widgets.table import ROWS_A_PAGE, Col, PagedRows, TableView
from creditdesk.language import tr
from creditdesk.store.log import Event
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.admin import users

_FIRST = tr(
    "With sign-in on, everyone needs a name and a password, and you become the first manager. It cannot be "
    "turned off again, and only another manager can reset a forgotten password."
)


class UserDialog(FormDialog):
    def __init__(
        self, parent: QWidget, workspace: Workspace, user: User | None, *, only_password: bool = False
    ) -> None:
        is_first = not users.has_users(workspace)
        name = line(tr("Name"), user.name if user else "", tr("Name"))
        name.setEnabled(user is None)
        form = SettingsForm(
            user or User(name="?"), {"": ["role", "approval_limit", "override_limit", "is_active"]}
        )
        for key in ("approval_limit", "override_limit"):
            form.fields[key].line.setPlaceholderText(tr("no limit"))
        passwords = password_line(tr("New password")), password_line(tr("The same again"))

        def submit() -> None:
            password, again = (each.text() for each in passwords)
            if password != again or not form.is_valid or not name.text().strip():
                raise CreditDeskError(
                    tr("The two passwords differ.")
                    if password != again
                    else tr("Give a name, and correct what is marked.")
                )
            if user is None:
                users.add_user(workspace, form.record.changed({"name": name.text().strip()}), password)
                return
            if password or only_password:
                users.set_password(workspace, user.name, password)
            if form.record != user:
                users.change_user(workspace, form.record)

        if is_first:
            title, lead = tr("Turn sign-in on"), _FIRST
        elif only_password:
            title, lead = tr("Change my password"), ""
        else:
            title, lead = tr("User"), tr("Leave the password empty to keep it.") if user else ""
        super().__init__(
            parent,
            title,
            tr("Turn it on") if is_first else tr("Save"),
            submit,
            label(lead, "muted"),
            name,
            form,
            *passwords,
        )
        form.setHidden(is_first or only_password)
        self.name, self.form, self.passwords = name, form, passwords


class PeopleDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Users"))
        self.resize(680, 460)
        self._workspace = workspace
        self.users = TableView[User](
            tr("Users"),
            [
                Col(tr("Name"), lambda user: user.name, stretch=True),
                Col(
                    tr("Role"),
                    lambda user: (
                        user.role.label if user.is_active else tr("{role} (turned off)", role=user.role.label)
                    ),
                ),
                Col(tr("Approves up to"), lambda user: _limit(user, user.approval_limit), numeric=True),
                Col(tr("Overrides up to"), lambda user: _limit(user, user.override_limit), numeric=True),
            ],
        )
        tools = row(
            button(tr("Add…"), self.edit),
            button(tr("Edit…"), lambda: self.edit(self.users.current)),
            button(tr("Safeguards…"), self.edit_safeguards),
            None,
            button(tr("Close"), self.accept, primary=True),
        )
        self.lay_out((self.users, 1), tools)
        self._list()

    def edit(self, user: User | None = None) -> None:
        UserDialog(self, self._workspace, user).run()
        self._list()

    def edit_safeguards(self) -> None:
        form = SettingsForm(users.safeguards(self._workspace), {"": list(AccessRules.model_fields)})

        FormDialog(
            self,
            tr("Safeguards"),
            tr("Save"),
            lambda: users.set_safeguards(self._workspace, form.required()),
            form,
        ).run()

    def _list(self) -> None:
        self.users.source.reset(users.listed(self._workspace))
        self.users.selectRow(0)


def _limit(user: User, limit: float | None) -> str:
    if not user.role.may(Action.DECIDE):
        return ""
    return tr("no limit") if limit is None or user.role is Job.MANAGER else formats.number(limit)


def manage_users(parent: QWidget, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    if not users.has_users(workspace):
        UserDialog(parent, workspace, None).run()
    PeopleDialog(parent, workspace).ask()


def change_own_password(parent: QWidget, workspace: Workspace) -> None:
    user = access.check(workspace, Action.READ)
    if user is None:
        raise CreditDeskError(tr("This workspace has no users. Add them under Workspace, Users."))
    UserDialog(parent, workspace, user, only_password=True).run()


def show_events(parent: QWidget, workspace: Workspace) -> None:
    def fetch(so_far: Sequence[Event]) -> list[Event]:
        return users.events(workspace, len(so_far), ROWS_A_PAGE)

    dialog = Dialog(parent, tr("Activations, exports and other events in the log"))
    dialog.resize(940, 520)
    rows = PagedRows[Event](
        dialog,
        [
            Col(tr("When"), lambda event: formats.moment(event.recorded_at)),
            Col(tr("Who"), lambda event: event.officer),
            Col(tr("What"), lambda event: event.kind.capitalize()),
            Col(tr("Details"), lambda event: _in_words(event.facts), stretch=True),
        ],
    )
    dialog.lay_out(
        (TableView(tr("Events"), rows, lines=2), 1),
        row(None, button(tr("Close"), dialog.accept, primary=True)),
    )
    rows.query(fetch)
    dialog.ask()


def _in_words(fact: object) -> str:
    if isinstance(fact, dict):
        return "; ".join(
            _in_words(value) if name == "what" else f"{name.replace('_', ' ')}: {_in_words(value)}"
            for name, value in sorted(
                fact.items(), key=lambda item: item[0] not in ("what", "name", "product", "role")
            )
            if value not in (None, "")
        )
    if isinstance(fact, list) and not all(isinstance(item, str) for item in fact):
        return tr("a table")
    if isinstance(fact, list):
        return ", ".join(map(_in_words, fact))
    if isinstance(fact, bool):
        return tr("yes") if fact else tr("no")
    if isinstance(fact, float):
        return formats.shown(fact)
    return re.sub(r"\b([0-9a-f]{12})[0-9a-f]{52}\b", r"\1…", str(fact))  # a hash is known by its start
