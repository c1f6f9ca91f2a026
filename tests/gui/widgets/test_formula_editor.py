import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Characteristic
from creditdesk.gui.widgets.formula_editor import FormulaEditor
from creditdesk.workflows.policy.formula_help import FormulaHelp

COLUMNS = [
    Characteristic(name="inc", kind="number", quantiles=(1, 24_000, 90_000)),
    Characteristic(name="Rent", kind="number", quantiles=(500,)),
    Characteristic(name="Born", kind="date"),
    Characteristic(name="Home", kind="category"),
    Characteristic(name="Spare", kind="number"),
]
FIELDS = {
    "inc": {"label": "Income", "meaning": "income", "unit": "money a year"},
    "Rent": {"meaning": "housing cost"},
    "Born": {"meaning": "date of birth"},
}


@pytest.fixture
def editor(user):
    policy = Policy.checked({"fields": FIELDS, "loan": {"rate": 0, "term": 10}})
    return FormulaEditor("Formula", FormulaHelp(COLUMNS, policy, {"Spare": "[inc] / 12 - [Rent]"}, 1000))


def choose(button, title):
    next(action for action in button.menu().actions() if action.text() == title).trigger()


@pytest.mark.parametrize(
    ("example", "result"),
    [("Payment as a share of income", "0.05."), ("Debt ratio", "0.25."), ("Age from date of birth", "35")],
)
def test_the_examples_follow_the_fields_meanings_and_units(editor, example, result):
    choose(editor.examples, example)
    assert f"this gives {result}" in editor.outcome.text()


def test_a_formula_is_built_from_the_menus(user, editor):
    choose(editor.functions, "Count a blank as 0")
    choose(editor.fields, "Spare")
    editor.line.end(False)
    user.qtbot.keyClicks(editor.line, " - ")
    choose(editor.loan_figures, "Monthly payment")
    assert editor.required() == "blank_as([Spare], 0) - loan.payment"
    assert editor.outcome.text() == "For example, with Monthly payment 100 and Spare 1,500, this gives 1,400."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[Rnt]", "Rent"),
        ("[Income]", "as [inc]"),
        ("[Home] * 2", "choice of answers"),
        ("[Born] + 1", "only years_since"),
        ("(1 + ", "Check its brackets"),
        ("[Spare] / 2", "computed from itself"),
    ],
)
def test_a_refusal_is_shown_as_it_is_typed(user, editor, text, cause):
    editor.compute_for("Rent" if "Spare" in text else "New", is_share=False)
    user.type(editor.line, text)
    assert cause in editor.outcome.text()
    with pytest.raises(CreditDeskError):
        editor.required()
