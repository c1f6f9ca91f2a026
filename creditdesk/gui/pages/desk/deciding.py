"""Deciding the whole open queue."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import messages
from creditdesk.gui.office import Office
from creditdesk.gui.tasks import wait_for
from creditdesk.workflows import desk, whole_queue
from creditdesk.workflows.whole_queue import QueueBatch


def decide_all(parent: QWidget, office: Office) -> QueueBatch:
    workspace, product = office.workspace, office.product
    batch = wait_for(
        parent, "Deciding…", lambda progress: whole_queue.recommend_all(workspace, product, progress)
    )
    messages.choose(parent, _question(batch), {"record": "Record them all"})
    try:
        wait_for(parent, "Recording…", lambda progress: whole_queue.record_all(workspace, batch, progress))
    except desk.PolicyChanged:
        office.refresh()
        raise
    office.queue_changed.emit()
    office.log_changed.emit()
    office.announced.emit(f"Decisions recorded in the log: {len(batch.queued):,}.")
    return batch


def offer_results(parent: QWidget, office: Office, batch: QueueBatch) -> None:
    messages.choose(
        parent,
        "The decisions are recorded, whatever you choose here. Save them as a workbook too?",
        {"save": "Save the results…"},
    )
    path = messages.file_to_save(parent, "Save the results", f"{office.product.policy.name} results.xlsx")
    wait_for(parent, "Saving…", lambda _: whole_queue.save_results(office.workspace, batch, path))
    office.announced.emit(f"Saved {path.name}.")


def _question(batch: QueueBatch) -> str:
    lines = [
        f"Record these recommendations for {batch.product.policy.name} as your decisions?\n",
        f"Approve: {batch.counts[Verdict.APPROVE]:,}",
        f"Decline: {batch.counts[Verdict.DECLINE]:,}",
        f"Refer, to wait for a person: {batch.counts[Verdict.REFER]:,}",
    ]
    if batch.cautions:
        lines.append(f"Of all these, with a value that no past loan had: {len(batch.cautions):,}")
    if batch.incomplete:
        lines.append(f"\nIncomplete, and staying open: {batch.incomplete:,}")
    return "\n".join(lines)
