"""What an officer copies from a credit bureau's report into a notice."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from creditdesk.gui import formats
from creditdesk.gui.documents.letter import lines
from creditdesk.gui.widgets.basics import column, holding, label, say
from creditdesk.gui.widgets.fields import DateField
from creditdesk.language import tr
from creditdesk.reports.bureau_notice import BureauReport


class BureauPart(QWidget):
    """For one applicant."""

    edited = Signal()

    def __init__(self, report: BureauReport) -> None:
        super().__init__()
        self._report = report
        self.played_a_part = QCheckBox(tr("Its &report played a part"))
        self.played_a_part.setChecked(report.played_a_part)
        self.scored_on = DateField(tr("Date of the score"))
        self.key_factors = lines(tr("Key factors"), tr("The key factors that the report gives, one a line"))
        of_the_score, note = holding(column(self.scored_on, self.key_factors)), label("", "muted")
        self.setLayout(column(label(tr("Credit bureau"), "heading"), self.played_a_part, note, of_the_score))
        self.played_a_part.setEnabled(not report.is_certain)
        of_the_score.setHidden(not report.has_score)
        is_a_code = report.score is not None and not report.has_score
        code = tr(
            "{score} is outside the bureau's range, so it counts as no score.",
            score=formats.exact(report.score),
        )
        say(note, code if is_a_code else "")
        self.played_a_part.toggled.connect(of_the_score.setEnabled)
        for signal in (self.played_a_part.toggled, self.scored_on.edited, self.key_factors.textChanged):
            signal.connect(self.edited)

    def read(self) -> BureauReport:
        if not self.played_a_part.isChecked():
            return replace(self._report, played_a_part=False)
        typed = map(str.strip, self.key_factors.toPlainText().splitlines())
        return replace(
            self._report,
            played_a_part=True,
            scored_on=self.scored_on.day(),
            key_factors=tuple(filter(None, typed)),
        )
