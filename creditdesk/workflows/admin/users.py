"""Signing in, and managing users."""

import math
import secrets
import time
import unicodedata
from contextlib import suppress
from dataclasses import replace

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import AccessRules, Action, Job, User
from creditdesk.language import tr
from creditdesk.store import log, users
from creditdesk.store.users import StoredUser
from creditdesk.store.workspace import ReadOnlyWorkspace, Transaction, Workspace, is_synthetic, set_fact
from creditdesk.workflows import access
from creditdesk.workflows.access import NotAllowed, acting, note

SHORTEST_PASSWORD = 8
ARGON2 = {"length": 32, "iterations": 3, "lanes": 4, "memory_cost": 64 * 1024}
"""The second choice of RFC 9106. Each hash carries its own parameters, so these can rise."""
_FREE_TRIES, _LONGEST_DELAY_SECONDS = 3, 900


def has_users(workspace: Workspace) -> bool:
    with workspace.reading() as db:
        return users.any_exist(db)


def listed(workspace: Workspace) -> list[User]:
    with workspace.reading() as db:
        access.require(workspace, db, Action.READ)
        return [stored.user for stored in users.listed(db)]


def sign_in(workspace: Workspace, name: str, password: str) -> None:
    """After three failures, a user is refused even with the right password for a time that doubles with each."""
    try:
        # The try is counted before it is judged, so that parallel guesses gain nothing.
        with workspace.writing() as db:
            stored = users.get(db, name)
            refusal = _count_try(db, stored) if stored else ""
    except ReadOnlyWorkspace:  # tries cannot be counted there, and a lucky one can change nothing
        with workspace.reading() as db:
            stored, refusal = users.get(db, name), ""
    if refusal:
        raise NotAllowed(refusal)
    is_right = _matches(password, stored.password_hash if stored else _hashed(secrets.token_hex()))
    if stored is None or not is_right or not stored.user.is_active:
        raise NotAllowed(tr("The name or the password is wrong, or the user is turned off."))
    with suppress(ReadOnlyWorkspace), workspace.writing() as db:
        users.put(db, replace(users.get(db, name) or stored, failures=0, refused_until=0))
    workspace.signed_in = stored.user.name


def add_user(workspace: Workspace, user: User, password: str) -> None:
    """The first user turns signing in on, and is a manager."""
    password_hash = _hashed(password)
    with acting(workspace, Action.ADMINISTER) as db:
        if is_synthetic(db):
            raise CreditDeskError(
                tr("The sample has no users, so that it always opens. Set up your own desk first.")
            )
        if users.get(db, user.name) or user.name != user.name.strip():
            raise CreditDeskError(
                tr("The name '{name}' is taken, or has a space at its end. Choose another.", name=user.name)
            )
        if is_first := not users.any_exist(db):
            user = user.changed({"role": Job.MANAGER, "is_active": True})
        users.put(db, StoredUser(user, password_hash))
        note(workspace, db, "user", {"added": user.model_dump(mode="json")})
    if is_first:
        workspace.signed_in = user.name


def change_user(workspace: Workspace, user: User, password: str | None = None) -> None:
    password_hash = None if password is None else _hashed(password)
    with acting(workspace, Action.ADMINISTER) as db:
        stored = _stored_user(db, user.name)
        users.put(db, replace(stored, user=user.changed({"name": stored.user.name})))
        _refuse_too_few_managers(db)
        note(workspace, db, "user", {"changed": user.model_dump(mode="json")})
        if password_hash:
            _keep_password(workspace, db, user.name, password_hash)


def set_password(workspace: Workspace, name: str, password: str) -> None:
    """One's own, or as a manager anyone's."""
    password_hash = _hashed(password)
    with acting(workspace, Action.READ if name == workspace.signed_in else Action.ADMINISTER) as db:
        _keep_password(workspace, db, name, password_hash)


def safeguards(workspace: Workspace) -> AccessRules:
    with workspace.reading() as db:
        return access.safeguards(db)


def set_safeguards(workspace: Workspace, wanted: AccessRules) -> None:
    with acting(workspace, Action.ADMINISTER) as db:
        builders = [
            each for each in users.listed(db) if each.user.is_active and each.user.role.may(Action.BUILD)
        ]
        if wanted.second_person and len(builders) < 2:
            raise CreditDeskError(tr("A second person needs a second manager or an analyst. Add one first."))
        set_fact(db, access.SAFEGUARDS, wanted.model_dump_json())
        note(workspace, db, "safeguards", wanted.model_dump())


def events(workspace: Workspace, offset: int, limit: int) -> list[log.Event]:
    """Activations, changes to users, exports and the like, newest first."""
    with workspace.reading() as db:
        access.require(workspace, db, Action.READ)
        return log.events(db, offset, limit)


def _count_try(db: Transaction, stored: StoredUser) -> str:
    """Why it is too soon to try, if it is."""
    now, delay = time.time(), _delay(stored.failures)
    wait = stored.refused_until - now
    if wait <= 0:
        delay = _delay(stored.failures + 1)
        users.put(
            db, replace(stored, failures=stored.failures + 1, refused_until=now + delay if delay else 0)
        )
        return ""
    refusal = tr(
        "Too many wrong passwords. Try again in {seconds} seconds.", seconds=math.ceil(min(wait, delay))
    )
    if wait > delay + 1:
        users.put(db, replace(stored, refused_until=now + delay))
        refusal += " " + tr("The clock has gone back since: check this computer's date and time.")
    return refusal


def _delay(failures: int) -> int:
    """In seconds."""
    if failures < _FREE_TRIES:
        return 0
    return min(5 << min(failures - _FREE_TRIES, 10), _LONGEST_DELAY_SECONDS)


def _keep_password(workspace: Workspace, db: Transaction, name: str, password_hash: str) -> None:
    stored = _stored_user(db, name)
    users.put(db, StoredUser(stored.user, password_hash))
    note(workspace, db, "user", {"password set for": stored.user.name})


def _stored_user(db: Transaction, name: str) -> StoredUser:
    if (stored := users.get(db, name)) is None:
        raise CreditDeskError(tr("There is no user '{name}'.", name=name))
    return stored


def _refuse_too_few_managers(db: Transaction) -> None:
    if not any(each.user.is_active and each.user.role is Job.MANAGER for each in users.listed(db)):
        raise CreditDeskError(tr("That would leave no manager. Make someone else a manager first."))


def _hashed(password: str) -> str:
    from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

    if len(password) < SHORTEST_PASSWORD:
        raise CreditDeskError(tr("A password needs at least {count} characters.", count=SHORTEST_PASSWORD))
    return Argon2id(salt=secrets.token_bytes(16), **ARGON2).derive_phc_encoded(_as_bytes(password))  # type: ignore[arg-type]


def _matches(password: str, password_hash: str) -> bool:
    from cryptography.exceptions import InvalidKey
    from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

    try:
        Argon2id.verify_phc_encoded(_as_bytes(password), password_hash)
    except InvalidKey:
        return False
    return True


def _as_bytes(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
