"""What whoever settles a referral must see first."""

from PySide6.QtWidgets import QFrame

from creditdesk.engine.customers.case import Case
from creditdesk.gui import formats
from creditdesk.gui.widgets.basics import column, label, quoting
from creditdesk.language import tr, trn

_LONGEST, _LATEST = 240, 2


class ReferralNotice(QFrame):
    """It is kept short: the Notes tab has every word."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("tone", "refer")
        self.sent, self.said = label("", "heading"), quoting()
        self.setLayout(column(self.sent, self.said, margin=10, gap=2))
        self.hide()

    def display(self, case: Case) -> None:
        self.setVisible(case.referral is not None)
        if (referral := case.referral) is None:
            return
        when = formats.moment(referral.recorded_at)
        self.sent.setText(tr("Referred by {officer} on {when}", officer=referral.officer, when=when))
        lines = [tr("Why: {reason}", reason=referral.note)] if referral.note else []
        if referral.reasons:
            lines.append(tr("The policy's reasons: {reasons}", reasons="; ".join(referral.reasons)))
        if case.unmet:
            lines.append(
                tr("Subject to: {conditions}", conditions="; ".join(each.text for each in case.unmet))
            )
        lines += (
            tr("Note by {officer}: {note}", officer=note.officer, note=note.text)
            for note in case.notes[-_LATEST:]
        )
        lines = [
            line if len(line) <= _LONGEST else f"{line[:_LONGEST]}… ({tr('more under Notes')})"
            for line in lines
        ]
        if earlier := len(case.notes[:-_LATEST]):
            lines.append(
                trn("{count} earlier note is under Notes.", "{count} earlier notes are under Notes.", earlier)
            )
        self.said.setText("\n".join(" ".join(line.split()) for line in lines))
