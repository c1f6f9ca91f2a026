"""Input fields that explain a wrong value beside themselves."""

from collections.abc import Iterable, Sequence
from datetime import date

from PySide6.QtCore import QDate, Qt, Signal
from PySide6.QtWidgets import QComboBox, QDateEdit, QLineEdit, QSizePolicy, QWidget

from creditdesk.engine.decision.entries import Value
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import match_key
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Choice, column, holding, label, restyle, row, say, tooltip
from creditdesk.language import tr
from creditdesk.workflows.importing.intake import NO_PERCENT_SIGN


class Field(QWidget):
    """An editor with its label, its unit, and room for a message. This one holds free text."""

    edited = Signal()

    def __init__(self, title: str, editor: QWidget | None = None, unit: str = "", tip: str = "") -> None:
        super().__init__()
        self.title = title
        self.editor = editor or QLineEdit()
        self.editor.setAccessibleName(title)
        self.setToolTip(tooltip(tip))

        self.caption, self.message = label(title), label("", "error")
        self.unit = label(unit, "muted", wrap=False)
        self.message.hide()
        inputs = holding(row((self.editor, 1), *([self.unit] if unit else [])))
        for half in (self.caption, inputs):  # equal halves line the fields of a form up
            half.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(column(row((self.caption, 1), (inputs, 1)), self.message, gap=1))
        if isinstance(self.editor, QLineEdit):
            self.editor.textEdited.connect(self.edited)

    @property
    def line(self) -> QLineEdit:
        line = self.editor.lineEdit() if isinstance(self.editor, QComboBox) else self.editor
        assert isinstance(line, QLineEdit)
        return line

    def read(self) -> Value:
        """Raises ValueError with the cause."""
        return self.line.text().strip() or None

    def write(self, value: Value) -> None:
        self.line.setText(formats.exact(value))
        self.line.setCursorPosition(0)

    def mark_required(self) -> None:
        self.caption.setText(f"{self.title}\u00a0*")
        self.caption.setToolTip(tooltip(tr("Required: nothing is recommended without it.")))
        self.editor.setAccessibleName(tr("{title}, required", title=self.title))

    def explain(self, text: str, *, is_wrong: bool = True) -> None:
        text = text[:1].upper() + text[1:]
        if not (text or self.message.text()):
            return
        if text != self.message.text():
            say(self.message, text)
            self.editor.setAccessibleDescription(text)
        restyle(self.message, "role", "error" if is_wrong else "caution")
        restyle(self.editor, "wrong", bool(text) and is_wrong)


class NumberField(Field):
    def __init__(self, title: str, unit: str = "", tip: str = "", *, as_percent: bool = False) -> None:
        super().__init__(title, None, unit, tip)
        self.as_percent = as_percent
        self.is_in_units = False
        """If so, a % sign would make the number a hundred times too small."""
        self.ignores_percent_sign = False
        """If so, 45% is held as 45."""
        self.held_in: str | None = None
        """Its unit, so that "6 months" is half of one year."""
        self.bands: dict[str, float | None] = {}
        """The number that each label stands for, by its `match_key`."""
        self.line.setAlignment(Qt.AlignmentFlag.AlignRight)

    def read(self) -> Value:
        text = formats.in_plain_digits(self.line.text())
        text = text.replace("%", "") if self.ignores_percent_sign else text
        for band in map(match_key, (self.line.text(), text)):
            if band in self.bands:
                return self.bands[band]
        if self.is_in_units and "%" in text:
            raise ValueError(NO_PERCENT_SIGN)
        value = formats.typed(text, as_percent=self.as_percent, unit=self.held_in)
        if self.as_percent and value and 0 < value < 0.01 and "%" not in text:
            meant = formats.exact(round(value * 1e4, 8))
            raise ValueError(
                tr(
                    "this is in percent: type {meant} for {meant}%, or {text}% if you mean that",
                    meant=meant,
                    text=text.strip(),
                )
            )
        return value

    def write(self, value: Value) -> None:
        is_tiny_share = self.as_percent and isinstance(value, float) and 0 < value < 0.01
        text = formats.exact(value, as_percent=self.as_percent)
        self.line.setText(f"{text}%" if is_tiny_share else text)
        self.line.setCursorPosition(0)


class CategoryField(Field):
    """Offers the known categories, and takes any other."""

    def __init__(self, title: str, categories: Sequence[str], tip: str = "") -> None:
        choice = Choice(title, [(text, text) for text in ("", *categories)])
        choice.setEditable(True)
        choice.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        super().__init__(title, choice, "", tip)
        self._choice = choice
        self._spellings = {match_key(text): text for text in categories}
        choice.editTextChanged.connect(self.edited)

    def read(self) -> Value:
        text = self.line.text().strip()
        return self._spellings.get(match_key(text), text) or None

    def write(self, value: Value) -> None:
        self._choice.blockSignals(True)
        self._choice.select(value)
        super().write(value)
        self._choice.blockSignals(False)


class DateField(Field):
    """Typed in the locale's order, and held as ISO text. Unlike a QDateEdit, it can be blank."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.line.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.line.setPlaceholderText(formats.day_pattern().lower())

    def read(self) -> Value:
        text = self.line.text().strip()
        return formats.typed_day(text).isoformat() if text else None

    def day(self) -> date | None:
        """For a dialog, which is refused with the field's name if this is no date."""
        try:
            return date.fromisoformat(str(text)) if (text := self.read()) else None
        except ValueError as fault:
            raise CreditDeskError(f"{self.title}: {fault}.") from fault

    def write(self, value: Value) -> None:
        super().write(formats.dates(value, months=False) if isinstance(value, str) else value)


class DayEdit(QDateEdit):
    def __init__(self, name: str, day: date, tip: str) -> None:
        super().__init__(QDate(day.year, day.month, day.day))
        self.setCalendarPopup(True)
        self.setDisplayFormat(formats.day_pattern())
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))

    @property
    def day(self) -> date:
        return date(self.date().year(), self.date().month(), self.date().day())


def align_units(fields: Iterable[Field]) -> None:
    """Give the editors that have a unit one width."""
    units = [field.unit for field in fields if field.unit.text()]
    for unit in units:
        unit.setMinimumWidth(max(each.fontMetrics().horizontalAdvance(each.text()) for each in units))
