"""Everything that an application is asked for: what the model scores, and what the policy reads besides."""

from collections.abc import Iterator

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.computed import needed_for, sources
from creditdesk.engine.fields.protected import protected_ground
from creditdesk.engine.fields.schema import AFTER_LENDING, Characteristic, Role, Schema
from creditdesk.engine.records import remembering_the_last
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import match_key
from creditdesk.language import tr

_KINDS = {"number": tr("a number"), "category": tr("a category"), "date": tr("a date")}


@remembering_the_last
def formulas_of(scored: Schema, policy: Policy | None) -> dict[str, str]:
    """In order: the policy's computed fields, and those of the model that something reads."""
    own = policy.formulas if policy else {}
    if not own and not scored.formulas:
        return {}
    for name in own.keys() & scored.formulas.keys():
        if "".join(own[name].split()) != "".join(scored.formulas[name].split()):
            raise CreditDeskError(
                tr(
                    "The model computes '{name}' as {formula}, so the policy cannot change that.",
                    name=name,
                    formula=scored.formulas[name],
                )
            )
    read = [*scored.names, *own]
    if policy:
        read += [item.name for item in policy.characteristics] + [
            name for name, _ in sources(policy.other_formulas)
        ]
    try:
        return needed_for(read, scored.formulas | own)
    except ValueError as error:
        raise CreditDeskError(tr("The policy does not fit the model: {cause}", cause=error)) from None


@remembering_the_last
def inputs_asked(model: Model, policy: Policy) -> Schema:
    """Of a new application."""
    return inputs_of(model.asked, policy)


def inputs_of(scored: Schema, policy: Policy | None) -> Schema:
    """Its characteristics are every field, in the form's order; those among its formulas are not typed."""
    formulas = formulas_of(scored, policy)
    if not formulas and not (policy and (policy.characteristics or policy.fields or policy.other_formulas)):
        return scored
    policy = policy or Policy()
    asked = {item.name: item for item in scored.characteristics}
    seen = {item.name: item for item in (*scored.sources, *scored.optional)}
    # A file's columns are matched loosely, so another spelling must not slip past.
    roles = {_loosely(name): role for name, role in scored.roles.items()}
    for wanted, decides in _wanted(scored, policy, formulas):
        if decides:
            _refuse_if_barred(wanted, roles.get(_loosely(wanted.name)), scored, policy)
        if (kind := asked.setdefault(wanted.name, seen.get(wanted.name, wanted)).kind) != wanted.kind:
            raise CreditDeskError(
                tr(
                    "The policy takes '{name}' as {wanted}, but it is {kind}.",
                    name=wanted.name,
                    wanted=_KINDS[wanted.kind],
                    kind=_KINDS[kind],
                )
            )
    ordered = sorted(asked.values(), key=lambda item: _place_on_form(policy, item.name))
    optional = tuple(item for item in scored.optional if item.name not in asked)
    return scored.model_copy(
        update={"characteristics": tuple(ordered), "optional": optional, "formulas": formulas}
    )


def _wanted(
    scored: Schema, policy: Policy, formulas: dict[str, str]
) -> Iterator[tuple[Characteristic, bool]]:
    """Each field besides the scored ones, and whether it can decide a loan."""
    kinds = {
        item.name: item.kind for item in (*scored.characteristics, *scored.sources, *policy.characteristics)
    }
    for name, field in policy.fields.items():
        if field.adds_a_question:
            kind = field.kind or kinds.get(name) or field.usual_kind
            yield Characteristic(name=name, kind=kind, categories=field.choices), False
    yield from ((item, True) for item in policy.characteristics)
    known = {*scored.roles, *kinds, *formulas, *policy.fields}
    for name, read_as in (*sources(formulas.values()), *sources(policy.other_formulas)):
        if name not in known:
            raise CreditDeskError(
                tr(
                    "A formula reads '{name}', which is no column of the past loans and no field of the policy."
                    "{suggestion}",
                    name=name,
                    suggestion=suggestion(name, known),
                )
            )
        yield Characteristic(name=name, kind=read_as), True
    yield from ((Characteristic(name=name, kind="number"), False) for name in formulas)


def _refuse_if_barred(wanted: Characteristic, role: Role | None, scored: Schema, policy: Policy) -> None:
    name, field = wanted.name, policy.field(wanted.name)
    looks_protected = (
        protected_ground(name, (*wanted.categories, *field.choices))
        and name not in scored.cleared_as_unprotected
    )
    gives_an_age = (
        wanted.kind == "date"
    )  # which lending rules allow; a formula can do nothing else with a date
    if (role is Role.PROTECTED or looks_protected) and not gives_an_age:
        raise CreditDeskError(
            tr("The policy uses '{name}', which is protected and may not decide a loan.", name=name)
        )
    if role in AFTER_LENDING:
        raise CreditDeskError(tr("The policy uses '{name}', which is known only after lending.", name=name))
    if role is Role.RATE:
        raise CreditDeskError(
            tr("The policy uses '{name}', the rate. In a rule, that is 'loan.rate'.", name=name)
        )
    if role is Role.BEHAVIOUR and wanted.kind != "number":
        raise CreditDeskError(tr("The policy takes '{name}' as a category, but it is a number.", name=name))


def _place_on_form(policy: Policy, name: str) -> float:
    position = policy.field(name).position
    return float("inf") if position is None else position


def _loosely(name: str) -> str:
    return match_key(name.replace("_", " "))
