"""Where a new workspace is to be kept."""

from itertools import chain, count
from pathlib import Path

from PySide6.QtWidgets import QWidget

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.files.places import home
from creditdesk.gui import messages
from creditdesk.gui.widgets.basics import button, label, line, row
from creditdesk.gui.wizard.answers import Answers
from creditdesk.language import tr
from creditdesk.workflows.products import WORKSPACE_SUFFIX, create_workspace

_NAME = tr("My loans")


class Destination(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.location = line(tr("Workspace file"), str(_unused_path()))
        self.setLayout(
            row(
                label(tr("Keep it all in"), wrap=False),
                (self.location, 1),
                button(tr("Choose…"), self._choose),
            )
        )

    def create_for(self, answers: Answers, policy: Policy, book: LoanBook | None) -> None:
        path = Path(self.location.text().strip()).expanduser()
        knowingly = messages.accepts_doubt(self, answers.model.unsound)
        create_workspace(path, policy, answers.model, book, knowingly=knowingly)
        answers.workspace_path = path

    def _choose(self) -> None:
        self.location.setText(
            str(messages.file_to_save(self, tr("Keep the workspace in"), _NAME + WORKSPACE_SUFFIX))
        )


def _unused_path() -> Path:
    names = chain([_NAME], (f"{_NAME} {number}" for number in count(2)))
    paths = (home() / (name + WORKSPACE_SUFFIX) for name in names)
    return next(path for path in paths if not path.exists())
