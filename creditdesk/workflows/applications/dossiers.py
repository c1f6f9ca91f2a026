"""Gathering all that is known of one decision, for its papers."""

import math
from collections.abc import Iterator
from dataclasses import replace

from creditdesk.engine.decision.decide import Decisions
from creditdesk.engine.decision.entries import Application, Figures, Value
from creditdesk.engine.decision.inputs import inputs_asked
from creditdesk.engine.decision.people import Capacity, Customer, History, Party
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.names import may_be_one_person
from creditdesk.engine.text import match_key
from creditdesk.reports.dossier import Answer, Dossier, Month, Person, Workings, day_or_text
from creditdesk.store import customers, log
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.applications.cases import read_case
from creditdesk.workflows.applications.earlier_results import decide_again
from creditdesk.workflows.applications.form_fields import FormField, asked_of
from creditdesk.workflows.samples.sample import is_sample


def dossier_of(workspace: Workspace, entry_hash: str) -> Dossier:
    """Read afresh, since the entry on screen may have been erased or corrected meanwhile."""
    is_synthetic = is_sample(workspace)
    with workspace.reading() as db:
        logged = log.get(db, entry_hash)
        policy = products.stored_policy(db, logged.entry.policy_hash)
        by_judgement = products.stored_model(db, logged.entry.model_hash).by_judgement
        dossier = Dossier(
            logged, policy, read_case(db, logged), log.is_followed(db, logged), is_synthetic, by_judgement
        )
        if logged.personal is None:
            return dossier
        linked = customers.on_entry(db, logged.number)
        again = decide_again(db, [logged])
    figures = logged.entry.figures
    people = _people(logged.personal.application, figures, linked, again)
    return replace(dossier, people=tuple(people), again=again, workings=_workings(again, figures))


def _people(
    application: Application, figures: Figures, linked: list[tuple[Capacity, Customer]], again: Decisions
) -> Iterator[Person]:
    first = Party(Capacity.APPLICANT, application.applicant, application.details, application.history)
    guarantors = (party for party in application.parties if party.capacity is Capacity.GUARANTOR)
    for place, party in enumerate((first, *application.joint, *guarantors)):
        answers = _answers(party.details, again, is_scored=place == (figures.scored_applicant or 0))
        yield Person(
            party.capacity,
            _on_record(party.capacity, party.customer, linked),
            {} if party.capacity is Capacity.GUARANTOR else dict(answers),
            party.history or (History() if party.customer.number else None),  # a new customer's is not logged
        )


def _on_record(capacity: Capacity, named: Customer, linked: list[tuple[Capacity, Customer]]) -> Customer:
    """Once a wrong link is undone, the address that came from that record must not be written to."""
    records = [record for held_as, record in linked if held_as is capacity]
    same = [record for record in records if match_key(record.number) == match_key(named.number)] or [
        record
        for record in records
        if capacity is Capacity.APPLICANT or may_be_one_person(record.name, named.name)
    ]
    if len(same) == 1:
        return replace(same[0], name=same[0].name or named.name)
    return Customer(name=named.name) if named.number else named


def _answers(details: dict[str, Value], again: Decisions, *, is_scored: bool) -> Iterator[tuple[str, Answer]]:
    """Computed fields, and the amount and term, are given as the model saw them: for whoever was scored."""
    model, policy = again.model, again.policy

    def as_scored(name: str) -> float | None:
        return _known(again.applicants[name][0]) if is_scored and name in again.applicants else None

    def typed(field: FormField) -> Answer:
        value = details.get(field.name)
        is_day = field.kind == "date" and isinstance(value, str)
        return Answer(field.label, day_or_text(str(value)) if is_day else value, field.unit)

    roles = inputs_asked(model, policy).roles
    for name in model.inputs.names:
        if is_scored and (
            unit := {Role.AMOUNT: "money", Role.TERM: "months"}.get(roles.get(name, Role.CHARACTERISTIC))
        ):
            yield (
                name,
                Answer(
                    f"{policy.label(name)}, as scored" if policy.line else policy.label(name),
                    as_scored(name),
                    unit,
                ),
            )
    for name, field in asked_of(model, policy).items():
        if not field.formula:
            yield name, typed(field)
        elif is_scored:
            yield name, Answer(field.label, as_scored(name), field.unit)


def _workings(again: Decisions, figures: Figures) -> Workings | None:
    model, scores, budgets = again.model, again.scores, again.budgets
    checks = [(figures.score, scores.score[0])]
    checks += [(figures.left_each_month, budgets.left_each_month[0])] if budgets else []
    if any(then is not None and not math.isclose(then, now, abs_tol=1e-6) for then, now in checks):
        return None
    points = dict(zip(model.inputs.names, scores.contributions[0].tolist(), strict=True))
    if scores.optional_contributions is not None:
        names = (item.name for item in model.optional_inputs)
        points |= zip(names, scores.optional_contributions[0].tolist(), strict=True)
    month = Month(*(_known(getattr(budgets, name)[0]) for name in Month._fields)) if budgets else None
    return Workings(points, model.base_points, month)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
