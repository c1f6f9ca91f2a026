"""The check that every change to a workspace passes, whichever interface asks for it."""

import getpass
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Entry
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import AccessRules, Action, Job, User
from creditdesk.files.disk import Draft
from creditdesk.language import tr
from creditdesk.store import users
from creditdesk.store.hash_chain import note_event
from creditdesk.store.workspace import ReadOnlyWorkspace, Transaction, Workspace, fact

SAFEGUARDS = "safeguards"


class NotAllowed(CreditDeskError):
    """The user's role or limits do not cover it."""


class NeedsManager(NotAllowed):
    """The officer may still refer it."""


def who(workspace: Workspace) -> str:
    """The name for the log: the user's, or without users the computer's login."""
    with suppress(OSError, KeyError):
        return workspace.signed_in or getpass.getuser()
    return "unknown"


def require(workspace: Workspace, db: Transaction, action: Action) -> User | None:
    """Who is acting; None if the workspace has no users. Read afresh, so that a change of role holds at once."""
    stored = users.get(db, workspace.signed_in) if workspace.signed_in else None
    if stored is None and not users.any_exist(db):
        return None
    if stored is None or not stored.user.is_active:
        raise NotAllowed(tr("This workspace has users. Sign in as one who is active."))
    if not stored.user.role.may(action):
        raise NotAllowed(
            tr(
                "{name} is an {role}, and may not {action}.",
                name=stored.user.name,
                role=stored.user.role,
                action=action,
            )
        )
    return stored.user


def check(workspace: Workspace, action: Action) -> User | None:
    """For refusing before long work. The change itself is checked again."""
    with workspace.reading() as db:
        return require(workspace, db, action)


def may(workspace: Workspace, action: Action) -> bool:
    try:
        check(workspace, action)
    except NotAllowed:
        return False
    return True


@contextmanager
def acting(workspace: Workspace, action: Action) -> Iterator[Transaction]:
    """A writing transaction, for someone who may."""
    with workspace.writing() as db:
        require(workspace, db, action)
        yield db
    workspace.has_changed = True


def note(
    workspace: Workspace,
    db: Transaction,
    kind: str,
    facts: dict[str, Any],
    erased: Collection[str] | None = None,
) -> None:
    """Put an event in the chained log. `facts` must hold no customer's data."""
    note_event(db, workspace.chain, kind, who(workspace), facts, erased)


@contextmanager
def exporting(workspace: Workspace | None, path: Path, what: str) -> Iterator[Path]:
    """A file and the log's entry for its export: both, or neither."""
    with Draft(path) as draft:
        yield draft.path
        with noting_export(workspace, what) if workspace else nullcontext():
            draft.publish()


@contextmanager
def noting_export(workspace: Workspace, what: str) -> Iterator[Transaction]:
    """The export is logged if the block finishes. A read-only copy can be exported from, and logs nothing."""
    with ExitStack() as stack:
        try:
            with ExitStack() as attempt:
                db = attempt.enter_context(acting(workspace, Action.READ))
                note(workspace, db, "export", {"what": what})
                stack.push(attempt.pop_all())
        except ReadOnlyWorkspace:
            db = stack.enter_context(workspace.reading())
        yield db


def note_export(workspace: Workspace, what: str) -> None:
    with noting_export(workspace, what):
        pass


def safeguards(db: Transaction) -> AccessRules:
    return AccessRules.model_validate_json(fact(db, SAFEGUARDS) or "{}")


def refuse_beyond_limits(user: User | None, entry: Entry, *, was_referred: bool = False) -> None:
    """Managers have no limits. A loan of unknown size is beyond any limit."""
    if user is None or user.role is Job.MANAGER:
        return
    if entry.decision is not Verdict.REFER and (was_referred or entry.recommendation is Verdict.REFER):
        raise NeedsManager(
            tr(
                "{name} is an {role}, and may not {action}. Refer it to a manager.",
                name=user.name,
                role=user.role,
                action=Action.SETTLE,
            )
        )
    if entry.decision is Verdict.APPROVE:
        _refuse_large_loan(user, entry)


def _refuse_large_loan(user: User, entry: Entry) -> None:
    amount, name = entry.figures.amount or float("inf"), user.name
    if (limit := user.approval_limit) is not None and not amount <= limit:
        raise NeedsManager(
            tr(
                "{name} may approve loans of up to {limit:,.0f}. Refer a larger one to a manager.",
                name=name,
                limit=limit,
            )
        )
    if entry.is_override and (limit := user.override_limit) is not None and not amount <= limit:
        raise NeedsManager(
            tr(
                "{name} may override loans of up to {limit:,.0f}. Refer a larger one to a manager.",
                name=name,
                limit=limit,
            )
        )
