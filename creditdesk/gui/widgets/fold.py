"""A section that stays closed until it is wanted."""

from PySide6.QtCore import QEvent, QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication, QScrollArea, QToolButton, QWidget

from creditdesk.gui.widgets.basics import column, holding, label, row


class Fold(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.switch = QToolButton(arrowType=Qt.ArrowType.RightArrow)
        self.switch.setText(title)
        self.switch.setCheckable(True)
        self.switch.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.switch.setProperty("role", "fold")
        self.summary = label("", "muted")
        self.summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.body = column(gap=5)
        self.body.setContentsMargins(0, 0, 0, 8)
        self._content = holding(self.body)
        self.setLayout(column(row(self.switch, (self.summary, 1)), self._content, gap=3))
        self._content.hide()
        self.switch.toggled.connect(self._show)
        self.switch.clicked.connect(lambda: QTimer.singleShot(0, self, self._come_into_view))

    def _show(self, is_open: bool) -> None:
        self.switch.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self._content.setVisible(is_open)

    def _come_into_view(self) -> None:
        """Opened at the foot of a page, it would seem to hold nothing."""
        area = self.parentWidget()
        while area and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if isinstance(area, QScrollArea) and (page := area.widget()):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            for height in (self.height(), 0):  # its title last, in case it is too tall
                area.ensureVisible(0, self.mapTo(page, QPoint(0, height)).y(), 0, 0)
