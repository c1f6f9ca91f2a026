import re
from datetime import date

import pytest
from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QDoubleSpinBox

from creditdesk.gui import formats
from creditdesk.gui.widgets.dialogs import Dialog
from creditdesk.gui.widgets.fields import DateField, DayEdit, NumberField

EVERY_LOCALE = QLocale.matchingLocales(
    QLocale.Language.AnyLanguage, QLocale.Script.AnyScript, QLocale.Country.AnyCountry
)


@pytest.fixture(autouse=True)
def usual_locale_afterwards(qapp):
    yield
    QLocale.setDefault(QLocale("en_US"))


def test_every_locale_reads_back_the_numbers_that_it_wrote():
    assert len(EVERY_LOCALE) > 500
    for locale in EVERY_LOCALE:
        QLocale.setDefault(locale)
        for value in (0.0, 0.125, -7.5, 1234.0, -12345.678, 1234567890.25):
            native = locale.toString(value, "f", 3)
            for text in (formats.number(value, 3), formats.signed(value, 3), formats.exact(value), native):
                assert formats.typed(text) == value, (locale.name(), text)
        for share in (0.135, -0.02, 12.345):
            exact = formats.exact(share, as_percent=True)
            native = locale.toString(share * 100, "f", 1).replace(locale.groupSeparator(), "")
            for text in (formats.percent(share), exact, f"{exact}%", native + locale.percent()):
                assert formats.typed(text, as_percent=True) == share, (locale.name(), text)
        assert formats.typed("-1234567") == -1234567
        assert formats.typed("12,5" if locale.decimalPoint() == "," else "12.5") == 12.5


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("en_GB", "From Dec 2025 to 04/03/2026."),
        ("en_US", "From Dec 2025 to 03/04/2026."),
        ("de_DE", "From Dez 2025 to 04.03.2026."),
        ("ja_JP", "From 2025 12月 to 2026/03/04."),
    ],
)
def test_dates_in_a_sentence_follow_the_locale_but_names_stay(name, written):
    QLocale.setDefault(QLocale(name))
    assert formats.dates("From 2025-12 to 2026-03-04.") == written
    names = "A-2025-12, '2025-12-01' in Loans 2025-12-01 east.xlsx, /old/2025-12-01/a and 2025-13"
    assert formats.dates(names) == names
    assert formats.dates("2025-12 is decided", months=False) == "2025-12 is decided"


def test_every_locale_reads_back_its_dates_and_iso_dates():
    field = DateField("Born")
    for locale in EVERY_LOCALE:
        QLocale.setDefault(locale)
        for day in ("1980-12-31", "2001-02-03"):
            field.write(day)
            written = field.line.text()
            native = "".join(locale.toString(int(sign)) if sign.isdigit() else sign for sign in written)
            for text in (written, native, day):
                field.line.setText(text)
                assert field.read() == day, (locale.name(), text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("de_DE", "1.5"),
        ("de_DE", "0.500"),
        ("en_US", "1,5"),
        ("en_US", "12,500%"),
        ("en_US", "0.1,234"),
        ("ar_EG", "١٬٥"),
    ],
)
def test_a_separator_out_of_place_is_refused(name, text):
    QLocale.setDefault(QLocale(name))
    with pytest.raises(ValueError, match="is not a number"):
        formats.typed(text)


def test_a_percent_sign_of_another_script_is_guarded_like_the_plain_one():
    QLocale.setDefault(QLocale("ar_EG"))
    field = NumberField("Amount")
    field.line.setText("٤٥٪")
    field.ignores_percent_sign = True
    assert field.read() == 45
    field.ignores_percent_sign, field.is_in_units = False, True
    with pytest.raises(ValueError, match="%"):
        field.read()


def test_money_is_laid_out_as_each_locale_does():
    for locale in EVERY_LOCALE:
        QLocale.setDefault(locale)
        if locale.zeroDigit() == "0":
            expected = re.sub("[\u061c\u200e\u200f]", "", locale.toCurrencyString(1234567.891, "€", 2))
            assert formats.money(1234567.891, "€") == expected, locale.name()


def test_figures_have_one_script_and_run_from_left_to_right():
    QLocale.setDefault(QLocale("ar_EG"))
    assert formats.number(-1234.5, 1) == "−1,234.5"
    assert formats.money(-1234.5, "$") == "−1,234.50\u00a0$"
    assert formats.money(1234.5, None).startswith("\u200e1,234.50")


@pytest.mark.parametrize("name", ["ar_EG", "fa_IR", "de_CH", "fr_FR", "hi_IN", "sv_SE"])
def test_qts_own_editors_take_plain_digits(qtbot, name):
    QLocale.setDefault(QLocale(name))
    box, day = QDoubleSpinBox(maximum=999), DayEdit("Day", date(2020, 1, 1), "")
    dialog = Dialog(None, "")
    dialog.lay_out(box, day)
    qtbot.addWidget(dialog)
    for editor, text in ((box, formats.exact(612.5)), (day, formats.dates("2024-03-15"))):
        editor.lineEdit().setText(text)
        editor.interpretText()
    assert (box.value(), day.day) == (612.5, date(2024, 3, 15))


def test_money_keeps_its_places_where_the_system_would_choose_them(monkeypatch):
    class AsOnWindows(QLocale):
        def __init__(self, *names):
            super().__init__(*names)
            self.is_the_systems = not names

        def toCurrencyString(self, value, sign, places):
            return super().toCurrencyString(value, sign, 2 if self.is_the_systems else places)

    QLocale.setDefault(QLocale("en_US"))
    monkeypatch.setattr(formats, "QLocale", AsOnWindows)
    assert [formats.money(1234.5678, "$", places) for places in (0, 3)] == ["$1,235", "$1,234.568"]
