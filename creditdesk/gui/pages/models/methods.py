"""Choosing a scoring method and its settings."""

from collections.abc import Collection

from PySide6.QtWidgets import QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.scoring.contract import Settings
from creditdesk.engine.scoring.registry import DEFAULT_METHOD, METHODS
from creditdesk.engine.settings import settings_of
from creditdesk.gui.widgets.basics import Choice, column, label
from creditdesk.gui.widgets.fields import Field
from creditdesk.gui.widgets.settings_form import SettingsForm
from creditdesk.language import tr

_TITLES = {
    "lda": tr("Linear discriminant"),
    "qda": tr("Quadratic discriminant"),
    "lp": tr("Linear program"),
    "integer": tr("Integer program"),
    "network": tr("Neural network"),
    "multiclass": tr("Several outcomes"),
    "neighbours": tr("Nearest neighbours"),
    "scorecard": tr("Scorecard"),
    "logistic": tr("Logistic"),
    "probit": tr("Probit"),
    "tobit": tr("Tobit"),
    "linear": tr("Linear"),
    "clusters": tr("Clusters"),
    "tree": tr("Tree"),
    "genetic": tr("Genetic"),
    "multilevel": tr("Multilevel"),
    "cross-classified": tr("Cross classified"),
    "selection-probit": tr("Selection probit"),
    "latent-quality": tr("Latent quality"),
}


def title_of(method: str) -> str:
    return _TITLES.get(method, method.replace("-", " ").capitalize())


class MethodSettings(QWidget):
    """Shows one method's settings at a time, and remembers the edits to each."""

    def __init__(self, caption: str, hidden: Collection[str]) -> None:
        super().__init__()
        self._hidden = hidden
        self.forms: dict[str, SettingsForm[Settings]] = {}
        self.method = Choice(caption, [(title_of(name), name) for name in METHODS])
        self._summary, self._stack = label("", "muted"), column()
        self.setLayout(column(Field(caption, self.method), self._summary, self._stack, None))
        self.method.on_change(self._show)
        self.method.select(DEFAULT_METHOD)
        self._show()

    def start_from(self, method: str, settings: Settings) -> None:
        if method in METHODS and type(settings) is METHODS[method].settings:
            self._form(method).display(settings)

    def settings(self, method: str) -> Settings:
        form = self.forms.get(method)
        if form and not form.is_valid:
            raise CreditDeskError(
                tr("Correct the marked advanced setting of “{method}”.", method=title_of(method))
            )
        return form.record if form else METHODS[method].settings()

    def _form(self, method: str) -> SettingsForm[Settings]:
        if method not in self.forms:
            kind = METHODS[method].settings
            keys = [key for key in settings_of(kind) if key not in self._hidden]
            own_first = sorted(keys, key=lambda key: key in Settings.model_fields)
            self.forms[method] = form = SettingsForm(kind(), {"": own_first})
            form.hide()
            self._stack.addWidget(form)
        return self.forms[method]

    def _show(self) -> None:
        shown = self._form(self.method.value)
        self._summary.setText(METHODS[self.method.value].summary)
        for form in self.forms.values():
            form.setVisible(form is shown)
