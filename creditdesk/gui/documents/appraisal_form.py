"""Supplying the lender's own appraisal form, and filling it for a decision."""

from PySide6.QtWidgets import QApplication, QWidget

from creditdesk.engine.decision.entries import Logged
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.users import Action
from creditdesk.gui import messages
from creditdesk.gui.documents.pages import LOCAL
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import Notice, Scrolling, button, column, holding, label, row
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.language import tr
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access
from creditdesk.workflows.applications import appraisal_form

_MOST_NAMED = 15


class FormSetUp(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, tr("Your appraisal form"))
        self._workspace = workspace
        self.kept, self.losses, self.refusal = label("", "heading"), Notice("refer"), Notice("decline")
        self.placeholders = TableView[tuple[str, str]](
            tr("Placeholders"),
            [
                Col(tr("Placeholder"), lambda each: each[0], stretch=True),
                Col(tr("Stands for"), lambda each: each[1], stretch=True),
            ],
        )
        self.placeholders.display(list(appraisal_form.placeholders(workspace).items()))
        self.choose = button(tr("Choose a &workbook…"), self._choose, primary=True)
        self.blank = button(tr("&Save the blank form…"), self._save_blank)
        self.remove = button(tr("&Remove"), self._remove)
        how = tr(
            "In your own Excel form, type a placeholder in each cell to fill. Alone in a cell, it arrives as a number, "
            "a date or text, for your formulas to use. Among other words, it is written out."
        )
        state = Scrolling(holding(column(label(how), self.refusal, self.kept, self.losses, None)))
        listing = column((self.placeholders, 1), row(None, button(tr("&Copy the list"), self._copy)))
        actions = row(self.choose, self.blank, self.remove, None, button(tr("Close"), self.reject))
        self.lay_out((row((state, 2), (listing, 3), gap=14), 1), actions)
        self.resize(1100, 600)
        self.choose.setFocus()
        self._show()

    def _show(self) -> None:
        self._form = form = appraisal_form.kept_form(self._workspace)
        may_change = access.may(self._workspace, Action.ADMINISTER)
        none = (
            tr("No form has been supplied.") if may_change else tr("No form yet. A manager can supply one.")
        )
        self.kept.setText(tr("In use: {name}", name=form.name) if form else none)
        self.losses.say(_in_words(form) if form else "")
        self.refusal.say("")
        self.choose.setEnabled(may_change)
        self.blank.setEnabled(form is not None)
        self.remove.setEnabled(may_change and form is not None)

    def _choose(self) -> None:
        kinds = tr("Excel workbooks (*.xlsx *.xlsm *.xltx);;All files (*)")
        path = messages.file_to_open(self, tr("Choose your appraisal form"), kinds)
        messages.tables_read.add(path)
        try:
            form = wait_for(self, tr("Reading…"), lambda _: appraisal_form.inspect(self._workspace, path))
        except CreditDeskError as refusal:
            self.refusal.say(str(refusal))
            return
        if form.losses:
            messages.choose(self, _in_words(form), {"use": tr("Use it anyway")})
        appraisal_form.keep_form(self._workspace, form)
        self._show()

    def _save_blank(self) -> None:
        assert self._form
        appraisal_form.save_blank(
            self._form, messages.file_to_save(self, tr("Save the blank form"), self._form.name)
        )

    def _remove(self) -> None:
        messages.choose(self, tr("Remove the form from this workspace?"), {"remove": tr("Remove it")})
        appraisal_form.keep_form(self._workspace, None)
        self._show()

    def _copy(self) -> None:
        listed = appraisal_form.placeholders(self._workspace).items()
        QApplication.clipboard().setText("\n".join(map("\t".join, listed)))


def _in_words(form: appraisal_form.Form) -> str:
    lost = [tr("A filled form will lose:"), *(f"• {each}" for each in form.losses)] if form.losses else []
    always = tr(
        "Formulas are worked out when it is opened for editing. Until then, a preview shows no results."
    )
    return "\n".join([*(lost or [tr("Nothing was found that a filled form would lose.")]), "", always])


def fill_form(parent: QWidget, workspace: Workspace, logged: Logged) -> None:
    if appraisal_form.kept_form(workspace) is None:
        FormSetUp(parent, workspace).ask()
        if appraisal_form.kept_form(workspace) is None:
            return
    reference = logged.reference or logged.number
    path = messages.file_to_save(parent, tr("Save the appraisal form"), f"Appraisal {reference}.xlsx")
    empty = wait_for(
        parent, tr("Filling…"), lambda _: appraisal_form.fill(workspace, logged.hash, path, LOCAL)
    )
    said = [tr("Saved as {name}.", name=path.name)]
    if empty:
        said += ["", tr("These are not known, and are left empty. A formula may take an empty cell as zero.")]
        said += [*empty[:_MOST_NAMED], *(["…"] if empty[_MOST_NAMED:] else [])]
    messages.tell(parent, "\n".join(said))
