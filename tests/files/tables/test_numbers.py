import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from creditdesk.files.tables import Ambiguity, ReadOptions, parse_number

NAN = math.nan
SPELLINGS = [
    ("1,234.50", ".", 1234.5),
    ("1.234,50", ",", 1234.5),
    ("1 234,5", ",", 1234.5),
    ("1\u202f234,5", ",", 1234.5),
    ("1'234.5", ".", 1234.5),
    ("1,23,456", ".", 123456),
    ("$2,000.00", ".", 2000),
    ("2.000,- €", ",", 2000),
    ("-$5", ".", -5),
    ("(500)", ".", -500),
    ("$ (500)", ".", -500),
    ("500-", ".", -500),
    ("−3", ".", -3),
    (".00", ".", 0),
    (" 36 months", ".", 36),
    ("83.7%", ".", 0.837),
    ("13,125 %", ",", 0.13125),
    ("1.5E+3", ".", 1500),
    ("１２", ".", 12),
]


@pytest.mark.parametrize(("text", "decimal", "number"), SPELLINGS)
def test_a_spelling_reads_the_same_typed_or_in_a_cell(column, text, decimal, number):
    assert parse_number(text, decimal) == number
    assert column(text).numbers("x").values.tolist() == [number]


@pytest.mark.parametrize(
    "text",
    [
        "1,5",
        "1,50,0",
        "0,500",
        "1.2.3",
        "12 34",
        "5k",
        "1_000",
        "inf",
        "1e999",
        "(-5)",
        "10²",
        "1-2",
        "3 years",
    ],
)
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(ValueError, match=r"is not a number|is in years"):
        parse_number(text, ".")


@given(st.integers(-(10**12), 10**12))
def test_formatted_amounts_come_back(cents):
    text = f"{cents / 100:,.2f}"
    assert parse_number(text, ".") == parse_number(text.translate({44: 46, 46: 44}), ",") == cents / 100


def test_missing_marks_are_missing_and_text_is_a_problem(column):
    parsed = column("5", "", "NA", "n/a", "-", "?", "abc", "inf", "#REF!", *"1234").numbers("x")
    assert_array_equal(parsed.values, [5, *[NAN] * 8, 1, 2, 3, 4])
    assert [str(problem) for problem in parsed.problems] == [
        "x (line 8, column B): 'abc' is not a number",
        "x (line 9, column B): 'inf' is not a number",
        "x (line 10, column B): the cell holds the error #REF!",
    ]
    assert math.isnan(parse_number(" ", "."))


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("x;y\n1,500;a\n2,25;b\n", 1.5),
        ("x;y\n1,500;a\n2,000.25;b\n", 1500),
        ("x;y\n1,500;0,25\n", 1.5),
        ("x;y\n1.500;0,25\n", 1500),
        ("x;y\n1.500;0.25\n", 1.5),
        ('x,y\n"1,500",a\n', 1500),
        ('x,y\n"$2,000",a\n', 2000),
        ("x,y\n13.125,a\n", 13.125),
        ("x;y\n0.135;a\n", 0.135),
        ('x,y\n"1,5",a\n"2,25",b\n', 1.5),
    ],
)
def test_the_decimal_mark_is_judged_from_column_file_and_delimiter(read, content, first):
    assert read(content).numbers("x").values[0] == first


@pytest.mark.parametrize(
    "content",
    [
        "x\n1,500\n",
        "x;y\n1.500;03.2024\n",
        "x;y\n1,500;a\n2,5;b\n2.5;c\n",
        "x;y;z\n1,500;0,5;0.5\n",
        'x,y\n"1,500",a\n"2,000",b\n"1,5",c\n',
    ],
)
def test_a_doubtful_mark_is_asked_and_can_be_settled(read, content):
    table = read(content)
    with pytest.raises(Ambiguity, match=r"loans.csv, line 2, column A \(x\): '1.500'") as asked:
        table.numbers("x")
    assert (asked.value.option, table.kind("x")) == ("decimal", "number")
    settled = {table.with_options(ReadOptions(decimal=m)).numbers("x").values[0] for m in asked.value.choices}
    assert settled == {1.5, 1500}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.5", "2.5", "1,5"], "decimal point"),
        (["$5", "6 USD", "€7"], "is not in $"),
        (["12 months", "24", "3 years"], "is in years"),
        (["12%", "40%", "35"], "no % sign"),
    ],
)
def test_a_cell_out_of_step_with_its_column_is_a_problem(column, cells, cause):
    parsed = column(*cells).numbers("x")
    [problem] = parsed.problems
    assert (problem.row, cause in problem.cause, math.isnan(parsed.values[2])) == (2, True, True)


def test_years_are_read_where_the_column_is_in_years(column):
    assert column("35 years", name="Age").numbers("age").values.tolist() == [35]


@pytest.mark.parametrize(
    ("cells", "rates"),
    [
        (["0.135", "0.05", "0.36"], [0.135, 0.05, 0.36]),
        (["13.5", "0.9", "0", "7.1"], [0.135, 0.009, 0, 0.071]),
        (["13.5%", "0.9%", "0.135"], [0.135, 0.009, 0.135]),
        (["13.5%", "13.5"], [0.135, 0.135]),
        (["13,125"], [0.13125]),
        (["0.135", "13.5"], [NAN, 0.135]),
        (["0.135", "0.12", "13.5"], [0.135, 0.12, NAN]),
        (["0.135", "$0.12"], [0.135, NAN]),
    ],
)
def test_rates(column, cells, rates):
    parsed = column(*cells).rates("x")
    assert_array_equal(parsed.values, rates)
    assert [problem.row for problem in parsed.problems] == [i for i, r in enumerate(rates) if math.isnan(r)]


def test_a_rate_plausible_both_ways_is_asked(column):
    table = column("0.9", "1.2")
    with pytest.raises(Ambiguity, match=r"line 2.*90% or of 0.9%") as asked:
        table.rates("x")
    assert (asked.value.option, list(asked.value.choices)) == ("rate_unit", ["fraction", "percent"])
    assert table.with_options(ReadOptions(rate_unit="percent")).rates("x").values.tolist() == [0.009, 0.012]


def test_a_typed_period_is_converted_to_its_fields_unit():
    assert [parse_number(text, ".", "years") for text in ("6 months", "3 years", "3")] == [0.5, 3, 3]
