"""Exporting and importing policy packs, and naming and reporting on branches."""

from datetime import date
from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.files.packs import Pack, read_pack
from creditdesk.gui import formats, messages
from creditdesk.gui.admin.branches import BranchesDialog
from creditdesk.gui.pages.policy.changes import ChangesTable
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Choice, Notice, label, row
from creditdesk.gui.widgets.dialogs import FormDialog
from creditdesk.gui.widgets.fields import DayEdit
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.admin import packs
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.products import PACK_SUFFIX


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, names: dict[int, str]) -> None:
        product = Choice(tr("Product"), [(name, key) for key, name in names.items()])
        effective = DayEdit(
            tr("Effective from"), date.today(), tr("A branch cannot activate it before this day.")
        )
        super().__init__(
            parent,
            tr("Export a policy pack"),
            tr("Export…"),
            lambda: None,
            label(
                tr("A pack holds the active policy and its model, signed with this computer's key."), "muted"
            ),
            row(
                label(tr("Product"), wrap=False),
                (product, 1),
                label(tr("Effective from"), wrap=False),
                effective,
            ),
        )
        self.product, self.effective = product, effective


class PackImportDialog(FormDialog):
    def __init__(self, parent: QWidget, pack: Pack, review: packs.PackReview) -> None:
        issue, changes = pack.contents.issue, ChangesTable(tr("Active here"), tr("In the pack"))
        if review.active is None:
            lead = tr("This product is new here. These settings differ from CreditDesk's defaults.")
            changes = ChangesTable(tr("Default"), tr("In the pack"))
        elif review.active == pack.policy:
            lead = tr("Its policy is the same as the active one.")
        else:
            lead = ""
        changes.compare(review.active or Policy(), pack.policy)
        super().__init__(
            parent,
            tr("Import a policy pack"),
            tr("Activate"),
            lambda: None,
            label(f"{pack.policy.name}: {issue}", "heading"),
            label(
                tr(
                    "Issued by {issued_by}, effective from {effective}. {lead}",
                    issued_by=issue.issued_by,
                    effective=formats.dates(issue.effective),
                    lead=lead,
                ),
                "muted",
            ),
            Notice("refer", formats.dates("\n".join(review.warnings))),
            (changes, 100),
        )
        self.changes = changes
        self.resize(760, 520)


def export_pack(window: QWidget, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    if not (names := products.product_names(workspace)):
        raise CreditDeskError(tr("This workspace has no policy to export yet."))
    dialog = ExportDialog(window, names)
    dialog.run()
    product_id, effective = dialog.product.value, dialog.effective.day
    product = wait_for(window, tr("Reading the policy…"), lambda _: products.active(workspace, product_id))
    if with_rows := product.model.keeps_past_rows:
        messages.choose(window, packs.HOLDS_ROWS, {"yes": tr("Export it anyway")})
    path = messages.file_to_save(
        window, tr("Export a policy pack"), f"{names[product_id]} {effective}{PACK_SUFFIX}"
    )
    issue = wait_for(
        window,
        tr("Signing…"),
        lambda _: packs.export(workspace, product_id, path, effective, with_customer_rows=with_rows),
    )
    messages.tell(
        window,
        tr(
            "Pack {serial} is in {name}.\n\nThe first time, a branch must compare this fingerprint. "
            "Give it by telephone or in person, not with the file:\n\n{fingerprint}",
            serial=issue.serial,
            name=path.name,
            fingerprint=packs.own_fingerprint(),
        ),
    )


def import_pack(window: Shell, workspace: Workspace, path: Path | None = None) -> None:
    access.check(workspace, Action.ADMINISTER)
    file = path or messages.file_to_open(
        window,
        tr("Import a policy pack"),
        tr("Policy packs (*{pack_suffix});;All files (*)", pack_suffix=PACK_SUFFIX),
    )
    pack = wait_for(window, tr("Checking {name}…", name=file.name), lambda _: read_pack(file))
    try:
        review = packs.review(workspace, pack)
    except packs.Untrusted as doubt:
        question = tr(
            "{doubt}\n\nAsk head office for its fingerprint, by telephone or in person, and compare every "
            "character with this one:\n\n{fingerprint}",
            doubt=doubt,
            fingerprint=pack.fingerprint,
        )
        messages.choose(window, question, {"yes": tr("They match: trust this key")})
        packs.trust(workspace, pack, pack.fingerprint)
        review = packs.review(workspace, pack)
    PackImportDialog(window, pack, review).run()
    knowingly = messages.accepts_doubt(window, pack.model.unsound)
    product = wait_for(
        window,
        tr("Activating…"),
        lambda _: packs.activate(workspace, pack, review.warnings, knowingly=knowingly),
    )
    window.show_product(product.id)


def name_branch(window: QWidget, workspace: Workspace) -> None:
    access.check(workspace, Action.ADMINISTER)
    question = tr("The name under which head office reports this workspace's decisions:")
    branch_names.set_name(
        workspace,
        messages.ask_text(window, tr("Name this branch"), question, branch_names.name_of(workspace)),
    )


def show_branches(window: QWidget, workspace: Workspace) -> None:
    dialog = BranchesDialog(window, workspace)
    try:
        dialog.reload()
    except BaseException:
        dialog.discard()
        raise
    dialog.ask()
