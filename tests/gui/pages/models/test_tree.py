"""The drawing of a classification tree."""

import itertools

from PySide6.QtCore import QRectF, Qt

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.progress import unwatched
from creditdesk.engine.scoring.methods.tree import METHOD
from creditdesk.gui.pages.models.tree import TreeView
from tests.engine.scoring.samples import simulated


def test_a_deep_tree_fits_its_view_and_opens_by_mouse_and_keyboard(user, qtbot):
    view = TreeView()
    qtbot.addWidget(view)
    view.resize(700, 500)
    view.show()
    view.display(METHOD.fit(simulated(3000), METHOD.settings(prune_by="none"), unwatched), Policy())
    boxes = [box for box, _ in view.boxes]
    assert len(boxes) > 7
    assert all(QRectF(view.viewport().rect()).contains(box) for box in boxes)
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))

    box, path = next((box, path) for box, path in view.boxes if len(path) == 4 and path[-1].parts)
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=box.center().toPoint())
    assert view.boxes[-1][1] == path
    qtbot.keyClick(view, Qt.Key.Key_Left)
    assert view.boxes[-1][1] == path[:-1]
