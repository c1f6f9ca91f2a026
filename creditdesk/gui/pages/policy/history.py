"""The History tab: every version that was active, and what each changed."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.gui import formats
from creditdesk.gui.office import Office
from creditdesk.gui.pages.policy.changes import ChangesTable
from creditdesk.gui.widgets.basics import button, column, label, row
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.store.catalogue import Activation
from creditdesk.workflows import products

Version = tuple[Activation, Policy]


class HistoryTab(QWidget):
    def __init__(self, office: Office) -> None:
        super().__init__()
        self._office = office
        self.versions = TableView[Version](
            "Versions",
            [
                Col("Version", lambda version: str(version[0].version), numeric=True),
                Col("Activated", lambda version: formats.moment(version[0].activated_at)),
                Col("By", lambda version: version[0].activated_by),
                Col("Note", lambda version: version[0].note, stretch=True),
            ],
        )
        self.changes, self._heading = ChangesTable("Before", "After"), label("", "heading")
        self.restore = button(
            "Return to this version", self._restore, tip="Put it in the draft, to be activated again."
        )
        self.setLayout(
            column((self.versions, 2), row((self._heading, 1), self.restore), (self.changes, 3), margin=6)
        )
        self.versions.picked.connect(self._show_version)
        office.product_changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        self.versions.source.reset(products.versions(self._office.workspace, self._office.product)[::-1])
        self.versions.selectRow(0)

    def _show_version(self, version: Version) -> None:
        activation, policy = version
        before = next(
            (
                other
                for earlier, other in self.versions.source.rows
                if earlier.version == activation.version - 1
            ),
            None,
        )
        self._heading.setText(
            f"What version {activation.version} changed" + " from the defaults" * (before is None)
        )
        self.changes.compare(before or Policy(), policy)

    def _restore(self) -> None:
        if version := self.versions.current:
            self._office.draft.edit(version[1], f"the return to version {version[0].version}")
            self._office.announced.emit(
                f"Version {version[0].version} is in the draft. Activate it to decide with it."
            )
