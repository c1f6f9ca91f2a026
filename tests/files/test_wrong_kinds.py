"""Every importer, given every other kind of file, an empty one and one that is cut short."""

import gzip
import re
from pathlib import Path
from zipfile import ZipFile

import pytest

from creditdesk.engine.errors import CreditDeskError
from creditdesk.files import form_workbook
from creditdesk.files.chains import read_study
from creditdesk.files.documents import read_model, read_policy
from creditdesk.files.packs import read_pack
from creditdesk.files.tables import read_table
from creditdesk.reports.workbook import Heading, Sheet, write_workbook
from creditdesk.workflows.log.log_import import read_export
from creditdesk.workflows.models.points_table.reading import import_table
from creditdesk.workflows.products import open_workspace

RELEASED = Path(__file__).parents[1] / "formats" / "1"
SEEMS = {
    "model": "a model file",
    "policy": "a policy file",
    "chain": "a file of roll rates",
    "pack": "a policy pack",
    "log": "an exported log",
    "workspace": "a CreditDesk workspace",
    "csv": "a table",
    "workbook": "a workbook",
    "pdf": "a PDF",
    "picture": "a picture",
    "archive": "an archive",
    "json": "some other data",
    "empty": "empty",
}
# Each with the kind that it is given cut short, and how it asks for the right file.
IMPORTERS = {
    "model": (read_model, "model", "Choose a .json file that was exported from the Models page"),
    "policy": (read_policy, "policy", "Choose a .toml"),
    "chain": (read_study, "chain", "Choose a .json file that was exported from the Delinquency page"),
    "pack": (read_pack, "pack", "Choose the .cdpack"),
    "log": (read_export, "log", "exported from the Log page"),
    "workspace": (open_workspace, "workspace", "Choose a .creditdesk"),
    "table": (read_table, "workbook", "Choose an Excel, OpenDocument or CSV"),
    "points": (import_table, "workbook", "Choose an Excel, OpenDocument or CSV"),
    "form": (
        lambda path: form_workbook.placeholders(form_workbook.read_form(path)),
        "workbook",
        "Choose an Excel",
    ),
}
OWN_WORDS = {
    ("log", "workbook"): "is not a log that CreditDesk exported",
    ("table", "empty"): "it is empty",
    **{("points", kind): "has no points table" for kind in ("csv", "workbook", "log")},
    ("points", "empty"): "is empty|has no points table",
}
READABLE = {("table", "csv"), ("table", "log"), ("table", "workbook"), ("form", "workbook")}
PARSERS = re.compile(
    r"Expecting|Unterminated|line \d+,? column|\(char|zip file|codec|malformed|Input should|Error"
)


@pytest.fixture(scope="module")
def contents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    write_workbook(
        folder / "loans.xlsx", [Sheet("Loans", [Heading("Name"), Heading("Amount")], [("Ann", 5)])]
    )
    with ZipFile(folder / "letter.docx", "w") as archive:
        archive.writestr("word/document.xml", "<document/>")
    stored = ("model.json", "policy.toml", "chain.json", "pack.cdpack", "log.xlsx")
    return {name.partition(".")[0]: (RELEASED / name).read_bytes() for name in stored} | {
        "workspace": gzip.decompress((RELEASED / "workspace.gz").read_bytes()),
        "csv": b"Name,Amount\nAnn,500\nBob,700\n",
        "workbook": (folder / "loans.xlsx").read_bytes(),
        "pdf": b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n",
        "picture": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        "archive": (folder / "letter.docx").read_bytes(),
        "json": b'{"songs": [1, 2],\n"singers": [3, 4]}',
        "empty": b"",
    }


@pytest.mark.parametrize("importer", IMPORTERS)
def test_a_wrong_file_is_named_for_what_it_is_and_left_alone(importer, contents, tmp_path):
    read, own, advice = IMPORTERS[importer]
    whole = contents[own]
    cut = whole[: whole.rindex(b'= "') + 4] if own == "policy" else whole[: len(whole) // 2]
    for kind, content in (contents | {"cut": cut}).items():
        if kind == importer or (importer, kind) in READABLE:
            continue
        (path := tmp_path / "chosen").write_bytes(content)
        with pytest.raises(CreditDeskError) as refusal:
            read(path)
        wanted = "damaged|cut short" if kind == "cut" else f"^chosen .* seems to be {SEEMS[kind]}.*{advice}"
        assert re.search(OWN_WORDS.get((importer, kind), wanted), str(refusal.value)), kind
        assert not PARSERS.search(str(refusal.value))
        assert path.read_bytes() == content


@pytest.mark.parametrize("header", ["{id},Amount", "[id],Amount", "# id,Amount", "id=key,Amount", "method"])
def test_a_table_with_odd_headings_is_not_taken_for_another_kind(header, tmp_path):
    row = "\n7,500" if "," in header else "\n7"
    (tmp_path / "loans.csv").write_text(header + row * 3, encoding="utf-8")
    assert len(read_table(tmp_path / "loans.csv")) == 3
