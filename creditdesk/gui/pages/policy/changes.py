"""How one policy differs from another."""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from creditdesk.engine.decision.policy import Bureau, Policy
from creditdesk.engine.loans.economics import Experience
from creditdesk.engine.records import Record
from creditdesk.engine.settings import settings_in, settings_of
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.fee_words import fee_in_words
from creditdesk.gui.pages.policy.field_words import BUDGET_PARTS, PART_TITLES, parts_in_words
from creditdesk.gui.pages.policy.rule_words import rule_in_words
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr

_NONE = tr("none")


class Change(NamedTuple):
    setting: str
    before: str
    after: str


class ChangesTable(TableView[Change]):
    def __init__(self, before: str, after: str) -> None:
        super().__init__(
            tr("Changes"),
            [
                Col(tr("Setting"), lambda change: change.setting, stretch=True),
                Col(before, lambda change: change.before, stretch=True),
                Col(after, lambda change: change.after, stretch=True, bold=lambda _: True),
            ],
            lines=2,
        )
        self.wrap()

    def compare(self, before: Policy, after: Policy) -> None:
        self.display(changes(before, after))


def changes(before: Policy, after: Policy) -> list[Change]:
    """Values are compared, not their words, so that nothing hides behind a rounding or a shared label."""
    parts = (
        _of_models,
        _of_line,
        _of_settings,
        _of_fees,
        _of_prices,
        _of_security,
        _of_bureau,
        _of_conditions,
        _of_terms,
        _of_affordability,
        _of_rules,
        _of_fields,
        _of_order,
    )
    found = [change for part in parts for change in part(before, after)]
    if not found and before != after:
        return [Change(tr("Layout of the policy file"), "", tr("differs, to no effect"))]
    return found


def _of_models(before: Policy, after: Policy) -> Iterator[Change]:
    if before.model != after.model:
        yield Change(tr("Model"), (before.model or _NONE)[:12], (after.model or _NONE)[:12])
    if before.chain != after.chain:
        is_edit = before.chain_in_use.name == after.chain_in_use.name
        yield Change(
            tr("Roll rates"),
            _name_of_roll_rates(before),
            tr("other rates") if is_edit else _name_of_roll_rates(after),
        )


def _of_settings(
    before: Policy, after: Policy, part: Callable[[Policy], Record | None] = lambda policy: policy
) -> Iterator[Change]:
    """Of the policy, or of a part that it may lack. One that is new shows every setting."""
    old, new = part(before), part(after)
    if new is None:
        return
    former = settings_in(old or new)
    for key, setting in settings_in(new).items():
        is_in_another_unit = former[key].unit != setting.unit and setting.of(new)
        if old is None or setting.of(old) != setting.of(new) or is_in_another_unit:
            yield Change(
                setting.title,
                _NONE if old is None else in_words(former[key], setting.of(old), before.currency),
                in_words(setting, setting.of(new), after.currency),
            )


def _of_line(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = (tr("credit line") if policy.line else tr("instalment loan") for policy in (before, after))
    if old != new:
        yield Change(tr("Kind of product"), old, new)
    yield from _of_settings(before, after, lambda policy: policy.line)
    usages = [policy.line.usage_by_score if policy.line else () for policy in (before, after)]
    if usages[0] != usages[1]:
        old, new = (
            "; ".join(f"{formats.number(row.score)}: {formats.percent(row.usage)}" for row in rows) or _NONE
            for rows in usages
        )
        yield Change(tr("Utilisation by score"), old, new)


def _of_fees(before: Policy, after: Policy) -> Iterator[Change]:
    gone = [fee for fee in before.fees if fee not in after.fees]
    come = [fee for fee in after.fees if fee not in before.fees]
    if not (gone or come) and before.fees != after.fees:  # one is repeated, or has moved
        gone, come = list(before.fees), list(after.fees)
    for old, new in zip_longest(gone, come):
        if old != new:
            was, now = (
                f"{fee.name}: {fee_in_words(fee, policy.currency)}" if fee else _NONE
                for fee, policy in ((old, before), (new, after))
            )
            yield Change(tr("Fee"), was, now)


def _of_prices(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = ({band.from_score: band.rate for band in policy.pricing} for policy in (before, after))
    for score in sorted(old | new, reverse=True):
        if old.get(score) != new.get(score):
            was, now = (
                in_words(settings_of(Policy)["loan.rate"], rates.get(score), None) for rates in (old, new)
            )
            yield Change(tr("Rate from a score of {score}", score=formats.exact(score)), was, now)


def _of_security(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = (policy.security.value if policy.security else _NONE for policy in (before, after))
    if old != new:
        yield Change(tr("Value of the collateral"), old, new)
    yield from _of_settings(before, after, lambda policy: policy.security)


def _of_bureau(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = (tr("used") if policy.bureau else _NONE for policy in (before, after))
    if old != new:
        yield Change(tr("Credit bureau"), old, new)
    if bureau := after.bureau:
        former = before.bureau or Bureau()
        if former.score != bureau.score:
            yield Change(tr("Field of the bureau's score"), former.score or _NONE, bureau.score or _NONE)
        if former.fields != bureau.fields:
            old, new = ("; ".join(each.fields) or _NONE for each in (former, bureau))
            yield Change(tr("Fields from the bureau"), old, new)
    yield from _of_settings(before, after, lambda policy: policy.bureau)


def _of_conditions(before: Policy, after: Policy) -> Iterator[Change]:
    if before.offer.conditions != after.offer.conditions:
        old, new = ("\n".join(policy.offer.conditions) or _NONE for policy in (before, after))
        yield Change(tr("Conditions of paying out"), old, new)


def _of_terms(before: Policy, after: Policy) -> Iterator[Change]:
    old_terms, new_terms = ({row.term: row for row in policy.economics.by_term} for policy in (before, after))
    for term in sorted(old_terms | new_terms):
        for name in Experience._fields:
            setting = settings_of(Policy)[f"economics.{name}"]
            old, new = (getattr(rows.get(term), name, None) for rows in (old_terms, new_terms))
            if old != new:
                yield Change(
                    tr("{title}, {term} months", title=setting.title, term=term),
                    in_words(setting, old, None),
                    in_words(setting, new, None),
                )


def _of_affordability(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = (tr("checked") if policy.affordability else tr("not checked") for policy in (before, after))
    if old != new:
        yield Change(tr("Affordability"), old, new)
    for key, title in BUDGET_PARTS.items() if after.affordability else ():
        old, new = (getattr(policy.affordability, key, _NONE) for policy in (before, after))
        if old != new:
            yield Change(title, old, new)
    yield from _of_settings(before, after, lambda policy: policy.affordability)


def _of_rules(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = ({rule.name: rule for rule in policy.rules} for policy in (before, after))
    for name in old | new:
        if old.get(name) != new.get(name):
            yield Change(
                tr("Rule “{name}”", name=name),
                rule_in_words(old[name], before) if name in old else _NONE,
                rule_in_words(new[name], after) if name in new else _NONE,
            )
    if [name for name in old if name in new] != [name for name in new if name in old]:
        yield Change(tr("Order of the rules"), "; ".join(old), "; ".join(new))


def _of_fields(before: Policy, after: Policy) -> Iterator[Change]:
    for name in dict.fromkeys((*before.described_names, *after.described_names)):
        old, new = before.description(name), after.description(name)
        differing = [key for key in PART_TITLES if getattr(old, key) != getattr(new, key)]
        if differing:
            was, now = (
                "\n".join(
                    f"{PART_TITLES[key]}: {text}" for key in differing if (text := parts_in_words(each)[key])
                )
                for each in (old, new)
            )
            yield Change(tr("Field “{name}”", name=name), was or _NONE, now or _NONE)


def _of_order(before: Policy, after: Policy) -> Iterator[Change]:
    """Only the fields whose place is another."""
    moved = [
        name
        for name in before.fields | after.fields
        if before.field(name).position != after.field(name).position
    ]
    if moved:
        yield Change(tr("Places on the form"), _places(moved, before), _places(moved, after))


def _places(names: list[str], policy: Policy) -> str:
    placed = sorted((place, name) for name in names if (place := policy.field(name).position) is not None)
    return "; ".join(f"{place}. {policy.label(name)}" for place, name in placed) or _NONE


def _name_of_roll_rates(policy: Policy) -> str:
    """The reference's own name is stored in policies, so it is reworded only here."""
    return policy.chain_in_use.name.replace("reference chain", tr("reference"))
