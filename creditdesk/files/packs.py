"""Policy packs: one JSON file, whose `contents` text is signed byte for byte."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.packs import PACK_FORMAT, Contents
from creditdesk.engine.records import content_hash
from creditdesk.engine.scoring.contract import Model
from creditdesk.files import signing
from creditdesk.files.disk import read_text
from creditdesk.files.documents import checked, json_document, policy_from_text, tried_model
from creditdesk.files.kinds import FileKind, expecting
from creditdesk.language import tr

_KIND = "CreditDesk policy pack"


@dataclass(frozen=True)
class Pack:
    """Its signature is sound. Whether its key is trusted is for a workspace to say."""

    source: str
    key: bytes
    contents: Contents
    policy: Policy
    model: Model

    @property
    def fingerprint(self) -> str:
        return signing.fingerprint(self.key)


def signed_text(contents: str, key: Ed25519PrivateKey) -> str:
    envelope = {
        "kind": _KIND,
        "format": PACK_FORMAT,
        "key": key.public_key().public_bytes_raw().hex(),
        "signature": key.sign(contents.encode()).hex(),
        "contents": contents,
    }
    return json.dumps(envelope, indent=1) + "\n"


def pack_from_text(text: str, source: str) -> Pack:
    key, signed = _verified(json_document(text, source, FileKind.PACK, PACK_FORMAT), source)
    contents = checked(Contents, json_document(signed, source, FileKind.PACK, PACK_FORMAT), source)
    policy = policy_from_text(contents.policy, tr("The policy in {source}", source=source))
    policy = policy.known_by(contents.policy)
    model = tried_model(contents.model, tr("The model in {source}", source=source))
    if policy.model != content_hash(contents.model):
        raise CreditDeskError(
            tr(
                "{source} cannot be used: its policy names another model than the one it holds.",
                source=source,
            )
        )
    return Pack(source, key, contents, policy, model)


def read_pack(path: Path) -> Pack:
    with expecting(path, FileKind.PACK):
        return pack_from_text(read_text(path, FileKind.PACK), path.name)


def _verified(envelope: dict[str, Any], source: str) -> tuple[bytes, str]:
    """The key and the contents, none of which is read before this."""
    if envelope.get("kind") != _KIND or not isinstance(contents := envelope.get("contents"), str):
        raise CreditDeskError(tr("{source} is not a policy pack.", source=source))
    if not envelope.get("signature") or not envelope.get("key"):
        raise CreditDeskError(
            tr("{source} is not signed. Ask head office to export it again.", source=source)
        )
    changed = CreditDeskError(
        tr("{source} was changed after it was signed. Ask head office to send it again.", source=source)
    )
    try:
        key, signature = bytes.fromhex(envelope["key"]), bytes.fromhex(envelope["signature"])
        message = contents.encode()
    except (TypeError, ValueError):
        raise changed from None
    if envelope.get("format") != PACK_FORMAT or not signing.is_signed_by(key, signature, message):
        raise changed
    return key, contents
