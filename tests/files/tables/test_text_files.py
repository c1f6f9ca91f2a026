import pytest

from creditdesk.engine.errors import CreditDeskError

CLEAN = "name,amount\nJosé,1200.5\nZoë,800\n"


def cells(table):
    return {column: table.texts(column).values.tolist() for column in table.columns}


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.replace(",", delimiter) for delimiter in (",", ";", "\t", "|", " ", "    ", ", ", " | ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n")),
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.rstrip(),
        CLEAN + ",\n  \n",
        "name,amount\nJosé,1200.5,\nZoë,800,\n",
        "name,amount,\nJosé,1200.5\nZoë,800\n",
        '"name","amount"\n"José","1200.5"\n"Zoë","800"\n',
        '  "name"  amount \n "José" 1200.5\n Zoë    800  \n',
        "name,amount\nJose\u0301\0,1200.5\nZoë\xa0,800\n",
        CLEAN.encode().replace("ë".encode(), b"\xeb"),
    ],
)
def test_every_way_of_saving_gives_the_same_table(read, content):
    table = read(content, name="misnamed.xlsx")
    assert cells(table) == {"name": ["José", "Zoë"], "amount": ["1200.5", "800"]}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Иван Петров", "Мария Соколова", "Алексей Смирнов"]),
        ("cp1250", ["Łukasz Wąsik", "Małgorzata Żółć", "Paweł Dąbrowski"]),
        ("cp932", ["山田たろう", "鈴木さくら", "佐藤はなこ"]),
        ("cp1252", ["Françoise Müller", "João Conceição", "£ and €"]),
    ],
)
def test_code_pages_are_recognised_and_the_guess_is_said(read, encoding, names):
    table = read(("name,amount\n" + "".join(f"{name},5\n" for name in names)).encode(encoding))
    assert cells(table)["name"] == names
    assert encoding in table.notes[0]


def test_a_stated_encoding_is_used_or_refused(read):
    content = "name,amount\nDvořák,5\n".encode("cp1250")
    assert cells(read(content, encoding="cp1250"))["name"] == ["Dvořák"]
    with pytest.raises(CreditDeskError, match="line 2 is damaged, or is not utf-8"):
        read(content, encoding="utf-8")
    with pytest.raises(CreditDeskError, match="not a known text encoding"):
        read(content, encoding="klingon")


@pytest.mark.parametrize(
    "lines",
    [
        ["amount", "1,500", "2,500.25"],
        ["amount", "100", "1,5", "200"],
        ["full name", "Ann Lee", "Bob Ray"],
        ["name", "Lee, Ann", "Ray, Bob"],
        ["loan term", "36 months", "60 months"],
        ["amount", "5"],
    ],
)
def test_one_column_is_not_split(read, lines):
    assert cells(read("\n".join(lines))) == {lines[0]: lines[1:]}


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_ragged_line_is_a_problem_and_not_a_shift(read, quote):
    table = read(f"id,amount,term\n{quote}a{quote},900,12\nb,1,500,\nc,24\nd,700,36\n")
    amounts = table.numbers("amount")
    assert table.columns == ("id", "amount", "term")
    assert amounts.values[[0, 3]].tolist() == [900, 700]
    assert [(p.row, p.place, p.cause) for p in amounts.problems] == [
        (1, "line 3, column B", "the line has 4 values where 3 are expected"),
        (2, "line 4, column B", "the line has 2 values where 3 are expected"),
    ]
    assert table.texts("term").values.tolist() == ["12", None, None, "36"]


def test_places_are_true_after_titles_gaps_and_line_breaks(read):
    table = read('sep=,\nLoans\n\nid,remark,amount\n1,"two\nlines",5\n\n2,5" pipe,abc\n')
    assert table.header_row == 4
    assert cells(table)["remark"] == ["two\nlines", '5" pipe']
    assert table.place(1, "amount") == "line 8, column C"


@pytest.mark.parametrize("rest", ["2,Bob,6\n", '2,"Bob",6\n3,Cy,7\n'])
def test_an_open_quote_does_not_swallow_applicants(read, rest):
    with pytest.raises(CreditDeskError, match="quotation mark on line 2"):
        read('id,name,amount\n1,"Ann,5\n' + rest)


def test_a_long_value_far_down_is_kept_whole(read):
    long = "é" * 50
    table = read("a,b\n" + "x,1\n" * 2000 + f"{long},12345678\n")
    assert (cells(table)["a"][-1], cells(table)["b"][-1]) == (long, "12345678")
