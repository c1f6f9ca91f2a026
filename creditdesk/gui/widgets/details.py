"""The editor for each of the lender's own fields, and how its value reads."""

from PySide6.QtCore import Qt

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.text import match_key
from creditdesk.gui import formats
from creditdesk.gui.widgets.fields import CategoryField, DateField, Field, NumberField
from creditdesk.language import tr
from creditdesk.workflows.applications.form_fields import FormField


class ComputedField(Field):
    def __init__(self, asked: FormField, unit: str) -> None:
        super().__init__(asked.label, None, unit, tr("Computed as {formula}", formula=asked.formula))
        self._is_share, self._is_money = asked.is_share, (asked.unit or "").startswith("money")
        self.line.setReadOnly(True)
        self.line.setProperty("role", "computed")
        self.line.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.line.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.line.setPlaceholderText(tr("computed"))

    def write(self, value: Value) -> None:
        text = ""
        if isinstance(value, float):
            shown = 100 * value if self._is_share else value
            text = formats.number(shown, 2) if self._is_money else formats.exact(_rounded(shown))
        if text != self.line.text():
            self.line.setText(text)


def editor_for(asked: FormField, currency: str | None) -> Field:
    unit = asked.unit_in_words(formats.currency_sign(currency)) or " "  # so that all numbers line up
    if asked.formula:
        return ComputedField(asked, unit)
    field: Field
    if asked.kind == "date":
        field = DateField(asked.label)
    elif asked.kind == "category":
        field = CategoryField(asked.label, asked.choices)
    else:
        field = NumberField(asked.label, unit, _ranges_in_words(asked), as_percent=asked.is_share)
        field.is_in_units, field.ignores_percent_sign = asked.refuses_percent_sign, asked.unit == "%"
        field.held_in = asked.unit
        field.bands = {match_key(text): number for text, number in asked.bands.items()}
    if asked.kind != "date":
        field.line.setPlaceholderText(_hint(asked))
    if asked.is_required:
        field.mark_required()
    return field


def answer_in_words(value: Value, asked: FormField | None) -> str:
    if asked and isinstance(value, str) and asked.kind == "date":
        return formats.dates(value, months=False)
    if asked and isinstance(value, float):
        value = 100 * value if asked.is_share else value
        sign = "%" if asked.is_share or asked.unit == "%" else ""
        return formats.shown(_rounded(value) if asked.formula else value) + sign
    return formats.shown(value)


def _rounded(value: float) -> float:
    return round(value, 2) if abs(value) >= 1 else float(f"{value:.3g}")


def _hint(asked: FormField) -> str:
    if asked.allowed:
        return formats.span(*(formats.exact(end, as_percent=asked.is_share) for end in asked.allowed))
    if asked.is_required:
        return tr("required")
    is_a_category = "unknown" in map(str.casefold, asked.choices)  # which scores unlike a blank
    return tr("not given") if is_a_category else tr("unknown")


def _ranges_in_words(asked: FormField) -> str:
    said = []
    if asked.allowed:
        lowest, highest = (answer_in_words(end, asked) for end in asked.allowed)
        said.append(tr("It must be from {lowest} to {highest}.", lowest=lowest, highest=highest))
    if asked.seen:
        lowest, highest = (answer_in_words(end, asked) for end in asked.seen)
        said.append(tr("Past loans ran from {lowest} to {highest}.", lowest=lowest, highest=highest))
    return " ".join(said)
