"""Fields and affordability in words."""

from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.gui import formats
from creditdesk.language import tr

KINDS = {"number": tr("Number"), "category": tr("Choice of answers"), "date": tr("Date")}
MEANINGS = {
    "income": tr("Income"),
    "debt payments": tr("Debt payments"),
    "housing cost": tr("Housing cost"),
    "date of birth": tr("Date of birth"),
    "bureau score": tr("Bureau score"),
}
UNITS = {
    "money": tr("Money"),
    "money a month": tr("Money a month"),
    "money a week": tr("Money a week"),
    "money a year": tr("Money a year"),
    PERCENT: tr("Share (0.45 is 45%)"),
    "%": tr("Percent (45 is 45%)"),
    "years": tr("Years"),
    "months": tr("Months"),
    "weeks": tr("Weeks"),
    "days": tr("Days"),
}
PART_TITLES = {
    "label": tr("Label"),
    "kind": tr("Kind"),
    "unit": tr("Unit"),
    "range": tr("Range"),
    "choices": tr("Answers"),
    "required": tr("Required"),
    "wording": tr("Reason"),
    "meaning": tr("Meaning"),
    "formula": tr("Formula"),
    "group": tr("Group"),
}
BUDGET_PARTS = {
    "income": tr("Income each month"),
    "commitments": tr("Commitments each month"),
    "living_costs": tr("Living costs each month"),
}


def range_in_words(described: FieldDescription) -> str:
    if described.range is None:
        return ""
    is_share = described.unit == PERCENT
    sign = "%" if is_share else ""
    return formats.span(*(formats.exact(end, as_percent=is_share) + sign for end in described.range))


def parts_in_words(described: FieldDescription) -> dict[str, str | None]:
    """By the keys of PART_TITLES. What is unsaid has no text."""
    return {
        "label": described.label,
        "kind": described.kind and KINDS[described.kind],
        "unit": described.unit and UNITS.get(described.unit, described.unit),
        "range": range_in_words(described),
        "choices": "; ".join(described.choices),
        "required": tr("yes") if described.required else tr("no"),
        "wording": described.wording,
        "meaning": described.meaning and MEANINGS[described.meaning],
        "formula": described.formula,
        "group": described.group,
    }
