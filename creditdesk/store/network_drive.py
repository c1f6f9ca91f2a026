"""Noticing a workspace file on a network drive, where SQLite's locks cannot be trusted."""

import ctypes
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path, PurePath

from creditdesk.language import tr

_REMOTE_KINDS = re.compile(
    r"nfs\d?|cifs|smb.*|afpfs|afs|9p|ceph|webdav|davfs|fuse\.(sshfs|rclone|glusterfs|gvfsd-fuse|s3fs)"
)
_WINDOWS_REMOTE_DRIVE = 4


def warning(path: Path | None) -> str:
    """Empty unless there is something to warn of."""
    if path is None or not _is_remote(path.resolve()):
        return ""
    return tr(
        "This workspace is on a network drive, where a dropped connection or a second user can damage it. "
        "Move it to this computer's own disk or, to share it, copy it to a PostgreSQL server."
    )


def _is_remote(path: PurePath) -> bool:
    if sys.platform == "win32":
        is_share = path.drive.startswith("\\\\")
        return is_share or ctypes.windll.kernel32.GetDriveTypeW(path.anchor) == _WINDOWS_REMOTE_DRIVE
    kinds = _mounts()
    kind = next((kinds[str(folder)] for folder in path.parents if str(folder) in kinds), "")
    return _REMOTE_KINDS.fullmatch(kind) is not None


def _mounts() -> dict[str, str]:
    """The kind of file system at each mount point."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            listing = subprocess.check_output(["/sbin/mount"], text=True, errors="replace", timeout=2)
            return dict(re.findall(r" on (.+) \((\w+)", listing))
        lines = Path("/proc/mounts").read_text(errors="replace").splitlines()
        return {parts[1].replace("\\040", " "): parts[2] for parts in map(str.split, lines)}
    return {}
