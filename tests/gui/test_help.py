import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QApplication, QWidget

from creditdesk.gui import theme
from creditdesk.gui.help import MANUAL, HelpWindow, show_help


@pytest.fixture
def manual(user):
    parent = QWidget()
    show_help(parent)
    window = parent.findChild(HelpWindow)
    user.windows.append(parent)
    QApplication.processEvents()
    yield window
    window.close()


def top_line(manual):
    return manual.text.cursorForPosition(QPoint(40, 20)).block().text()


def test_it_opens_at_the_top_of_the_officers_guide(manual):
    assert top_line(manual) == manual.contents.currentItem().text() == "Officer's guide"
    assert not manual.back.isEnabled()


def test_links_lead_into_folders_and_to_headings_and_back(manual):
    trail = {
        "methods/scoring.md#search-methods": "Search methods",
        "monitoring.md": "Monitoring",
        "#expected-loss": "Expected loss",
        "../commands.md#score-and-decide": "score and decide",
    }
    for link, heading in trail.items():
        manual.text.anchorClicked.emit(QUrl(link))
        assert top_line(manual) == heading
    assert manual.contents.currentItem().text() == "Command line and Python"
    for heading in ("Expected loss", "Monitoring", "Search methods", "Officer's guide"):
        manual.back.click()
        assert top_line(manual) == heading
    assert not manual.back.isEnabled()


def test_no_link_leaves_the_manual(manual, tmp_path):
    (outside := tmp_path / "policy.md").write_text("# Not the manual")
    for link in ("https://example.org/policy.md", "mailto:policy.md", "../README.md", "methods", outside):
        manual.follow(QUrl(str(link)))
        assert top_line(manual) == "Officer's guide"
    assert not manual.back.isEnabled()


@pytest.mark.parametrize("width", [1120, 1])
def test_the_contents_reach_every_page_and_none_scrolls_sideways(manual, width):
    manual.resize(width, 660)
    assert manual.contents.count() == len(list(MANUAL.rglob("*.md")))
    for number in range(manual.contents.count()):
        manual.contents.setCurrentRow(number)
        QApplication.processEvents()
        assert top_line(manual) == manual.contents.currentItem().text().strip()
        assert manual.text.horizontalScrollBar().maximum() == 0, top_line(manual)


def test_pictures_are_found_and_shrink_to_fit(manual):
    document = manual.text.document()
    shown = document.find("\N{OBJECT REPLACEMENT CHARACTER}")
    picture = QImage(MANUAL / shown.charFormat().toImageFormat().name())
    height = document.documentLayout().blockBoundingRect(shown.block()).height()
    assert picture.width() > manual.text.width()
    assert height == pytest.approx(picture.height() * manual.text.width() / picture.width(), rel=0.1)


def test_the_manual_opens_at_the_page_in_view(user, window):
    user.visit(window, "Policy")
    next(action for action in window.findChildren(QAction) if action.shortcut() == "Shift+F1").trigger()
    manual = window.findChild(HelpWindow)
    assert top_line(manual) == "Policy"
    manual.close()


def test_code_stays_readable_when_the_colours_change(manual, styled_app):
    manual.follow(QUrl("commands.md#value"))
    for appearance, colours in (("dark", theme.DARK), ("light", theme.LIGHT)):
        theme.apply(styled_app, appearance)
        QApplication.processEvents()
        code = manual.text.document().find("creditdesk value").blockFormat()
        assert code.background().color().name().upper() == colours.window
        assert top_line(manual) == "value"
