"""The dates that tell how old each running loan is."""

from datetime import date

from PySide6.QtWidgets import QLineEdit, QWidget

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import Choice, column, label, row, tooltip
from creditdesk.language import tr

DATE_TITLES = {
    Role.START_DATE: tr("Start date"),
    Role.LAST_PAYMENT_DATE: tr("Last payment date"),
    Role.END_DATE: tr("End date"),
}


class BookDate(QLineEdit):
    title = tr("Date of the file")

    def __init__(self) -> None:
        super().__init__(placeholderText=tr("as the file shows"))
        self.setAccessibleName(self.title)
        self.setToolTip(
            tooltip(tr("The day on which the file was made. Running loans are as old as they were then."))
        )
        self._inferred = ""

    def propose(self, day: date | None) -> None:
        """What the user has typed stays."""
        is_untouched = self.text().strip() in ("", self._inferred)
        self._inferred = formats.dates(day) if day else ""
        if is_untouched:
            self.setText(self._inferred)

    def corrected(self) -> date | None:
        if (text := self.text().strip()) in ("", self._inferred):
            return None
        try:
            return formats.typed_day(text)
        except ValueError as fault:
            raise CreditDeskError(f"{self.title}: {fault}.") from None


class LoanDates(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.pickers = {role: Choice(title) for role, title in DATE_TITLES.items()}
        self.book_date = BookDate()
        asked = (*self.pickers.values(), self.book_date)
        self.setLayout(row(*((column(label(one.accessibleName()), one, gap=2), 1) for one in asked)))

    @property
    def columns(self) -> dict[Role, str]:
        return {role: picker.value for role, picker in self.pickers.items() if picker.value}

    def propose(self, table: Table, columns: dict[Role, str]) -> None:
        for role, picker in self.pickers.items():
            picker.offer([(tr("not in the file"), None), *((name, name) for name in table.columns)])
            picker.select(columns.get(role))
