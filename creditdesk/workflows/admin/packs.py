"""Issuing a signed policy pack at head office, and trusting and activating it at a branch."""

import json
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.packs import Contents, Issue
from creditdesk.engine.users import Action
from creditdesk.files import signing
from creditdesk.files.disk import Draft
from creditdesk.files.packs import Pack, signed_text
from creditdesk.language import tr
from creditdesk.store import catalogue
from creditdesk.store.workspace import Transaction, Workspace, fact, is_synthetic, set_fact
from creditdesk.workflows import access, products
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.products import Product

HOLDS_ROWS = tr(
    "This model keeps rows of past customers' data, so the pack holds them too. It is signed, not encrypted."
)
_SERIAL, _TRUSTED = "pack serial", "trusted pack keys"


class Untrusted(CreditDeskError):
    """The pack is sound, but nobody here has vouched for its key."""


@dataclass(frozen=True)
class PackReview:
    """A pack that may be activated."""

    active: Policy | None
    """What it would replace. None for a product that is new here."""
    warnings: tuple[str, ...]


def own_fingerprint() -> str:
    return signing.fingerprint(signing.own_key().public_key().public_bytes_raw())


def export(
    workspace: Workspace, product_id: int, path: Path, effective: date, *, with_customer_rows: bool = False
) -> Issue:
    """Sign the product's active policy. The file, its serial and its entries in the log are all kept, or none."""
    access.check(workspace, Action.ADMINISTER)
    with (
        signing.key_for_signing() as key,
        Draft(path) as draft,
        access.acting(workspace, Action.ADMINISTER) as db,
    ):
        product = products.load_active(db, product_id)
        if product.model.keeps_past_rows and not with_customer_rows:
            raise CreditDeskError(HOLDS_ROWS + " " + tr("Confirm that it may leave this office."))
        issue = Issue(
            serial=int(fact(db, _SERIAL) or 0) + 1,
            effective=effective,
            issued_at=datetime.now(UTC),
            issued_by=access.who(workspace),
            office=branch_names.own_name(db) or workspace.name,
        )
        contents = Contents(
            issue=issue,
            synthetic=is_synthetic(db),
            policy=catalogue.document(db, product.policy_hash),
            model=catalogue.document(db, product.policy.model or ""),
        )
        draft.path.write_bytes(signed_text(contents.model_dump_json(), key).encode())
        set_fact(db, _SERIAL, str(issue.serial))
        facts = {"serial": issue.serial, "policy": product.policy_hash, "key": own_fingerprint()}
        access.note(workspace, db, "pack issued", facts | {"effective": str(effective)})
        access.note(workspace, db, "export", {"what": "Policy pack"})
        draft.publish()
    return issue


def trust(workspace: Workspace, pack: Pack, fingerprint: str) -> None:
    """`fingerprint` is the one that head office gave by another route than the pack's."""
    with access.acting(workspace, Action.ADMINISTER) as db:
        if _bare(fingerprint) != _bare(pack.fingerprint):
            raise CreditDeskError(
                tr(
                    "{source} was not signed by the key with that fingerprint. Check it with head office.",
                    source=pack.source,
                )
            )
        if pack.key.hex() not in (keys := _trusted(db)):
            set_fact(db, _TRUSTED, json.dumps([*keys, pack.key.hex()]))
            access.note(workspace, db, "key trusted", {"key": pack.fingerprint})


def withdraw_trust(workspace: Workspace, fingerprint: str) -> None:
    """For a key that was lost or stolen. What it has activated stays."""
    with access.acting(workspace, Action.ADMINISTER) as db:
        keys = _trusted(db)
        kept = [key for key in keys if _bare(signing.fingerprint(bytes.fromhex(key))) != _bare(fingerprint)]
        if kept == keys:
            raise CreditDeskError(tr("No key with that fingerprint is trusted here."))
        set_fact(db, _TRUSTED, json.dumps(kept))
        access.note(workspace, db, "key withdrawn", {"key": fingerprint})


def review(workspace: Workspace, pack: Pack) -> PackReview:
    """Raises the reason why it cannot be activated today, if there is one."""
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        return _review(db, pack)


def activate(
    workspace: Workspace, pack: Pack, accepted: tuple[str, ...] = (), *, knowingly: bool = False
) -> Product:
    """`accepted` holds the warnings that the manager has seen; `knowingly` is for an unsound model."""
    issue = pack.contents.issue
    with access.acting(workspace, Action.ADMINISTER) as db:
        if unseen := [warning for warning in _review(db, pack).warnings if warning not in accepted]:
            raise CreditDeskError(
                "\n".join([*unseen, tr("Nothing was activated. Accept the warning to go on.")])
            )
        # Head office's own texts, even if equal ones are here, so that it knows the hashes in this branch's log.
        catalogue.keep_document(db, "model", pack.contents.model)
        catalogue.keep_document(db, "policy", pack.contents.policy)
        product = products.activate_in(
            workspace,
            db,
            products.product_named(db, pack.policy.name),
            pack.policy,
            f"From {issue}, issued by {issue.issued_by} with the key {pack.fingerprint}.",
            knowingly=knowingly,
            already_seconded=True,
        )
        set_fact(db, _latest_key(product.id), issue.model_dump_json())
        return product


def _review(db: Transaction, pack: Pack) -> PackReview:
    issue = pack.contents.issue
    if pack.contents.synthetic and not is_synthetic(db):
        raise CreditDeskError(
            tr(
                "{source} is from the sample, whose data is synthetic. It cannot decide real loans.",
                source=pack.source,
            )
        )
    if pack.key.hex() not in _trusted(db):
        raise Untrusted(tr("{source} is signed with a key that is not trusted here.", source=pack.source))
    product_id = products.product_named(db, pack.policy.name)
    active, warnings = None, []
    if product_id is not None:
        active = products.stored_policy(db, catalogue.history(db, product_id)[-1].policy_hash)
        if text := fact(db, _latest_key(product_id)):
            warnings += _against(Issue.model_validate_json(text), pack, active)
        if catalogue.draft(db, product_id) is not None:
            warnings.append(
                tr("Activating it discards this workspace's draft of {product}.", product=active.name)
            )
    if issue.effective > date.today():
        raise CreditDeskError(
            tr(
                "{source} is not effective until {effective}. Import it again on or after that day.",
                source=pack.source,
                effective=issue.effective,
            )
        )
    if pack.model.keeps_past_rows:
        warnings.append(HOLDS_ROWS)
    return PackReview(active, tuple(warnings))


def _against(latest: Issue, pack: Pack, active: Policy) -> list[str]:
    """Serials and clocks disagree only after a restored backup, a new workspace or a wrong clock at head office."""
    issue = pack.contents.issue
    if issue == latest:
        if pack.policy == active:
            raise CreditDeskError(
                tr("{source} is {issue}, which is already active.", source=pack.source, issue=issue)
            )
        return [tr("This is {issue} again. It undoes what was changed here since.", issue=issue)]
    signs_of_age = (issue.serial <= latest.serial, issue.issued_at < latest.issued_at)
    both = tr(
        "it is {pack}, of {issued:%Y-%m-%d}, and {last_pack}, of {last_issued:%Y-%m-%d}, was activated here.",
        pack=issue,
        issued=issue.issued_at,
        last_pack=latest,
        last_issued=latest.issued_at,
    )
    if all(signs_of_age):
        raise CreditDeskError(
            tr("{source} is older than the last pack: {comparison}", source=pack.source, comparison=both)
        )
    if not any(signs_of_age):
        return []
    return [
        tr(
            "{source} may be older than the last pack: {comparison} Ask head office.",
            source=pack.source,
            comparison=both,
        )
    ]


def _latest_key(product_id: int) -> str:
    return f"latest pack/{product_id}"


def _trusted(db: Transaction) -> list[str]:
    keys: list[str] = json.loads(fact(db, _TRUSTED) or "[]")
    return keys


def _bare(fingerprint: str) -> str:
    return re.sub(r"[\s-]", "", fingerprint).upper()
