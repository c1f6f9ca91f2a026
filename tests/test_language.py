import ast
import gettext
from pathlib import Path
from string import Formatter

import pytest

from creditdesk import language
from creditdesk.language import tr, trn


class Catalogue(gettext.NullTranslations):
    def __init__(self, translation):
        self.translation = translation

    def gettext(self, text):
        return self.translation

    def ngettext(self, one, many, count):
        return self.translation


def test_a_translation_may_reorder_its_figures(monkeypatch):
    monkeypatch.setattr(language, "catalogue", Catalogue("Von {loans:,}: {bad} faul"))
    assert tr("{bad} of {loans:,} went bad", bad=3, loans=1200) == "Von 1,200: 3 faul"


@pytest.mark.parametrize(
    "faulty", ["{count} faul", "{count}: {risk:.1f}", "{count}: {risk.real:.1%}", "{count"]
)
def test_a_translation_that_changes_a_figure_is_not_used(monkeypatch, faulty):
    monkeypatch.setattr(language, "catalogue", Catalogue(faulty))
    assert tr("{count} at {risk:.1%}", count=2, risk=0.05) == "2 at 5.0%"
    assert trn("{count} loan at {risk:.1%}", "{count} loans at {risk:.1%}", 1, risk=0.05) == "1 loan at 5.0%"


def test_braces_in_a_users_text_stay_text():
    assert tr("Saved {name}.", name="{0.__class__}") == "Saved {0.__class__}."


def test_every_marked_text_can_be_extracted_and_filled():
    calls = [
        (f"{path.name}:{node.lineno}", node)
        for path in Path(language.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "trn")
    ]
    assert len(calls) > 1000
    for place, call in calls:
        is_plural, given = call.func.id == "trn", {keyword.arg for keyword in call.keywords}
        for text in call.args[: 1 + is_plural]:
            assert isinstance(text, ast.Constant), place
            fields = {field for _, field, _, _ in Formatter().parse(text.value) if field is not None}
            if None not in given:
                assert fields - {"count"} == given - {"count"}, place
                assert is_plural or ("count" in fields) == ("count" in given), place
