import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QPointF, Qt

from creditdesk.engine.assessment.cutoffs import Costs, ScoreTally
from creditdesk.engine.assessment.scored import Scored
from creditdesk.engine.progress import Cancelled
from creditdesk.gui.pages.models.assessment.imported import assess_a_file
from creditdesk.gui.pages.models.assessment.view import AssessmentView
from creditdesk.gui.tasks import shut_down_runners


def synthetic(count):
    random = np.random.default_rng(0)
    bad = random.random(count) < 0.2
    return Scored(random.normal(600 - 40 * bad, 40).round(), bad, "Synthetic rows.")


@pytest.fixture
def view(user):
    view = AssessmentView()
    user.windows.append(view)
    view.resize(1150, 560)
    view.display(synthetic(900))
    view.show()
    user.wait(view)
    yield view
    shut_down_runners(view)


def assert_in_step(view):
    loans = view.study.scored
    declined = loans.score < view.cutoff
    assert view.scores.cutoff.value() == view.typed.value() == view.cutoff
    assert tuple(view.roc.point.pos()) == pytest.approx(
        (declined[~loans.bad].mean(), declined[loans.bad].mean())
    )
    assert view.matrix.cells["bads_accepted"].text() == f"{(loans.bad & ~declined).sum():,}"


def test_dragging_either_plot_moves_everything(view, qtbot):
    def drag(plot, start, end):
        box, port = plot.view.getViewBox(), plot.view.viewport()
        first, last = (plot.view.mapFromScene(box.mapViewToScene(QPointF(*at))) for at in (start, end))
        qtbot.mouseMove(port, first)
        qtbot.mousePress(port, Qt.MouseButton.LeftButton, pos=first)
        for place in ((first + last) / 2, last):
            qtbot.wait(30)  # pyqtgraph drops moves that come faster
            qtbot.mouseMove(port, place)
        qtbot.mouseRelease(port, Qt.MouseButton.LeftButton, pos=last)

    drag(view.scores, (view.cutoff, 0.03), (620, 0.03))
    assert view.cutoff == pytest.approx(620, abs=2)
    assert_in_step(view)
    drag(view.roc, tuple(view.roc.point.pos()), (0.2, 0.55))
    assert view.roc.point.pos().x() == pytest.approx(0.2, abs=0.06)
    assert_in_step(view)


def test_buttons_and_typing_move_the_cutoff(view):
    loans = view.study.scored
    tally = ScoreTally(loans.score, loans.bad)
    view.cost.setValue(2)
    best = tally.cost_optimal(Costs(1, 2)), tally.kappa_optimal(), tally.equal_error()
    for button, cutoff in zip(view.buttons.values(), best, strict=True):
        button.click()
        assert view.cutoff == cutoff
        assert_in_step(view)
    view.typed.setValue(view.typed.maximum())
    assert view.headline.figures["bad_rate_among_accepts"].remark.text() == "nobody is accepted"


def test_many_rows_are_measured_in_the_background(view, user):
    view.display(synthetic(30_000))
    assert not view.isEnabled()
    user.wait(view)
    assert view.study.assessment.tally.total == 30_000
    assert_in_step(view)


def test_a_file_is_assessed_without_its_unusable_rows(view, user, tmp_path):
    loans, path = synthetic(200), tmp_path / "bureau.csv"
    outcomes = np.where(loans.bad, "Default", "Repaid")
    pd.DataFrame({"Bureau score": ["abc", *loans.score[1:]], "Outcome": outcomes}).to_csv(path, index=False)

    def choose(dialog):
        dialog.steps[0].source.load(path)
        dialog.advance()
        dialog.advance()

    user.dialogs.extend([choose, lambda dialog: dialog.advance(), lambda dialog: dialog.reject()])
    read = assess_a_file(view)
    assert (read.score == loans.score[1:]).all()
    assert (read.bad == loans.bad[1:]).all()
    assert "199 of the 200 rows" in read.rows
    with pytest.raises(Cancelled):
        assess_a_file(view)
