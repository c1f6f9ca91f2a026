"""Putting a backup in the place of a workspace file, which may be too damaged to open."""

import json
import shutil
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Self

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.files.kinds import FileKind, refuse_other_kinds
from creditdesk.files.protected import is_same_file
from creditdesk.language import tr
from creditdesk.store import copies, erasure
from creditdesk.store.copies import CopiedDecision
from creditdesk.store.workspace import Workspace, set_fact
from creditdesk.workflows import access
from creditdesk.workflows.access import acting, note
from creditdesk.workflows.admin import backups
from creditdesk.workflows.products import open_workspace

__all__ = ["CopiedDecision"]  # the rows of a comparison

_NUMBERS_SKIPPED = 10_000
"""When it cannot be read how many applications were numbered since the backup."""
_CARRIED = (backups.SCHEDULE, access.SAFEGUARDS, "retention", "branch", "pack serial", "trusted pack keys")
"""Facts that must not go back in time."""


class BackupComparison(NamedTuple):
    lacking: list[CopiedDecision]
    """The decisions that the backup lacks."""
    notes: list[str]
    """What to tell the user before going on."""


def needs_restoring(path: Path, progress: Progress = unwatched) -> bool:
    return copies.is_damaged(path, progress)


class Restoration:
    """A backup made ready beside the workspace. Nothing changes until `finish`.

    Pass the open workspace if there is one. If not, a manager signs in to `copy`. That has the newest users
    that can be read, so that an old backup neither lets a leaver back in nor turns signing in off.
    """

    def __init__(self, target: Workspace | Path, backup: Path, progress: Progress = unwatched) -> None:
        if isinstance(target, Path):
            self._live, self.path, folders = None, target.resolve(), backups.folders_for(target)
            if not needs_restoring(target):
                raise CreditDeskError(
                    tr("{target} is not damaged. Open it, and restore from there.", target=target)
                )
        else:
            access.check(target, Action.ADMINISTER)
            self._live, self.path = target, backups.file_of(target).resolve()
            folders = [backups.folder_of(target)]
        self._backup = backup
        refuse_other_kinds(backup, FileKind.WORKSPACE)
        origin = _origin(copies.facts(backup))
        if origin is None or is_same_file(backup, self.path):
            raise CreditDeskError(
                tr("{backup} is not a backup of a workspace, or is damaged. Choose another.", backup=backup)
            )
        if _origin(copies.facts(self.path)) not in (None, origin):
            raise CreditDeskError(tr("{backup} is a backup of another workspace.", backup=backup))
        others = [each.path for each in backups.listed(*{*folders, backup.parent})]
        self._clock_warning = backups.clock_warning(backups.listed(*folders))
        self._witnesses = [
            self.path,
            *(each for each in others if _origin(copies.facts(each)) == origin),
            backup,
        ]
        self._staged = self.path.with_name(f".{uuid.uuid4().hex[:12]}.part")
        try:
            copies.copy(backup, self._staged, progress)
            self.copy = open_workspace(self._staged)
            for witness in self._witnesses:
                if copies.carry_users(witness, self._staged):
                    break
        except BaseException:
            self._remove_staged()
            raise
        self.copy.name = self.path.stem
        self.copy.signed_in = self._live.signed_in if self._live else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.copy.close()
        self._remove_staged()

    def compare(self) -> BackupComparison:
        access.check(self.copy, Action.ADMINISTER)
        has, now = copies.decisions(self._staged) or {}, copies.decisions(self.path)
        known = now if now is not None else copies.decisions(self._witnesses[1]) or {}
        lacking = [decision for entry_hash, decision in known.items() if entry_hash not in has]
        notes = [
            tr(
                "Decisions in the backup: {count:,}. Later ones that it lacks: {lacking:,}.",
                count=len(has),
                lacking=len(lacking),
            )
        ]
        if now is None:
            last = max((f"{each.recorded_at:%Y-%m-%d %H:%M}" for each in has.values()), default="")
            notes[0] = (
                tr("Decisions in the backup: {count:,}, the last at {time} UTC.", count=len(has), time=last)
                if last
                else tr("Decisions in the backup: {count:,}.", count=len(has))
            )
            notes.append(
                tr(
                    "The damaged file cannot say what came later: any later decision will be missing. "
                    "Check that people erased lately are still erased."
                )
            )
        notes.append(
            tr("Applications, policies and imports go back to how they were. Users stay as last known.")
        )
        if pending := self._pending_erasures():
            notes.append(
                tr("Erasures since the backup, which will be done again: {count:,}.", count=len(pending))
            )
        if any(json.loads(text)["products"] for text in pending.values()):
            notes.append(tr("They included accounts, so those products' accounts must be imported again."))
        if any(json.loads(text).get("drafts") for text in pending.values()):
            notes.append(
                tr(
                    "Undecided applications that named them lose all their notes, joint applicants and guarantors."
                )
            )
        if self._clock_warning:
            notes.append(self._clock_warning)
        return BackupComparison(lacking, notes)

    def finish(self) -> Path | None:
        """Closes the workspace, and returns where the replaced file is kept."""
        lacking, pending = self.compare().lacking, self._pending_erasures()
        if self._live:
            access.check(self._live, Action.ADMINISTER)
        newest = next(found for found in map(copies.facts, self._witnesses) if found)
        with acting(self.copy, Action.ADMINISTER) as db:
            for name in newest.keys() & _CARRIED:
                set_fact(db, name, newest[name])
            erased = [each for name, text in pending.items() for each in erasure.erase_again(db, name, text)]
            facts = {"backup": self._backup.name, "known to lack": len(lacking), "erasures": len(pending)}
            note(self.copy, db, "restore", facts, erased)
        self.copy.close()
        # References are made from these numbers, and one that was given out must not go to someone else.
        numbers = [copies.last_application(witness) for witness in self._witnesses]
        skipped = _NUMBERS_SKIPPED if numbers[0] is None else 0
        copies.skip_applications(self._staged, max(number or 0 for number in numbers) + skipped)
        if pending:
            copies.rewrite(self._staged)
        return self._swap()

    def _pending_erasures(self) -> dict[str, str]:
        known: dict[str, str] = {}
        for witness in self._witnesses:
            known |= copies.facts(witness)
        for folder in {witness.parent for witness in self._witnesses[1:]}:
            with suppress(OSError, ValueError):
                known |= json.loads((folder / backups.RECEIPTS).read_text("utf-8"))
        done = copies.facts(self._staged)
        return {
            name: text
            for name, text in known.items()
            if name.startswith(erasure.RECEIPT) and name not in done
        }

    def _swap(self) -> Path | None:
        """At no moment is there no workspace."""
        if self._live:
            self._live.close()
        path, exists = self.path, self.path.exists()
        kept = path.with_name(f"{path.stem} replaced {datetime.now(UTC):%Y-%m-%d %H%M%S.%f}{path.suffix}")
        try:
            if exists:
                try:
                    kept.hardlink_to(path)
                except OSError:
                    shutil.copy2(path, kept)
            with suppress(FileNotFoundError):  # SQLite would play it into the restored file
                Path(f"{path}-journal").rename(f"{kept}-journal")
            self._staged.replace(path)
        except OSError as error:
            with suppress(OSError):
                Path(f"{kept}-journal").rename(f"{path}-journal")
            with suppress(OSError):
                kept.unlink()
            raise CreditDeskError(
                tr(
                    "Cannot replace {path}: {cause}. Close it in every other window. Nothing was changed.",
                    path=path,
                    cause=error.strerror,
                )
            ) from error
        return kept if exists else None

    def _remove_staged(self) -> None:
        for leftover in self.path.parent.glob(f"{self._staged.name}*"):
            leftover.unlink(missing_ok=True)


def in_words(kept: Path | None) -> str:
    return tr("The backup is restored.") + (
        tr(
            " The file that it replaced is kept as {path}. If that opens, export its log and import it "
            "here to get the later decisions back.",
            path=kept,
        )
        if kept
        else ""
    )


def _origin(facts: dict[str, str]) -> str | None:
    return facts.get(copies.ORIGIN) or facts.get("identity")
