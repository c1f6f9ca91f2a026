"""What a file seems to be, so that one chosen by mistake is named for what it is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from zipfile import ZipFile

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_START_BYTES = 1 << 16


class FileKind(Enum):
    MODEL = tr("a model file")
    POLICY = tr("a policy file")
    ROLL_RATES = tr("a file of roll rates")
    PACK = tr("a policy pack")
    LOG = tr("an exported log")
    WORKSPACE = tr("a CreditDesk workspace")
    WORKBOOK = tr("a workbook")
    TABLE = tr("a table")
    JSON = tr("some other data in JSON")
    PDF = tr("a PDF document")
    PICTURE = tr("a picture")
    ARCHIVE = tr("an archive or a document")
    EMPTY = tr("empty")


class WrongKind(CreditDeskError):
    """The file may be sound, but it is not what was asked for."""


_WHAT_TO_CHOOSE = {
    FileKind.MODEL: tr("Choose a .json file that was exported from the Models page, or written by `fit`."),
    FileKind.POLICY: tr("Choose a .toml file, such as the Policy page exports."),
    FileKind.ROLL_RATES: tr(
        "Choose a .json file that was exported from the Delinquency page, or written by `chain`."
    ),
    FileKind.PACK: tr("Choose the .cdpack file that head office sent."),
    FileKind.LOG: tr("Choose an .xlsx file that was exported from the Log page."),
    FileKind.WORKSPACE: tr("Choose a .creditdesk file, or a backup of one."),
    FileKind.WORKBOOK: tr("Choose an Excel workbook (.xlsx)."),
    FileKind.TABLE: tr("Choose an Excel, OpenDocument or CSV file."),
}
_MAY_BE = {
    # The table reader has its own words for an empty file.
    FileKind.TABLE: (FileKind.WORKBOOK, FileKind.LOG, FileKind.EMPTY),
    # Without its Records sheet a log looks like any workbook, and its reader says so.
    FileKind.LOG: (FileKind.WORKBOOK,),
}
_COMMENTS = rb"(?:[ \t]*(?:#.*)?\r?\n)*+"
_JSON = rb'\s*\{\s*"[^"\n]*"\s*:'
_BY_START = {
    FileKind.WORKSPACE: rb"SQLite format 3\0",
    FileKind.WORKBOOK: rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    FileKind.PDF: rb"%PDF",
    FileKind.PICTURE: rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    FileKind.PACK: rb'\s*\{\s*"kind":\s*"CreditDesk policy pack"',
    FileKind.MODEL: rb'(?=%b)(?s:.*)"method":' % _JSON,
    FileKind.ROLL_RATES: rb'(?=%b)(?s:.*)"(?:chains|default_months_late)":' % _JSON,
    FileKind.JSON: _JSON,
    FileKind.POLICY: _COMMENTS + rb'(?:\[\[?[a-z_.]+\]\]?\s*\n%b)?[a-z_]+(?: = |=["\d\[])' % _COMMENTS,
    FileKind.TABLE: rb"(?![#\[])[^\0\n{]*[,;\t][^\0\n]*\n[^\0\n]*[,;\t]",
    FileKind.EMPTY: rb"\s*\Z",
}


def kind_of(path: Path) -> FileKind | None:
    """By its content, whatever it is called. None if it cannot be told."""
    try:
        if not path.is_file():  # reading from a pipe would use it up
            return None
        with path.open("rb") as file:
            start = file.read(_START_BYTES).removeprefix(b"\xef\xbb\xbf")
    except OSError:
        return None
    kind = next((kind for kind, pattern in _BY_START.items() if re.match(pattern, start)), None)
    return _kind_of_archive(path) if kind is FileKind.WORKBOOK else kind


def _kind_of_archive(path: Path) -> FileKind:
    """One that does not open is taken for a workbook, old or damaged."""
    with suppress(Exception), ZipFile(path) as archive:
        parts = set(archive.namelist())
        if not parts & {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "META-INF/manifest.xml"}:
            return FileKind.ARCHIVE
        with archive.open("xl/workbook.xml") as part:
            sheets = part.read(_START_BYTES)
        if b'name="Decisions"' in sheets and b'name="Records"' in sheets:
            return FileKind.LOG
    return FileKind.WORKBOOK


def refuse_other_kinds(path: Path, wanted: FileKind) -> None:
    found = kind_of(path)
    if found and found not in (wanted, *_MAY_BE.get(wanted, ())):
        raise WrongKind(
            tr(
                "{file} is not {wanted}: it seems to be {found}. {advice}",
                file=path.name,
                wanted=wanted.value,
                found=found.value,
                advice=_WHAT_TO_CHOOSE[wanted],
            )
        )


@contextmanager
def expecting(path: Path, wanted: FileKind) -> Iterator[None]:
    """Rewords a refusal whose real cause is the kind of file. It never refuses one that can be read."""
    try:
        yield
    except CreditDeskError:
        refuse_other_kinds(path, wanted)
        raise
