"""Proposing what each column of a lender's file is. The user confirms or corrects it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.describe import spellings
from creditdesk.engine.fields.protected import suspected_ground
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.fields.units import DAYS_IN, MULTIPLES, split_heading
from creditdesk.engine.text import words
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing import life_columns
from creditdesk.workflows.importing.after_lending import arising_later
from creditdesk.workflows.importing.contents import Content, spaced
from creditdesk.workflows.importing.endings import Ending, by_words, propose_endings, read_endings
from creditdesk.workflows.importing.leakage import never_lent, only_for_borrowers

MOST_OUTCOMES = 20
_PERSON = "(?:applicant|customer|cust|client|borrower|member)"
_LOAN = "(?:application|app|loan|account|acct|case|contract|agreement)"
_NUMBER = "(?:no|nr|num|number)"
_AMOUNT = "(?:amount|amnt|amt)"
_LENT = (
    "(?:requested|applied(?: for)?|lent|borrowed|disbursed|financed|approved|granted|sanctioned|advanced"
    "|orig(?:inal)?)"
)
_MONTHS = "(?: in)?(?: (?:months?|mths?|mos?|m))?"
_CURRENCY = "(?: in)?(?: (?:usd|eur|gbp|inr|rs|kes|ksh|ngn|zar|ugx|tzs|ghs|php|cad|aud|chf|dm))?"

# For each role, the names that say it, the surest first. One column at most takes each of these roles.
_NAMES = {
    Role.ID: (
        f"(?:{_LOAN} ?)?(?:id|ref|reference)(?: no| number)?",
        f"{_LOAN} (?:{_NUMBER}|key)",
        f"{_PERSON} ?(?:id|ref|reference)(?: no| number)?",
        f"{_PERSON} {_NUMBER}|obs|row|unnamed 0|sk id curr",
    ),
    Role.NAME: (rf"(?:full |{_PERSON} )?name", rf"{_PERSON}|last name|surname"),
    Role.AMOUNT: (
        f"(?:(?:loan|credit|requested) ?(?:{_AMOUNT}|size)|{_AMOUNT}(?: credit| requested| lent| of loan)?){_CURRENCY}",
        f"(?:(?:loan )?{_LENT} (?:loan )?(?:{_AMOUNT}|principal)|(?:loan )?(?:{_AMOUNT}|principal|sum) {_LENT}"
        f"|(?:principal|disbursement|finance|facility) {_AMOUNT}|loan (?:principal|value|sum)){_CURRENCY}",
        f"(?:loan|principal|advance|funded {_AMOUNT}|orig(?:inal)? bal(?:ance)?|limit bal|credit limit){_CURRENCY}",
        f"(?:(?:monto|importe|montant)(?: (?:del?|du) \\w+)?|(?:darlehens|kredit)(?:betrag|summe)){_CURRENCY}",
    ),
    Role.TERM: (
        "(?:months )?(?:(?:loan|credit|repayment|contract|original|orig|requested) ?)*(?:term|duration|tenor)"
        f"(?: of (?:loan|credit))?(?: requested)?{_MONTHS}",
        f"(?:(?:loan|credit|repayment) ?(?:tenure|length|period|months)|length of loan|months to repay){_MONTHS}",
        f"(?:(?:{_NUMBER}|n|total) (?:of )?)(?:monthly )?(?:instal+ments|repayments|emis|payments|months)"
        "|instal+ments? count",
        f"(?:tenure|period|maturity|instal+ments|months|laufzeit|plazo|dur[eé]e){_MONTHS}",
    ),
    Role.RATE: (
        "(?:(?:loan|annual|yearly|nominal) )*(?:(?:int|interest) ?rate|rate of interest)"
        "(?: (?:pct|percent|p ?a|annual|per (?:year|annum)|apr))*",
        "(?:(?:loan|annual|yearly|nominal|borrower|note|contract) )*rate(?: (?:pct|percent|p ?a))*",
        "(?:loan |borrower )?apr|annual percentage rate",
        "(?:annual )?interest(?: (?:pct|percent|p ?a))*",
        "(?:tasa|taux|taxa)(?: de? (?:inter[eé]s|int[ée]r[êe]t|juros))?|(?:soll)?zins(?:satz)?",
    ),
    Role.CASH_RECEIVED: (
        "(?:total|cash|amount) (?:payment|pymnt|received|repaid|paid)|received",
        f"(?:tot(?:al)? (?:{_AMOUNT} |cash )?(?:repaid|paid|received|collected|repayments?)"
        f"|(?:{_AMOUNT} )?(?:re)?paid to date"
        f"|(?:re)?paid {_AMOUNT}|(?:lp )?customer payments|payments received){_CURRENCY}",
    ),
}
_CUSTOMER_NUMBER = rf"(?:{_PERSON}|membership) ?(?:id|{_NUMBER}|ref|reference|code|key)|cif"
_OUTCOME_NAMES = (
    r".*\b(?:default(?:ed)?|bad|outcome|charged? ?off|written off)\b.*",
    "(?:loan |credit |account )?(?:status(?: code)?|risk|result|performance)|(?:loan|account) state|statut"
    "|target|response|class|label|good|creditability|y",
)
_OF_EARLIER_CREDIT = re.compile(r"\b(?:prev(?:ious)?|prior|former|earlier|history|bureau|on file)\b")
_CONTACT = re.compile(
    r"\b(?:e ?mail|(?:tele)?phone|mobile|address|street|zip|zipcode|post ?code|ssn|passport)\b"
)
_CONTACT_WORDS = re.compile(
    rf"(?:(?:{_CONTACT.pattern}|{_PERSON}|{_NUMBER}|home|work|contact|cell|code|\d+) ?)+"
)
_YEAR_OF_LENDING = re.compile(r"^year$|\b(?:loan|appl\w+|issued?|orig\w*|disb\w*|vintage|cohort)\b")

_PERIOD_OF_LENDING = re.compile(r"(?:.* )?(?:yymm|mmyy)|(?:loan )?(?:vintage|cohort)(?: month| quarter)?")


@dataclass(frozen=True)
class Proposal:
    role: Role
    why: str = ""
    """Why the column is not simply scored, as the rest of a sentence that starts with its name."""
    is_routine: bool = True
    """False where the user should check it: the column is protected, or follows from lending."""


def named_for(table: Table, role: Role, taken: set[str]) -> str | None:
    """The column whose name says that it has `role`."""
    for pattern in _NAMES[role]:
        for column in table.columns:
            names = (spaced(column), *_without_unit(column, role))
            is_named = column not in taken and any(re.fullmatch(pattern, name) for name in names)
            if is_named and _could_be(Content(table, column), role):
                return column
    return None


def _without_unit(column: str, role: Role) -> Iterator[str]:
    """ "Term (days)" names the term, and "Monthly rate" the rate, but "Monthly amount" is not the amount."""
    name, unit = split_heading(column)
    if role is Role.TERM and unit.base in ("weeks", "days") and not unit.per:
        name = re.sub(rf"^(?:loan(?: tenure)?|{_NUMBER} of|to repay)$", "term", name)
    if (
        (role is Role.TERM and unit.base in DAYS_IN and not unit.per and "tenure" not in name)
        or (role is Role.AMOUNT and unit.base in MULTIPLES and not unit.per)
        or (role is Role.RATE and ("rate" in name or (unit.base == "%" and unit.per)))
    ):
        yield name


def _could_be(content: Content, role: Role) -> bool:
    table, column = content.table, content.column
    kind = "number" if table.holds_quantities(column) else table.kind(column)
    if kind == "empty":
        return True
    if role is Role.ID:
        return kind != "date"
    if role is Role.NAME or kind != "number":
        return role is Role.NAME and kind == "text"
    known = content.known
    if role is Role.TERM and re.match("tenure|period|maturity|instal", content.name) and len(known):
        # Not the years in a job, a calendar month or the payment.
        is_usual = len(known) < 20 or len(set(known)) <= 8 or np.mean(known % 3 == 0) > 0.5
        return bool(is_usual and np.mean((known >= 1) & (known <= 600) & (known % 1 == 0)) > 0.9)
    if role is Role.RATE and "rate" not in content.name and "interest" in content.name and len(known):
        return bool(np.median(known) < 100 and known.max() < 400)  # not a sum of money
    return True


def named_like_a_customer_number(table: Table, taken: Collection[str] = ()) -> str | None:
    named = (column for column in table.columns if re.fullmatch(_CUSTOMER_NUMBER, spaced(column)))
    return next((column for column in named if column not in taken), None)


def customer_column(table: Table, taken: Collection[str] = ()) -> str | None:
    """Named like a customer's number. One that hardly ever repeats serves as the loan's reference instead."""
    for column in table.columns:
        if column not in taken and re.fullmatch(_CUSTOMER_NUMBER, spaced(column)):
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
    for role, column in _life_columns(table, proposals, outcomes).items():
        proposals[column] = Proposal(role, tr("looks like the {role} column", role=role.value))
    named = columns_by_role(proposals)
    outcome = named.get(Role.OUTCOME)
    unlent = never_lent(table, outcome, named.get(Role.ACCEPTED)) if outcome else None
    # Being told not to score the column does not make its rejects good loans.
    if unlent and given.get(unlent.column, Role.IGNORED) is Role.IGNORED:
        proposals[unlent.column] = Proposal(Role.ACCEPTED, tr("says who was lent to"))
    proposals = {name: proposals.get(name) or _by_content(Content(table, name)) for name in table.columns}
    scored = [
        name for name in table.columns if name not in given and proposals[name].role is Role.CHARACTERISTIC
    ]
    endings = read_endings(table, outcome, propose_endings(table, named, outcomes)) if outcome else None
    later = {}
    if unlent and endings:
        endings = endings.among(~unlent.rows)
        later = dict.fromkeys(
            only_for_borrowers(table, scored, unlent.rows), tr("seems to be known only after lending")
        )
    later |= arising_later(table, [name for name in scored if name not in later], named, endings)
    return proposals | {name: Proposal(Role.IGNORED, why, is_routine=False) for name, why in later.items()}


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
    said = {value: by_words(value) for value in counts}
    bad = {value for value in counts if said[value] is Ending.BAD or "high" in words(value)}
    bad = bad or {value for value in counts if said[value] is Ending.LATE}
    ended = [
        value for value in counts if len(counts) == 2 or value in bad or said[value] in (None, Ending.GOOD)
    ]
    bad = bad or set(ended[-1:])  # with no telling word, the rarest
    return {value: value in bad if value in ended else None for value in counts}


def protected_as(table: Table, column: str) -> str | None:
    return _protected_ground(Content(table, column))


def _protected_ground(content: Content) -> str | None:
    is_category = content.table.kind(content.column) == "text" and not content.is_varied
    return suspected_ground(content.column, content.distinct if is_category else ())


def _outcome_column(table: Table, taken: set[str]) -> str | None:
    """By its values as well as its name, since a credit record also counts defaults and write-offs."""
    ranks = {}
    for column in (column for column in table.columns if column not in taken):
        name, is_text = spaced(column), table.kind(column) == "text"
        named = [place for place, pattern in enumerate(_OUTCOME_NAMES) if re.fullmatch(pattern, name)]
        counts = outcome_counts(table, column) if named or is_text else {}
        if not 2 <= len(counts) <= MOST_OUTCOMES:
            continue
        is_earlier, tells = bool(_OF_EARLIER_CREDIT.search(name)), _tells_how_loans_ended(counts)
        is_a_count = named[:1] == [0] and not is_text and len(counts) > 2
        if named or (tells and not is_earlier):
            ranks[column] = (is_earlier, is_a_count, not named, not tells, named, len(words(column)))
    return min(ranks, key=ranks.__getitem__, default=None)


def _tells_how_loans_ended(counts: Mapping[str, int]) -> bool:
    """A bare "good" or "bad" could be said of anything."""
    said = {value: by_words(value) for value in counts if spaced(value) not in ("good", "bad", "no")}
    told = sum(counts[value] for value, ending in said.items() if ending)
    return (
        Ending.BAD in said.values()
        and len(set(said.values()) - {None}) > 1
        and 2 * told > sum(counts.values())
    )


def _by_content(content: Content) -> Proposal:
    if ground := _protected_ground(content):
        return Proposal(Role.PROTECTED, tr("looks protected ({ground})", ground=ground), is_routine=False)
    if content.kind == "empty":
        return Proposal(Role.IGNORED, tr("is empty"))
    if content.kind == "date":
        return Proposal(Role.DATE, tr("holds dates"))
    if content.holds_years and _YEAR_OF_LENDING.search(content.name):
        return Proposal(Role.IGNORED, tr("holds the year of the loan"))
    if _PERIOD_OF_LENDING.fullmatch(content.name):
        return Proposal(Role.IGNORED, tr("holds the period in which the loan was made"))
    if _is_contact(content):
        return Proposal(Role.CONTACT, tr("looks like contact details"))
    if content.kind == "text" and content.differs_by_row:
        return Proposal(Role.IGNORED, tr("has different text in most rows"))
    if content.is_id:
        return Proposal(Role.IGNORED, tr("looks like an id"))
    if content.is_code:
        return Proposal(Role.CHARACTERISTIC, tr("holds codes, which are scored as categories"))
    return Proposal(Role.CHARACTERISTIC)


def _is_contact(content: Content) -> bool:
    """Not "Mobile money inflow" or "Years at address", which measure something."""
    if not _CONTACT.search(content.name) or not content.is_varied:
        return False
    if content.kind == "text":
        return not content.is_named_as_a_quantity
    return bool(_CONTACT_WORDS.fullmatch(content.name))
