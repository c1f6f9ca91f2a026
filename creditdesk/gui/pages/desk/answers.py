"""The fields of a form, by key, and the faults in what was typed."""

from collections.abc import Callable, Mapping

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import DETAIL
from creditdesk.gui.widgets.details import editor_for
from creditdesk.gui.widgets.fields import DateField, Field, NumberField
from creditdesk.workflows.applications.form_fields import FormField


class AnswerFields:
    """Text that cannot be read is kept as it was typed, with its cause."""

    def __init__(self, fields: dict[str, Field], take: Callable[[str, Value], None]) -> None:
        """`take` is given only the edited value, so imported numbers keep every digit."""
        self.fields = fields
        self._unreadable: dict[str, str] = {}
        for key, field in fields.items():
            field.edited.connect(lambda key=key: take(key, self.read(key)))

    def read(self, key: str) -> Value:
        field = self.fields[key]
        self._unreadable.pop(key, None)
        try:
            return field.read()
        except ValueError as fault:
            self._unreadable[key] = str(fault)
            return field.line.text()

    def write(self, value_of: Callable[[str], Value]) -> dict[str, Value]:
        """Returns what a draft's text, which may still be wrong, reads as in this locale."""
        self._unreadable.clear()
        reread = {}
        for key, field in self.fields.items():
            field.write(value := value_of(key))
            field.explain("")
            if isinstance(value, str) and isinstance(field, NumberField | DateField):
                reread[key] = self.read(key)
        return reread

    def explain(self, faults: Mapping[str, str], notes: Mapping[str, str]) -> None:
        for key, field in self.fields.items():
            fault = self._unreadable.get(key) or faults.get(key)
            field.explain(fault or notes.get(key, ""), is_wrong=bool(fault))


def editors_by_group(asked: list[FormField], policy: Policy) -> dict[str, dict[str, Field]]:
    groups: dict[str, dict[str, Field]] = {}
    for each in asked:
        groups.setdefault(each.group, {})[DETAIL + each.name] = editor_for(each, policy.currency)
    return groups
