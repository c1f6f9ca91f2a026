"""Rotating backups of a workspace file."""

import glob
import heapq
import json
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from pydantic import Field

from creditdesk.engine.errors import CreditDeskError, in_steps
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
from creditdesk.workflows.admin import clock
from creditdesk.workflows.samples.sample import is_sample

SCHEDULE = "backups"
RECEIPTS = RECEIPTS_NAME
ON_A_SERVER = tr(
    "This workspace is on a database server, so backing it up and restoring it are the server's job."
)
_STAMP = "%Y-%m-%d %H%M%S.%f"
_NAME = re.compile(r"(?P<time>.+) UTC(?: (?P<number>[0-9]+))?\.backup")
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
    number: int = 0
    """Counts up whatever the clock says. Those of version 0.1 have none."""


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
    """Newest first, by the order in which they were made. The clock decides only where nothing else can."""
    return list(heapq.merge(*map(_newest_first, folders), key=lambda backup: backup.made_at, reverse=True))


def clock_warning(found: Sequence[Backup]) -> str:
    """Empty unless the times of these, as `listed`, run backwards."""
    times = [datetime.now(UTC), *(backup.made_at for backup in found)]
    if all(earlier <= later + clock.TOLERANCE for later, earlier in pairwise(times)):
        return ""
    return tr(
        "The clock has gone back, so the backups' times mislead. They are listed as made, newest first."
    )


def _newest_first(folder: Path) -> list[Backup]:
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(ValueError, OSError):
                if name := _NAME.fullmatch(path.name):
                    made_at = datetime.strptime(name["time"], _STAMP).replace(tzinfo=UTC)
                    found.append(Backup(path, made_at, path.stat().st_size, int(name["number"] or 0)))
    found.sort(key=lambda backup: (backup.number, backup.made_at), reverse=True)
    return [each for each in found if each.number] + _by_their_logs(
        [each for each in found if not each.number]
    )


def _by_their_logs(by_time: list[Backup]) -> list[Backup]:
    """A backup is newer than one whose whole log it holds, with more."""
    followed = copies.followed_by([backup.path for backup in by_time]) if len(by_time) > 1 else {}
    left, ordered = {backup.path: backup for backup in by_time}, []
    while left:
        newest = next(path for path in left if left.keys().isdisjoint(followed.get(path, ())))
        ordered.append(left.pop(newest))
    return ordered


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
    now = datetime.now(UTC)
    for newest in listed(folder_of(workspace))[:1]:
        if (
            newest.made_at.astimezone().date() == now.astimezone().date()
            and newest.made_at <= now + clock.TOLERANCE
        ):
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
    with in_steps() as done:
        if is_moving:
            _back_up(workspace, wanted, stage(progress, 0, 0.5))
            done.append(tr("A backup is made in {folder}.", folder=after))
        with acting(workspace, Action.ADMINISTER) as db:
            set_fact(db, SCHEDULE, wanted.model_dump_json())
            note(workspace, db, "backups", wanted.model_dump())
        if is_moving:
            done.append(
                tr(
                    "Later ones will go there too, but some earlier ones are still in {folder}.",
                    folder=before,
                )
            )
            _move(before, after, stage(progress, 0.5, 1))


def _move(before: Path, after: Path, progress: Progress) -> None:
    for backup in listed(before):
        copies.copy(backup.path, after / backup.path.name, progress)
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
    number = 1 + max((backup.number for backup in listed(folder, folder_of(workspace))), default=0)
    made, is_new = folder / f"{datetime.now(UTC):{_STAMP}} UTC {number}.backup", not os.path.lexists(folder)
    with in_steps() as done, _using(folder):
        folder.mkdir(exist_ok=True)  # never its parents, which would hide that a disk is not plugged in
        try:
            copies.copy(path, made, progress)
        except BaseException:
            if is_new:
                with suppress(OSError):
                    folder.rmdir()
            raise
        done.append(tr("The backup is made, but its folder could not be brought up to date."))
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
