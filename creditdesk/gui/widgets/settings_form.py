"""An editor generated from a record's declared settings."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from enum import Enum
from typing import Any, Generic, Literal, TypeVar, get_args, get_origin

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import InvalidRecord, Record
from creditdesk.engine.settings import Setting, settings_in
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Choice, column, label
from creditdesk.gui.widgets.fields import Field, NumberField, align_units
from creditdesk.gui.widgets.fold import Fold
from creditdesk.language import tr

R = TypeVar("R", bound=Record)
_NAMES = {
    "pass": tr("Skip the check"),
    "at-start": tr("At the start"),
    "financed": tr("Added to the loan"),
    "each-instalment": tr("With each instalment"),
    "equal-principal": tr("Equal principal"),
    "once": tr("One payment"),
}
_ONE = {
    "days": tr("1 day"),
    "weeks": tr("1 week"),
    "months": tr("1 month"),
    "years": tr("1 year"),
    "loans": tr("1 loan"),
    "points": tr("1 point"),
}


class SettingsForm(QWidget, Generic[R]):
    changed = Signal(object, str)
    """The new record, and the title of the setting that was edited."""
    checked = Signal()

    def __init__(
        self,
        record: R,
        sections: Mapping[str, Iterable[str]],
        currency: str | None = None,
        folded: Mapping[str, Iterable[str]] | None = None,
        change: Callable[[R, Mapping[str, Any]], R] = Record.changed,
    ) -> None:
        """`sections` and `folded` give each heading's dotted keys; the key of a nested record stands for all of
        its own. `change` makes an edit, and may alter other settings to suit it.
        """
        super().__init__()
        self._change = change
        self.edited: R | None = None
        """The last record that came from typing here."""
        self.folds = {heading: Fold(heading) for heading in folded or ()}
        self.headings = {heading: label(heading, "heading") for heading in sections if heading}
        self.record, self._currency = record, currency
        self.fields: dict[str, Field] = {}
        self._settings = settings_in(record)
        self._unsettled: set[str] = set()
        self._before: tuple[str, Any] = ("", None)
        """The setting being typed in, and its value before that began."""
        layout = column(gap=5)
        self.setLayout(layout)
        for heading, prefixes in sections.items():
            if heading:
                layout.addSpacing(8 if self.fields else 0)
                layout.addWidget(self.headings[heading])
            self._add(prefixes, layout)
        for heading, prefixes in (folded or {}).items():
            layout.addWidget(self.folds[heading])
            self._add(prefixes, self.folds[heading].body)
        align_units(self.fields.values())
        self._write(self.fields)

    def _add(self, prefixes: Iterable[str], layout: QBoxLayout) -> None:
        for prefix in prefixes:
            for key in (key for key in self._settings if f"{key}.".startswith(f"{prefix}.")):
                self.fields[key] = field = _field(self._settings[key], self._currency)
                field.edited.connect(lambda key=key: self._edit(key))
                field.editor.installEventFilter(self)
                layout.addWidget(field)

    @property
    def is_valid(self) -> bool:
        return not self._unsettled

    @property
    def wrong(self) -> list[str]:
        """The titles of the marked fields."""
        return [field.title for key, field in self.fields.items() if key in self._unsettled]

    def required(self) -> R:
        """The record, unless a field is still marked as wrong."""
        if self.wrong:
            raise CreditDeskError(tr("Correct the marked setting “{title}”.", title=self.wrong[0]))
        return self.record

    def display(self, record: R, currency: str | None = None) -> None:
        """Show a record that changed elsewhere, as by undo."""
        self._currency = currency
        self._show_units(record)
        if record is not self.record:
            self.record = record
            self._write(self.fields)
            self.checked.emit()

    def follow(self, record: R, currency: str | None, *, is_afresh: bool = False) -> None:
        """Show it only if that is needed, since writing a form again undoes what is half typed in it."""
        settings = (self._settings[key] for key in self.fields)
        differs = any(setting.of(record) != setting.of(self.record) for setting in settings)
        self.display(record if is_afresh or (differs and self.is_valid) else self.record, currency)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() is QEvent.Type.FocusIn:
            self._before = ("", None)
        return False

    def _show_units(self, record: R) -> None:
        self._settings = settings_in(record)
        for key, field in self.fields.items():
            field.unit.setText(_unit(self._settings[key], self._currency))

    def _write(self, keys: Iterable[str]) -> None:
        self._before = ("", None)
        self._unsettled.clear()
        for key in keys:
            self.fields[key].write(self._settings[key].of(self.record))
            self.fields[key].explain("")

    def _edit(self, edited: str) -> None:
        """Fields that disagree stay unsettled until a later edit reconciles them."""
        self._unsettled.add(edited)
        if self._before[0] != edited:
            self._before = (edited, self._settings[edited].of(self.record))
        values, faults = {}, {}
        for key in self._unsettled:
            try:
                values[key] = _read(self.fields[key], self._settings[key])
            except ValueError as fault:
                faults[key] = str(fault)
        try:
            record = self._change(self.record, values)
        except InvalidRecord as invalid:
            blamed = edited if edited in values else next(iter(values))
            faults |= {
                key if key in values else blamed: self._in_words(text) for key, text in invalid.faults.items()
            }
            record = self.record
        else:
            self._unsettled -= set(values)
            self._show_consequences(record, values)
        if edited in self._unsettled:  # or a refused 30000 would leave 3000 behind
            with suppress(InvalidRecord):
                record = record.changed({edited: self._before[1]})
        for key, field in self.fields.items():
            field.explain(faults.get(key, ""))
        if record != self.record:
            self.record = self.edited = record
            self.changed.emit(record, self._settings[edited].title)
        self.checked.emit()

    def _show_consequences(self, record: R, typed: Mapping[str, Any]) -> None:
        self._show_units(record)
        for key, field in self.fields.items():
            value = self._settings[key].of(record)
            if value != typed.get(key, self._settings[key].of(self.record)):
                field.write(value)

    def _in_words(self, fault: str) -> str:
        for key, setting in self._settings.items():
            fault = re.sub(rf"^{re.escape(key)}(\.\d+)?:", f"“{setting.title}”:", fault)
            if "_" in (name := key.rpartition(".")[2]):
                fault = fault.replace(name, f"“{setting.title}”")
        return fault


class _Switch(Field):
    def __init__(self, title: str, tip: str) -> None:
        self._box = QCheckBox()
        super().__init__(title, self._box, "", tip)
        self._box.clicked.connect(self.edited)

    def read(self) -> Any:
        return self._box.isChecked()

    def write(self, value: Any) -> None:
        self._box.setChecked(value)


class _OneOf(Field):
    def __init__(self, title: str, tip: str, options: Iterable[Any]) -> None:
        self._choice = Choice(title, [(_name_of(option), option) for option in options])
        super().__init__(title, self._choice, "", tip)
        self._choice.on_change(self.edited.emit)

    def read(self) -> Any:
        return self._choice.value

    def write(self, value: Any) -> None:
        self._choice.select(value)


def _name_of(option: object) -> str:
    text = _NAMES.get(str(option)) or str(getattr(option, "label", option))
    return text[:1].upper() + text[1:]


class _Numbers(Field):
    def read(self) -> Any:
        parts = (formats.typed(part) for part in self.line.text().split(";"))
        return tuple(part for part in parts if part is not None)

    def write(self, value: Any) -> None:
        self.line.setText("; ".join(map(formats.exact, value)))


def _field(setting: Setting, currency: str | None) -> Field:
    kind, unit = setting.kind, _unit(setting, currency)
    tip = f"{setting.explanation} {_range(setting)}".strip()
    if kind is bool:
        return _Switch(setting.title, tip)
    if get_origin(kind) is Literal or (isinstance(kind, type) and issubclass(kind, Enum)):
        return _OneOf(setting.title, tip, get_args(kind) or kind)
    if get_origin(kind) is tuple:
        return _Numbers(setting.title, None, unit, tr("{tip} Separate them with semicolons.", tip=tip))
    is_percent = setting.unit == "percent"
    field = (
        Field(setting.title, tip=tip)
        if kind is str
        else NumberField(setting.title, unit, tip, as_percent=is_percent)
    )
    field.line.setPlaceholderText(tr("none") if setting.is_optional else "")
    return field


def _read(field: Field, setting: Setting) -> Any:
    value = field.read()
    if value is None and not setting.is_optional:
        raise ValueError(tr("a value is needed"))
    if isinstance(value, float) and setting.kind is int and not value.is_integer():
        raise ValueError(tr("this must be a whole number"))
    if isinstance(value, float) and not setting.allows(value):
        raise ValueError(_range(setting))
    return value


def _unit(setting: Setting, currency: str | None) -> str:
    signs = {"percent": "%", "money": formats.currency_sign(currency), "times": "×"}
    words = {
        "days": tr("days"),
        "weeks": tr("weeks"),
        "months": tr("months"),
        "years": tr("years"),
        "loans": tr("loans"),
        "points": tr("points"),
    }
    return (signs | words).get(setting.unit, "")


def _range(setting: Setting) -> str:
    is_percent = setting.unit == "percent"
    sign = "%" if is_percent else ""
    words = {"ge": tr("at least"), "gt": tr("more than"), "le": tr("at most"), "lt": tr("less than")}
    limits = [
        f"{words[name]} {formats.exact(limit, as_percent=is_percent)}{sign}"
        for name, limit in setting.limits.items()
    ]
    return tr("It must be {limits}.", limits=listed(limits)) if limits else ""


def in_words(setting: Setting, value: Any, currency: str | None) -> str:
    """A setting's value with its unit."""
    if value is None or value == ():
        return tr("none")
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, tuple):
        return "; ".join(in_words(setting, item, currency) for item in value)
    if isinstance(value, str):
        return value if setting.kind is str else _name_of(value)
    if setting.unit == "money":
        return formats.money(value, currency)
    if setting.unit == "percent":
        return f"{formats.exact(value, as_percent=True)}%"
    if value == 1 and setting.unit in _ONE:
        return _ONE[setting.unit]
    return f"{formats.exact(value)} {_unit(setting, currency)}".strip()
