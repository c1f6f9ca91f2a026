"""Model files (JSON) and policy files (TOML)."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from creditdesk.engine.decision.policy import POLICY_FORMAT, SINCE_FORMAT_2, Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import InvalidRecord, Record, content_hash
from creditdesk.engine.scoring.contract import MODEL_FORMAT, Model
from creditdesk.engine.scoring.model_check import fault_in
from creditdesk.engine.scoring.registry import model_class
from creditdesk.files.disk import read_text, write_text
from creditdesk.files.kinds import FileKind, expecting
from creditdesk.language import tr

R = TypeVar("R", bound=Record)


def model_to_text(model: Model) -> str:
    return model.stored_text or model.model_dump_json(indent=1) + "\n"


def hash_of(document: Model | Policy) -> str:
    return content_hash(to_text(document))


def to_text(document: Model | Policy) -> str:
    return policy_to_text(document) if isinstance(document, Policy) else model_to_text(document)


def model_from_text(text: str, source: str) -> Model:
    values = json_document(text, source, FileKind.MODEL, MODEL_FORMAT)
    if not isinstance(values.get("method"), str):
        raise CreditDeskError(tr("{source} is not a model file: it names no method.", source=source))
    try:
        kind = model_class(values)
    except CreditDeskError as error:
        raise CreditDeskError(tr("{source} cannot be used.\n{cause}", source=source, cause=error)) from error
    return checked(kind, values, source).known_by(text)


def tried_model(text: str, source: str) -> Model:
    """For a model from outside the workspace, which anything may have happened to."""
    model = model_from_text(text, source)
    if fault := fault_in(model):
        raise CreditDeskError(
            tr(
                "{source} is damaged: {fault}. Get a fresh copy, or fit the model again.",
                source=source,
                fault=fault,
            )
        )
    return model


def json_document(text: str, source: str, kind: FileKind, newest_format: int) -> dict[str, Any]:
    try:
        values = json.loads(text)
        if "\\ud" in text.lower():  # JSON can spell half a character, which could never be stored or shown
            json.dumps(values, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise CreditDeskError(
            tr(
                "{source} is damaged or cut short, or is not {kind}. Get a fresh copy.",
                source=source,
                kind=kind.value,
            )
        ) from error
    values = values if isinstance(values, dict) else {}
    refuse_newer(values, newest_format, source)
    return values


def policy_to_text(policy: Policy) -> str:
    """With every setting spelled out, so that it means the same whatever a later release's defaults are."""
    return policy.stored_text or tomli_w.dumps(policy.model_dump(mode="json", exclude_none=True))


def policy_from_text(text: str, source: str) -> Policy:
    """It is not known by this text, which a person may have written with most settings left out."""
    return checked(Policy, _policy_values(text, source), source)


def read_stated_policy(path: Path) -> dict[str, Any]:
    """Only the keys that the file states. Its affordability may give limits alone, for an income yet to be found."""
    with expecting(path, FileKind.POLICY):
        values = _policy_values(read_text(path, FileKind.POLICY), str(path))
    limits = values.get("affordability")
    checked(
        Policy,
        values | ({"affordability": {"income": "0"} | limits} if isinstance(limits, dict) else {}),
        str(path),
    )
    return values


def _policy_values(text: str, source: str) -> dict[str, Any]:
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise CreditDeskError(_unreadable_policy(text, source, error)) from error
    if not values:
        raise CreditDeskError(tr("{source} is empty, so it is no policy. Get a fresh copy.", source=source))
    refuse_newer(values, POLICY_FORMAT, source)
    values.setdefault("format", POLICY_FORMAT if values.keys() & SINCE_FORMAT_2 else 1)
    return values


def _unreadable_policy(text: str, source: str, error: Exception) -> str:
    """The parser gives the line only within its message, and none if the text ends too soon."""
    if not (place := re.search(r"\(at line (\d+), column \d+\)$", str(error))):
        return tr(
            "{source} is cut short, or a quotation mark or bracket in it is never closed. Check its end, or get "
            "a fresh copy.",
            source=source,
        )
    number = int(place[1])
    return tr(
        "{source} is not a valid policy file: line {number} cannot be read.\n{line}\nGive each [section] and "
        'each setting once, as in rate = 0.12 or name = "Car loans".',
        source=source,
        number=number,
        line="".join(filter(str.isprintable, text.split("\n")[number - 1][:80])),
    )


def read_model(path: Path) -> Model:
    with expecting(path, FileKind.MODEL):
        return tried_model(read_text(path, FileKind.MODEL), str(path))


def write_model(model: Model, path: Path) -> None:
    write_text(path, model_to_text(model))


def read_policy(path: Path) -> Policy:
    with expecting(path, FileKind.POLICY):
        return policy_from_text(read_text(path, FileKind.POLICY), str(path))


def write_policy(policy: Policy, path: Path) -> None:
    write_text(path, policy_to_text(policy))


def refuse_newer(values: dict[str, Any], newest: int, source: str) -> None:
    found = values.get("format")
    if isinstance(found, int) and found > newest:
        raise CreditDeskError(
            tr(
                "{source} is in format {found}, from a newer CreditDesk. This one reads up to format {newest}.",
                source=source,
                found=found,
                newest=newest,
            )
        )


def checked(record: type[R], values: dict[str, Any], source: str) -> R:
    try:
        return record.checked(values)
    except InvalidRecord as error:
        raise CreditDeskError(tr("{source} cannot be used.\n{cause}", source=source, cause=error)) from error
