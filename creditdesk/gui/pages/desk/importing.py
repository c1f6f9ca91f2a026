"""Importing a workbook of applications into the queue."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.gui import messages
from creditdesk.gui.office import Office
from creditdesk.gui.questions import open_table, work_on
from creditdesk.gui.tasks import wait_for
from creditdesk.workflows import desk
from creditdesk.workflows.intake import assumptions, read_applications

_MOST_PROBLEMS_SHOWN = 8


def import_applications(parent: QWidget, office: Office, path: Path | None = None) -> None:
    product = office.product
    table = open_table(parent, path or messages.file_to_open(parent, "Import applications", messages.TABLES))
    table, intake = work_on(
        parent,
        "Checking…",
        table,
        lambda table, _: read_applications(table, product.model.inputs, product.policy),
    )
    imported = wait_for(
        parent,
        "Importing…",
        lambda progress: desk.import_applications(office.workspace, product, intake, progress),
    )
    office.queue_changed.emit()
    said = [f"{imported.added:,} applications were added to the queue."]
    if imported.already_there:
        said.append(f"{imported.already_there:,} had been imported before, and were not added again.")
    said += [*table.notes, *assumptions(intake.layout, product.policy)]
    if intake.problems:
        said.append(
            f"\nRows set aside: {int((~intake.usable).sum()):,}. Mend them and import the file again."
        )
        said += map(str, intake.problems[:_MOST_PROBLEMS_SHOWN])
    messages.tell(parent, "\n".join(said), is_warning=bool(intake.problems))
