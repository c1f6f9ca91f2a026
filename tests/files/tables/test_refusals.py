import io
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.files.tables import Ambiguity, limits, read_table

SAMPLES = {path.suffix: path.read_bytes() for path in sorted((Path(__file__).parent / "samples").iterdir())}


def with_encrypted_stream(xls):
    """Rename the workbook's stream to the one that a password-protected xlsx has."""
    at, name = xls.index("Workbook".encode("utf-16-le")), "EncryptedPackage\0".encode("utf-16-le")
    return xls[:at] + name.ljust(64, b"\0") + bytes([len(name)]) + xls[at + 65 :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"id,amount\n", "no rows of data"),
        (SAMPLES[".xlsx"][:-200], "damaged or incomplete"),
        (SAMPLES[".xls"][:2000], "damaged or incomplete"),
        (with_encrypted_stream(SAMPLES[".xls"]), "password"),
        (bytes(range(256)), "neither a workbook nor text"),
        (b"<html><table>", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_named_with_the_cause(read, content, cause):
    with pytest.raises(CreditDeskError, match=f"^loans.csv cannot be read: .*{cause}"):
        read(content)


def test_a_missing_or_locked_file(tmp_path, monkeypatch, read):
    def locked(path):
        raise PermissionError

    with pytest.raises(CreditDeskError, match=r"gone.csv .*no such file"):
        read_table(tmp_path / "gone.csv")
    monkeypatch.setattr(Path, "read_bytes", locked)
    with pytest.raises(CreditDeskError, match="locked by another program"):
        read("a\n1\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1\n" * (limits.MAX_ROWS + 1), "rows"),
        (b"a," * limits.MAX_COLUMNS + b"a\n", "columns"),
        (b"a," * 1500 + b"\n" * 100_000, "cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_limits(read, content, cause):
    with pytest.raises(CreditDeskError, match=f"{cause}, and the limit is"):
        read(content)


def test_the_size_limit_counts_unpacked_bytes(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(SAMPLES[".xlsx"]) + 1)
    with pytest.raises(CreditDeskError, match="GB of data"):
        read(SAMPLES[".xlsx"])


@pytest.mark.parametrize("content", [b"a\n1\n", SAMPLES[".xlsx"]], ids=["text", "workbook"])
def test_progress_rises_and_can_cancel(tmp_path, content):
    def cancel(share):
        if share > 0.5:
            raise Cancelled

    path, shares = tmp_path / "loans", []
    path.write_bytes(content)
    read_table(path, progress=shares.append)
    assert (shares, shares[-1]) == (sorted(shares), 1)
    with pytest.raises(Cancelled):
        read_table(path, progress=cancel)


@st.composite
def damaged(draw, content):
    content = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        content[draw(st.integers(0, len(content) - 1))] = draw(st.integers(0, 255))
    return bytes(content[: draw(st.none() | st.integers(0, len(content)))])


@st.composite
def damaged_within(draw, content, part):
    result = io.BytesIO()
    with ZipFile(io.BytesIO(content)) as source, ZipFile(result, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, draw(damaged(source.read(name))) if name == part else source.read(name))
    return result.getvalue()


PIECES = [
    *',,,;\t| \n\n\n\r"\0\x1f\ufeffé-%',
    "a",
    "Total",
    "1",
    "1,500",
    "2.5",
    "1e308",
    "3/4/24",
    "#N/A",
    "sep=",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    st.one_of(
        st.binary(),
        st.lists(st.sampled_from(PIECES), min_size=8, max_size=60).map("".join),
        *map(damaged, SAMPLES.values()),
        damaged_within(SAMPLES[".xlsx"], "xl/worksheets/sheet2.xml"),
        damaged_within(SAMPLES[".ods"], "content.xml"),
    )
)
def test_any_bytes_give_a_table_or_a_refusal(read, content):
    try:
        table = read(content)
    except CreditDeskError as error:
        refusal = str(error)
    else:
        refusal = None
        for column in table.columns:
            assert table.kind(column) in ("number", "date", "text", "empty")
            for convert in (table.texts, table.numbers, table.rates, table.dates):
                with suppress(Ambiguity):
                    assert len(convert(column).values) == len(table) > 0
    assert refusal is None or refusal.startswith("loans.csv")
