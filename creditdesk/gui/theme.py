"""Every colour and spacing of the window, in light and dark."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

ASSETS = Path(__file__).with_name("assets")
GAP, MARGIN = 8, 14


# Okabe and Ito's palette, which colour-blind readers can tell apart.
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GOOD_SERIES, BAD_SERIES = SERIES[:2]


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    stripe: str
    line: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selected: str
    rail: str
    approve: str
    approve_fill: str
    refer: str
    refer_fill: str
    decline: str
    decline_fill: str


LIGHT = Colours(
    window="#F2F4F7",
    card="#FFFFFF",
    stripe="#F7F9FB",
    line="#D5DBE3",
    text="#18222F",
    muted="#5A6776",
    accent="#1B62B5",
    on_accent="#FFFFFF",
    selected="#DCEAFB",
    rail="#1F3A5F",
    approve="#0B6B47",
    approve_fill="#DFF3EA",
    refer="#805200",
    refer_fill="#FCF0D4",
    decline="#B02A1E",
    decline_fill="#FBE5E2",
)
DARK = Colours(
    window="#14181E",
    card="#1E242C",
    stripe="#232A33",
    line="#39424E",
    text="#E6EAF0",
    muted="#9CA8B7",
    accent="#6DB1F7",
    on_accent="#0C1826",
    selected="#28415F",
    rail="#101C2C",
    approve="#63D6A5",
    approve_fill="#17372C",
    refer="#F2C264",
    refer_fill="#3B3016",
    decline="#FF9488",
    decline_fill="#42211F",
)

_STYLE = Template("""
QFrame[role=card] { background: $card; border: 1px solid $line; border-radius: 8px; }
QFrame[tone] { border-radius: 6px; background: $window; }
QFrame[tone=approve] { background: $approve_fill; }
QFrame[tone=refer] { background: $refer_fill; }
QFrame[tone=decline] { background: $decline_fill; }
QFrame[tone=info] { background: $selected; }
QLabel[role=title] { font-size: 15pt; font-weight: 600; }
QLabel[role=figure] { font-size: 14pt; font-weight: 600; }
QLabel[role=heading] { font-weight: 600; }
QLabel[role=muted] { color: $muted; }
QLabel[role=error], QLabel[ink=decline] { color: $decline; }
QLabel[role=caution], QLabel[ink=refer] { color: $refer; }
QLabel[ink=approve] { color: $approve; }
QListWidget#rail { background: $rail; border: none; padding: 10px 6px; outline: none; color: #C9D6E6; }
QListWidget#rail::item { padding-left: 8px; border: 1px solid transparent; border-radius: 6px; }
QListWidget#rail::item:hover { background: rgba(255, 255, 255, 20); }
QListWidget#rail::item:selected { background: rgba(255, 255, 255, 46); color: white; }
QListWidget#rail::item:disabled { background: none; color: rgba(255, 255, 255, 70); }
QListWidget#rail::item:selected:focus { border: 1px solid #C9D6E6; }
QListWidget#matches { background: $card; border: 1px solid $line; border-radius: 5px; outline: none; }
QListWidget#matches::item { padding: 2px 4px; }
QListWidget#matches::item:hover, QListWidget#matches::item:selected { background: $selected; color: $text; }
QLineEdit, QComboBox, QPlainTextEdit {
    background: $card; border: 1px solid $line; border-radius: 5px; padding: 3px 6px; }
QLineEdit:focus, QComboBox:focus, QPlainTextEdit:focus { border-color: $accent; }
QLineEdit:disabled, QComboBox:disabled { background: $stripe; }
QLineEdit[role=computed] { background: $stripe; border-color: $stripe; }
QLineEdit[wrong=true] { border-color: $decline; }
QCheckBox::indicator { width: 13px; height: 13px; background: $card; border: 1px solid $muted; border-radius: 3px; }
QCheckBox::indicator:checked { background: $tick_fill; border-color: $tick_fill; image: url("$tick"); }
QCheckBox::indicator:focus { width: 11px; height: 11px; border: 2px solid $accent; }
QCheckBox::indicator:checked:focus { border-color: $text; }
QCheckBox::indicator:disabled { border-color: $line; }
QCheckBox::indicator:checked:disabled { background: $muted; }
QRadioButton::indicator { width: 12px; height: 12px; background: $card; border: 1px solid $muted; border-radius: 7px; }
QRadioButton::indicator:checked { width: 6px; height: 6px; border: 4px solid $accent; }
QCheckBox:focus, QRadioButton:focus { color: $accent; }
QComboBox:editable { padding-top: 2px; padding-bottom: 2px; }
QComboBox::drop-down { border: none; width: 20px; }
QComboBox::down-arrow { image: url("$chevron"); width: 12px; height: 12px; }
QPushButton { background: $card; border: 1px solid $line; border-radius: 5px; padding: 5px 12px; }
QPushButton:hover, QPushButton:checked { background: $selected; }
QPushButton[role=link] { background: transparent; border: none; color: $accent; padding: 0; }
QPushButton[role=link]:focus { background: $selected; }
QPushButton[role=menu] { padding-right: 26px; }
QPushButton::menu-indicator {
    image: url("$chevron"); width: 12px; height: 12px; subcontrol-position: right center; right: 8px; }
QPushButton:focus { border-color: $accent; }
QPushButton[role=primary] { background: $accent; border-color: $accent; color: $on_accent; font-weight: 600; }
QPushButton[role=primary]:focus { border-color: $text; }
QPushButton:disabled, QPushButton[role=primary]:disabled { background: $window; border-color: $line; color: $muted; }
QToolButton[role=fold] { border: 1px solid transparent; border-radius: 5px; padding: 1px 0; font-weight: 600; }
QToolButton[role=fold]:focus { border-color: $accent; }
QTabWidget::pane { border: none; border-top: 1px solid $line; top: -1px; }
QTabBar::tab { padding: 6px 11px; color: $muted; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $accent; border-bottom-color: $accent; }
QTabBar::tab:selected:focus { background: $selected; }
QTableView { border: none; background: $card; }
QTableView::item { padding: 0 4px; }
QTableView[wraps=true]::item { padding: 3px 4px; }
QTableView::item:selected { background: $selected; color: $text; }
QHeaderView { background: $card; }
QHeaderView::section {
    background: $card; color: $muted; border: none; border-bottom: 1px solid $line; padding: 4px 7px; }
QScrollArea, QScrollArea > QWidget > QWidget#content { border: none; background: transparent; }
QScrollBar:vertical { background: transparent; width: 10px; }
QScrollBar:horizontal { background: transparent; height: 10px; }
QScrollBar::handle { background: $line; border-radius: 3px; margin: 2px; min-height: 28px; min-width: 6px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: transparent; }
QSplitter::handle { background: transparent; }
QToolTip { background: $card; color: $text; border: 1px solid $line; padding: 4px; }
""")

_in_use = LIGHT


def colours() -> Colours:
    return _in_use


def apply(app: QApplication, appearance: str) -> None:
    global _in_use
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _in_use = DARK if appearance == "dark" or (appearance == "system" and system_is_dark) else LIGHT
    app.setPalette(_palette(_in_use))
    images = {name: (ASSETS / f"{name}.svg").as_posix() for name in ("chevron", "tick")}
    app.setStyleSheet(_STYLE.substitute(asdict(_in_use), tick_fill=LIGHT.accent, **images))


@contextmanager
def styled_afterwards(app: QApplication) -> Iterator[None]:
    """For building many widgets, each of which Qt would otherwise style anew whenever it gets a parent."""
    sheet = app.styleSheet()
    app.setStyleSheet("")
    try:
        yield
    finally:
        app.setStyleSheet(sheet)


def legible(series: str) -> str:
    """The palette's deep blue is too dim on a dark card."""
    return "#3399E0" if _in_use is DARK and series == GOOD_SERIES else series


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def _palette(use: Colours) -> QPalette:
    palette, role = QPalette(QColor(use.card), QColor(use.window)), QPalette.ColorRole
    by_colour = {
        use.text: (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText),
        use.card: (role.Base, role.Button, role.ToolTipBase),
        use.stripe: (role.AlternateBase,),
        use.selected: (role.Highlight,),
        use.accent: (role.Link, role.Accent),
    }
    for colour, roles in by_colour.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(role.PlaceholderText, tint(use.muted, 0.8))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(use.muted))
    return palette
