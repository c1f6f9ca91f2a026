"""A branch's name. It travels as an event in the chained log, and so cannot be changed on the way."""

from contextlib import suppress

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.store import log
from creditdesk.store.hash_chain import Sealed, written_here
from creditdesk.store.workspace import (
    DamagedWorkspace,
    ReadOnlyWorkspace,
    Transaction,
    Workspace,
    fact,
    set_fact,
)
from creditdesk.workflows import access

_BRANCH, _LONGEST = "branch", 60


def own_name(db: Transaction) -> str | None:
    return fact(db, _BRANCH)


def name_of(workspace: Workspace) -> str:
    with workspace.reading() as db:
        return own_name(db) or ""


def set_name(workspace: Workspace, name: str) -> None:
    """It holds for earlier entries too."""
    name = " ".join(name.split())
    with access.acting(workspace, Action.ADMINISTER) as db:
        if not 0 < len(name) <= _LONGEST or not name.isprintable():
            raise CreditDeskError(
                tr("A branch's name needs 1 to {longest} printable characters.", longest=_LONGEST)
            )
        set_fact(db, _BRANCH, name)
        _note(workspace, db, name)


def announce(workspace: Workspace) -> None:
    """Before an export: a computer that joined after the naming has a chain that the log does not yet name."""
    with workspace.reading() as db:
        name = own_name(db)
        logged = _logged_names(db) if name else {}
        if name is None or (logged.keys() >= written_here(db) and logged.get(workspace.chain, name) == name):
            return
    with suppress(ReadOnlyWorkspace), access.acting(workspace, Action.READ) as db:
        _note(workspace, db, own_name(db) or name)


def namings(db: Transaction) -> dict[int, Sealed]:
    """The events that name branches, by number, oldest first."""
    return log.events_of_kind(db, _BRANCH)


def by_chain(workspace: Workspace, db: Transaction) -> dict[str, str]:
    return _logged_names(db) | dict.fromkeys(written_here(db), own_name(db) or workspace.name)


def _logged_names(db: Transaction) -> dict[str, str]:
    """A chain's own word outranks another's, so that a renamed copy of a workspace cannot claim the original."""
    own, claimed = {}, {}
    for number, item in namings(db).items():
        if fault := item.fault():
            raise DamagedWorkspace(
                tr("Log entry {number} {fault}. Verify the log.", number=number, fault=fault)
            )
        content = item.content()
        own[content["chain"]] = name = content["facts"]["name"]
        claimed.update(dict.fromkeys(content["facts"]["chains"], name))
    return claimed | own


def _note(workspace: Workspace, db: Transaction, name: str) -> None:
    access.note(workspace, db, _BRANCH, {"name": name, "chains": sorted(written_here(db))})
