import subprocess
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.text import match_key
from creditdesk.files.tables import Ambiguity, ReadOptions, Table


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-15", "2024/3/15", "15/03/2024", "3/15/24", "15.03.2024", "20240315", "45366", "45366.75"),
        *("15 Mar 2024", "15-MAR-24", "15MAR2024", "March 15th, 2024", "Fri, 15 March 2024"),
        *("2024-03-15T23:30:00-05:00", "3/15/2024 1:05 PM"),
    ],
)
def test_spellings_of_a_day(column, text):
    assert column(text).dates("x").values.tolist() == [date(2024, 3, 15)]


@pytest.mark.parametrize("text", ["2024-03", "Mar 2024", "202403", "03/2024", "Mar-24", "2024M03"])
def test_spellings_of_a_month(column, text):
    assert column(text).dates("x").values.tolist() == [date(2024, 3, 1)]


def test_day_and_month_are_judged_from_the_column_or_asked(column):
    assert column("03/04/2024", "03/25/2024").dates("x").values[0] == date(2024, 3, 4)
    table = column("03/04/2024", "05/05/2024")
    with pytest.raises(Ambiguity, match=r"line 2, column B.*'03/04/2024'") as asked:
        table.dates("x")
    assert asked.value.option == "date_order"
    assert table.with_options(ReadOptions(date_order="day-first")).dates("x").values[0] == date(2024, 4, 3)


def test_what_is_no_date_is_a_problem(column):
    parsed = column("2024-01-31", "", "2024-02-30", "soon", "2024", "-3").dates("x")
    assert np.isnat(parsed.values).tolist() == [False, *[True] * 5]
    assert [problem.row for problem in parsed.problems] == [2, 3, 4, 5]


def test_ids_and_categories_stay_as_written(column):
    cells = ["00123", "12345678901234567", "None", "NA", "none"]
    assert column(*cells, "", '="007"').texts("x").values.tolist() == [*cells, None, "007"]


def test_outcomes_match_the_value_named(column):
    keys = map(match_key, column("1", "1.0", "Yes", "TRUE", "bad ").texts("x").values)
    assert list(keys) == ["1", "1", "yes", "true", "bad"]


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (["1", "2", "n/a", "oops"], "number"),
        (["5"] * 97 + ["a", "b", "c"], "number"),
        (["0", "1", "C", "X", "C"], "text"),
        (["None", "NA"], "text"),
        ([f"A{i}" for i in range(600)], "text"),
        ([*range(600), "a", "b"], "number"),
        (["01/02/2024", "Mar 2024", ""], "date"),
        (["45366", "202403"], "number"),
        (["", ""], "empty"),
    ],
)
def test_kinds(column, cells, kind):
    assert column(*cells).kind("x") == kind


def test_codes(column):
    codes, texts = column("bad", "good", "", "bad ").codes("x")
    assert (codes.tolist(), texts.tolist()) == ([0, 1, -1, 0], ["bad", "good"])


def test_changing_a_result_does_not_change_the_table(column):
    table = column("1", "2")
    table.numbers("x").values[0] = 9
    assert table.numbers("x").values[0] == 1


def test_a_frame_gets_the_same_conversions():
    table = Table.from_frame(
        pd.DataFrame(
            {
                "id": [12345678901234567, 2, 3],
                "amount": [5.0, np.nan, np.inf],
                "mixed": ["1,500", Decimal("2.5"), None],
                "count": pd.array([1, None, 3], dtype="Int64"),
                "flag": [True, 1, False],
                "opened": pd.to_datetime(["2024-03-15", None, "2024-01-02"]),
                "job": pd.Categorical(["NA", None, " cook"]),
            },
            index=[7, 8, 9],
        )
    )
    assert table.texts("id").values[0] == "12345678901234567"
    assert table.texts("amount").values[:2].tolist() == ["5", None]
    assert [str(p) for p in table.numbers("amount").problems] == ["amount (row 3): the number is infinite"]
    assert_array_equal(table.numbers("mixed").values, [1500, 2.5, np.nan])
    assert_array_equal(table.numbers("count").values, [1, np.nan, 3])
    assert table.texts("flag").values.tolist() == ["TRUE", "1", "FALSE"]
    assert table.dates("opened").values.tolist() == [date(2024, 3, 15), None, date(2024, 1, 2)]
    assert table.texts("job").values.tolist() == ["NA", None, "cook"]
    assert [table.kind(c) for c in ("id", "amount", "opened", "job")] == ["number", "number", "date", "text"]


def test_a_frame_with_a_repeated_name_is_refused():
    with pytest.raises(CreditDeskError, match="two columns named 'A'"):
        Table.from_frame(pd.DataFrame({"a": [1], "A": [2]}))


def test_importing_the_package_loads_no_reader():
    heavy = {"pandas", "python_calamine", "charset_normalizer", "xlrd"}
    script = f"import sys, creditdesk.files.tables; print(sorted({heavy} & set(sys.modules)))"
    root = __file__.rsplit("tests", 1)[0]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True).strip() == "[]"
