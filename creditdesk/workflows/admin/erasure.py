"""Erasing one person, or everyone past the retention period."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import combinations

import pandas as pd

from creditdesk.engine.decision.entries import Application
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.names import may_be_one_person, name_words
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.engine.text import first_few, match_key
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import catalogue, copies, erasure, past_loans
from creditdesk.store.erasure import Held, Who
from creditdesk.store.hash_chain import ERASURE
from creditdesk.store.past_loans import PastLoan
from creditdesk.store.workspace import Transaction, Workspace, fact, set_fact
from creditdesk.workflows import access, products
from creditdesk.workflows.access import acting, note
from creditdesk.workflows.admin import backups, clock

USUAL_MONTHS = 25
"""What US Regulation B asks for (12 CFR 1002.12)."""
_RETENTION = "retention"
_ELSEWHERE = tr(
    "Not erased: exports and notices, head office's copy of the log, and the files that were imported. "
    "The log keeps each decision's figures and reasons."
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
    """Of loans that may still be running, or namesakes who stay. Unlike the warning, it stops nothing."""
    doubt: str = ""
    """Of decisions that are left out, because the clock may have been wrong."""

    @property
    def counts(self) -> dict[str, int]:
        held = self.held
        return {
            "decisions": len(held.entries),
            "applications": len(held.applications),
            "accounts": len(held.accounts),
            "past_loans": len(held.past_loans),
        }

    @property
    def summary(self) -> str:
        return tr(
            "Logged decisions: {decisions:,}. In the queue: {applications:,}. Accounts: {accounts:,}. "
            "Past loans: {past_loans:,}.",
            **self.counts,
        )


def retention(workspace: Workspace) -> Retention:
    with workspace.reading() as db:
        return Retention.model_validate_json(fact(db, _RETENTION) or "{}")


def find(workspace: Workspace, words: str) -> dict[Who, Held]:
    """Each reference and name that holds all the words, and a customer's number among the past loans."""
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        if not words.strip():
            raise CreditDeskError(tr("Give a reference or a name to look for."))
        return dict(sorted(_search(db, words).items()))


def are_one_person(found: Collection[Who]) -> bool:
    """Under one reference, and with no names that tell them apart. Two people can share a name."""
    return all(
        match_key(one.reference) == match_key(other.reference)
        and (
            may_be_one_person(one.name, other.name)
            if one.reference
            else name_words(one.name) == name_words(other.name)
        )
        for one, other in combinations(found, 2)
    )


def plan_person(workspace: Workspace, words: str, chosen: Collection[Who]) -> ErasurePlan:
    """`chosen` is from those that `find` gave for these words."""

    def select(db: Transaction) -> Held:
        held = erasure.of_person(db, [held for who, held in _search(db, words).items() if who in chosen])
        references = {who.reference for who in erasure.named(db, held)}
        loans = _past_loans(db, references, erasure.applications_in(db, held), held.entries)
        return replace(held, past_loans=held.past_loans | loans)

    plan = _plan(workspace, select, None)
    with workspace.reading() as db:
        return replace(plan, caution=_lookalikes(db, plan.held))


def _search(db: Transaction, words: str) -> dict[Who, Held]:
    found = erasure.search(db, words)
    is_listed = any(match_key(who.reference) == match_key(words) for who in found)
    if not is_listed and (loans := _past_loans(db, [words], [])):
        found[Who(words.strip(), "")] = Held(past_loans=loans)
    return found


def _past_loans(
    db: Transaction, numbers: Collection[str], applications: list[Application], entries: Collection[str] = ()
) -> set[PastLoan]:
    found: set[PastLoan] = set()
    for model_hash, book in past_loans.all_books(db):
        column = products.stored_model(db, model_hash).inputs.column_with(Role.CUSTOMER)
        found |= past_loans.of_person(model_hash, book, column, numbers, applications, entries)
    return found


def _lookalikes(db: Transaction, held: Held) -> str:
    """Those who share a name or a reference with the person, and would stay."""
    theirs = erasure.named(db, held)
    others = erasure.under_references(db, (who.reference for who in theirs))
    for words in {name_words(who.name) for who in theirs if who.name}:
        alike = erasure.search(db, " ".join(words))
        others |= {who: part for who, part in alike.items() if name_words(who.name) == words}
    if not (staying := sorted(others.keys() - theirs)):
        return ""
    return tr(
        "These share the name or the reference, and are not erased: {people}. If they are this person, erase them too.",
        people=first_few([" ".join(who).strip() for who in staying]),
    )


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
            note(workspace, db, ERASURE, {"of": why, **plan.counts}, plan.held.entries)
        in_models = _models_with_rows(db)
    return [*_clear_up(workspace), *in_models, _ELSEWHERE]


def _models_with_rows(db: Transaction) -> list[str]:
    keeping = []
    for model_hash in catalogue.document_hashes(db, "model"):
        with suppress(CreditDeskError):  # a damaged model must not stop an erasure
            if products.stored_model(db, model_hash).keeps_past_rows:
                keeping.append(model_hash[:12])
    said = tr(
        "Not erased: the values of past loans inside the models {models}, which old decisions need to be replayed.",
        models=first_few(keeping),
    )
    return [said] if keeping else []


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
