"""What a workspace already holds of some applications, in its queue or its log."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from creditdesk.engine.decision.applications import LOAN_FIELDS
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.decision.entries import Application, Entry, Logged, Value
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.text import match_key
from creditdesk.store import catalogue, log, queue
from creditdesk.store.encoding import known_by
from creditdesk.store.hash_chain import Sealed, written_here
from creditdesk.store.queue import Arrival, Queued, Status
from creditdesk.store.workspace import Transaction
from creditdesk.workflows import products
from creditdesk.workflows.applications.queueing import enqueue, is_automatic
from creditdesk.workflows.importing.intake import HISTORY


@dataclass(frozen=True)
class Known:
    """One application. A batch's approvals and declines are in the log alone, and a draft in the queue alone."""

    queued: Queued | None
    logged: Logged | None
    """Its standing decision."""
    is_imported: bool = False
    """It was decided in another workspace."""
    is_renamed: bool = False
    """A correction has given it another reference."""

    @property
    def application(self) -> Application:
        """As it was decided, if it was."""
        if self.logged and self.logged.personal:
            return self.logged.personal.application
        assert self.queued is not None
        return self.queued.application

    @property
    def status(self) -> Status:
        return Status.after(self.logged.entry.decision) if self.logged else Status.OPEN

    def claims(self, given: Application) -> bool:
        """Whether the reference is still its own, so that other details under it are not a new application."""
        if self.is_imported:
            return not is_automatic(given.reference) and may_be_one_person(self.application.name, given.name)
        return not self.is_renamed


class Register:
    """Read at once for all the applications that will be asked about."""

    def __init__(self, db: Transaction, product_id: int, wanted: Iterable[Application]) -> None:
        self._known: dict[str, list[Known]] = defaultdict(list)
        keys, product = set(map(known_by, wanted)), _ProductsPast(db, product_id)
        matches = [match for match in log.matching(db, keys) if product.decided(match.logged.entry)]
        replaced = log.replacements(db, [match.logged.hash for match in matches])
        standing = [replaced.get(match.logged.hash, match.logged) for match in matches]
        places, own_chains = queue.by_entry(db, {logged.hash for logged in standing}), written_here(db)
        seen: set[tuple[str, str | None]] = set()
        for match, logged in zip(matches, standing, strict=True):
            if (match.known_by, logged.hash) not in seen and logged.personal:
                seen.add((match.known_by, logged.hash))
                place = places.get(logged.hash)
                is_imported = place is None and match.chain not in own_chains
                is_renamed = logged is not match.logged and (
                    known_by(logged.personal.application) != match.known_by
                )
                self._known[match.known_by].append(Known(place, logged, is_imported, is_renamed))
        rest = [
            pair for pair in queue.matching(db, product_id, keys) if (pair[0], pair[1].entry_hash) not in seen
        ]
        for (key, _), known in zip(rest, with_decisions(db, [queued for _, queued in rest]), strict=True):
            self._known[key].append(known)

    def __bool__(self) -> bool:
        """Whether it holds any of them."""
        return bool(self._known)

    def under(self, given: Application) -> list[Known]:
        """Those with its reference, or if it has none with all its values. Oldest first."""
        return self._known.get(known_by(given), []) if self._known else []

    def decided(self, given: Application) -> list[Known]:
        """Those whose decision takes its reference. A returning customer's all carry their account's id."""
        return [
            known
            for known in self.under(given)
            if known.logged
            and HISTORY not in known.application.details
            and (known.claims(given) or are_the_same(known.application, given))
        ]

    def decision_on(self, given: Application) -> Logged | None:
        """The standing decision of this person under this reference."""
        if HISTORY in given.details:
            return None
        theirs = (
            known.logged
            for known in reversed(self.decided(given))
            if may_be_one_person(known.application.name, given.name)
        )
        return next(theirs, None)


class _ProductsPast:
    """A product keeps its decisions when it is renamed."""

    def __init__(self, db: Transaction, product_id: int) -> None:
        self._db, self._id = db, product_id
        self._current = {name.casefold(): key for key, name in catalogue.product_names(db).items()}
        self._policies = {item.policy_hash for item in catalogue.history(db, product_id)}

    def decided(self, entry: Entry) -> bool:
        if entry.policy_hash in self._policies:
            return True
        name = entry.product.casefold()
        return self._current[name] == self._id if name in self._current else name in self._former_names

    @cached_property
    def _former_names(self) -> set[str]:
        return {products.stored_policy(self._db, key).name.casefold() for key in self._policies}


def with_decisions(db: Transaction, queued: Sequence[Queued]) -> list[Known]:
    logged = log.by_hash(db, {item.entry_hash for item in queued if item.entry_hash})
    return [Known(item, logged.get(item.entry_hash or "")) for item in queued]


def catch_up(db: Transaction, arrived: Sequence[Sealed]) -> None:
    """Give the queue what an imported log says of its applications, as after a restore."""
    own_chains, product_ids = written_here(db), catalogue.product_names(db)
    if not product_ids:
        return
    if not any(queue.listed(db, product_id, Status.OPEN, "", None, 1) for product_id in product_ids):
        arrived = [
            item for item in arrived if item.content()["follows"] or item.content()["chain"] in own_chains
        ]
    entries = [log.as_logged(item, item.content(), 0) for item in arrived if item.personal]
    replaced = log.replacements(db, {logged.entry.follows or logged.hash for logged in entries})
    places = queue.by_entry(db, replaced)
    queue.save(db, (_brought_to(replaced[key], queued) for key, queued in places.items()))
    sealed = {item.hash: item for item in arrived}
    for product_id in product_ids:
        product = _ProductsPast(db, product_id)
        firsts = [
            (logged, logged.personal.application)
            for logged in entries
            if logged.personal and not logged.entry.follows and product.decided(logged.entry)
        ]
        found = queue.matching(db, product_id, {known_by(application) for _, application in firsts})
        waiting = {key: queued for key, queued in found if queued.entry_hash is None}
        for logged, application in firsts:
            standing, key = replaced.get(logged.hash, logged), known_by(application)
            if key in waiting and are_the_same(waiting[key].application, application):
                queue.save(db, [_brought_to(standing, waiting.pop(key))])
            elif (
                standing.personal
                and standing.entry.decision is Verdict.REFER
                and sealed[logged.hash].content()["chain"] in own_chains
            ):
                referral = Arrival(standing.personal.application, None, Status.REFERRED, standing.hash)
                enqueue(db, product_id, [referral])


def _brought_to(logged: Logged, queued: Queued) -> Queued:
    application = logged.personal.application if logged.personal else queued.application
    return Queued(queued.id, Status.after(logged.entry.decision), application, logged.hash)


def are_the_same(kept: Application, given: Application) -> bool:
    """In all but the reference. Recording gives numbers, so a blank one says nothing."""
    if given.customer and match_key(given.customer) != match_key(kept.customer):
        return False
    if _others(kept) != _others(given):
        return False
    names = kept.details.keys() | given.details.keys()
    return all(
        is_same_value(field_of(kept, name), field_of(given, name)) for name in ("name", *LOAN_FIELDS)
    ) and all(is_same_value(kept.details.get(name), given.details.get(name)) for name in names)


def _others(application: Application) -> list[tuple[str, str, dict[str, Value]]]:
    return [(party.capacity, party.customer.name, party.details) for party in application.parties]


def field_of(application: Application, name: str) -> Value:
    """No repaid loans and a blank mean the same."""
    value: Value = getattr(application, name)
    return (value or None) if name == "repaid_loans" else value


def is_same_value(before: Value, now: Value) -> bool:
    if before == now:
        return True
    if isinstance(before, float | int) and isinstance(now, float | int):
        return math.isclose(before, now, rel_tol=1e-12)  # a spreadsheet keeps 15 digits
    return _key(before) == _key(now)


def _key(value: Value) -> str:
    return "" if value is None else match_key(str(value))
