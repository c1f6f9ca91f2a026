"""How one policy differs from another."""

from collections.abc import Iterator
from typing import NamedTuple

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.loans.economics import Experience
from creditdesk.engine.settings import settings_of
from creditdesk.gui.pages.policy.product import line_in_words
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
        self.display(list(changes(before, after)))


def changes(before: Policy, after: Policy) -> Iterator[Change]:
    if before.model != after.model:
        yield Change(tr("Model"), (before.model or _NONE)[:12], (after.model or _NONE)[:12])
    if before.chain != after.chain:
        is_edit = before.chain_in_use.name == after.chain_in_use.name
        yield Change(
            tr("Chain of lateness"),
            before.chain_in_use.name,
            tr("other chances") if is_edit else after.chain_in_use.name,
        )
    yield from _line_changes(before, after)
    for setting in settings_of(Policy).values():
        old, new = setting.of(before), setting.of(after)
        if old != new:
            yield Change(
                setting.title,
                in_words(setting, old, before.currency),
                in_words(setting, new, after.currency),
            )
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
    old_rules, new_rules = (
        {rule.name: rule_in_words(rule, policy) for rule in policy.rules} for policy in (before, after)
    )
    for name in old_rules | new_rules:
        if old_rules.get(name) != new_rules.get(name):
            yield Change(
                tr("Rule “{name}”", name=name), old_rules.get(name, _NONE), new_rules.get(name, _NONE)
            )
    for kind, old, new in (
        (tr("Label"), before.labels, after.labels),
        (tr("Reason"), before.wording, after.wording),
    ):
        for name in old | new:
            if old.get(name) != new.get(name):
                yield Change(
                    tr("{kind} for {name}", kind=kind, name=name),
                    old.get(name, _NONE),
                    new.get(name, _NONE),
                )


def _line_changes(before: Policy, after: Policy) -> Iterator[Change]:
    old, new = line_in_words(before), line_in_words(after)
    return (
        Change(title, old[title], new[title]) for title in old if title in new and old[title] != new[title]
    )
