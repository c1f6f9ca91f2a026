"""Erasing one person, or everyone past the retention period."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import pandas as pd

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import copies, erasure
from creditdesk.store.erasure import Held, Who
from creditdesk.store.workspace import Transaction, Workspace, fact, set_fact
from creditdesk.workflows import access
from creditdesk.workflows.access import acting, note
from creditdesk.workflows.admin import backups, clock

USUAL_MONTHS = 25
"""What US Regulation B asks for (12 CFR 1002.12)."""
_RETENTION = "retention"
_ELSEWHERE = tr(
    "Not erased: exports and notices, head office's copy of the log, the files that were imported, and the past "
    "loans kept with a model or inside it. The log keeps each decision's figures and reasons."
)
_ON_A_SERVER = tr(
    "The server keeps deleted rows in its files until its administrator runs VACUUM FULL, and in its write-ahead "
    "log and its own backups until those expire."
)


class Retention(Record):
    months: int = setting(
        USUAL_MONTHS,
        tr("Keep personal data for"),
        "months",
        tr("Counted from an application's latest decision."),
        ge=1,
        le=1200,
    )


@dataclass(frozen=True)
class ErasurePlan:
    """What an erasure would remove."""

    held: Held
    warning: str
    """Empty unless some of it is younger than a lender may have to keep."""
    select: Callable[[Transaction], Held]
    retention: Retention | None = None
    caution: str = ""
    """Of loans that may still be running. Unlike the warning, it does not stop a scheduled erasure."""
    doubt: str = ""
    """Of decisions that are left out, because the clock may have been wrong."""

    @property
    def counts(self) -> dict[str, int]:
        held = self.held
        return {
            "decisions": len(held.entries),
            "applications": len(held.applications),
            "accounts": len(held.accounts),
        }

    @property
    def summary(self) -> str:
        return tr(
            "Logged decisions: {decisions:,}. In the queue: {applications:,}. Accounts: {accounts:,}.",
            **self.counts,
        )


def retention(workspace: Workspace) -> Retention:
    with workspace.reading() as db:
        return Retention.model_validate_json(fact(db, _RETENTION) or "{}")


def find(workspace: Workspace, words: str) -> dict[Who, Held]:
    """Each reference and name that holds all the words."""
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        if not words.strip():
            raise CreditDeskError(tr("Give a reference or a name to look for."))
        return dict(sorted(erasure.search(db, words).items()))


def plan_person(workspace: Workspace, words: str, chosen: Collection[Who]) -> ErasurePlan:
    """`chosen` is from those that `find` gave for these words."""

    def select(db: Transaction) -> Held:
        return erasure.whole(db, [held for who, held in erasure.search(db, words).items() if who in chosen])

    return _plan(workspace, select, None)


def plan_expired(
    workspace: Workspace, period: Retention | None = None, *, trust_clock: bool = False
) -> ErasurePlan:
    period = period or retention(workspace)
    cutoff = _months_ago(period.months)
    with workspace.reading() as db:
        spared = set() if trust_clock else clock.perhaps_recent(db, cutoff)
    plan = _plan(workspace, lambda db: erasure.older_than(db, cutoff, spared), period)
    return replace(plan, doubt=clock.why_kept(spared))


def erase(workspace: Workspace, plan: ErasurePlan, *, knowingly: bool = False) -> list[str]:
    """Returns what to tell the user of the copies that remain. `knowingly` accepts the plan's warning."""
    with acting(workspace, Action.ADMINISTER) as db:
        if plan.warning and not knowingly:
            raise CreditDeskError(tr("{warning} Nothing was erased.", warning=plan.warning))
        if plan.select(db) != plan.held:
            raise CreditDeskError(tr("These records changed meanwhile, so nothing was erased. Look again."))
        if plan.retention:
            set_fact(db, _RETENTION, plan.retention.model_dump_json())
        if any(plan.counts.values()):
            erasure.erase(db, plan.held)
            why = f"older than {plan.retention.months} months" if plan.retention else "one person"
            note(workspace, db, "erasure", {"of": why, **plan.counts})
    return [*_clear_up(workspace), _ELSEWHERE]


def _clear_up(workspace: Workspace) -> list[str]:
    if workspace.path is None:
        return [_ON_A_SERVER]
    notes, folder = [], backups.folder_of(workspace)
    try:
        if folder.is_dir() or backups.schedule(workspace).folder:
            backups.share_receipts(workspace, folder)
    except CreditDeskError as refusal:
        notes.append(
            tr(
                "The backups could not be told of this erasure until the next one is made. {refusal}",
                refusal=refusal,
            )
        )
    try:
        copies.rewrite(workspace.path)
    except CreditDeskError as refusal:
        notes.append(
            tr(
                "Fragments may remain in the file. {refusal} Erasing expired records rewrites it.",
                refusal=refusal,
            )
        )
    notes.append(
        tr(
            "Backups in {folder} still hold the data until {count:,} newer ones replace them. Restoring "
            "one erases it again.",
            folder=folder,
            count=backups.schedule(workspace).keep,
        )
    )
    stem = workspace.path.stem
    beside = (f"{stem} replaced ", f"{workspace.path.name}.format-")
    if kept := sorted(each.name for each in workspace.path.parent.iterdir() if each.name.startswith(beside)):
        notes.append(tr("These older copies hold it until you delete them: {files}.", files=", ".join(kept)))
    return notes


def _plan(
    workspace: Workspace, select: Callable[[Transaction], Held], period: Retention | None
) -> ErasurePlan:
    months = max(retention(workspace).months, USUAL_MONTHS)
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        held = select(db)
        young = erasure.count_since(db, held.entries, _months_ago(months))
        running = erasure.count_running(db, held.entries, datetime.now(UTC)) if period else 0
    warning = tr(
        "Decisions less than {months} months old: {count:,}. Lending rules may oblige you to keep "
        "their applications, and once erased they cannot be replayed or given a notice.",
        months=months,
        count=young,
    )
    unfinished = tr(
        "Loans that may still be running: {count:,}. Once erased, their outcomes can no longer be imported.",
        count=running,
    )
    return ErasurePlan(held, warning if young else "", select, period, unfinished if running else "")


def _months_ago(months: int) -> datetime:
    return (pd.Timestamp(datetime.now(UTC)) - pd.DateOffset(months=months)).to_pydatetime()
