import pandas as pd
import pytest
from numpy.testing import assert_allclose


@pytest.mark.parametrize(
    "name",
    [
        "amex_applications",
        "card_applications",
        "card_payment_history",
        "german_credit",
        "glmm_reference",
        "hmeq",
        "lending_club",
    ],
)
def test_text_files_agree_with_pandas(real_data, real_table, name):
    path = real_data / f"{name}.csv"
    table, frame = real_table(path.name), pd.read_csv(path, low_memory=False)
    assert (table.columns, len(table), table.notes) == (tuple(frame.columns), len(frame), ())
    for column in frame.select_dtypes("number"):
        assert table.kind(column) == "number"
        assert_allclose(table.numbers(column).values, frame[column], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "sheet", "rows", "first", "last"),
    [
        ("taiwan_cards.xls", "Data", 30_000, "ID", "default payment next month"),
        ("workbooks/GermanCredit.xls", "Data", 1_000, "OBS#", "RESPONSE"),
        ("workbooks/Credit Risk Data.xlsx", "Base Data", 425, "Loan Purpose", "Credit Risk"),
        ("workbooks/Bank_Personal_Loan_Modelling.xlsx", "Data", 5_000, "ID", "CreditCard"),
    ],
)
def test_workbooks_open_with_no_options(real_table, name, sheet, rows, first, last):
    table = real_table(name)
    assert (table.sheet, len(table), table.columns[0], table.columns[-1]) == (sheet, rows, first, last)
    assert not any(table.texts(column).problems for column in table.columns)
