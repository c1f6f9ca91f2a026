"""Choosing a scoring method and its settings."""

from collections.abc import Collection

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Settings
from creditdesk.gui.widgets.basics import Choice, column, label
from creditdesk.gui.widgets.fields import Field
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr
from creditdesk.workflows.models.methods import describe_method, offered_methods, title_of


class MethodSettings(QWidget):
    """Shows one method's settings at a time, and remembers the edits to each."""

    def __init__(self, caption: str, hidden: Collection[str]) -> None:
        super().__init__()
        self._hidden = hidden
        self.forms: dict[str, SettingsForm[Settings]] = {}
        self.method = Choice(caption, [(title, name) for name, title in offered_methods().items()])
        self._summary, self._stack = label("", "muted"), column()
        self.setLayout(column(Field(caption, self.method), self._summary, self._stack, None))
        self.method.on_change(self._show)
        self.method.select(describe_method().name)
        self._show()

    def start_from(self, method: str, settings: Settings) -> None:
        if method in offered_methods() and type(settings) is type(describe_method(method).defaults):
            self._form(method).display(settings)

    def settings(self, method: str) -> Settings:
        form = self.forms.get(method)
        if form and not form.is_valid:
            raise CreditDeskError(
                tr("Correct the marked advanced setting of “{method}”.", method=title_of(method))
            )
        return form.record if form else describe_method(method).defaults

    def _form(self, method: str) -> SettingsForm[Settings]:
        if method not in self.forms:
            described = describe_method(method)
            self.forms[method] = form = SettingsForm(
                described.defaults, {"": described.setting_keys(self._hidden)}
            )
            form.hide()
            self._stack.addWidget(form)
        return self.forms[method]

    def _show(self) -> None:
        shown = self._form(self.method.value)
        self._summary.setText(describe_method(self.method.value).summary)
        for form in self.forms.values():
            form.setVisible(form is shown)
