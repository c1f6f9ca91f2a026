"""What each column of a file of past loans is, and what its outcomes mean."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import DATE_ROLES, Role
from creditdesk.engine.text import listed
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.cash import CASH_ROLES
from creditdesk.workflows.importing.endings import (
    Ending,
    as_named,
    by_words,
    propose_endings,
    require_outcomes,
    taken_for,
)
from creditdesk.workflows.importing.intake import FIELD_ROLES

SINGLE_ROLES = (*FIELD_ROLES.values(), Role.OUTCOME, Role.ACCEPTED, Role.CUSTOMER, *CASH_ROLES.values())
MAY_BE_SCORED = (Role.CHARACTERISTIC, Role.GROUP, Role.AMOUNT, Role.TERM)


@dataclass(frozen=True)
class ColumnMapping:
    """What each column of a file is, and what its outcomes mean."""

    roles: dict[str, Role]
    endings: dict[str, Ending]
    """If none is good, every other outcome is."""
    unscored: frozenset[str] = frozenset()
    """Amount or term columns that serve only to value the loan."""
    warnings: tuple[str, ...] = ()
    accepted: tuple[str, ...] = ()
    """The values of the acceptance column that mean lent to. Empty to tell it from the outcomes."""
    as_of: date | None = None
    """The book's date. None to infer it."""
    formulas: dict[str, str] = field(default_factory=dict)
    """Further characteristics, by name, that are computed from the columns."""
    notes: tuple[str, ...] = ()
    """Routine remarks, which follow all the warnings."""
    term_unit: str | None = None
    """Of terms that are plain numbers under a heading that states none. Otherwise they are months."""

    @property
    def scored(self) -> list[str]:
        return [
            name for name, role in self.roles.items() if role in MAY_BE_SCORED and name not in self.unscored
        ]


def mapping_from_names(
    table: Table,
    named: Mapping[Role, Sequence[str]],
    bad: Sequence[str] = (),
    good: Sequence[str] = (),
    accepted: Sequence[str] = (),
    running: Sequence[str] = (),
    as_of: date | None = None,
    formulas: Mapping[str, str] | None = None,
    term_unit: str | None = None,
) -> ColumnMapping:
    """The roles that a script named, and proposals for the rest. Naming characteristics leaves out all others."""
    formulas = dict(formulas or {})
    computed = [name for name in named.get(Role.CHARACTERISTIC, ()) if name in formulas]
    columns = {
        role: [table.find(name) for name in names if name not in computed] for role, names in named.items()
    }
    use, ignore = [*columns.get(Role.CHARACTERISTIC, []), *computed], columns.get(Role.IGNORED, [])
    given = _one_role_each(columns)
    told = dict.fromkeys(good, Ending.GOOD) | dict.fromkeys(bad, Ending.BAD)
    told |= {value: Ending.LATE if by_words(value) is Ending.LATE else Ending.RUNNING for value in running}
    proposals = roles.propose_roles(table, given, told)
    by_role = roles.columns_by_role(proposals)
    endings, proposed = told, {}
    if Role.OUTCOME in by_role:
        require_outcomes(table, by_role[Role.OUTCOME], bad, good, running)
        if table.kind(by_role[Role.OUTCOME]) == "empty":
            raise CreditDeskError(tr("The outcome column '{column}' is empty.", column=by_role[Role.OUTCOME]))
        is_dated = as_of is not None or any(role in DATE_ROLES for role in given.values())
        proposed = propose_endings(table, by_role, told)
        endings = _with_proposals(told, proposed, finds_running=is_dated and not running)
    for role in (Role.AMOUNT, Role.TERM):
        # Being told to score or skip "amount" does not stop it from being the amount.
        others = {name for name in proposals if name not in (*use, *ignore)}
        is_unfilled = all(proposal.role is not role for proposal in proposals.values())
        if is_unfilled and (column := roles.named_for(table, role, others)):
            proposals[column] = roles.Proposal(role, tr("looks like the {role} column", role=role.value))
    assigned = {}
    notes: list[str] = []
    warnings = list(taken_for(dict.fromkeys(proposed, Ending.LEFT_OUT) | endings, told))
    for name, proposal in proposals.items():
        left_out = bool(use) and proposal.role is Role.CHARACTERISTIC and name not in use
        assigned[name] = Role.IGNORED if left_out else proposal.role
        if proposal.why and (not use or proposal.role in (Role.AMOUNT, Role.TERM)):
            (notes if proposal.is_routine else warnings).extend(_said_of(name, proposal))
    notes = [*_missing_terms(assigned.values()), *notes]
    loan_columns = [name for name, role in assigned.items() if role in (Role.AMOUNT, Role.TERM)]
    unscored = frozenset(name for name in loan_columns if name in ignore or (use and name not in use))
    return ColumnMapping(
        assigned,
        endings,
        unscored,
        tuple(warnings),
        tuple(accepted),
        as_of,
        formulas,
        tuple(notes),
        term_unit,
    )


def _said_of(column: str, proposal: roles.Proposal) -> Iterable[str]:
    said = {"column": column, "why": proposal.why}
    if proposal.role is Role.CHARACTERISTIC:
        yield tr("'{column}' {why}.", **said)
    elif proposal.role in MAY_BE_SCORED:
        yield tr("'{column}' {why}, and is taken as that.", **said)
    elif proposal.role is Role.PROTECTED:
        yield tr("'{column}' {why}, so it is not scored.", **said)
    elif proposal.role is not Role.ACCEPTED:
        yield tr("'{column}' {why}, so it is not scored. To score it, name it as one to use.", **said)


def _missing_terms(found: Collection[Role]) -> Iterable[str]:
    if missing := [role.value for role in (Role.AMOUNT, Role.TERM, Role.RATE) if role not in found]:
        yield tr(
            "No column was found for the loan's {roles}. If the file has one, name it: otherwise loans are "
            "valued on the policy's usual terms.",
            roles=listed(missing),
        )


def _with_proposals(
    told: dict[str, Ending], proposed: dict[str, Ending], *, finds_running: bool
) -> dict[str, Ending]:
    """Naming the good outcomes leaves out the others, unless it is still to be found which are bad or running."""
    if Ending.GOOD not in told.values():
        return proposed
    wanted = {Ending.RUNNING, Ending.LATE} if finds_running else set()
    if Ending.BAD not in told.values():
        wanted.add(Ending.BAD)
    return told | {
        value: ending for value, ending in proposed.items() if ending in wanted or as_named(value, told)
    }


def _one_role_each(columns: Mapping[Role, Sequence[str]]) -> dict[str, Role]:
    given: dict[str, Role] = {}
    for role in Role:
        for name in columns.get(role, ()):
            first = given.setdefault(name, role)
            says_whether_scored = first in (Role.AMOUNT, Role.TERM) and role is Role.CHARACTERISTIC
            never_scored = role is Role.IGNORED and first not in (Role.CHARACTERISTIC, Role.GROUP)
            if first is not role and not says_whether_scored and not never_scored:
                raise CreditDeskError(
                    tr(
                        "'{column}' cannot be both {first_role} and {role}. Choose one.",
                        column=name,
                        first_role=first.value,
                        role=role.value,
                    )
                )
    return given


def refuse_incomplete(mapping: ColumnMapping) -> None:
    for role in SINGLE_ROLES:
        names = [f"'{name}'" for name, given in mapping.roles.items() if given is role]
        if len(names) > 1:
            raise CreditDeskError(
                tr(
                    "Only one column can be the {role}, but {columns} are.",
                    role=role.value,
                    columns=" and ".join(names),
                )
            )
    if Role.OUTCOME not in mapping.roles.values():
        raise CreditDeskError(tr("Choose the column that says how each loan ended."))
    if Ending.BAD not in mapping.endings.values():
        raise CreditDeskError(tr("Choose at least one outcome that counts as bad."))
