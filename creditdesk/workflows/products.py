"""A workspace's products, and activating the policy that decides for each."""

import json
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.needs import refuse_unmet_needs
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.records import content_hash
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.users import Action
from creditdesk.files.disk import replacing
from creditdesk.files.documents import (
    model_from_text,
    policy_from_text,
    policy_to_text,
    to_text,
)
from creditdesk.files.kinds import FileKind, expecting
from creditdesk.files.places import installation_id
from creditdesk.language import tr
from creditdesk.store import catalogue
from creditdesk.store.address import Address, is_address
from creditdesk.store.catalogue import Activation, DocumentKind
from creditdesk.store.workspace import Transaction, Workspace, fact, set_fact
from creditdesk.workflows import access
from creditdesk.workflows.access import NotAllowed, acting

WORKSPACE_SUFFIX, PACK_SUFFIX = ".creditdesk", ".cdpack"


@dataclass(frozen=True)
class Product:
    """A product as it is decided now."""

    id: int
    version: int
    policy: Policy
    policy_hash: str
    model: Model


class PolicyVersion(NamedTuple):
    activation: Activation
    policy: Policy


def open_workspace(location: str | Path | Address, *, create: bool = False) -> Workspace:
    """A file, or a postgresql:// address. On a server, `create` fills an empty database that already exists."""
    if not isinstance(location, Address):
        location = Address.parse(str(location)) if is_address(location) else Path(location).expanduser()
    with expecting(location, FileKind.WORKSPACE) if isinstance(location, Path) else nullcontext():
        return Workspace(location, installation_id(), create=create)


def require_new(path: Path) -> None:
    if path.exists():
        raise CreditDeskError(
            tr("{path} already exists, and will not be replaced. Choose a new name.", path=path)
        )


def create_workspace(
    path: Path, policy: Policy, model: Model, book: LoanBook | None, *, knowingly: bool = False
) -> None:
    """A new workspace with its first product, whole or not at all."""
    require_new(path)
    with replacing(path) as temporary, open_workspace(temporary, create=True) as workspace:
        note = "Set up without past loans." if book is None else "Set up from past loans."
        adopt(workspace, policy, model, book, note, knowingly=knowingly)


def product_names(workspace: Workspace) -> dict[int, str]:
    with workspace.reading() as db:
        return catalogue.product_names(db)


def find_product(workspace: Workspace, name: str) -> int | None:
    with workspace.reading() as db:
        return product_named(db, name)


def active(workspace: Workspace, product_id: int) -> Product:
    with workspace.reading() as db:
        return load_active(db, product_id)


def load_active(db: Transaction, product_id: int) -> Product:
    latest = catalogue.history(db, product_id)[-1]
    policy = stored_policy(db, latest.policy_hash)
    return Product(
        product_id, latest.version, policy, latest.policy_hash, stored_model(db, policy.model or "")
    )


def is_superseded(db: Transaction, product: Product) -> bool:
    return catalogue.history(db, product.id)[-1].policy_hash != product.policy_hash


def stored_policy(db: Transaction, policy_hash: str) -> Policy:
    text = catalogue.document(db, policy_hash)
    return policy_from_text(text, tr("The policy {hash}", hash=policy_hash[:12])).known_by(text)


def stored_model(db: Transaction, model_hash: str) -> Model:
    return _parsed_model(catalogue.document(db, model_hash))


@lru_cache(maxsize=8)
def _parsed_model(text: str) -> Model:
    return model_from_text(text, tr("The stored model"))


def keep(db: Transaction, document: Model | Policy) -> str:
    """Store it unless it is here already, perhaps as an earlier release spelled it. Returns the stored hash."""
    kind: DocumentKind = "policy" if isinstance(document, Policy) else "model"
    read = stored_policy if kind == "policy" else stored_model
    text, stored = to_text(document), catalogue.document_hashes(db, kind)
    if content_hash(text) not in stored:
        for stored_hash in stored:
            with suppress(CreditDeskError):  # one that cannot be read is not this one
                if read(db, stored_hash).means_the_same(document):
                    return stored_hash
    return catalogue.keep_document(db, kind, text)


def keep_model(db: Transaction, model: Model, book: LoanBook | None = None) -> str:
    model_hash = keep(db, model)
    if book is not None:
        catalogue.keep_book(db, model_hash, book)
    return model_hash


def adopt(
    workspace: Workspace,
    policy: Policy,
    model: Model,
    book: LoanBook | None,
    note: str,
    *,
    knowingly: bool = False,
) -> Product:
    """Start deciding the product that `policy` names, new or not, with `model`."""
    with acting(workspace, Action.ACTIVATE) as db:
        policy = policy.changed({"model": keep_model(db, model, book)})
        return activate_in(workspace, db, product_named(db, policy.name), policy, note, knowingly=knowingly)


def activate(
    workspace: Workspace, product: Product, policy: Policy, note: str, *, knowingly: bool = False
) -> Product:
    """Make `policy` the next version of `product`."""
    with acting(workspace, Action.ACTIVATE) as db:
        if catalogue.history(db, product.id)[-1].version != product.version:
            raise CreditDeskError(
                tr("Another version was activated meanwhile. Compare your draft with it first.")
            )
        return activate_in(workspace, db, product.id, policy, note, knowingly=knowingly)


def activate_in(
    workspace: Workspace,
    db: Transaction,
    product_id: int | None,
    policy: Policy,
    note: str,
    *,
    knowingly: bool = False,
    already_seconded: bool = False,
) -> Product:
    """A model that is unsound is activated only `knowingly`, and the history says so.

    `already_seconded` is for a policy that others have approved, such as a signed pack's.
    """
    access.require(workspace, db, Action.ACTIVATE)
    if not already_seconded:
        _refuse_without_a_second_person(workspace, db, product_id, policy)
    fitted = stored_model(db, policy.model or "")
    if doubt := fitted.unsound:
        if not knowingly:
            raise CreditDeskError(
                tr(
                    "{doubt}\nSuch a model is activated only in the window, by confirming this warning.",
                    doubt=doubt,
                )
            )
        note = f"{note} Activated despite this warning: {doubt}".strip()
    if product_named(db, policy.name) not in (None, product_id):
        raise CreditDeskError(
            tr("Another product is already called '{name}'. Choose a different name.", name=policy.name)
        )
    inputs_of(fitted.inputs, policy)  # refuses a policy that reads a protected column
    refuse_unmet_needs(fitted, policy)
    if policy.bureau:
        policy.bureau.refuse_unasked(inputs_of(fitted.asked, policy))
    if product_id is None:
        product_id = catalogue.add_product(db, policy.name)
    policy_hash = keep(db, policy)
    catalogue.activate(
        db, product_id, policy.name, policy_hash, datetime.now(UTC), access.who(workspace), note
    )
    set_fact(db, _authors_key(product_id), "[]")
    access.note(workspace, db, "activation", {"product": policy.name, "policy": policy_hash, "note": note})
    return load_active(db, product_id)


def _refuse_without_a_second_person(
    workspace: Workspace, db: Transaction, product_id: int | None, policy: Policy
) -> None:
    if not access.safeguards(db).second_person or not catalogue.product_names(db):
        return
    if product_id is None:
        actives = (load_active(db, known).policy for known in catalogue.product_names(db))
        if policy not in (active.changed({"name": policy.name}) for active in actives):
            raise NotAllowed(
                tr(
                    "A second person must approve a policy. Copy an active one unchanged, then edit its draft."
                )
            )
    elif not _is_the_draft(db, product_id, policy) or workspace.signed_in in _authors(db, product_id):
        raise NotAllowed(tr("A second person must activate this draft: a manager who has not edited it."))


def _authors_key(product_id: int) -> str:
    return f"draft authors/{product_id}"


def _authors(db: Transaction, product_id: int) -> list[str]:
    names: list[str] = json.loads(fact(db, _authors_key(product_id)) or "[]")
    return names


def product_named(db: Transaction, name: str) -> int | None:
    names = catalogue.product_names(db)
    return next(
        (product_id for product_id, known in names.items() if known.casefold() == name.casefold()), None
    )


def draft(workspace: Workspace, product: Product) -> Policy:
    """The policy being edited, which starts as the active one."""
    with workspace.reading() as db:
        return _stored_draft(db, product.id) or product.policy


def _stored_draft(db: Transaction, product_id: int) -> Policy | None:
    text = catalogue.draft(db, product_id)
    return None if text is None else policy_from_text(text, tr("The draft policy"))


def _is_the_draft(db: Transaction, product_id: int, policy: Policy | None) -> bool:
    with suppress(CreditDeskError):  # a draft that cannot be read may still be replaced
        return _stored_draft(db, product_id) == policy
    return False


def save_draft(workspace: Workspace, product: Product, policy: Policy) -> None:
    with acting(workspace, Action.BUILD) as db:
        _keep_draft(workspace, db, product, policy)


def save_draft_with_model(
    workspace: Workspace, product: Product, policy: Policy, fitted: Model, past_loans: LoanBook | None
) -> None:
    """Both are kept, or neither."""
    inputs_of(fitted.inputs, policy)  # refuses a rule that does not fit the new model's columns
    with acting(workspace, Action.BUILD) as db:
        _keep_draft(workspace, db, product, policy.changed({"model": keep_model(db, fitted, past_loans)}))


def _keep_draft(workspace: Workspace, db: Transaction, product: Product, policy: Policy) -> None:
    edited = None if policy == product.policy else policy
    if not _is_the_draft(db, product.id, edited):
        text = None if edited is None else policy_to_text(edited)
        catalogue.set_draft(db, product.id, text)
        authors = [] if text is None else sorted({*_authors(db, product.id), access.who(workspace)})
        set_fact(db, _authors_key(product.id), json.dumps(authors))


def store_model(workspace: Workspace, fitted: Model, past_loans: LoanBook | None) -> str:
    """Keep a model for a draft to name."""
    with acting(workspace, Action.BUILD) as db:
        return keep_model(db, fitted, past_loans)


def with_new_model(
    workspace: Workspace, policy: Policy, fitted: Model, past_loans: LoanBook | None
) -> Policy:
    """Keep a model, and name it in the policy."""
    proposed = policy.changed({"model": store_model(workspace, fitted, past_loans)})
    inputs_of(fitted.inputs, proposed)  # refuses a rule that does not fit the new model's columns
    return proposed


def model(workspace: Workspace, model_hash: str | None) -> Model:
    with workspace.reading() as db:
        return stored_model(db, model_hash or "")


def book(workspace: Workspace, model_hash: str | None) -> LoanBook | None:
    with workspace.reading() as db:
        return catalogue.book(db, model_hash or "")


def versions(workspace: Workspace, product: Product) -> list[PolicyVersion]:
    """Oldest first."""
    with workspace.reading() as db:
        return [
            PolicyVersion(item, stored_policy(db, item.policy_hash))
            for item in catalogue.history(db, product.id)
        ]


def version_of(workspace: Workspace, product: Product, policy_hash: str) -> int | None:
    """None for another product's policy, or one that was active more than once."""
    with workspace.reading() as db:
        found = [
            item.version for item in catalogue.history(db, product.id) if item.policy_hash == policy_hash
        ]
    return found[0] if len(found) == 1 else None


def add_product(workspace: Workspace, policy: Policy, name: str) -> Product:
    """A new product that starts as a copy of `policy`."""
    with acting(workspace, Action.ACTIVATE) as db:
        return activate_in(workspace, db, None, policy.changed({"name": name}), f"Copied from {policy.name}.")


def has_model(workspace: Workspace, model_hash: str | None) -> bool:
    with workspace.reading() as db:
        return catalogue.has_document(db, "model", model_hash or "")


def replace_book(workspace: Workspace, model_hash: str, past_loans: LoanBook) -> None:
    with acting(workspace, Action.BUILD) as db:
        catalogue.keep_book(db, model_hash, past_loans)


def chosen_product(workspace: Workspace, name: str | None) -> Product | None:
    """The product of that name, or the only one; None in an empty workspace."""
    with workspace.reading() as db:
        names = catalogue.product_names(db)
        if not names:
            return None
        if name is None and len(names) > 1:
            raise CreditDeskError(
                tr(
                    "The workspace has several products. Name one: {products}.",
                    products=", ".join(names.values()),
                )
            )
        product_id = next(iter(names)) if name is None else product_named(db, name)
        if product_id is None:
            raise CreditDeskError(
                tr(
                    "The workspace has no product '{name}'.{suggestion}",
                    name=name,
                    suggestion=suggestion(name or "", names.values()),
                )
            )
        return load_active(db, product_id)
