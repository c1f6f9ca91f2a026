"""Proposing what each column of a lender's file is. The user confirms or corrects it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing import life_columns
from creditdesk.workflows.importing.endings import Ending, propose_endings, read_endings
from creditdesk.workflows.importing.leakage import arising_later, never_lent

MOST_OUTCOMES = 20
_MOST_CATEGORIES = 60
_PERSON = "(?:applicant|customer|client|borrower|member)"

# For each role, the names that say it, the surest first. One column at most takes each of these roles.
_NAMES = {
    Role.ID: (
        rf"(?:(?:application|app|loan|account|case|{_PERSON}) ?)?(?:id|ref|reference)(?: no| number)?",
        rf"(?:application|loan|account|case|{_PERSON}) (?:no|nr|num|number)|obs|row|unnamed 0|sk id curr",
    ),
    Role.NAME: (rf"(?:full |{_PERSON} )?name", rf"{_PERSON}|last name|surname"),
    Role.AMOUNT: (
        "(?:loan|credit|requested) ?(?:amount|amnt|amt|size)|(?:amount|amt)(?: credit| requested| lent| of loan)?",
        "loan|principal|funded (?:amount|amnt)|limit bal|credit limit",
    ),
    Role.TERM: (
        "(?:months )?(?:loan |credit )?(?:term|duration|tenor)(?: of (?:loan|credit))?(?: in)?(?: months?)?",
        "loan (?:tenure|length|months)|months",
    ),
    Role.RATE: ("(?:loan |annual )?(?:int|interest) rate", "(?:loan |annual )?rate|apr"),
    Role.CASH_RECEIVED: ("(?:total|cash|amount) (?:payment|pymnt|received|repaid|paid)|received",),
}
_CUSTOMER_NUMBER = rf"(?:{_PERSON}|cust|membership) ?(?:id|no|nr|num|number|ref|reference|code|key)|cif"
_OUTCOME_NAMES = (
    r".*\b(?:default(?:ed)?|bad|outcome|charged? ?off|written off)\b.*",
    "(?:loan |credit )?(?:status|risk|result|performance)|target|response|class|label|good|creditability|y",
)
_CONTACT = re.compile(
    r"\b(?:e ?mail|(?:tele)?phone|mobile|address|street|zip|zipcode|post ?code|ssn|passport)\b"
)
_AFTER_THE_LOAN = re.compile(
    r"\b(?:recover(?:y|ies|ed)|(?:last|next) (?:payment|pymnt)|total (?:rec|pymnt)|out prncp|last fico"
    r"|(?:months|payments|instal+ments) (?:paid|made)|(?:at|to|of) default|debt settlement|hardship)\b"
)
_BAD = re.compile(r"\b(?:bad|default(?:ed)?|charged? ?off|writ(?:ten|e) ?off|high|late|delinquent|loss)\b")
_STILL_OPEN = re.compile(
    r"\b(?:current|open|active|running|ongoing|grace|issued|pending|unknown|declined|rejected)\b"
)
_NEGATED = re.compile(r"^(?:no|not|non|never)\b")


@dataclass(frozen=True)
class Proposal:
    role: Role
    why: str = ""
    """Why the column is kept out of the score, as the rest of a sentence that starts with its name."""


def named_for(table: Table, role: Role, taken: set[str]) -> str | None:
    """The column whose name says that it has `role`."""
    kinds = ("number", "text") if role is Role.ID else ("text",) if role is Role.NAME else ("number",)
    for pattern in _NAMES[role]:
        for column in table.columns:
            named = column not in taken and re.fullmatch(pattern, _spaced(column))
            if named and table.kind(column) in (*kinds, "empty"):
                return column
    return None


def customer_column(table: Table, taken: Collection[str] = ()) -> str | None:
    """Named like a customer's number. One that hardly ever repeats serves as the loan's reference instead."""
    for column in table.columns:
        if column not in taken and re.fullmatch(_CUSTOMER_NUMBER, _spaced(column)):
            numbers = [text for text in table.texts(column).values if text is not None]
            if len(numbers) / 50 < len(set(numbers)) < 0.99 * len(numbers):
                return column
    return None


def propose_roles(
    table: Table, given: dict[str, Role], outcomes: Mapping[str, Ending] | None = None
) -> dict[str, Proposal]:
    """A role for every column, around those that the user has `given`, and what they said of the `outcomes`."""
    proposals = {column: Proposal(role) for column, role in given.items()}
    if Role.OUTCOME not in given.values() and (outcome := _outcome_column(table, set(given))):
        proposals[outcome] = Proposal(Role.OUTCOME)
    if Role.CUSTOMER not in given.values() and (customer := customer_column(table, proposals)):
        proposals[customer] = Proposal(Role.CUSTOMER, tr("looks like the customer's number"))
    for role in _NAMES:
        if role not in given.values() and (column := named_for(table, role, set(proposals))):
            proposals[column] = Proposal(role, tr("looks like the {role} column", role=role.value))
    named = columns_by_role(proposals)
    for role, column in _life_columns(table, proposals, outcomes).items():
        proposals[column] = Proposal(role, tr("looks like the {role} column", role=role.value))
    if Role.OUTCOME in named and Role.ACCEPTED not in named:
        found = never_lent(table, named[Role.OUTCOME])
        # Being told not to score the column does not make its rejects good loans.
        if found and given.get(found.column, Role.IGNORED) is Role.IGNORED:
            proposals[found.column] = Proposal(Role.ACCEPTED, tr("says who was lent to"))
    proposals = {column: proposals.get(column) or _by_content(table, column) for column in table.columns}
    scored = [
        name for name in table.columns if name not in given and proposals[name].role is Role.CHARACTERISTIC
    ]
    for column, why in arising_later(table, scored, named).items():
        proposals[column] = Proposal(Role.IGNORED, why)
    return proposals


def columns_by_role(proposals: Mapping[str, Proposal]) -> dict[Role, str]:
    return {proposal.role: column for column, proposal in proposals.items()}


def _life_columns(
    table: Table, settled: Mapping[str, Proposal], outcomes: Mapping[str, Ending] | None
) -> dict[Role, str]:
    """Being told not to score a date or the cash does not stop it from telling a running loan's age."""
    known = columns_by_role(settled)
    taken = {column for column, proposal in settled.items() if proposal.role is not Role.IGNORED}
    found = life_columns.by_names(table, taken)
    if received := named_for(table, Role.CASH_RECEIVED, taken):
        found[Role.CASH_RECEIVED] = received
    running = np.zeros(len(table), dtype=bool)
    if Role.OUTCOME in known:
        running = read_endings(
            table, known[Role.OUTCOME], propose_endings(table, found | known, outcomes)
        ).running
    if running.any():
        found = life_columns.by_values(table, running, found, taken)
    else:
        found = {role: column for role, column in found.items() if column not in settled}
    return {role: column for role, column in found.items() if role not in known}


def refuse_repeats(columns: Sequence[str]) -> None:
    if twice := [column for column in columns if columns.count(column) > 1]:
        raise CreditDeskError(
            tr("The column '{column}' is chosen twice. Give each column one job.", column=twice[0])
        )


def outcome_counts(table: Table, column: str) -> dict[str, int]:
    """How often each outcome occurs, most frequent first, under its commonest spelling."""
    return dict(spellings(table.texts(column).values))


def few_outcomes(table: Table, column: str) -> dict[str, int]:
    """Those counts, for a column that the user says is the outcome."""
    counts = outcome_counts(table, column)
    if len(counts) > MOST_OUTCOMES:
        raise CreditDeskError(
            tr(
                "'{column}' has {count:,} different values, too many for an outcome.",
                column=column,
                count=len(counts),
            )
        )
    return counts


def propose_outcomes(counts: dict[str, int]) -> dict[str, bool | None]:
    """For each outcome, whether it is bad; None for a loan that has not ended."""
    if not counts:
        return {}
    bad = {value for value in counts if _BAD.search(_spaced(value)) and not _NEGATED.match(_spaced(value))}
    ended = [value for value in counts if len(counts) == 2 or value in bad or not is_still_open(value)]
    bad = bad or set(ended[-1:])  # with no telling word, the rarest
    return {value: value in bad if value in ended else None for value in counts}


def is_still_open(outcome: str) -> bool:
    return bool(_STILL_OPEN.search(_spaced(outcome)))


def protected_as(table: Table, column: str) -> str | None:
    return _Content(table, column).protected_ground


def _spaced(name: str) -> str:
    return " ".join(words(name))


def _outcome_column(table: Table, taken: set[str]) -> str | None:
    for pattern in _OUTCOME_NAMES:
        named = [name for name in table.columns if name not in taken and re.fullmatch(pattern, _spaced(name))]
        for column in sorted(named, key=lambda name: len(words(name))):
            if 2 <= len(outcome_counts(table, column)) <= MOST_OUTCOMES:
                return column
    return None


@dataclass(frozen=True)
class _Content:
    table: Table
    column: str

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all through the file."""
        texts = self.table.texts(self.column).values
        return [text for text in texts[:: max(1, len(texts) // 2000)] if text is not None]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.sample)

    @property
    def protected_ground(self) -> str | None:
        is_category = self.table.kind(self.column) == "text" and len(self.distinct) <= _MOST_CATEGORIES
        return protected_ground(self.column, self.distinct if is_category else ())

    @property
    def is_varied(self) -> bool:
        return len(self.distinct) > _MOST_CATEGORIES

    @property
    def differs_by_row(self) -> bool:
        return len(self.distinct) > max(20, len(self.sample) / 2)

    @property
    def numbers_the_rows(self) -> bool:
        if len(self.sample) < 20 or not all(text.isdecimal() and len(text) < 19 for text in self.sample):
            return False
        return bool((np.diff([int(text) for text in self.sample]) > 0).all())


def _by_content(table: Table, column: str) -> Proposal:
    kind, name, content = table.kind(column), _spaced(column), _Content(table, column)
    if ground := content.protected_ground:
        return Proposal(Role.PROTECTED, tr("looks protected ({ground})", ground=ground))
    if kind == "empty":
        return Proposal(Role.IGNORED, tr("is empty"))
    if kind == "date":
        return Proposal(Role.DATE, tr("holds dates"))
    if _AFTER_THE_LOAN.search(name):
        return Proposal(Role.IGNORED, tr("seems to be known only after lending"))
    if _CONTACT.search(name) and content.is_varied and not re.search(r"\b(?:years?|months?|time|at)\b", name):
        return Proposal(Role.CONTACT, tr("looks like contact details"))
    if kind == "text" and content.differs_by_row:
        return Proposal(Role.IGNORED, tr("has different text in most rows"))
    if kind == "number" and ((name.endswith(" id") and content.is_varied) or content.numbers_the_rows):
        return Proposal(Role.IGNORED, tr("looks like an id"))
    return Proposal(Role.CHARACTERISTIC)
