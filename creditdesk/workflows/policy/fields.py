"""A product's fields: listing, describing, adding, ordering and removing them in a draft."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from creditdesk.engine.decision.affordability import Affordability
from creditdesk.engine.decision.inputs import inputs_of
from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.needs import idle_settings
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.computed import computed, needed_for, sources
from creditdesk.engine.fields.describe import describe
from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.engine.fields.schema import AFTER_LENDING, Characteristic, Role, Schema
from creditdesk.engine.fields.units import unit_of
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.text import listed, match_key
from creditdesk.language import tr
from creditdesk.workflows.applications.form_fields import form_fields, read_by_affordability
from creditdesk.workflows.policy.budget_columns import (
    NEW_FIELDS,
    BudgetColumns,
    Part,
    find_budget_columns,
    share_unit,
)
from creditdesk.workflows.policy.formula_help import FormulaHelp

_LOAN = tr("Amount and term")
_ALWAYS_ASKED = (Role.ID, Role.NAME, Role.AMOUNT, Role.TERM, Role.RATE)
_NEVER_READ = (Role.ID, Role.NAME, Role.CONTACT, Role.RATE, Role.PROTECTED, *AFTER_LENDING)
_OFF_SCALE, _OFF_SCALE_BY_EXAMPLE = 2, 10
"""How many times larger or smaller a formula may be than the typed figure that it replaces."""


@dataclass(frozen=True)
class ProductField:
    past: Characteristic
    described: FieldDescription
    """What the policy itself says."""
    label: str
    unit: str | None
    formula: str | None
    is_scored: bool
    is_of_the_loan: bool
    """The amount or the term, which the Settings tab limits."""
    is_computed_by_model: bool

    @property
    def name(self) -> str:
        return self.past.name

    @property
    def lacks_wording(self) -> bool:
        """It can be a reason, and nothing says how the customer is told."""
        return self.is_scored and not self.described.wording

    @property
    def has_fixed_unit(self) -> bool:
        """The model learned on figures in that unit."""
        return self.is_of_the_loan or self.past.unit not in (None, "money")


@dataclass(frozen=True)
class ProductFields:
    """Each edit returns the new draft, or is refused."""

    policy: Policy
    model: Model
    book: LoanBook | None = None

    @property
    def idle_settings(self) -> set[str]:
        return idle_settings(self.model, self.policy)

    @cached_property
    def _inputs(self) -> Schema:
        return inputs_of(self.model.asked, self.policy)

    @cached_property
    def groups(self) -> dict[str, list[ProductField]]:
        """As the form has them, after the amount and term if the model reads those."""
        inputs, policy = self._inputs, self.policy
        of_chain = policy.tailoring.characteristics if policy.tailoring else ()
        scored = {
            item.name for item in (*self.model.inputs.characteristics, *self.model.optional_inputs, *of_chain)
        }
        items = {item.name: item for item in (*inputs.characteristics, *inputs.optional)}
        on_form = {field.name: field.group for field in form_fields(inputs, policy)}
        groups: dict[str, list[ProductField]] = {}
        for name, group in ({name: _LOAN for name in items if name not in on_form} | on_form).items():
            item, described = items[name], policy.description(name)
            groups.setdefault(group, []).append(
                ProductField(
                    past=item,
                    described=described,
                    label=policy.label(item.name),
                    unit=unit_of(item, described),
                    formula=inputs.formulas.get(item.name),
                    is_scored=item.name in scored,
                    is_of_the_loan=name not in on_form,
                    is_computed_by_model=item.name in self.model.inputs.formulas,
                )
            )
        return groups

    @cached_property
    def by_name(self) -> dict[str, ProductField]:
        return {field.name: field for field in chain(*self.groups.values())}

    @cached_property
    def readable(self) -> dict[str, Characteristic]:
        """What a rule or a formula may read: the fields, and what the past loans hold besides."""
        found = {name: field.past for name, field in self.by_name.items()}
        for name, values in self.book.applications.details.items() if self.book else ():
            known = found.get(name)
            if known is None or not (known.kind == "date" or name in self.model.inputs.names):
                found[name] = describe(name, values)
        return {
            name: item
            for name, item in found.items()
            if self._inputs.roles.get(name) not in _NEVER_READ or item.kind == "date"
        }

    @property
    def group_names(self) -> list[str]:
        """Those that a field can join."""
        return [group for group in self.groups if group != _LOAN]

    @property
    def not_asked(self) -> list[Characteristic]:
        return [item for name, item in self.readable.items() if name not in self.by_name]

    @property
    def for_rules(self) -> list[Characteristic]:
        """A rule has its own names for the amount and term, and reads a date through a computed field."""
        of_the_loan = self._inputs.columns_with(Role.AMOUNT, Role.TERM)
        return [
            item for name, item in self.readable.items() if item.kind != "date" and name not in of_the_loan
        ]

    @property
    def formula_help(self) -> FormulaHelp:
        amounts = self.book.applications.amount if self.book else np.empty(0)
        known = np.sort(amounts[~np.isnan(amounts)])
        typical = float(known[len(known) // 2]) if len(known) else None
        return FormulaHelp(
            list(self.readable.values()), self.policy, self._inputs.formulas, typical, self._budget
        )

    def added(self, name: str, described: FieldDescription) -> Policy:
        """Under the name of a column of the past loans, it is that column."""
        if not name.strip():
            raise CreditDeskError(tr("A field needs a name."))
        known = {match_key(each): each for each in (*self._inputs.roles, *self.readable)}
        known |= {match_key(field.label): field.name for field in self.by_name.values()}
        name = known.get(match_key(name), name.strip())
        role, past = self._inputs.roles.get(name), self.readable.get(name)
        if name in self.by_name or role in _ALWAYS_ASKED:
            raise CreditDeskError(tr("The form already has “{name}”.", name=self.policy.label(name)))
        if role in AFTER_LENDING:
            raise CreditDeskError(tr("“{name}” is known only after lending.", name=name))
        if past and past.kind != (described.kind or "number"):
            raise CreditDeskError(
                tr("Your past loans hold another kind of answer in “{name}”. Use another name.", name=name)
            )
        return self.described(name, described)

    def described(self, name: str, described: FieldDescription) -> Policy:
        """The field keeps its place."""
        field = self.by_name.get(name)
        if described.kind == "category" and not described.choices and not (field and field.is_scored):
            raise CreditDeskError(tr("List the answers to choose from."))
        if field and field.is_of_the_loan and described.formula:
            raise CreditDeskError(tr("The amount and the term are asked for, and cannot be computed."))
        if field and field.is_scored and described.unit not in (field.unit, field.described.unit):
            _require_past_unit(field, described.unit)
        if described.formula:
            self.formula_help.worked(described.formula, name)
        placed = described.model_copy(update={"position": self.policy.field(name).position})
        if field and placed == field.described:
            return self.policy
        edited = replace(self, policy=self._with(name, placed))
        if field and field.is_scored and described.formula not in (None, field.formula):
            edited._require_past_scale(name)
        return self._with_budget_of(edited)

    def without(self, name: str) -> Policy:
        if readers := list(self._readers(name)):
            raise CreditDeskError(
                tr(
                    "“{label}” cannot be removed: it is read by {readers}.",
                    label=self.policy.label(name),
                    readers=listed(readers),
                )
            )
        return self._with(name, FieldDescription())

    def moved(self, name: str, step: int) -> Policy:
        """Up (−1) or down (1). From the edge of its group, it takes the group along."""
        if self.by_name[name].is_of_the_loan:
            raise CreditDeskError(tr("The amount and the term have fixed places on the form."))
        groups = [[field.name for field in fields] for group, fields in self.groups.items() if group != _LOAN]
        own = next(names for names in groups if name in names)
        if 0 <= (place := own.index(name) + step) < len(own):
            own.insert(place, own.pop(place - step))
        elif 0 <= (place := groups.index(own) + step) < len(groups):
            groups.insert(place, groups.pop(place - step))
        else:
            return self.policy
        placed = {
            each: self.policy.field(each).model_copy(update={"position": position})
            for position, each in enumerate(chain(*groups), start=1)
        }
        return self.policy.changed({"fields": self.policy.fields | placed})

    @property
    def has_income(self) -> bool:
        return Part.INCOME in self._budget.sources

    @property
    def left_out_of_budget(self) -> list[str]:
        """The labels of the fields that mean an outgoing, and that affordability does not read."""
        read = read_by_affordability(self._inputs, self.policy)
        return [
            field.label
            for name, field in self.by_name.items()
            if field.described.meaning in ("debt payments", "housing cost") and name not in read
        ]

    def with_affordability(self, former: Affordability | None = None) -> Policy | None:
        """As it was, if its fields are still there; else as the fields suggest. None if none gives the income."""
        if former:
            with suppress(CreditDeskError):
                return self.checked(self.policy.changed({"affordability": former}))
        return self.checked(self._budget.applied_to(self.policy)) if self.has_income else None

    def asking_for_income(self) -> Policy:
        return self.checked(BudgetColumns({**NEW_FIELDS, **self._budget.sources}).applied_to(self.policy))

    def with_budget(self, formulas: Mapping[str, str]) -> Policy:
        """By the keys of the affordability test."""
        return self.checked(
            self.policy.changed({f"affordability.{key}": text for key, text in formulas.items()})
        )

    @cached_property
    def _budget(self) -> BudgetColumns:
        return find_budget_columns(self.policy, self.model, self.book)

    def _with_budget_of(self, edited: "ProductFields") -> Policy:
        """A formula that came from the fields' meanings and units follows them. One written by hand stays."""
        test = self.policy.affordability
        if not (test and self.has_income and edited.has_income):
            return edited.policy
        return edited.with_budget(
            {
                key: getattr(edited._budget, key)
                for key in ("income", "commitments")
                if getattr(test, key) == getattr(self._budget, key)
            }
        )

    def checked(self, policy: Policy) -> Policy:
        inputs_of(self.model.asked, policy)  # refuses a protected column, or one read as another kind
        return policy

    def _with(self, name: str, described: FieldDescription) -> Policy:
        policy = self.policy.with_field(name, **described.model_dump())
        if described == FieldDescription():
            policy = policy.changed(
                {"fields": {key: each for key, each in policy.fields.items() if key != name}}
            )
        return self.checked(policy)

    def _readers(self, name: str) -> Iterator[str]:
        if self.by_name[name].is_scored:
            yield tr("the model")
        for rule in self.policy.rules:
            if any(item.name == name for item in rule.characteristics()):
                yield tr("the rule “{name}”", name=rule.name)
        for other, formula in self._inputs.formulas.items():
            if name in dict(sources([formula])):
                yield tr("the formula of “{label}”", label=self.policy.label(other))
        if self.policy.affordability and name in dict(sources(self.policy.affordability.formulas)):
            yield tr("the affordability check")
        if self.policy.security and name in dict(sources([self.policy.security.value])):
            yield tr("the collateral")
        if self.policy.bureau and name in self.policy.bureau.reported:
            yield tr("the credit bureau's section")

    def _require_past_scale(self, name: str) -> None:
        """A formula that gives 0.35 where the model learned on 35 would score everyone wrongly, in silence."""
        past = self.by_name[name].past
        if self.book and (pair := self._on_past_loans(name, self.book)):
            (typed, result), most = pair, _OFF_SCALE
        elif past.quantiles:
            typed, most = past.quantiles[len(past.quantiles) // 2], _OFF_SCALE_BY_EXAMPLE
            result = self.formula_help.worked(self.policy.formulas[name], name).result
        else:
            return
        if typed and not 1 / most <= result / typed <= most:
            raise CreditDeskError(
                tr(
                    "This formula typically gives {result:,.4g}, but the model learned “{label}” on figures near "
                    "{typed:,.4g}. Check for a missing * 100, or months mixed with years.",
                    result=result,
                    label=self.policy.label(name),
                    typed=typed,
                )
            )

    def _on_past_loans(self, name: str, book: LoanBook) -> tuple[float, float] | None:
        """The median of what was typed and of the formula, where the past loans give both."""
        past, formulas = book.applications, needed_for([name], self._inputs.formulas)
        columns = past.as_given(self.model.inputs)
        if name not in columns or not dict(sources(formulas.values())).keys() <= {*columns, *formulas}:
            return None
        result = computed(formulas, past.lookup(columns, book.loans(self.policy)), len(past))[name]
        both = ~np.isnan(result + columns[name]) & (columns[name] != 0)
        return (float(np.median(columns[name][both])), float(np.median(result[both]))) if both.any() else None


def _require_past_unit(field: ProductField, unit: str | None) -> None:
    """The wrong one of the two percentages would have every typed value scored a hundred times out."""
    if unit == PERCENT and field.past.is_in_units:
        raise CreditDeskError(
            tr("The model learned “{label}” with 45 for 45%, so its unit is Percent.", label=field.label)
        )
    if unit == "%" and share_unit(field.past) == PERCENT:
        raise CreditDeskError(
            tr("The model learned “{label}” with 0.45 for 45%, so its unit is Share.", label=field.label)
        )
