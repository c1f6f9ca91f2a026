from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

from creditdesk.engine.delinquency.chain import Chain, State
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.gui.diagram import words
from creditdesk.gui.diagram.view import ChainDiagram

SIZES = [(800, 480, False), (1300, 780, False), (560, 250, True)]


def random_chain(seed, count):
    """Like a learned one: a few likely moves a state, and many tiny ones."""
    rng = np.random.default_rng(seed)
    late = [0, *rng.integers(0, 5, count - 3).tolist()]
    names = [f"{months} months late, kind {i}" for i, months in enumerate(late)] + ["Defaulted", "Closed"]
    rows = rng.dirichlet(np.full(count, 1.5 / count), len(late))
    states = [
        State(name=name, months_late=months, moves=dict(zip(names, row, strict=True)), thin=months == 4)
        for name, months, row in zip(names, late, rows.tolist(), strict=False)
    ]
    ends = [State(name="Defaulted", kind="default"), State(name="Closed", kind="closed")]
    return Chain(name="Synthetic", states=(*states, *ends))


@pytest.fixture
def show(user, qtbot):
    views = []

    def show(chain, width=800, height=480, compact=False):
        views.append(view := ChainDiagram(compact))
        view.display(chain)
        view.resize(width, height)
        view.show()
        return view

    yield show
    for view in views:
        view.close()


def labels(view):
    return {move: label for move, label in view.picture.labels.items() if label.isVisible()}


def arrows(view):
    return {move: arrow for move, arrow in view.picture.arrows.items() if arrow.isVisible()}


def point_at(view, state):
    place = QPointF(view.mapFromScene(view.picture.states[state].box.center()))
    none = Qt.MouseButton.NoButton
    event = QMouseEvent(QEvent.Type.MouseMove, place, place, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(view.viewport(), event)


def assert_no_overlaps(view):
    boxes = [state.box for state in view.picture.states]
    boxes += [label.sceneBoundingRect() for label in labels(view).values()]
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))
    assert all(QRectF(view.rect()).contains(view.viewportTransform().mapRect(box)) for box in boxes)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("chain", [REFERENCE_CHAIN, *(random_chain(n, n) for n in (3, 7, 12, 20))])
def test_nothing_overlaps_and_lateness_runs_left_to_right(show, chain, size):
    view = show(chain, *size)
    assert_no_overlaps(view)
    layout, late = view.picture.layout, chain.months_late
    for arrow in arrows(view).values():
        assert not (np.abs(arrow.route[:, None] - layout.centres) < layout.half - 4).all(axis=2).any()
    x, y = layout.centres.T
    order = [0, *sorted(np.flatnonzero(late), key=lambda i: (late[i], x[i])), chain.names.index("Defaulted")]
    assert (np.diff(x[order]) >= 0).all()
    assert all(y[i] > y[order].max() for i in range(len(x)) if i not in order)


@pytest.mark.parametrize("chain", [REFERENCE_CHAIN, random_chain(1, 6), random_chain(2, 10)])
def test_every_move_that_matters_is_drawn_with_its_chance(show, chain):
    view, matrix = show(chain), chain.matrix
    for i, j in np.argwhere((matrix > 0) & chain.of_kind("open")[:, None]).tolist():
        if matrix[i, j] >= view.picture.threshold:
            assert float(labels(view)[i, j].text.strip(">%")) == pytest.approx(100 * matrix[i, j], abs=0.1)
        if chain.states[j].kind == "default":
            assert (i, j) in arrows(view)
    assert ("left out" in view.note) == (chain is not REFERENCE_CHAIN)


def test_other_chances_keep_the_layout(show):
    view, matrix = show(REFERENCE_CHAIN), REFERENCE_CHAIN.matrix
    picture, place, width = view.picture, labels(view)[0, 1].pos(), arrows(view)[0, 1].width
    matrix[0, :2] = 0.4, 0.6
    view.display(REFERENCE_CHAIN, matrix)
    assert view.picture is picture
    assert (labels(view)[0, 1].text, labels(view)[0, 1].pos()) == ("60.0%", place)
    assert arrows(view)[0, 1].width > width
    with pytest.raises(ValueError, match="12 states"):
        view.display(REFERENCE_CHAIN, np.eye(3))


def test_shading_prints_each_chance_and_outlives_a_resize(show, qtbot):
    view = show(REFERENCE_CHAIN)
    plain, first = view.grab().toImage(), view.picture
    view.shade(REFERENCE_CHAIN.matrix[0])
    assert view.grab().toImage() != plain
    view.resize(900, 500)
    qtbot.waitUntil(lambda: view.picture is not first)
    assert [state.figure for state in view.picture.states[:3]] == ["73.3%", "26.7%", "0%"]
    view.shade(None)
    assert not any(state.figure for state in view.picture.states)


def test_clicking_an_arrow_or_its_label_picks_the_move(show, qtbot):
    view, picked = show(REFERENCE_CHAIN), []
    view.move_picked.connect(lambda *move: picked.append(move))
    places = [label.pos() for label in labels(view).values()]
    for place in [*places, QPointF(*arrows(view)[1, 2].route[8]), view.picture.states[0].box.center()]:
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.mapFromScene(place))
    assert picked == [*labels(view), (1, 2)]


def test_pointing_or_highlighting_brings_out_a_hidden_move(show):
    chain = random_chain(2, 10)
    view = show(chain)
    calm = set(arrows(view))
    hidden = next((0, j) for j in range(10) if chain.matrix[0, j] and (0, j) not in calm)
    point_at(view, 0)
    assert hidden in labels(view)
    assert all((arrow.opacity() == 1) == (0 in move) for move, arrow in arrows(view).items())
    assert_no_overlaps(view)
    QApplication.sendEvent(view.viewport(), QEvent(QEvent.Type.Leave))
    assert set(arrows(view)) == calm
    view.highlight(hidden)
    assert [move for move, label in labels(view).items() if label.is_picked] == [hidden]
    assert_no_overlaps(view)


def test_the_smallest_and_largest_chains(show):
    states = (State(name="<b>Fine", moves={"<b>Fine": 1.0}, thin=True), State(name="Lost", kind="default"))
    view = show(Chain(name="Two", states=states))
    tip = view.tip_at(view.mapFromScene(view.picture.states[0].box.center()))
    assert "100%  <b>Fine" in tip
    assert "Few moves" in tip
    view.display(random_chain(0, 60))
    point_at(view, 5)
    assert not view.grab().isNull()
    assert_no_overlaps(view)
    assert "60 states" in view.accessibleDescription()


def test_rounding_never_makes_a_move_certain_or_impossible(user):
    assert [words.chance(share) for share in (1e-6, 0.9999, 1)] == ["<0.1%", ">99.9%", "100%"]
    assert [words.chance(share, brief=True) for share in (0.004, 0.996)] == ["<1%", ">99%"]
