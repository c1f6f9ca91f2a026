"""Headline figures and verdicts."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from creditdesk.engine.decision.checks import Verdict
from creditdesk.gui.formats import NO_FIGURE
from creditdesk.gui.theme import colours
from creditdesk.gui.widgets.basics import column, label, quoting, restyle, row, say, tooltip
from creditdesk.language import tr

OFFER_KINDS = {
    "smaller amount": tr("Smaller amount"),
    "larger amount": tr("Larger amount"),
    "other term": tr("Other term"),
    "higher rate": tr("Higher rate"),
    "lower rate": tr("Lower rate"),
    "largest amount": tr("Largest amount"),
    "lowest rate": tr("Lowest rate"),
    "several changes": tr("Several changes"),
    "own terms": tr("Your own terms"),
}
VERBS = {Verdict.APPROVE: tr("Approve"), Verdict.REFER: tr("Refer"), Verdict.DECLINE: tr("Decline")}
PAST_TENSE = {Verdict.APPROVE: tr("Approved"), Verdict.REFER: tr("Referred"), Verdict.DECLINE: tr("Declined")}

# Strokes on a 100 × 100 disc: a tick, an arrow, a cross, and a dash for "no verdict yet".
_STROKES = {
    Verdict.APPROVE: [[(29, 52), (44, 67), (72, 36)]],
    Verdict.REFER: [[(28, 50), (70, 50)], [(54, 33), (71, 50), (54, 67)]],
    Verdict.DECLINE: [[(34, 34), (66, 66)], [(66, 34), (34, 66)]],
    None: [[(32, 50), (68, 50)]],
}


class Figure(QWidget):
    """A number with its name above, a remark below and its meaning as the tooltip."""

    def __init__(self, name: str, meaning: str) -> None:
        super().__init__()
        self.setToolTip(tooltip(meaning))
        self.value, self.remark = label(NO_FIGURE, "figure", wrap=False), label("", "muted")
        self.value.setAccessibleName(name)
        self.setLayout(column(label(name, "muted"), self.value, self.remark, None, gap=0))

    def display(self, value: str = NO_FIGURE, remark: str = "") -> None:
        self.value.setText(value)
        self.remark.setText(remark)


class VerdictBanner(QFrame):
    """A word and an icon as well as a colour."""

    def __init__(self) -> None:
        super().__init__()
        self._icon, self.word, self.because = QLabel(), label("", "title"), quoting()
        self.word.setAccessibleName(tr("Recommendation"))
        self.setLayout(row(self._icon, (column(self.word, self.because, gap=0), 1), margin=10, gap=12))

    def display(self, verdict: Verdict | None, word: str, because: str) -> None:
        tone = verdict.value if verdict else "none"
        if self.property("tone") != tone:
            restyle(self, "tone", tone)
            restyle(self.word, "ink", tone)
            self._icon.setPixmap(verdict_icon(verdict).pixmap(36))
        self.word.setText(word)
        say(self.because, because)


def verdict_icon(verdict: Verdict | None) -> QIcon:
    return _drawn(verdict, getattr(colours(), verdict or "muted"), colours().card)


@cache
def _drawn(verdict: Verdict | None, disc: str, stroke: str) -> QIcon:
    pixmap = QPixmap(100, 100)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(disc))
        painter.drawEllipse(QRectF(2, 2, 96, 96))
        painter.setPen(QPen(QColor(stroke), 10, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        for points in _STROKES[verdict]:
            painter.drawPolyline([QPointF(*point) for point in points])
    return QIcon(pixmap)
