"""Erasing one person, or everyone past the retention period."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import pandas as pd

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import name_words
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.engine.text import first_few
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import catalogue, copies, erasure, finding
from creditdesk.store.hash_chain import ERASURE
from creditdesk.store.held import Held, Who, named, own_applications
from creditdesk.store.workspace import Transaction, Workspace, fact, set_fact
from creditdesk.workflows import access, products
from creditdesk.workflows.access import acting, note
from creditdesk.workflows.admin import backups, clock, person

USUAL_MONTHS = 25
"""What US Regulation B asks for (12 CFR 1002.12)."""
_RETENTION = "retention"
_MOST_NAMED = 20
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
    reach: str = ""
    """Whose records go, and what becomes of the other people on the same applications."""

    @property
    def counts(self) -> dict[str, int]:
        held = self.held
        return {
            "decisions": len(held.decisions),
            "applications": len(held.applications),
            "accounts": len(held.accounts),
            "past_loans": len(held.past_loans),
            "customers": len(held.customers),
            "steps": len(held.steps) + len(held.notes) + len(held.draft_steps),
            "places": len(held.places),
        }

    @property
    def summary(self) -> str:
        return tr(
            "Logged decisions: {decisions:,}. In the queue: {applications:,}. Accounts: {accounts:,}. "
            "Past loans: {past_loans:,}. Customers: {customers:,}. Notes, letters and other steps: {steps:,}.",
            **self.counts,
        )


def retention(workspace: Workspace) -> Retention:
    with workspace.reading() as db:
        return Retention.model_validate_json(fact(db, _RETENTION) or "{}")


def plan_person(workspace: Workspace, words: str, chosen: Collection[Who]) -> ErasurePlan:
    """`chosen` is from those that `person.find` gave for these words."""
    return _plan_one(workspace, lambda db: person.chosen(db, words, chosen))


def plan_customer(workspace: Workspace, number: str) -> ErasurePlan:
    return _plan_one(workspace, lambda db: person.customer(db, number))


def _plan_one(workspace: Workspace, select: Callable[[Transaction], Held]) -> ErasurePlan:
    plan = _plan(workspace, select, None)
    with workspace.reading() as db:
        caution = "\n\n".join(filter(None, (plan.caution, _lookalikes(db, plan.held))))
        return replace(plan, caution=caution, reach="\n\n".join(_reach(db, plan.held)))


def _reach(db: Transaction, held: Held) -> Iterator[str]:
    sealed, drafts, noted = finding.others(db, held)
    theirs = {each.number for each in held.customers}
    partners = {
        Who(party.customer.number, party.customer.name)
        for application in own_applications(db, held)
        for party in application.parties
        if party.customer.number not in theirs
    }
    if held.customers:
        yield tr(
            "Customer records erased: {people}.",
            people=_listed(Who(each.number, each.name) for each in held.customers),
        )
    if sealed:
        yield tr(
            "Other people's applications that name them: {people}. The log seals an application whole, so "
            "these lose their reference, answers, notes and letters too, and can no longer be paid out or "
            "given an outcome. Their applicants keep their records, and any loan stays in their file.",
            people=_listed(sealed),
        )
    if drafts:
        yield tr(
            "They are taken off these undecided applications, which stay: {people}.", people=_listed(drafts)
        )
    if noted:
        yield tr("Notes that name them are erased from: {people}.", people=_listed(noted))
    if partners:
        yield tr(
            "Those who applied with them or guaranteed them keep any record of their own: {people}.",
            people=_listed(partners),
        )


def _listed(people: Iterable[Who]) -> str:
    return first_few([" ".join(who).strip() for who in sorted(people)], _MOST_NAMED)


def _lookalikes(db: Transaction, held: Held) -> str:
    """Those who share a name or a reference with the person, and would stay."""
    theirs = named(db, held)
    others = finding.under_references(db, (who.reference for who in theirs))
    for words in set(map(name_words, held.names)):
        alike = finding.search(db, " ".join(words))
        others |= {who: part for who, part in alike.items() if name_words(who.name) == words}
    if not (staying := sorted(who for who, part in others.items() if not held.covers(part))):
        return ""
    return tr(
        "These share the name or the reference, and are not erased: {people}. If they are this person, erase them too.",
        people=_listed(staying),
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
            erasure.erase(db, plan.held, keeps_links=not plan.retention)
            why = f"older than {plan.retention.months} months" if plan.retention else "one person"
            note(
                workspace,
                db,
                ERASURE,
                {"of": why, **plan.counts},
                plan.held.decisions | plan.held.steps | plan.held.notes,
            )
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
        young = erasure.count_since(db, held.decisions, _months_ago(months))
        running = erasure.count_running(db, held.decisions, datetime.now(UTC))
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
    if period:
        unfinished += " " + tr("Nor will they count in their customers' debts.")
    return ErasurePlan(held, warning if young else "", select, period, unfinished if running else "")


def _months_ago(months: int) -> datetime:
    return (pd.Timestamp(datetime.now(UTC)) - pd.DateOffset(months=months)).to_pydatetime()
