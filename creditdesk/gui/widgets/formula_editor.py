"""Writing a formula with help: pick its parts, and see at once what it gives or why it is refused."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import listed
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import column, label, line, menu_button, restyle, row
from creditdesk.language import tr
from creditdesk.workflows.policy.formula_help import FUNCTIONS, FormulaHelp, Snippet, WorkedExample


class FormulaEditor(QWidget):
    edited = Signal()
    example_chosen = Signal(object)
    """Its Snippet, whose title and unit suit the field."""

    def __init__(self, title: str, guide: FormulaHelp, text: str = "", *, with_examples: bool = True) -> None:
        super().__init__()
        self._guide, self._name, self._is_share = guide, "", False
        self.refusal = ""
        self.line, self.outcome = line(title, text), label("", "muted")
        self.fields = _menu(tr("Insert a field"), guide.fields, self.insert)
        self.loan_figures = _menu(tr("Loan figure"), guide.loan_figures, self.insert)
        self.functions = _menu(tr("Function"), FUNCTIONS, self._call)
        self.examples = _menu(tr("Examples"), guide.examples, self._start_from)
        menus = row(self.fields, self.loan_figures, self.functions, None, self.examples)
        self.setLayout(column(self.line, menus, self.outcome, gap=4))
        if not with_examples:
            self.examples.hide()
        self.setFocusProxy(self.line)
        self.line.textChanged.connect(self._work_out)
        self.line.textChanged.connect(self.edited)
        self._work_out()

    @property
    def text(self) -> str:
        return self.line.text().strip()

    def required(self) -> str:
        """The formula, unless it is refused."""
        self._guide.worked(self.text, self._name)
        return self.text

    def compute_for(self, name: str, *, is_share: bool) -> None:
        """The field that takes the result, which the formula must not rest on."""
        self._name, self._is_share = name, is_share
        self._work_out()

    def insert(self, snippet: Snippet) -> None:
        self.line.insert(snippet.text)
        self.line.setFocus()

    def _call(self, function: Snippet) -> None:
        """Around what is selected, or with the cursor where its first value goes."""
        start, _, rest = function.text.partition("(")
        self.insert(Snippet("", f"{start}({self.line.selectedText()}{rest}"))
        self.line.cursorBackward(False, len(rest))

    def _start_from(self, example: Snippet) -> None:
        self.line.selectAll()
        self.insert(example)
        self.example_chosen.emit(example)

    def _work_out(self) -> None:
        self.refusal, said = "", tr("Join fields and numbers with + - * / and brackets.")
        try:
            if self.text:
                said = self._in_words(self._guide.worked(self.text, self._name))
        except CreditDeskError as refusal:
            self.refusal = said = str(refusal)
        self.outcome.setText(said)
        self.line.setAccessibleDescription(said)
        restyle(self.outcome, "role", "error" if self.refusal else "muted")
        restyle(self.line, "wrong", bool(self.refusal))

    def _in_words(self, example: WorkedExample) -> str:
        result = _shown(example.result, self._is_share)
        if not example.given:
            return tr("This gives {result} for everyone.", result=result)
        given = listed([f"{each.label} {_shown(each.value, each.is_share)}" for each in example.given])
        return tr("For example, with {given}, this gives {result}.", given=given, result=result)


def _menu(title: str, snippets: Iterable[Snippet], use: Callable[[Snippet], None]) -> QPushButton:
    return menu_button(title, {each.title.replace("&", "&&"): partial(use, each) for each in snippets})


def _shown(value: float | date, is_share: bool) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if math.isnan(value):
        return tr("no figure, as it divides by zero")
    if is_share:
        return formats.percent(value)
    return formats.exact(round(value, 2) if abs(value) >= 1 else float(f"{value:.3g}"))
