"""Deciding the whole open queue."""

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui import messages
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.language import tr
from creditdesk.workflows.applications import desk, whole_queue
from creditdesk.workflows.applications.whole_queue import QueueBatch


def decide_all(parent: QWidget, session: Session) -> QueueBatch:
    workspace, product = session.workspace, session.product
    batch = wait_for(
        parent, tr("Deciding…"), lambda progress: whole_queue.recommend_all(workspace, product, progress)
    )
    messages.choose(parent, _question(batch), {"record": tr("Record them all")})
    try:
        wait_for(
            parent, tr("Recording…"), lambda progress: whole_queue.record_all(workspace, batch, progress)
        )
    except desk.PolicyChanged:
        session.refresh()
        raise
    session.queue_changed.emit()
    session.log_changed.emit()
    session.announced.emit(tr("Decisions recorded in the log: {count:,}.", count=len(batch.queued)))
    return batch


def offer_results(parent: QWidget, session: Session, batch: QueueBatch) -> None:
    messages.choose(
        parent,
        tr("The decisions are recorded, whatever you choose here. Save them as a workbook too?"),
        {"save": tr("Save the results…")},
    )
    path = messages.file_to_save(
        parent, tr("Save the results"), tr("{name} results.xlsx", name=session.product.policy.name)
    )
    wait_for(parent, tr("Saving…"), lambda _: whole_queue.save_results(session.workspace, batch, path))
    session.announced.emit(tr("Saved {name}.", name=path.name))


def _question(batch: QueueBatch) -> str:
    lines = [
        tr("Record these recommendations for {name} as your decisions?", name=batch.product.policy.name)
        + "\n",
        tr("Approve: {approve:,}", approve=batch.counts[Verdict.APPROVE]),
        tr("Decline: {decline:,}", decline=batch.counts[Verdict.DECLINE]),
        tr("Refer, for someone to settle: {refer:,}", refer=batch.counts[Verdict.REFER]),
    ]
    if batch.cautions:
        lines.append(
            tr("Of all these, with a value that is new to the model: {count:,}", count=len(batch.cautions))
        )
    if batch.incomplete:
        lines.append("\n" + tr("Incomplete, and staying open: {incomplete:,}", incomplete=batch.incomplete))
    if batch.repeated:
        lines.append(tr("Under another's reference, and staying open: {count:,}", count=batch.repeated))
    if batch.namesakes:
        lines.append(
            tr(
                "Named like a customer in arrears or default, and staying open: {count:,}",
                count=batch.namesakes,
            )
        )
    return "\n".join(lines)
