"""The unit that a field's numbers are held in."""

from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.engine.fields.schema import Characteristic


def unit_of(item: Characteristic, described: FieldDescription) -> str | None:
    """The policy's, else the model's. A policy cannot change the scale that the model learned on."""
    if item.unit not in (None, "money"):
        return item.unit
    if described.unit == PERCENT and item.is_in_units:
        return "%"
    return described.unit or item.unit
