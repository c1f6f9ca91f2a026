"""The diagram, with its month slider."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from creditdesk.gui import formats
from creditdesk.gui.diagram.view import ChainDiagram
from creditdesk.gui.pages.delinquency.scenario import ScenarioEditor
from creditdesk.gui.widgets.basics import column, label, row
from creditdesk.language import tr
from creditdesk.workflows.delinquency.scenarios import shares_after


class PictureTab(QWidget):
    def __init__(self, editor: ScenarioEditor) -> None:
        super().__init__()
        self._editor, self.diagram = editor, ChainDiagram()
        self.month = QSlider(Qt.Orientation.Horizontal)
        self.month.setValue(6)
        self.month.setAccessibleName(tr("Month of the loan"))
        self.caption = label()
        self.setLayout(
            column(
                (self.diagram, 1),
                row(label(tr("Month"), wrap=False), (self.month, 1), (self.caption, 1), gap=14),
            )
        )
        self.month.valueChanged.connect(self._shade)
        self.diagram.move_picked.connect(lambda origin, target: editor.choose_move((origin, target)))
        editor.move_chosen.connect(lambda: self.diagram.highlight(editor.move))

    def refresh(self) -> None:
        self.diagram.display(self._editor.chain)
        self.diagram.highlight(self._editor.move)
        self.month.setMaximum(self._editor.loan.term)
        self._shade()

    def _shade(self) -> None:
        chain, month = self._editor.chain, self.month.value()
        shares = shares_after(chain, month)
        self.diagram.shade(shares.by_state)
        self.caption.setText(
            tr(
                "After month {month}, {late} of loans are late and {lost} have defaulted.",
                month=month,
                late=formats.percent(shares.late),
                lost=formats.percent(shares.defaulted),
            )
        )
