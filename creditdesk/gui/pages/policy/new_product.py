"""Adding a product: from a preset, or as a copy of the draft."""

from collections.abc import Callable
from concurrent.futures import Future

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.gui.pages.policy.example import example_in_words
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Choice, Notice, button, label, line, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.wizard.preview import PreviewView
from creditdesk.language import tr
from creditdesk.workflows.policy.example_loan import ExampleLoan, example_loan
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.policy.presets import PRESETS, Preset, first_look
from creditdesk.workflows.policy.preview import Preview

_Tried = tuple[ExampleLoan, Preview]


class NewProductDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        fields: ProductFields,
        add: Callable[[Policy, str], None],
        set_up: Callable[[], None],
    ) -> None:
        self._fields, self._add = fields, add
        self._policy: Policy | None = None
        presets = (preset for preset in PRESETS if fields.model.knows_risk or not preset.is_line)
        options = [(tr("A copy of this draft"), None), *((preset.name, preset) for preset in presets)]
        self.preset, self.name = Choice(tr("Start from"), options), line(tr("Name"))
        self._description, self.example, self.preview = label("", "muted"), Notice("info"), PreviewView()
        self.preview.examples.hide()
        choices = row(
            label(tr("Start from"), wrap=False),
            (self.preset, 1),
            label(tr("Name"), wrap=False),
            (self.name, 1),
        )
        self._set_up = set_up
        self.afresh = button(
            tr("With another model…"),
            self._start_afresh,
            tip=tr("From past loans, a scorecard, a bureau score or rules."),
        )
        parts = (choices, row((self._description, 1), self.afresh), self.example, (self.preview, 20))
        super().__init__(parent, tr("Add a product"), tr("Add it"), self._keep, *parts)
        self.resize(760, 600)
        self._runner = Runner(self)
        self.preset.on_change(self._try)
        self._try()

    def _start_afresh(self) -> None:
        self.reject()
        self._set_up()

    def _try(self) -> None:
        fields, preset = self._fields, self.preset.value
        if not self.name.isModified():
            self.name.setText(preset.name if preset else "")
        kept = tr("It keeps this draft's model, fields, rules, cutoffs and costs.")
        self._description.setText(
            f"{preset.description} {kept}" if preset else tr("It keeps all of this draft.")
        )
        self._policy = None if preset else fields.policy
        self.confirm.setEnabled(preset is None)
        self.preview.setEnabled(False)
        self._runner.submit(lambda _: _tried(fields, preset), self._show)

    def _show(self, ended: Future[_Tried]) -> None:
        self.preview.setEnabled(True)
        try:
            example, seen = ended.result()
        except CreditDeskError as refusal:
            self.example.say("")
            self.preview.display(Preview(0, {}, [], [], [str(refusal)]), None)
        else:
            self._policy = example.policy
            self.confirm.setEnabled(True)
            self.example.say(example_in_words(example))
            self.preview.display(seen, example.policy.currency)

    def _keep(self) -> None:
        if not (name := self.name.text().strip()):
            raise CreditDeskError(tr("The product needs a name."))
        assert self._policy is not None
        self._add(self._policy, name)


def _tried(fields: ProductFields, preset: Preset | None) -> _Tried:
    policy, model, book = preset.applied_to(fields) if preset else fields.policy, fields.model, fields.book
    example = example_loan(policy, model, book)
    return example, first_look(policy, model, book) if book else Preview(0, {}, [], [], example.warnings)
