"""Describing one field."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.description import PERCENT, FieldDescription
from creditdesk.gui import formats
from creditdesk.gui.pages.policy.field_words import KINDS, MEANINGS, UNITS
from creditdesk.gui.widgets.basics import Choice, holding, label, line, row, tooltip
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.formula_editor import FormulaEditor
from creditdesk.language import tr
from creditdesk.workflows.policy.fields import ProductField, ProductFields
from creditdesk.workflows.policy.formula_help import Snippet

_MEANINGS_OF = {
    "number": ("income", "debt payments", "housing cost", "bureau score"),
    "date": ("date of birth",),
    "category": (),
}


class FieldDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        fields: ProductFields,
        field: ProductField | None,
        keep: Callable[[Policy], None],
    ) -> None:
        """With no `field`, it adds one. `keep` takes the new draft."""
        self._fields, self._field = fields, field
        self.name = _open_choice(tr("Name"), (item.name for item in fields.not_asked))
        self.name.setToolTip(tooltip(tr("Type a new name, or pick a column of your past loans.")))
        self.label = line(tr("Label"), placeholder=field.label if field else tr("The same as the name"))
        self.kind = Choice(tr("Kind"), [(text, kind) for kind, text in KINDS.items()])
        self.unit = _open_choice(tr("Unit"), UNITS.values())
        self.lowest, self.highest = line(tr("Lowest value")), line(tr("Highest value"))
        self.choices = line(tr("Answers"), placeholder=tr("Separated by semicolons: Own; Rent; With family"))
        self.meaning, self.group = (
            Choice(tr("Meaning")),
            _open_choice(tr("Group"), fields.group_names),
        )
        self.meaning.setToolTip(tooltip(tr("Affordability and the ready-made formulas go by it.")))
        self.wording = line(
            tr("Reason for the customer"), placeholder=tr("Such as: Too short a time in your job")
        )
        self.is_required = QCheckBox(tr("Required: no application is decided without it"))
        self.is_computed = QCheckBox(tr("Computed from other fields, not typed"))
        self.formula = FormulaEditor(tr("Formula"), fields.formula_help)
        self._range = holding(row(self.lowest, label(tr("to"), wrap=False), self.highest))
        self._range.setToolTip(tooltip(tr("A value outside it is taken for a typing mistake.")))
        self._form = QFormLayout()
        for title, editor in (
            (tr("Name"), self.name),
            (tr("Label on the form"), self.label),
            (tr("Kind"), self.kind),
            ("", self.is_computed),
            (tr("Formula"), self.formula),
            (tr("Unit"), self.unit),
            (tr("Allowed from"), self._range),
            (tr("Answers"), self.choices),
            (tr("Meaning"), self.meaning),
            (tr("Group on the form"), self.group),
            (tr("Reason for the customer"), self.wording),
            ("", self.is_required),
        ):
            self._form.addRow(title, editor)
        super().__init__(
            parent,
            tr("Edit a field") if field else tr("Add a field"),
            tr("Save"),
            lambda: keep(self._draft()),
            *([label(_origin(field), "muted")] if field else []),
            self._form,
        )
        self.setMinimumWidth(820)
        self._fit_kind()
        if field:
            self._write(field)
        self.kind.on_change(self._fit_kind)
        self.is_computed.toggled.connect(self._show_what_applies)
        self.unit.editTextChanged.connect(self._show_what_applies)
        self.name.editTextChanged.connect(self._show_what_applies)
        self.name.on_change(self._take_past_column)
        self.formula.example_chosen.connect(self._take_example)
        self._show_what_applies()

    @property
    def _unit(self) -> str | None:
        text = self.unit.currentText().strip()
        return {words.casefold(): unit for unit, words in UNITS.items()}.get(text.casefold(), text) or None

    @property
    def _computes(self) -> bool:
        return self.kind.value == "number" and self.is_computed.isChecked()

    def _write(self, field: ProductField) -> None:
        described = field.described
        self.kind.select(field.past.kind)
        self._fit_kind()
        self.label.setText(described.label or "")
        self.unit.setEditText(UNITS.get(field.unit or "", field.unit or ""))
        for editor, end in zip((self.lowest, self.highest), described.range or (), strict=False):
            editor.setText(formats.exact(end, as_percent=field.unit == PERCENT))
        self.choices.setText("; ".join(described.choices))
        self.meaning.select(described.meaning)
        self.group.setEditText(described.group or "")
        self.wording.setText(described.wording or "")
        self.is_required.setChecked(described.required)
        self.is_computed.setChecked(field.formula is not None)
        self.formula.line.setText(field.formula or "")
        self.kind.setEnabled(field.name not in self._fields.model.inputs.roles and not field.is_scored)
        self.unit.setEnabled(not field.has_fixed_unit)
        for part in (self.is_computed, self.formula):
            part.setEnabled(not field.is_computed_by_model)

    def _fit_kind(self) -> None:
        meanings = _MEANINGS_OF[self.kind.value]
        self.meaning.offer([(tr("(none)"), None), *((MEANINGS[each], each) for each in meanings)])
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        field, kind = self._field, self.kind.value
        is_detail, is_scored = not (field and field.is_of_the_loan), bool(field and field.is_scored)
        is_number, is_typed = kind == "number" and is_detail, is_detail and not self._computes
        for editor, applies in (
            (self.name, field is None),
            (self.kind, is_detail),
            (self.is_computed, is_number),
            (self.formula, self._computes),
            (self.unit, is_number),
            (self._range, is_number and is_typed),
            (self.choices, kind == "category" and not is_scored),
            (self.meaning, kind != "category" and is_detail),
            (self.group, is_detail),
            (self.wording, is_scored or bool(self.wording.text())),
            (self.is_required, is_typed),
        ):
            self._form.setRowVisible(editor, applies)
        for end in (self.lowest, self.highest):
            end.setPlaceholderText("%" if self._unit == PERCENT else "")
        name = field.name if field else self.name.currentText().strip()
        self.formula.compute_for(name, is_share=self._unit == PERCENT)

    def _take_past_column(self) -> None:
        if past := self._fields.readable.get(self.name.currentText()):
            self.kind.select(past.kind)
            self.choices.setText("; ".join(past.categories[:50]))
            self._fit_kind()

    def _take_example(self, example: Snippet) -> None:
        field = self._field
        if example.unit == PERCENT and field and (field.unit == "%" or field.past.is_in_units):
            self.formula.line.setText(f"100 * {example.text}")
        elif self.unit.isEnabled():
            self.unit.setEditText(UNITS.get(example.unit or "", ""))
        if not self.name.currentText():
            self.name.setEditText(example.title)

    def _draft(self) -> Policy:
        fields, field = self._fields, self._field
        if field is None:
            return fields.added(self.name.currentText(), FieldDescription.checked(self._read()))
        values, before = self._read(), field.described
        # What only repeats the model stays unsaid.
        if values["kind"] == field.past.kind and not (before.formula and not values["formula"]):
            values["kind"] = before.kind
        if values["unit"] == field.unit and not values["range"]:
            values["unit"] = before.unit
        if field.is_computed_by_model:
            values["formula"] = before.formula
        return fields.described(field.name, FieldDescription.checked(values))

    def _read(self) -> dict[str, Any]:
        kind, is_typed = self.kind.value, not self._computes
        answers = (part.strip() for part in self.choices.text().split(";"))
        return {
            "label": self.label.text().strip() or None,
            "kind": kind,
            "unit": self._unit if kind == "number" else None,
            "range": self._read_range() if kind == "number" and is_typed else None,
            "choices": tuple(dict.fromkeys(filter(None, answers))) if kind == "category" else (),
            "required": is_typed and self.is_required.isChecked(),
            "wording": self.wording.text().strip() or None,
            "meaning": self.meaning.value,
            "formula": None if is_typed else self.formula.required(),
            "group": self.group.currentText().strip() or None,
        }

    def _read_range(self) -> tuple[float, ...] | None:
        ends = [end.text().strip() for end in (self.lowest, self.highest)]
        if not any(ends):
            return None
        if not all(ends):
            raise CreditDeskError(tr("Give both the lowest and the highest value allowed, or neither."))
        if self._unit != PERCENT:
            ends = [end.removesuffix("%") for end in ends]
        return tuple(formats.typed_in_cell(end, as_percent=self._unit == PERCENT) for end in ends)


def _open_choice(title: str, texts: Iterable[str]) -> Choice:
    """Offers those, and takes any other."""
    choice = Choice(title, [(text, text) for text in ("", *texts)])
    choice.setEditable(True)
    choice.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    choice.setCompleter(None)  # type: ignore[arg-type]
    return choice


def _origin(field: ProductField) -> str:
    said = tr("Files and formulas call it “{name}”.", name=field.name)
    if field.is_computed_by_model:
        return tr("{said} The model computes it, so its formula is fixed.", said=said)
    if field.is_of_the_loan:
        return tr("{said} Its limits are on the Settings tab.", said=said)
    return tr("{said} The model scores it.", said=said) if field.is_scored else said
