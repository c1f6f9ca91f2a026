"""Which columns of a file describe existing accounts. The user confirms or corrects the proposal."""

import re
from dataclasses import dataclass, replace

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.text import match_key, words
from creditdesk.files.tables import Table
from creditdesk.language import tr, trn
from creditdesk.workflows.delinquency.history_layout import HistoryLayout, month_in_name, monthly_series
from creditdesk.workflows.importing import roles

_LIMIT = r"\b(?:limit|credit line)\b"
_BALANCE = r"\b(?:bal|balance|bill|owed|outstanding)\b"
_PAYMENT = r"\b(?:pay|paid|payments?|pmt|repaid|repayment|received)\b"
_ONLY_ASKED_FOR = r"\b(?:min|minimum|due|date|scheduled)\b"
_OUTCOME = r"\b(?:default(?:ed)?|bad|outcome|charged? ?off|written off)\b"
_EARLIER = r"\b(?:prior|previous|past|ever|before)\b"


@dataclass(frozen=True)
class LaterOutcome:
    """A column that says how each account turned out after the last month."""

    column: str
    meanings: dict[str, bool | None]
    """Whether each value is bad; None if it says nothing yet."""
    months: int
    is_default: bool

    def in_words(self) -> str:
        bad = ", ".join(f"'{value}'" for value, is_bad in self.meanings.items() if is_bad)
        if self.is_default:
            return trn(
                "In '{column}', {bad} is read as a default within {count} month after the history.",
                "In '{column}', {bad} is read as a default within {count} months after the history.",
                self.months,
                column=self.column,
                bad=bad,
            )
        return trn(
            "In '{column}', {bad} is read as a missed payment within {count} month after the history.",
            "In '{column}', {bad} is read as a missed payment within {count} months after the history.",
            self.months,
            column=self.column,
            bad=bad,
        )


@dataclass(frozen=True)
class AccountLayout:
    history: HistoryLayout
    balances: tuple[str, ...] = ()
    payments: tuple[str, ...] = ()
    """Each has a column for each status column, in the same order, or none."""
    limit: str | None = None
    name: str | None = None
    outcome: LaterOutcome | None = None
    details: tuple[str, ...] = ()
    customer: str | None = None

    @property
    def columns(self) -> list[str]:
        single = (self.limit, self.name, self.customer, self.outcome.column if self.outcome else None)
        return [*self.history.columns, *self.balances, *self.payments, *filter(None, single), *self.details]

    def check(self, table: Table) -> None:
        roles.refuse_repeats(self.columns)
        for what, columns in ((tr("balance"), self.balances), (tr("payment"), self.payments)):
            if columns and len(columns) != len(self.history.statuses):
                raise CreditDeskError(
                    tr(
                        "There are {statuses} status columns but {chosen} for the {use}. Choose one for each, or none.",
                        statuses=len(self.history.statuses),
                        chosen=len(columns),
                        use=what,
                    )
                )
            for column, status in zip(columns, self.history.statuses, strict=False):
                if len({month_in_name(column), month_in_name(status)} - {None}) > 1:
                    raise CreditDeskError(
                        tr(
                            "'{column}' and '{status}' are not the same month. Reorder them.",
                            column=column,
                            status=status,
                        )
                    )
        for column in self.details:
            if ground := roles.protected_as(table, column):
                raise CreditDeskError(
                    tr(
                        "'{column}' looks protected ({ground}), so it is not kept or scored.",
                        column=column,
                        ground=ground,
                    )
                )


def propose_account_layout(
    table: Table, given: AccountLayout, ignored: tuple[str, ...] = ()
) -> AccountLayout:
    """Fills in what `given` leaves open."""
    history, taken = given.history, {*given.columns, *ignored}
    runs = [[name] for name in table.columns] if history.month else monthly_series(table)
    monthly = set() if history.month else {name for run in runs for name in run}

    def series(pattern: str, unless: str = _ONLY_ASKED_FOR) -> tuple[str, ...]:
        for run in runs:
            fits = len(run) == len(history.statuses) and taken.isdisjoint(run)
            if fits and _says(run[0], pattern, unless) and table.kind(run[0]) == "number":
                taken.update(run)
                return tuple(run)
        return ()

    def single(pattern: str, unless: str) -> str | None:
        found = next(
            (c for c in table.columns if c not in taken | monthly and _says(c, pattern, unless)), None
        )
        taken.update([found] if found else [])
        return found

    limits = () if given.limit else series(_LIMIT, r"\bover\b")
    latest = limits[0 if history.newest_first else -1] if limits else None
    limit = given.limit or latest or single(_LIMIT, r"\bover\b")
    outcome = given.outcome
    if (
        not outcome
        and (column := single(_OUTCOME, _EARLIER))
        and len(roles.outcome_counts(table, column)) == 2
    ):
        outcome = propose_outcome(table, column)
    balances, payments = given.balances or series(_BALANCE), given.payments or series(_PAYMENT)
    customer = given.customer or roles.named_like_a_customer_number(table, taken)
    taken.update([customer] if customer else [])
    name = given.name or roles.named_for(table, Role.NAME, taken)
    details = [
        column
        for column, proposal in roles.propose_roles(
            table, dict.fromkeys(taken | monthly, Role.IGNORED)
        ).items()
        if proposal.role is Role.CHARACTERISTIC and column != name
    ]
    return AccountLayout(
        history, balances, payments, limit, name, outcome, given.details or tuple(details), customer
    )


def propose_outcome(table: Table, column: str, bad: tuple[str, ...] = ()) -> LaterOutcome:
    counts, name = roles.few_outcomes(table, column), " ".join(words(column))
    span = re.search(r"\b(\d{1,2}) ?m(?:onths?)?\b", name)
    if "next month" in name:
        months = 1
    elif span:
        months = max(1, int(span[1]))
    else:
        months = 12
    is_default = not re.search(r"\b(?:payment|late|miss(?:ed)?)\b", name)
    outcome = LaterOutcome(column, roles.propose_outcomes(counts), months, is_default)
    keys = {match_key(value) for value in counts}
    if absent := [value for value in bad if match_key(value) not in keys]:
        raise CreditDeskError(
            tr(
                "No row has '{value}' in '{column}'.{suggestion}",
                value=absent[0],
                column=column,
                suggestion=suggestion(absent[0], counts),
            )
        )
    is_flag = keys <= {"0", "1", "yes", "no", "true", "false"} and re.search(r"default|bad|off", name)
    if wanted := {match_key(value) for value in bad} or (is_flag and {"1", "yes", "true"}):
        return replace(outcome, meanings={value: match_key(value) in wanted for value in counts})
    return outcome


def _says(column: str, pattern: str, unless: str) -> bool:
    name = re.sub(r"\d+", " ", " ".join(words(column)))
    return bool(re.search(pattern, name)) and not re.search(unless, name)
