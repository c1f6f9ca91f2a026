"""Customers who may be the person whose name is being typed. Any thread may ask."""

from dataclasses import dataclass, field
from threading import Lock
from typing import NamedTuple
from weakref import WeakKeyDictionary

from creditdesk.engine.customers.name_index import NameIndex
from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.names import name_words
from creditdesk.store import customers, log
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows.customers.past_loans import past_debts

_FEWEST_LETTERS = 3


@dataclass(frozen=True)
class Match:
    customer: Customer
    is_strong: bool
    """The name is the same, and no date of birth says otherwise."""
    earlier: Logged | None = None
    """If they have no record yet: the approval that names them."""

    @property
    def key(self) -> str:
        return self.earlier.hash if self.earlier else self.customer.number


class Found(NamedTuple):
    customers: list[Customer]
    in_all: int


@dataclass
class _Directory:
    """A customer's key is their id, and an approval's the negative of its number."""

    edition: str = ""
    names: NameIndex = field(default_factory=NameIndex)
    last_customer: int = 0
    last_entry: int = 0
    lock: Lock = field(default_factory=Lock)

    def catch_up(self, db: Transaction) -> None:
        if (edition := customers.edition(db)) != self.edition:
            self.edition, self.names, self.last_customer, self.last_entry = edition, NameIndex(), 0, 0
        for key, name, born in customers.names_after(db, self.last_customer):
            self.names.add(key, name, born)
            self.last_customer = max(self.last_customer, key)
        if (newest := log.newest(db).number) > self.last_entry:
            for number, name in customers.unlinked_after(db, self.last_entry):
                self.names.add(-number, name)
            self.last_entry = newest


_DIRECTORIES: WeakKeyDictionary[Workspace, _Directory] = WeakKeyDictionary()


def prepare(workspace: Workspace) -> None:
    """Read the names now, so that the first search does not have to."""
    likely(workspace, Customer(name="nobody"))


def likely(workspace: Workspace, typed: Customer, most: int = 5) -> list[Match]:
    """The likeliest first. A customer's number may be typed in place of the name."""
    if not typed.name.strip():
        return []
    directory = _DIRECTORIES.setdefault(workspace, _Directory())
    with directory.lock, workspace.reading() as db:
        numbered = [Match(customer, False) for customer in _numbered(db, typed.name.strip())]
        if typed.name.isascii() and sum(map(len, name_words(typed.name))) < _FEWEST_LETTERS:
            return numbered
        directory.catch_up(db)
        near = directory.names.nearest(typed.name, typed.born, 3 * most)
        people = customers.by_id(db, [each.key for each in near if each.key > 0])
        unlinked = _still_unlinked(db, [-each.key for each in near if each.key < 0])
    found = numbered
    for key, _, is_same_name in near:
        earlier = unlinked.get(-key)
        person = (
            Customer(name=earlier.personal.application.name)
            if earlier and earlier.personal
            else people.get(key)
        )
        if person:
            is_other = bool(typed.born and person.born and typed.born != person.born)
            found.append(Match(person, is_same_name and not is_other, earlier))
    return found[:most]


def search(workspace: Workspace, words: str, most: int = 200) -> Found:
    """With no words, the newest."""
    found = [match.customer for match in likely(workspace, Customer(name=words), most) if not match.earlier]
    with workspace.reading() as db:
        return Found(found if words.strip() else customers.newest(db, most), customers.count(db))


def _numbered(db: Transaction, number: str) -> list[Customer]:
    if stored := customers.by_number(db, [number]):
        return [stored[number].customer]
    return [Customer(number)] if any(map(str.isdigit, number)) and past_debts(db, [number]) else []


def _still_unlinked(db: Transaction, numbers: list[int]) -> dict[int, Logged]:
    if not numbers:
        return {}
    found, linked = log.by_number(db, numbers), customers.on_entries(db, numbers)
    replaced = log.replacements(db, [logged.hash for logged in found.values()])
    return {
        number: logged
        for number, logged in found.items()
        if logged.hash not in replaced and Capacity.APPLICANT not in dict(linked.get(number, ()))
    }
