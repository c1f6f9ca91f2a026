"""This installation's Ed25519 key, which signs its policy packs."""

import hashlib
import os
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.places import home
from creditdesk.files.protected import KEY_NAME
from creditdesk.language import tr

_OWNER_ONLY = 0o600


def key_path() -> Path:
    return home() / KEY_NAME


def own_key() -> Ed25519PrivateKey:
    """Made when first needed. A damaged one is never replaced unasked: every branch would have to trust anew."""
    path = key_path()
    try:
        if not path.exists():
            _create(path)
        if path.stat().st_mode & 0o077:
            path.chmod(_OWNER_ONLY)
        return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(path.read_text("ascii")))
    except OSError as error:
        raise CreditDeskError(
            tr("Cannot use the signing key {path}: {cause}.", path=path, cause=error.strerror)
        ) from error
    except ValueError:
        raise CreditDeskError(
            tr(
                "The signing key {path} is damaged. Restore it, or delete it and have the branches trust a new one.",
                path=path,
            )
        ) from None


@contextmanager
def key_for_signing() -> Iterator[Ed25519PrivateKey]:
    """A key that was made for this block is not kept if the block fails."""
    is_new = not os.path.lexists(key_path())
    key = own_key()
    try:
        yield key
    except CreditDeskError:
        if is_new:
            with suppress(OSError):
                key_path().unlink()
        raise


def _create(path: Path) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, _OWNER_ONLY)
    try:
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(Ed25519PrivateKey.generate().private_bytes_raw().hex())
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        path.unlink()
        raise


def is_signed_by(key: bytes, signature: bytes, message: bytes) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, message)
    except (InvalidSignature, ValueError):
        return False
    return True


def fingerprint(key: bytes) -> str:
    """96 bits of the public key's hash: short enough to read out over the telephone."""
    return "-".join(textwrap.wrap(hashlib.sha256(key).hexdigest()[:24].upper(), 4))
