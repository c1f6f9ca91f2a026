"""What the steps hand on to one another."""

from creditdesk.engine.delinquency.learning.moves import Meaning
from creditdesk.engine.delinquency.learning.study import Study
from creditdesk.files.tables import Table
from creditdesk.workflows.customers.account_details import Details
from creditdesk.workflows.delinquency.histories import HistoryFile
from creditdesk.workflows.delinquency.history_layout import HistoryLayout


class ChainAnswers:
    """Each is set by the step that asks for it."""

    table: Table
    proposed_layout: HistoryLayout
    file: HistoryFile
    meanings: dict[str, Meaning]
    details: Details
    study: Study
