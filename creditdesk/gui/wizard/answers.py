"""What the set-up wizard has gathered so far."""

from datetime import date
from pathlib import Path

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.contract import Model, Settings
from creditdesk.files.tables import Table
from creditdesk.workflows.importing.endings import Ending
from creditdesk.workflows.importing.roles import Proposal
from creditdesk.workflows.models.column_mapping import ColumnMapping
from creditdesk.workflows.models.fitting import Sample


class Answers:
    """Each step sets its own part, which later steps may then rely on."""

    table: Table
    advice: str
    """Why the file does not look like past loans; empty if it does."""
    proposals: dict[str, Proposal]
    outcome: str
    acceptance: str | None
    """The column that says who was lent to, if the file holds rejects too."""
    accepted: tuple[str, ...]
    endings: dict[str, Ending]
    as_of: date | None
    """The book's date, if the user corrected it."""
    mapping: ColumnMapping
    sample: Sample
    model: Model
    book: LoanBook
    """Only the start from past loans has one."""

    def __init__(self, policy: Policy, former: Model | None = None) -> None:
        self.policy, self.former = policy, former
        """The draft in view, and its model."""
        self.settings = Settings()
        self.labels: dict[str, str] = {}
        """Those that the user typed."""
        self.shown_as: dict[str, str] = {}
        self.workspace_path: Path | None = None

    def labelled(self) -> Policy:
        """A policy that only names the model's columns."""
        return Policy(labels=self.shown_as)
