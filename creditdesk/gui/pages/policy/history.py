"""The History tab: every version that was active, and what each changed."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.changes import ChangesTable
from creditdesk.gui.session import Session
from creditdesk.gui.widgets.basics import button, column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.workflows.policy.history import PolicyVersion, policy_history


class HistoryTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.versions = TableView[PolicyVersion](
            tr("Versions"),
            [
                Col(tr("Version"), lambda version: str(version.activation.version), numeric=True),
                Col(tr("Activated"), lambda version: formats.moment(version.activation.activated_at)),
                Col(tr("By"), lambda version: version.activation.activated_by),
                Col(tr("Note"), lambda version: version.activation.note, stretch=True),
            ],
        )
        self.changes, self._heading = ChangesTable(tr("Before"), tr("After")), label("", "heading")
        self.restore = button(
            tr("Return to this version"), self._restore, tip=tr("Put it in the draft, to be activated again.")
        )
        self.setLayout(
            column((self.versions, 2), row((self._heading, 1), self.restore), (self.changes, 3), margin=6)
        )
        self.versions.picked.connect(self._show_version)
        session.product_changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        self.versions.source.reset(policy_history(self._session.workspace, self._session.product))
        self.versions.selectRow(0)

    def _show_version(self, version: PolicyVersion) -> None:
        activation, before = version.activation, version.before
        self._heading.setText(
            tr("What version {version} changed from the defaults", version=activation.version)
            if before is None
            else tr("What version {version} changed", version=activation.version)
        )
        self.changes.compare(before or Policy(), version.policy)

    def _restore(self) -> None:
        if version := self.versions.current:
            self._session.draft.edit(
                version.policy, tr("the return to version {version}", version=version.activation.version)
            )
            self._session.announced.emit(
                tr(
                    "Version {version} is in the draft. Activate it to decide with it.",
                    version=version.activation.version,
                )
            )
