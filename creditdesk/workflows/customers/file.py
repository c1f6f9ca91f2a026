"""A customer's file: their applications, their loans and accounts, and what those mean for a new application."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import NamedTuple

from creditdesk.engine.customers.case import Case
from creditdesk.engine.customers.debts import Debt, DebtState, debt_of_account, debt_of_case, history_of
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.people import Capacity, Customer, History
from creditdesk.engine.text import match_key
from creditdesk.store import accounts, catalogue, customers
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications.cases import cases_of, standing_among
from creditdesk.workflows.customers.past_loans import past_debts
from creditdesk.workflows.importing.intake import HISTORY


class Involvement(NamedTuple):
    capacity: Capacity
    case: Case
    debt: Debt | None
    """If a loan was made."""


@dataclass(frozen=True)
class CustomerFile:
    customer: Customer
    applications: tuple[Involvement, ...] = ()
    """Those that were decided, oldest first."""
    debts: tuple[Debt, ...] = ()
    """Their loans and accounts. What they only guarantee is not among them."""

    @property
    def history(self) -> History:
        return history_of(self.debts)

    def debts_besides(self, entry_hash: str | None) -> list[Debt]:
        """An application's own loan is no part of its history."""
        return [debt for debt in self.debts if debt.key != entry_hash]


def file_of(workspace: Workspace, number: str) -> CustomerFile | None:
    with workspace.reading() as db:
        return files_of(db, [number]).get(number)


def files_of(db: Transaction, numbers: Collection[str]) -> dict[str, CustomerFile]:
    """Of those that have a record or past loans, by each number as it was given."""
    if not numbers:
        return {}
    stored = customers.by_number(db, numbers)
    past = past_debts(db, {*numbers, *(each.customer.number for each in stored.values())})
    ids, today = {each.id for each in stored.values()}, date.today()
    links, held = customers.entries_of(db, ids), customers.accounts_of(db, ids)
    standing = standing_among(db, {name for theirs in links.values() for name in theirs})
    cases = dict(zip(standing, cases_of(db, list(standing.values())), strict=True))
    debt_of = cache(lambda name: debt_of_case(cases[name], today))
    account_of = _account_reader(db)

    def file(customer_id: int, customer: Customer, number: str) -> CustomerFile:
        theirs = tuple(
            Involvement(capacity, cases[name], debt_of(name))
            for name, capacity in links.get(customer_id, {}).items()
            if name in cases
        )
        own = [each for each in theirs if each.capacity is not Capacity.GUARANTOR]
        of_accounts = filter(None, (account_of(*account) for account in held.get(customer_id, ())))
        in_books = {debt.key: debt for text in (number, customer.number) for debt in past.get(text, ())}
        return CustomerFile(customer, theirs, _with_past(_each_once(own, of_accounts), in_books.values()))

    unrecorded = {number: file(0, Customer(number), number) for number in past.keys() - stored.keys()}
    return unrecorded | {number: file(each.id, each.customer, number) for number, each in stored.items()}


def _account_reader(db: Transaction) -> Callable[[int, str], Debt | None]:
    @cache
    def of_product(product_id: int) -> Callable[[str], Debt | None]:
        if (kept := accounts.get(db, product_id)) is None:
            return lambda _: None
        policy = products.stored_policy(db, catalogue.history(db, product_id)[-1].policy_hash)
        rows = {text: row for row, text in enumerate(kept.ids)}
        return lambda text: debt_of_account(kept, rows[text], policy) if text in rows else None

    return lambda product_id, text: of_product(product_id)(text)


def _each_once(applications: Sequence[Involvement], of_accounts: Iterable[Debt]) -> tuple[Debt, ...]:
    """A loan may be both in the log and, under its reference, among the imported accounts."""
    debts = {each.debt.key: each.debt for each in applications if each.debt}
    by_reference = {
        (each.debt.product, match_key(each.debt.reference)): each.debt
        for each in applications
        if each.debt and not _was_started_from_an_account(each.case)
    }
    for account in of_accounts:
        loan = by_reference.get((account.product, match_key(account.reference)))
        debts[loan.key if loan else account.key] = _as_one(loan, account) if loan else account
    return tuple(debts.values())


def _with_past(debts: Sequence[Debt], past: Iterable[Debt]) -> tuple[Debt, ...]:
    """A newer file of past loans holds some of the log's too. With no reference, they are known by their amounts."""
    found, unmatched = list(debts), [place for place, debt in enumerate(debts) if debt.lent]
    for debt in past:
        place = next((place for place in unmatched if found[place].lent == debt.lent), None)
        if place is None:
            found.append(debt)
            continue
        unmatched.remove(place)
        if debt.was_in_default:  # it may be another loan of the same size, so the logged one runs on
            found[place] = replace(found[place], was_in_default=True)
    return tuple(found)


def _was_started_from_an_account(case: Case) -> bool:
    """Format 1 gave such an application the id of the customer's other account."""
    return bool(
        case.standing and case.standing.personal and HISTORY in case.standing.personal.application.details
    )


def _as_one(loan: Debt, account: Debt) -> Debt:
    """The account knows the balance. Of what either says went wrong, nothing is lost."""
    was_in_default = loan.was_in_default or account.was_in_default
    if loan.standing in (DebtState.REPAID, DebtState.WRITTEN_OFF):
        return replace(loan, was_in_default=was_in_default)
    is_late = loan.standing is DebtState.IN_ARREARS and account.is_running
    return replace(
        loan,
        standing=DebtState.IN_ARREARS if is_late else account.standing,
        owed=account.owed,
        payment=(loan.payment or account.payment) if account.is_running else 0.0,
        counts_as_repaid=account.standing is DebtState.REPAID,
        was_in_default=was_in_default,
    )


def with_history(
    db: Transaction, applications: Sequence[Application], decisions: Sequence[str | None] | None = None
) -> list[Application]:
    """With what the records show now. `decisions` holds the hash of each one's own standing decision."""
    numbers = {
        person.number for each in applications if each.customer or each.parties for _, person in each.people
    }
    files = files_of(db, numbers - {""})
    return [
        _knowing(application, files, own)
        if application.customer or application.parties or application.history
        else application
        for application, own in zip(applications, decisions or [None] * len(applications), strict=True)
    ]


def _knowing(application: Application, files: dict[str, CustomerFile], own: str | None) -> Application:
    """With nothing on record there is no history, so that a first application is the same with or without a number."""

    def debts(person: Customer) -> list[Debt]:
        return files[person.number].debts_besides(own) if person.number in files else []

    def history(*people: Customer) -> History | None:
        of_each = list(map(debts, people))
        return history_of(*of_each) if any(of_each) else None

    return replace(
        application,
        history=history(application.applicant, *(party.customer for party in application.joint)),
        parties=tuple(replace(party, history=history(party.customer)) for party in application.parties),
    )


def has_worsened(db: Transaction, logged: Logged) -> bool:
    """Whether its borrowers have fallen behind or borrowed more since it was decided, or it was linked to such."""
    linked = customers.on_entry(db, logged.number)
    files = files_of(db, [person.number for capacity, person in linked if capacity is not Capacity.GUARANTOR])
    if not files or logged.personal is None:
        return False
    then = logged.personal.application.history or History()
    now = history_of(*(file.debts_besides(logged.hash) for file in files.values()))
    return (
        now.in_arrears > then.in_arrears
        or now.has_defaulted > then.has_defaulted
        or (now.running > then.running and now.payments > then.payments)
    )
