import pytest

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.tables import read_table

HEADER = "name,job,amount,term\n"
ROWS = "Ann,clerk,100,12\nBob,nurse,250,24\nCy,cook,400,36\n"


@pytest.mark.parametrize(
    "content",
    [
        "Loans in March\n" + HEADER + ROWS,
        "Loans in March,,,\n,,,\n" + HEADER + ROWS,
        "Branch,North\nPrinted,2024-03-01\nRows,3\n" + HEADER + ROWS,
        "Applicant,,Loan,\n" + HEADER + ROWS,
        "Applicant,Applicant,Loan,Loan\n" + HEADER + ROWS,
        "X1,X2,X3,Y\n" + HEADER + ROWS,
        "name,job,Loan,\n,,amount,term\n" + ROWS,
        HEADER + ",,EUR,(months)\n" + ROWS,
        HEADER + "----,---,------,----\n" + ROWS,
        HEADER + ROWS.replace("\nBob", "\n\n,,,\nBob"),
        HEADER + ROWS.replace("Bob", HEADER + "Bob"),
        HEADER + ROWS + "Total,,750,72\n",
        HEADER + ROWS + "Grand total:,,999,\nAverage,,250,24\n",
        HEADER + ROWS + "Summe,,750,\n",
        HEADER + ROWS + ",,750,\n",
        HEADER + ROWS + "\nSource: head office, 2024\nInternal\n",
        HEADER + ROWS + "Total,,750,\n\nAll amounts are before fees\n",
        HEADER + ROWS + "(3 rows)\n",
    ],
)
def test_the_table_is_found_and_what_was_skipped_is_said(read, content):
    table = read(content)
    assert table.columns == ("name", "job", "amount", "term")
    assert table.numbers("amount").values.tolist() == [100, 250, 400]
    assert any(note.startswith("Skipped") for note in table.notes)


def test_a_clean_file_has_no_notes(read):
    assert read(HEADER + ROWS).notes == ()


@pytest.mark.parametrize(
    "last",
    [
        "Dee,,,",
        "\nDee,,,",
        "\nMaria de la Cruz,,,",
        ",,500,",
        "Total,cook,750,72",
        "Total Logistics Ltd,,900,12",
        "Sum,,300,12",
        "Max,,250,",
        "Min Lee,,750,",
        "Note,cook,5,",
    ],
)
def test_an_applicant_at_the_end_is_never_dropped(read, last):
    assert len(read(HEADER + ROWS + last + "\n")) == 4


@pytest.mark.parametrize("first", ["Dee,cook,abc,ten", "Dee,,,", "Dee,cook,n/a,n/a", "\nDee,cook,abc,ten"])
def test_an_odd_first_applicant_is_not_taken_for_the_header(read, first):
    table = read(HEADER + first + "\n" + ROWS)
    assert (table.header_row, len(table)) == (1, 4)


def test_a_subtotal_is_set_aside(read):
    table = read(HEADER + ROWS + "Subtotal,,750,\n" + ROWS)
    assert [(p.row, p.cause) for p in table.numbers("amount").problems] == [
        (3, "the row looks like a total of other rows")
    ]


def test_a_total_that_does_not_add_up_is_set_aside(read):
    assert [p.row for p in read("name,amount\nAnn,5\nBob,6\nTotal,12\n").numbers("amount").problems] == [2]


def test_a_second_table_is_set_aside(read):
    table = read(HEADER + ROWS + "\nBy branch,,,\nbranch,manager,loans,staff\nNorth,Dee,3,9\n")
    assert [p.row for p in table.numbers("amount").problems] == [3, 4, 5]


def test_a_table_of_words_alone_is_found_below_a_title(read):
    assert read("Staff\nname,job\nAnn,cook\nBob,clerk\n").columns == ("name", "job")


def test_one_row_keeps_all_its_columns(read):
    table = read(HEADER + "Ann,,100,\n")
    assert [table.kind(column) for column in table.columns] == ["text", "empty", "number", "empty"]


def test_unnamed_columns(read):
    table = read(",amount,,term,\n0,5,,12,\n1,6,,24,check\n2,7,,36,\n")
    assert table.columns == ("Column A", "amount", "term")
    assert table.place(0, "term") == "line 2, column D"
    assert "Skipped column E" in table.notes[1]


def test_years_can_name_columns(read):
    assert read("name,2023,2024\nAnn,5,6\nBob,7,8\n").columns == ("name", "2023", "2024")


def test_a_missing_header_is_refused_rather_than_an_applicant_lost(read):
    with pytest.raises(CreditDeskError, match="line 1 holds data"):
        read(ROWS)


def test_the_header_row_can_be_stated(read):
    table = read("a,b,c,d\n" + HEADER + ROWS, header_row=2)
    assert (table.columns[0], len(table)) == ("name", 3)
    with pytest.raises(CreditDeskError, match="line 9 holds no names"):
        read(HEADER + ROWS, header_row=9)


def test_merged_cells(workbook):
    def merge(book):
        for cells in ("A1:A2", "B1:C1", "D1:E1", "A3:A4"):
            book["Data"].merge_cells(cells)

    rows = [
        ["Branch", "Applicant", None, "Partner"],
        [None, "Age", "Income", "Age", "Income"],
        ["North", 30, 900, 31, 800],
        [None, 40, 700, 41, 600],
    ]
    table = read_table(workbook(merge, Data=rows))
    assert table.columns == ("Branch", "Applicant Age", "Applicant Income", "Partner Age", "Partner Income")
    assert table.texts("Branch").values.tolist() == ["North", "North"]


def test_columns_match_whatever_their_case_and_spacing(read):
    table = read(" Loan  Amount ,TERM\n5,12\n")
    assert (table.match("loan_amount"), table.find("term "), table.match("age")) == (
        "Loan Amount",
        "TERM",
        None,
    )
    with pytest.raises(CreditDeskError, match=r"loans.csv has no column 'trem'. Did you mean 'TERM'\?"):
        table.find("trem")


def test_duplicate_headers_are_refused(read):
    with pytest.raises(CreditDeskError, match="columns A and C are both named 'AMOUNT'"):
        read("amount,term,AMOUNT \n1,2,3\n4,5,6\n")
