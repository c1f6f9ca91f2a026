"""What an import would do, shown while it can still be corrected."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox

from creditdesk.engine.errors import CreditDeskError, Problem
from creditdesk.engine.progress import Cancelled
from creditdesk.files.tables import ReadOptions, Table
from creditdesk.gui import messages
from creditdesk.gui.questions import open_table, work_on
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import wait_for
from creditdesk.gui.widgets.basics import button, column, holding, label, row, say, tabs
from creditdesk.gui.widgets.choice_table import ChoiceTable
from creditdesk.gui.widgets.steps import Step
from creditdesk.gui.widgets.table import Col, TableView
from creditdesk.gui.widgets.table_source import TableSource, first_values
from creditdesk.language import tr
from creditdesk.workflows.applications import import_preview
from creditdesk.workflows.applications.import_preview import ImportCounts, Preview
from creditdesk.workflows.importing.stand_ins import assumptions, blanks_filled


class RememberingSource(TableSource):
    """Opens a file at the sheet and row that were chosen for the last one like it."""

    found: Table
    """As the reader took it unaided."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def load(self, path: Path, options: ReadOptions | None = None) -> None:
        table, session = open_table(self, path, options), self._session
        if options is None:
            found = table
            table = wait_for(
                self,
                tr("Reading {name}…", name=path.name),
                lambda progress: import_preview.as_last_time(
                    session.workspace, session.product, path, found, progress
                ),
            )
            self.found = found
        self.show_table(path, table)


class ImportStep(Step):
    title = tr("Check the import")
    lead = tr(
        "Nothing is added until you press Import. Your corrections are remembered for files with these headings."
    )
    onward = tr("Import")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._labels = session, import_preview.wanted_columns(session.product)
        self._table: Table | None = None
        self._preview: Preview | None = None
        self._recalled: list[str] = []
        self.source = RememberingSource(session)
        self.matches = ChoiceTable(
            tr("Columns"),
            Col(tr("CreditDesk asks for"), self._labels.__getitem__),
            tr("Column in your file"),
            Col(tr("Examples"), self._examples, stretch=True),
        )
        self.problems = TableView[Problem](
            tr("Problems"),
            [
                Col(tr("Where"), lambda problem: problem.place),
                Col(tr("Column"), lambda problem: problem.column),
                Col(tr("Problem"), lambda problem: problem.cause, stretch=True),
            ],
            lines=2,
        )
        self.summary, self._notes, self.updating = label("", "heading"), label("", "muted"), QCheckBox()
        self.save = button(
            tr("Save rows to fix…"),
            self._save,
            tip=tr("A workbook of the rows with problems, to fix and import."),
        )
        self.tabs = tabs(
            {tr("Columns"): self.matches, tr("Problems"): self.problems, tr("File"): self.source.preview}
        )
        outcome = holding(row((column(self.summary, self._notes, self.updating), 1), self.save))
        self.setLayout(column(self.source, (self.tabs, 1), outcome))
        self.source.changed.connect(self._propose)
        self.matches.chosen.connect(self._choose)
        self.updating.toggled.connect(self._summarise)

    def leave(self) -> None:
        session, updating = self._session, self.updating.isChecked()
        if self._preview is None:
            self._preview = self._previewed()
            self._summarise()
            raise CreditDeskError(tr("The file is now checked. Look at the counts, then press Import."))
        previewed = self._preview
        import_preview.remember(
            session.workspace,
            session.product,
            self.source.found,
            previewed.intake.table,
            self.matches.answers,
        )
        counts = wait_for(
            self,
            tr("Importing…"),
            lambda progress: import_preview.carry_out(
                session.workspace, session.product, previewed, progress, updating=updating
            ),
        )
        session.queue_changed.emit()
        session.announced.emit(_counted(tr("Added"), counts))

    def _propose(self) -> None:
        self._table = table = self.source.required()
        self._labels.update(import_preview.wanted_columns(self._session.product, table))
        proposed = import_preview.propose_matches(self._session.workspace, self._session.product, table)
        self._recalled = (
            [tr("The columns are matched as you chose last time.")] if proposed.is_recalled else []
        )
        self.matches.ask(
            proposed.matches, [(tr("(not in the file)"), None), *((name, name) for name in table.columns)]
        )
        self.updating.setChecked(False)
        self._check()

    def _choose(self, key: str) -> None:
        """A column that is given a job gives up its other one."""
        self.matches.take_from_others(key, None)
        self.matches.viewport().update()
        self._check()

    def _check(self) -> None:
        self._preview, refusal = None, tr("The file has not been checked yet.")
        try:
            self._preview = self._previewed()
        except CreditDeskError as error:
            refusal = str(error)
        except Cancelled:
            pass
        self.summary.setText(refusal)
        self._summarise()
        self.mended.emit()

    def _previewed(self) -> Preview:
        session, matches = self._session, self.matches.answers
        self._table, preview = work_on(
            self,
            tr("Checking…"),
            self._table or self.source.required(),
            lambda table, progress: import_preview.preview(
                session.workspace, session.product, table, matches, progress
            ),
        )
        return preview

    def _summarise(self) -> None:
        preview, updating = self._preview, self.updating.isChecked()
        problems = preview.problems(updating=updating) if preview else []
        changed = len(preview.arrivals.updates) if preview else 0
        self.problems.display(problems)
        self.tabs.setTabText(1, tr("Problems ({count:,})", count=len(problems)))
        self.save.setHidden(not problems)
        self.updating.setHidden(not changed)
        self.updating.setText(
            tr(
                "Update the open applications whose details differ in this file ({changed:,})",
                changed=changed,
            )
        )
        notes = (
            assumptions(preview.intake.layout, self._session.product.policy) + blanks_filled(preview.intake)
            if preview
            else []
        )
        say(self._notes, " ".join([*self._recalled, *notes]))
        if preview:
            self.summary.setText(_counted(tr("To add"), preview.counts(updating=updating)))

    def _save(self) -> None:
        assert self._preview is not None
        intake, problems = self._preview.intake, self._preview.problems(updating=self.updating.isChecked())
        path = messages.file_to_save(
            self, tr("Save the rows to fix"), tr("{stem} to fix.xlsx", stem=Path(intake.table.name).stem)
        )
        source = self.source.path
        wait_for(
            self, tr("Saving…"), lambda _: import_preview.save_rows_to_mend(path, intake, problems, source)
        )
        say(self._notes, tr("Saved {name}. Fix its rows, then import it.", name=path.name))

    def _examples(self, key: str) -> str:
        choice = self.matches.choices.get(key)
        if self._table is None or choice is None or choice.value not in self._table.columns:
            return ""
        return first_values(self._table, choice.value)


def _counted(verb: str, counts: ImportCounts) -> str:
    others = {
        tr("Already in the queue"): counts.already_there,
        tr("Updated from the file"): counts.updated,
        tr("Left out for problems"): counts.left_out,
    }
    return " ".join(
        [f"{verb}: {counts.added:,}.", *(f"{what}: {count:,}." for what, count in others.items() if count)]
    )
