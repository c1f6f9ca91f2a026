"""Handing a person everything that is held on them, and nothing of anyone else's."""

from collections.abc import Callable, Collection
from pathlib import Path

from creditdesk.engine.customers.case import Case, Step, StepKind
from creditdesk.engine.decision.entries import Application, Logged
from creditdesk.engine.decision.people import Capacity, Customer
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.names import name_words
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports import person as report
from creditdesk.reports.dossier import CAPACITIES
from creditdesk.reports.letter import Letter
from creditdesk.reports.person import Disclosure, block
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store import accounts, catalogue, customers, finding, past_loans, steps
from creditdesk.store.held import Held, Who, queued_rows
from creditdesk.store.workspace import Transaction, Workspace
from creditdesk.workflows import access, exports
from creditdesk.workflows.admin import person
from creditdesk.workflows.applications.cases import cases_of, standing_among

READ_IT_FIRST = tr(
    "Read it before you hand it over: it holds the internal notes, and a note may speak of someone else."
)
_ANOTHERS = "Someone else's"


def export_person(workspace: Workspace, words: str, chosen: Collection[Who], path: Path) -> None:
    """`chosen` is from those that `person.find` gave for these words."""
    _export(workspace, lambda db: person.chosen(db, words, chosen), path)


def export_customer(workspace: Workspace, number: str, path: Path) -> None:
    _export(workspace, lambda db: person.customer(db, number), path)


def _export(workspace: Workspace, select: Callable[[Transaction], Held], path: Path) -> None:
    exports.require_workbook(path)
    with workspace.reading() as db:
        access.require(workspace, db, Action.ADMINISTER)
        if (held := select(db)) == Held():
            raise CreditDeskError(tr("Nothing is held on this person any more."))
        gathered = _Gathering(db, held)
        found = gathered.everything()
        facts = [("Person", "; ".join(sorted(gathered.names))), ("Left out", report.LEFT_OUT)]
        about = exports.about("What we hold about you", facts, workspace, db)
    with access.exporting(workspace, path, "Everything held on one person") as temporary:
        write_workbook(temporary, [*found.sheets(), about_sheet(about)])


class _Gathering:
    def __init__(self, db: Transaction, held: Held) -> None:
        self._db, self._held, self._found = db, held, Disclosure()
        ids = {each.id for each in customers.by_number(db, [each.number for each in held.customers]).values()}
        self._numbers = customers.numbers_of(db, ids)
        self._links = {
            name: how for links in customers.entries_of(db, ids).values() for name, how in links.items()
        }
        self.names = held.names
        self._spellings = set(map(name_words, self.names))

    def everything(self) -> Disclosure:
        db, held, found = self._db, self._held, self._found
        for record in sorted(held.customers, key=lambda each: each.number):
            earlier = [
                ("Earlier number", number)
                for number, each in self._numbers.items()
                if each == record and number != record.number
            ]
            found.records += block(record.number, [*report.person_items(record), *earlier])
        standing = standing_among(db, held.decisions | self._links.keys())
        for case in cases_of(
            db, sorted(standing.values(), key=lambda each: (each.entry.recorded_at, each.number))
        ):
            self._case(case)
        self._drafts()
        for step in steps.by_hash(db, held.notes):
            found.add_step(_ANOTHERS, step)
        products = catalogue.product_names(db)
        for product_id, text in sorted(held.accounts):
            if (kept := accounts.get(db, product_id)) and text in (ids := list(kept.ids)):
                found.accounts += block(
                    f"{products[product_id]} {text}", report.account_items(kept, ids.index(text))
                )
        for count, (book, row) in enumerate(past_loans.rows_of(db, held.past_loans), start=1):
            found.past_loans += block(f"{count}, from {book.source}", report.past_loan_items(book, row))
        return found

    def _case(self, case: Case) -> None:
        last = case.decisions[-1]
        is_own = last.hash in self._held.entries or self._links.get(last.hash) is Capacity.APPLICANT
        about = last.reference or f"No. {last.number}"
        for count, logged in enumerate(case.decisions, start=1):
            title = about if len(case.decisions) == 1 else f"{about}, decision {count}"
            self._found.applications += block(title, self._decision(case, logged, is_own))
        for step in case.steps:
            self._step(about, step, is_own)

    def _decision(self, case: Case, logged: Logged, is_own: bool) -> list[report.Item]:
        application = logged.personal.application if logged.personal else None
        place = 0 if is_own else self._place_on(application) if application else None
        capacity = Capacity.APPLICANT if is_own else self._links.get(logged.hash)
        if application and place and not application.people[place][1].number:
            capacity = application.people[place][0]
        if capacity is None or (capacity is Capacity.APPLICANT and not is_own):
            return [] if place is None else [("Your part", "None: it named you by mistake")]
        is_last = logged is case.standing
        items = [*report.decision_items(logged, place, capacity, case.state if is_last else None)]
        if is_last and case.outcome:
            items += report.outcome_items(case.outcome)
        if application and (is_own or place):
            return [*items, *report.given_items(application, place or 0)]
        return [*items, ("Your part", CAPACITIES[capacity])]

    def _place_on(self, application: Application) -> int | None:
        places = [place for place, (_, each) in enumerate(application.people) if self._is_theirs(each)]
        return places[-1] if places else None

    def _is_theirs(self, each: Customer) -> bool:
        return each.number in self._numbers if each.number else name_words(each.name) in self._spellings

    def _step(self, about: str, step: Step, is_own: bool) -> None:
        """Of another's application: the letters to them, and what names them."""
        if step.kind is not StepKind.LETTER:
            if is_own or finding.has_a_word_of(self.names, step.text):
                self._found.add_step(about, step)
            return
        letter = Letter.from_text(step.text) if step.text else None
        if is_own or (letter and any(name_words(letter.name) >= words for words in self._spellings)):
            self._found.add_step(about, step)
            if letter:
                self._found.add_letter(about, step, letter)

    def _drafts(self) -> None:
        held, found = self._held, self._found
        rows = queued_rows(self._db, held.applications | dict(held.places | held.draft_steps).keys())
        taken = steps.of_drafts(self._db, [row.queued for row in rows if row.queued])
        for application, number, entry_hash, *_ in sorted(rows, key=lambda row: row.queued or 0):
            is_own = number in held.applications and entry_hash is None
            places = [0] if is_own else [place for queued, place in held.places if queued == number]
            about = application.reference if places else _ANOTHERS
            for place in places:
                found.applications += block(
                    about, [("Now", "Not decided"), *report.given_items(application, place)]
                )
            for place, step in enumerate(taken.get(number or 0, ())):
                if is_own or (number, place) in held.draft_steps:
                    found.add_step(about, step)
