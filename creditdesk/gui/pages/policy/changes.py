"""How one policy differs from another."""

from collections.abc import Iterator

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.settings import settings_of
from creditdesk.gui.widgets.settings_form import in_words
from creditdesk.gui.widgets.table import Col, TableView

Change = tuple[str, str, str]


class ChangesTable(TableView[Change]):
    def __init__(self, before: str, after: str) -> None:
        super().__init__(
            "Changes",
            [
                Col("Setting", lambda change: change[0], stretch=True),
                Col(before, lambda change: change[1], stretch=True),
                Col(after, lambda change: change[2], stretch=True, bold=lambda _: True),
            ],
        )

    def compare(self, before: Policy, after: Policy) -> None:
        self.display(list(changes(before, after)))


def changes(before: Policy, after: Policy) -> Iterator[Change]:
    if before.model != after.model:
        yield "Model", (before.model or "none")[:12], (after.model or "none")[:12]
    for setting in settings_of(Policy).values():
        old, new = setting.of(before), setting.of(after)
        if old != new:
            yield (
                setting.title,
                in_words(setting, old, before.currency),
                in_words(setting, new, after.currency),
            )
    for kind, old, new in (("Label", before.labels, after.labels), ("Reason", before.wording, after.wording)):
        for name in old | new:
            if old.get(name) != new.get(name):
                yield f"{kind} for {name}", old.get(name, "none"), new.get(name, "none")
