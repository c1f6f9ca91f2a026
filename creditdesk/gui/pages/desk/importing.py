"""Importing a workbook of applications into the queue, and the blank one to fill in."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.gui import messages
from creditdesk.gui.pages.desk.import_preview import ImportStep
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.steps import StepsDialog
from creditdesk.language import tr
from creditdesk.workflows.applications import template


class ImportDialog(StepsDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self.step = ImportStep(session)
        super().__init__(parent, tr("Import applications"), [self.step])
        self.back.hide()


def import_applications(parent: QWidget, session: Session, path: Path | None = None) -> None:
    path = path or messages.file_to_open(parent, tr("Import applications"), messages.TABLES)
    dialog = ImportDialog(parent, session)
    dialog.start_with(dialog.step.source, path)
    dialog.run()


def save_template(parent: QWidget, session: Session) -> None:
    product = session.product
    path = messages.file_to_save(
        parent, tr("Save a blank template"), tr("{name} applications.xlsx", name=product.policy.name)
    )
    wait_for(parent, tr("Saving…"), lambda _: template.save_template(path, product.model, product.policy))
    session.announced.emit(tr("Saved {name}. Fill it in, then import it.", name=path.name))
