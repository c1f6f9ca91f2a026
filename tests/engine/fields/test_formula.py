import random
from datetime import date

import numpy as np
import pytest

from creditdesk.engine.fields.computed import computed, in_order, needed_for
from creditdesk.engine.fields.dates import day_number
from creditdesk.engine.fields.formula import APPLIED_ON, DEEPEST, LONGEST, parse, reference_to

NAN = float("nan")
COLUMNS = {
    "Income": np.array([2000, 0, NAN]),
    "Rent [net]": np.array([500, 100, 300.0]),
    "loan.payment": np.array([100, 100, 100.0]),
}


def value(text, columns=COLUMNS):
    return parse(text).evaluate(columns.__getitem__, 3).tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(loan.payment + [Rent [net]]]) / [Income]", [0.3, NAN, NAN]),
        ("2 + 3 * 4 - -1e1 / 5", [16, 16, 16]),
        ("max([Income], 100, 50)", [2000, 100, NAN]),
        ("min(1 / [Income], 5)", [0.0005, NAN, NAN]),
        ("blank_as([Income], 7) × 2", [4000, 0, 14]),
        ("[Income]\n  * 1e308 * 1e308", [NAN, 0, NAN]),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, nan_ok=True)


def test_any_column_can_be_named():
    for name in ("a]b", "[x]", "é0", "min", "income/rent + 1"):
        assert parse(reference_to(name)).numbers == (name,)


def test_an_age_turns_on_the_birthday():
    born = np.array([day_number(date(2008, 3, 1)), day_number(date(2008, 3, 2)), NAN])
    ages = value("years_since([Born])", {"Born": born, APPLIED_ON: np.full(3, day_number(date(2026, 3, 1)))})
    assert (ages[0] >= 18 > ages[1] > 17.99, np.isnan(ages[2])) == (True, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "cannot hold"),
        ("open([Income])", "cannot use 'open'"),
        ("[Income].real", r"cannot use '\[Income\] .real'"),
        ("Income / 12", "cannot use 'Income'"),
        ("loan.paymnt", "loan.payment"),
        ("2 ** 99", "cannot use"),
        ("0x10", "cannot use"),
        ("1e999", "cannot use"),
        ("True", "cannot use"),
        ("é0", "cannot hold"),
        ("45%", "cannot hold '%'"),
        ("[Income", "no partner"),
        ("[Income] [Income]", "cannot be read"),
        ("[]", "names no column"),
        ("[loan.applied_on]", "names no column"),
        (" ", "empty"),
        ("min(1)", "two or more"),
        ("blank_as([Income])", "takes a value"),
        ("years_since(5)", "one column of dates"),
        ("1" + "+1" * LONGEST, f"may have {LONGEST} characters"),
        ("-" * (DEEPEST + 1) + "1", f"{DEEPEST} steps deep"),
        ("(" * 240 + "1" + ")" * 240, "cannot be read"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse(text)


@pytest.mark.filterwarnings("error")
def test_random_text_gives_a_result_or_a_clear_refusal():
    pieces = [
        *'+-*/(),.[] 01\n\0"é',
        *(
            "[Income]",
            "loan.payment",
            "min(",
            "max(",
            "blank_as(",
            "years_since(",
            "1e308",
            "if",
            "else",
            "or",
            "not",
        ),
        *("lambda", "await", "yield", "for", "in", "is", "1_0", "1j", "...", "\ud800"),
    ]
    draw, results = random.Random(0), 0
    for _ in range(20_000):
        text = "".join(draw.choices(pieces, k=draw.randint(1, 7)))
        try:
            formula = parse(text)
        except ValueError as refusal:
            assert type(refusal) is ValueError, text  # noqa: PT017
            assert str(refusal).endswith("."), text  # noqa: PT017
            continue
        found = formula.evaluate(lambda name: COLUMNS["Income"], 3)
        assert (found.shape, np.isinf(found).any()) == ((3,), False), text
        results += 1
    assert results > 300


def test_fields_are_computed_in_order_and_a_circle_is_named():
    formulas = {"Share": "[Outgoings] / [Income]", "Outgoings": "loan.payment + 400", "Unused": "[Other]"}
    assert computed(needed_for(["Share"], formulas), COLUMNS.__getitem__, 3)["Share"][0] == 0.25
    with pytest.raises(
        ValueError, match=r"'Share' → 'Outgoings' → 'Share'|'Outgoings' → 'Share' → 'Outgoings'"
    ):
        in_order(formulas | {"Outgoings": "[Share]"})
