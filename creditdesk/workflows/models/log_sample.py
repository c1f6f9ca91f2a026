"""A product's logged applications and their outcomes, as past loans to learn from."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from creditdesk.engine.arrays import Column, Flags, Floats, Ints
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.checks import ARREARS
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.loan_book import FROM_THE_LOG, LOG_ENTRY
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.formula import parse
from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.loans.contract import in_months
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.monitoring.cases import rows_by
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.engine.scoring.contract import Model, PastLoans
from creditdesk.engine.scoring.recalibration import has_points
from creditdesk.engine.users import Action
from creditdesk.files.tables import Table
from creditdesk.language import tr
from creditdesk.store import log
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications.columns import as_batch
from creditdesk.workflows.importing.endings import Ending
from creditdesk.workflows.importing.intake import HISTORY
from creditdesk.workflows.importing.roles import propose_roles
from creditdesk.workflows.models.column_mapping import MAY_BE_SCORED
from creditdesk.workflows.models.computed_fields import ComputedFields
from creditdesk.workflows.models.fitting import Sample, loans_made
from creditdesk.workflows.monitoring.cases import read_cases
from creditdesk.workflows.monitoring.known_loans import KnownLoans, known_loans
from creditdesk.workflows.monitoring.log_columns import LogColumns
from creditdesk.workflows.monitoring.reading import Reading
from creditdesk.workflows.products import Product

_NAMES = {Role.AMOUNT: "Amount", Role.TERM: "Term", Role.START_DATE: "Date lent"}
"""Where the active model has none."""


def read_log(workspace: Workspace, product: Product, progress: Progress = unwatched) -> "LoggedLoans":
    """Refuses, with how far off it is, until there is enough to learn from."""
    access.check(workspace, Action.BUILD)
    if product.policy.line:
        raise CreditDeskError(tr("A credit line has no term, so a model cannot be learned from its log."))
    read = read_cases(Reading(workspace, product.policy.name), stage(progress, 0, 0.7))
    known = known_loans(read, product.policy.name)
    if shortfall := known.shortfall():
        raise CreditDeskError(
            " ".join([tr("Not yet enough to learn a model from."), shortfall, *known.left_out])
        )
    return LoggedLoans(workspace, product, read, known)


@dataclass(frozen=True)
class LoggedLoans:
    workspace: Workspace
    product: Product
    read: LogColumns
    known: KnownLoans

    @cached_property
    def asked(self) -> Schema:
        """What the Desk asks now, with roles for the amount, the term and the day."""
        asked = inputs_of(self.product.model.inputs, self.product.policy)
        roles, taken = dict(asked.roles), {*asked.roles, *asked.names}
        for role, name in _NAMES.items():
            if role not in roles.values():
                roles[f"{name} of the loan" if name in taken else name] = role
        return asked.model_copy(update={"roles": roles})

    def applications(self, rows: Ints) -> Applications:
        """As they were decided, with terms in months. An answer that its field can no longer hold is blank."""
        read = self.read
        with self.workspace.reading() as db:
            found = log.by_hash(db, read.hashes[rows])
        entries = [found[key] for key in read.hashes[rows]]
        if not all(each.personal for each in entries):
            raise CreditDeskError(tr("Some applications were erased just now. Try again."))
        given, _ = as_batch([each.personal.application for each in entries if each.personal], self.asked)
        lent, days = read.lent.take(rows), np.array(list(map(day_number, read.days[rows])))
        term = lent.term.copy()
        for key, own in rows_by(read.policy_hashes[rows]).items():
            term[own] = in_months(term[own], read.policies[key].loan.term_unit)
        applied_on = np.minimum.reduce(
            [days, given.days(), read.reported.start[rows]]
        )  # it may be typed in late
        return Applications(lent.amount, term, lent.rate, given.repaid_loans, given.details, applied_on)

    def scores(self, model: Model, applications: Applications | None = None) -> Floats:
        """As the Desk would give them now, to the known loans or to these."""
        policy = self.product.policy
        given = (self._loans if applications is None else applications).under(policy.contract)
        return model.score_alone(given.as_scored(given.loans(policy), model.inputs, policy))

    def were_asked(self, names: Collection[str], rows: Ints) -> Flags:
        """Whether the Desk asked for all of these when it decided each. If not, a blank says nothing."""
        read, asked = self.read, np.zeros(len(rows), dtype=bool)
        typed = self._typed(names) - set(self.asked.columns_with(Role.AMOUNT, Role.TERM))
        for (model, policy), own in rows_by(read.cases.model[rows], read.policy_hashes[rows]).items():
            asked[own] = typed <= set(inputs_of(read.models[model].inputs, read.policies[policy]).names)
        return asked

    @cached_property
    def barred(self) -> dict[str, str]:
        """The fields that are never scored, each with a sentence on why."""
        why = dict(self._barred_answers())
        policy, own = self.product.policy, self.product.model.inputs.formulas
        for name in self.asked.formulas:
            formulas = needed_for([name], self.asked.formulas).values()
            terms = {part for text in formulas for part in parse(text).loan_parts} - {"amount"}
            if any(source in why and kind != "date" for source, kind in sources(formulas)):
                why[name] = tr("is computed from a field that is not scored")
            elif terms and name not in own and (policy.pricing or not policy.contract.is_plain):
                why[name] = tr("rests on this product's prices or way of repaying")
        return {
            name: tr("'{field}' {why}, so it is not scored.", field=policy.label(name), why=cause)
            for name, cause in why.items()
        }

    @property
    def offered(self) -> list[str]:
        names = (*self.asked.columns_with(Role.AMOUNT, Role.TERM), *self.asked.names, *self.asked.formulas)
        return [name for name in dict.fromkeys(names) if name not in self.barred]

    @property
    def can_recalibrate(self) -> bool:
        return has_points(self.product.model)

    def sample(self, ignored: Collection[str] = ()) -> Sample:
        asked, lives, rows, policy = self.asked, self.known.lives, self.known.rows, self.product.policy
        for name in (name for name in ignored if name not in (*self.offered, *self.barred)):
            raise CreditDeskError(
                tr(
                    "There is no field '{name}'.{suggestion}",
                    name=name,
                    suggestion=suggestion(name, self.offered),
                )
            )
        offered = [name for name in self.offered if name not in ignored]
        formulas = needed_for([*offered, *self.product.model.inputs.formulas], asked.formulas)
        schema = asked.model_copy(update={"formulas": formulas})
        # A book is kept, so it holds no answer that neither scoring nor a back-test reads.
        read = [*offered, *self.product.model.inputs.names, *(item.name for item in policy.characteristics)]
        kept = self._typed([*read, *dict(sources(policy.other_formulas))])
        details = {name: values for name, values in self._loans.details.items() if name in kept}
        applications = replace(self._loans, details=details)
        columns = {
            **applications.as_given(schema),
            schema.columns_with(Role.START_DATE)[0]: self.read.reported.start[rows],
        }
        computed = ComputedFields(formulas, [], [])
        described = {item.name: item for item in asked.characteristics}
        described |= {name: computed.described(name, columns[name]) for name in formulas}
        has_sources = dict(sources(formulas.values()))
        schema = schema.model_copy(
            update={
                "characteristics": tuple(described.values()),
                "offered": tuple(offered),
                "roles": schema.roles
                | {name: Role.CHARACTERISTIC for name in offered if name not in schema.roles},
                **loans_made(applications),
            }
        )
        loans = PastLoans(schema, columns, lives.bad, lives=lives if lives.running.any() else None)
        loans = loans.described(offered)
        remembered = tuple(
            item
            for item in (described | {item.name: item for item in loans.schema.characteristics}).values()
            if (item.unit or item.bands or item.is_age or item.name in has_sources)
            and schema.roles.get(item.name) not in (Role.AMOUNT, Role.TERM)
        )
        loans = replace(loans, schema=loans.schema.model_copy(update={"sources": remembered}))
        cash = self.read.cash.take(rows)
        cash = Cash(cash.received, cash.recovered, np.where(lives.running, np.nan, lives.paid))
        warnings = (*self.known.left_out, *self.barred.values())
        return Sample(
            FROM_THE_LOG, loans, applications, cash, (), warnings, {LOG_ENTRY: self.read.hashes[rows]}
        )

    @cached_property
    def _loans(self) -> Applications:
        return self.applications(self.known.rows)

    def _typed(self, names: Collection[str]) -> set[str]:
        """Those fields, with what a computed one rests on in its place."""
        formulas = self.asked.formulas
        return {*names, *dict(sources(needed_for(names, formulas).values()))} - formulas.keys()

    def _barred_answers(self) -> Iterator[tuple[str, str]]:
        asked, answers = self.asked, dict[str, Column]()
        for item in asked.characteristics:
            if item.name not in self._loans.details:
                continue
            if why := self._barred_as_described(item):
                yield item.name, why
            else:
                answers[item.name] = self._loans.details[item.name]
        for name, (role, why) in self._proposals(answers).items():
            is_cleared = role is Role.PROTECTED and name in asked.cleared_as_unprotected
            if role is not Role.CHARACTERISTIC and not is_cleared:
                yield name, why

    def _barred_as_described(self, item: Characteristic) -> str:
        role = self.asked.roles.get(item.name, Role.CHARACTERISTIC)
        if role not in MAY_BE_SCORED:
            return tr("was marked as {role} when the active model was built", role=role.value)
        if item.kind == "date":
            return tr("holds dates")
        if item.name in (HISTORY, ARREARS):
            return tr("comes from your own records")
        if self.were_asked([item.name], self.known.rows).mean() < 0.5:
            return tr("was not yet asked for when most of these loans were made")
        return ""

    def _proposals(self, answers: dict[str, Column]) -> dict[str, tuple[Role, str]]:
        """What set-up would make of those columns in a file: a log can hold old loans, typed in afterwards."""
        loans, lives = self._loans, self.known.lives
        endings = np.select([lives.bad, lives.late, lives.running], ["bad", "late", "running"], "good")
        facts = {
            Role.AMOUNT: loans.amount,
            Role.TERM: loans.term,
            Role.RATE: loans.rate,
            Role.OUTCOME: endings,
            Role.START_DATE: pd.to_datetime(self.read.reported.start[self.known.rows], unit="D"),
        }
        given = {f"loan.{role.value}": role for role in facts}  # no field can be named so
        table = Table.from_frame(pd.DataFrame({**answers, **dict(zip(given, facts.values(), strict=True))}))
        told = {"bad": Ending.BAD, "late": Ending.LATE, "running": Ending.RUNNING, "good": Ending.GOOD}
        found = propose_roles(table, given, told)
        return {name: (found[name.strip()].role, found[name.strip()].why) for name in answers}
