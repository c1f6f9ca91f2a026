"""What the pages share: the open workspace, the product in view and its draft policy."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.users import Action
from creditdesk.gui import formats
from creditdesk.gui.draft import Draft
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.policy.fields import ProductFields
from creditdesk.workflows.products import Product


class Session(QObject):
    product_changed = Signal()
    """Its active policy, or its model, is another."""
    queue_changed = Signal()
    log_changed = Signal()
    case_changed = Signal()
    """A step was added to a case."""
    announced = Signal(str)
    page_wanted = Signal(str)
    product_wanted = Signal(int)
    application_wanted = Signal(object)
    """A queued application, to be opened on the Desk."""
    set_up_wanted = Signal(bool)
    """True for a model for this product's draft; False for another product."""
    edit_wanted = Signal(object)
    """A scorecard or a bureau's table that was typed, to be edited again."""
    saving_pace_changed = Signal()
    """A save of what is being typed has become slow, or such a save has ended."""

    def __init__(self, parent: QObject, workspace: Workspace, product: Product) -> None:
        super().__init__(parent)
        self.workspace, self.product = workspace, product
        self._compared_with = product  # the version that the draft's author has seen
        self._fields: ProductFields | None = None
        self.draft = Draft(
            self,
            products.draft(workspace, product),
            lambda: access.check(workspace, Action.BUILD),
            lambda policy: products.save_draft(workspace, self.product, policy),
        )
        self.draft.saver.pace_changed.connect(self.saving_pace_changed)

    def may(self, action: Action) -> bool:
        return access.may(self.workspace, action)

    def case_moved(self) -> None:
        """After a step that the lists show too."""
        for signal in (self.case_changed, self.queue_changed, self.log_changed):
            signal.emit()

    def money(self, value: float | None, places: int = 2) -> str:
        return formats.money(value, self.product.policy.currency, places)

    def draft_model(self) -> Model:
        model_hash = self.draft.policy.model
        is_active = model_hash == self.product.policy.model
        return self.product.model if is_active else products.model(self.workspace, model_hash)

    def draft_fields(self) -> ProductFields:
        """With the model and past loans, which are read again only when the draft takes another model."""
        policy, known = self.draft.policy, self._fields
        if known is None or known.policy.model != policy.model:
            known = ProductFields(policy, self.draft_model(), products.book(self.workspace, policy.model))
        self._fields = known if known.policy is policy else replace(known, policy=policy)
        return self._fields

    def propose_model(self, model: Model, book: LoanBook | None, policy: Policy | None = None) -> None:
        """Put a model into the draft, for a manager to activate."""
        proposed = products.with_new_model(self.workspace, policy or self.draft.policy, model, book)
        replaces = self.draft.policy.model not in (self.product.policy.model, proposed.model)
        self.draft.edit(proposed, tr("the new model"))
        self.page_wanted.emit("Policy")
        self.announced.emit(
            tr("This replaces the draft's model. Ctrl+Z brings that back.")
            if replaces
            else tr("The model is in the draft policy. Activate the draft to decide with it.")
        )

    def activate_draft(self, note: str, *, knowingly: bool = False) -> None:
        self.draft.flush()
        try:
            self.product = products.activate(
                self.workspace, self._compared_with, self.draft.policy, note, knowingly=knowingly
            )
        finally:
            self.refresh()
            self._compared_with = self.product
        self.draft.start_from(self.product.policy)
        self.announced.emit(
            tr(
                "Version {version} of {name} is now active.",
                version=self.product.version,
                name=self.product.policy.name,
            )
        )

    def refresh(self) -> None:
        """Take up the version that is active now, whoever activated it."""
        is_untouched = self.draft.policy == self.product.policy
        before, self.product = self.product, products.active(self.workspace, self.product.id)
        if is_untouched and before.version != self.product.version:
            self._compared_with = self.product
            self.draft.start_from(self.product.policy)
        self._fields = None
        self.product_changed.emit()
