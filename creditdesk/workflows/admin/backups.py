"""Rotating backups of a workspace file."""

import glob
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from pydantic import Field

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.records import Record, content_hash
from creditdesk.engine.settings import setting
from creditdesk.engine.users import Action
from creditdesk.files.disk import write_text
from creditdesk.files.places import home
from creditdesk.files.protected import RECEIPTS_NAME
from creditdesk.language import tr
from creditdesk.store import copies, erasure
from creditdesk.store.workspace import Workspace, fact, set_fact
from creditdesk.workflows import access
from creditdesk.workflows.access import acting, note
from creditdesk.workflows.samples.sample import is_sample

SCHEDULE = "backups"
RECEIPTS = RECEIPTS_NAME
ON_A_SERVER = tr(
    "This workspace is on a database server, so backing it up and restoring it are the server's job."
)
_STAMP = "%Y-%m-%d %H%M%S.%f UTC.backup"
_SECONDS_A_DAY = 86_400


class BackupSchedule(Record):
    keep: int = setting(
        14,
        tr("Backups to keep"),
        "",
        tr("The oldest is deleted once a newer one has been checked."),
        ge=1,
        le=1000,
    )
    folder: str = Field(default="")
    """Empty for the workspace's own."""


@dataclass(frozen=True)
class Backup:
    path: Path
    made_at: datetime
    size: int
    """In bytes."""


def file_of(workspace: Workspace) -> Path:
    if workspace.path is None:
        raise CreditDeskError(ON_A_SERVER)
    return workspace.path


def schedule(workspace: Workspace) -> BackupSchedule:
    with workspace.reading() as db:
        return BackupSchedule.model_validate_json(fact(db, SCHEDULE) or "{}")


def folder_of(workspace: Workspace, planned: BackupSchedule | None = None) -> Path:
    """Its own, so that workspaces of one name never rotate each other's backups away."""
    path = file_of(workspace)
    with workspace.reading() as db:
        origin = fact(db, copies.ORIGIN) or fact(db, "identity") or ""
    return Path((planned or schedule(workspace)).folder or path.parent) / f"{path.stem} backups {origin[:8]}"


def listed(*folders: Path) -> list[Backup]:
    """Newest first."""
    found = []
    for folder in folders:
        with suppress(OSError):
            for path in folder.iterdir():
                with suppress(ValueError, OSError):
                    made_at = datetime.strptime(path.name, _STAMP).replace(tzinfo=UTC)
                    found.append(Backup(path, made_at, path.stat().st_size))
    return sorted(found, key=lambda backup: backup.made_at, reverse=True)


def folders_for(path: Path) -> list[Path]:
    """Where the backups are of a workspace that cannot be asked."""
    with suppress(OSError, CreditDeskError):
        if (remembered := Path(_signpost(path).read_text("utf-8"))).is_dir():
            return [remembered]
    return sorted(path.parent.glob(f"{glob.escape(path.stem)} backups ????????"))


def back_up_if_due(workspace: Workspace, progress: Progress = unwatched) -> Path | None:
    """Once a day, whoever is signed in: it changes nothing in the workspace."""
    if workspace.path is None or is_sample(workspace):
        return None
    if any(backup.made_at.astimezone().date() == date.today() for backup in listed(folder_of(workspace))):
        return None
    return _back_up(workspace, schedule(workspace), progress)


def back_up(workspace: Workspace, progress: Progress = unwatched) -> Path:
    access.check(workspace, Action.ADMINISTER)
    return _back_up(workspace, schedule(workspace), progress)


def set_schedule(workspace: Workspace, wanted: BackupSchedule, progress: Progress = unwatched) -> None:
    """A new folder is tried with a backup first, and the earlier backups then follow."""
    access.check(workspace, Action.ADMINISTER)
    if wanted.folder:
        wanted = wanted.changed({"folder": str(Path(wanted.folder).expanduser().resolve())})
    before, after = folder_of(workspace), folder_of(workspace, wanted)
    is_moving = before.resolve() != after.resolve()
    if is_moving:
        _back_up(workspace, wanted, stage(progress, 0, 0.5))
    with acting(workspace, Action.ADMINISTER) as db:
        set_fact(db, SCHEDULE, wanted.model_dump_json())
        note(workspace, db, "backups", wanted.model_dump())
    if is_moving:
        for backup in listed(before):
            copies.copy(backup.path, after / backup.path.name, stage(progress, 0.5, 1))
            with _using(before):
                backup.path.unlink()
        with suppress(OSError):
            (before / RECEIPTS).unlink(missing_ok=True)
            before.rmdir()


def share_receipts(workspace: Workspace, folder: Path) -> None:
    """Beside the backups, so that a restore can erase again even when the workspace is beyond reading."""
    with workspace.reading() as db:
        receipts = erasure.receipts(db)
    if receipts:
        write_text(folder / RECEIPTS, json.dumps(receipts), is_own=True)


def _back_up(workspace: Workspace, planned: BackupSchedule, progress: Progress) -> Path:
    path, folder = file_of(workspace), folder_of(workspace, planned)
    made = folder / datetime.now(UTC).strftime(_STAMP)
    with _using(folder):
        folder.mkdir(exist_ok=True)  # never its parents, which would hide that a disk is not plugged in
        copies.copy(path, made, progress)
        share_receipts(workspace, folder)
        for backup in [each for each in listed(folder) if each.path != made][planned.keep - 1 :]:
            backup.path.unlink(missing_ok=True)
        for abandoned in folder.glob(".*.part"):
            if time.time() - abandoned.stat().st_mtime > _SECONDS_A_DAY:
                abandoned.unlink()
    with suppress(CreditDeskError):
        write_text(_signpost(path), str(folder))
    return made


def _signpost(path: Path) -> Path:
    return home() / f"backups-{content_hash(str(path.resolve()))[:16]}"


@contextmanager
def _using(folder: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise CreditDeskError(
            tr("Cannot back up: {folder} is not there. Is its disk plugged in?", folder=folder.parent)
        ) from error
    except OSError as error:
        cause = tr("the folder is read-only") if isinstance(error, PermissionError) else error.strerror
        raise CreditDeskError(
            tr("Cannot keep backups in {folder}: {cause}.", folder=folder, cause=cause)
        ) from error
