from datetime import date

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.chains import study_from_text, study_to_text
from creditdesk.files.tables import Table
from creditdesk.workflows.customers import account_details
from creditdesk.workflows.delinquency import statuses
from creditdesk.workflows.delinquency.histories import read_histories
from creditdesk.workflows.delinquency.history_layout import HistoryLayout, propose_history_layout
from creditdesk.workflows.samples.synthetic_book import synthetic_book


def read(**columns):
    table = Table.from_frame(pd.DataFrame(columns))
    return read_histories(table, propose_history_layout(table))


def moves(file):
    names, counts = file.histories.statuses, file.histories.counts
    return {names[i] + names[j]: counts[i, j] for i, j in np.argwhere(counts)}


@pytest.mark.parametrize(
    "months",
    [
        [0, -4, -3, -2],
        [5, 1, 2, 3],
        [202403, 202311, 202312, 202401],
        [20240331, 20231130, 20231231, 20240131],
        ["2024-03-01", "2023-11-30", "2023-12-01", "2024-01-31"],
        ["Mar 2024", "Nov 2023", "Dec 2023", "Jan 2024"],
    ],
)
def test_months_in_any_form_and_order_with_a_gap(months):
    assert moves(read(Account=["A"] * 4, Month=months, Status=list("3012"))) == {"01": 1, "12": 1}


def test_repeats_and_unreadable_months_are_set_aside():
    file = read(
        Account=[*"AAAABBBB", None],
        Month=[202301, 202302, 202302, 202303, 202301, 202301, 202302, 202313, 202303],
        Status=list("012000100"),
    )
    assert moves(file) == {"01": 1}
    assert [problem.row for problem in file.problems] == [1, 2, 5, 7, 8]
    assert "different statuses" in file.problems[0].cause


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["M1", "M2", "M3"], {"01": 1, "12": 1}),
        (["PAY_0", "PAY_2", "PAY_3"], {"21": 1, "10": 1}),
        (["Status 2024-01", "Status 2023-12", "Status 2023-10"], {"10": 1}),
        (["Nov 2023", "Dec 2023", "Jan 2024"], {"01": 1, "12": 1}),
    ],
)
def test_wide_files_run_the_way_their_names_say(names, expected):
    assert moves(read(**{name: [late] for late, name in enumerate(names)})) == expected


def test_a_file_with_no_consecutive_months_is_refused():
    with pytest.raises(CreditDeskError, match="two months running"):
        read(Account=["A"] * 3, Month=[3, 6, 9], Status=[0, 0, 1])


def test_statuses_are_proposed_only_where_they_are_plain():
    days = ["0", "29", "30", "95", "60-89", "120+", "Paid off", "Charged Off", "Q"]
    assert statuses.looks_like_days(["Status"], days)
    assert list(statuses.propose_meanings(days, True).values()) == [
        0,
        0,
        1,
        3,
        2,
        4,
        "closed",
        "default",
        None,
    ]
    assert not statuses.looks_like_days(["Status"], ["0", "1", "99"])
    assert statuses.propose_meanings(["-1", "99", "C"], False) == {"-1": 0, "99": None, "C": "closed"}
    assert statuses.propose_meanings(["C", "1"], False)["C"] is None


def test_details_are_joined_by_id_and_protected_ones_refused():
    file = read(Account=[*"AABBCC"], Month=[1, 2] * 3, Status=[0] * 6)
    people = pd.DataFrame({"Account": [*"CA"], "Income": [3, 1], "Gender": [*"FM"], "Age": [70, 30]})
    table = Table.from_frame(people)
    details = account_details.read_details(file, table, "Account", ["Income"], None)
    assert details.columns["Income"] == pytest.approx([1, np.nan, 3], nan_ok=True)
    for use, segment in ((["Gender"], None), ([], "Gender"), (["Age"], None)):
        with pytest.raises(CreditDeskError, match="never use it"):
            account_details.read_details(file, table, "Account", use, segment)
    with pytest.raises(CreditDeskError, match="more than one row"):
        account_details.read_details(file, Table.from_frame(people.iloc[[0, 0]]), "Account", [], None)


def test_the_sample_is_seeded_synthetic_and_survives_its_file():
    study = synthetic_book(2000, 1, date(2025, 1, 1)).study(2000)
    text = study_to_text(study)
    assert "synthetic" in study.chain.name
    assert study_from_text(text, "it") == study == synthetic_book(2000, 1, date(2026, 7, 9)).study(2000)
    for damaged, cause in (
        (text[:-9], "damaged"),
        ("[]", "not a file of roll rates"),
        ('{"format": 2}', "newer"),
    ):
        with pytest.raises(CreditDeskError, match=cause):
            study_from_text(damaged, "it")


def test_card_counts_equal_a_pandas_crosstab(real_data, real_table):
    table = real_table("card_payment_history.csv")
    layout = propose_history_layout(table)
    assert layout == HistoryLayout("ID", "MONTHS_BALANCE", ("STATUS",))
    now = pd.read_csv(real_data / table.name)
    pairs = now.merge(now.assign(MONTHS_BALANCE=now["MONTHS_BALANCE"] - 1), on=["ID", "MONTHS_BALANCE"])
    oracle, histories = (
        pd.crosstab(pairs["STATUS_x"], pairs["STATUS_y"]),
        read_histories(table, layout).histories,
    )
    assert histories.statuses == tuple(oracle.index)
    assert (histories.counts == oracle.to_numpy()).all()


def test_taiwan_is_read_newest_first_and_is_not_stationary(real_table):
    table = real_table("taiwan_cards.xls")
    file = read_histories(table, propose_history_layout(table))
    wide = np.column_stack([table.numbers(f"PAY_{ago}").values for ago in (0, 2, 3, 4, 5, 6)])
    assert (file.histories.counts == pd.crosstab(wide[:, 1:].ravel(), wide[:, :-1].ravel()).to_numpy()).all()
    assert next(test for test in file.histories.tests() if test.question == "stationarity").overall.rejects
    proposed = account_details.propose_details(file, table)
    assert [column for column, why in proposed.items() if not why] == ["LIMIT_BAL", "EDUCATION"]
