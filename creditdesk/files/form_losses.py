"""What a workbook holds that openpyxl would drop or alter, found by looking inside it."""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from creditdesk.engine.text import listed
from creditdesk.language import tr

_IN_THE_WORKBOOK = {
    r"vbaProject|macrosheets/": tr("Macros"),
    r"connections\.xml": tr("Queries and data connections"),
    r"xmlMaps\.xml": tr("XML maps"),
    r"_xmlsignatures/": tr("Digital signatures"),
    r"richData/": tr("Pictures inside cells, and linked data types"),
    r"featurePropertyBag/": tr("Tick boxes inside cells"),
    r"printerSettings/": tr("The printer's own settings (the page set-up is kept)"),
}
"""By the names of its parts."""
_ON_A_SHEET = {
    r"<(\w+:)?(sp|cxnSp|grpSp)[ >]": tr("Shapes, lines and text boxes"),
    r"/ctrlProp|/activeX|ObjectType=\"(?!Note)": tr("Buttons, tick boxes and other controls"),
    r"/oleObject|/embeddings/": tr("Embedded documents"),
    r"/diagramData": tr("SmartArt"),
    r"\.(emf|wmf|svg)\"": tr("Pictures in EMF, WMF or SVG (PNG and JPEG are kept)"),
    r"<(\w+:)?(legacyDrawingHF|picture) ": tr("Pictures in a header, a footer or the background"),
    r"<(\w+:)?srcRect [^/>]|<(\w+:)?xfrm [^>]*rot=": tr("The cropping and turning of pictures"),
    r"/chart\"": tr("Some of the styling of charts, which are drawn afresh"),
    r"/chartEx\"": tr("Newer kinds of chart, such as waterfalls"),
    r":sparklineGroup[ >]": tr("Sparklines"),
    r"x14:conditionalFormatting[ >]": tr("Newer kinds of conditional format"),
    r"x14:dataValidation[ >]": tr("Drop-down lists and checks that refer to another sheet"),
    r"<(\w+:)?protectedRange ": tr("Ranges that users are allowed to edit"),
    r"<(\w+:)?c [^>]*\bcm=": tr("The spilling of formulas, which keep their present size"),
    r"/slicer|/timeline": tr("Slicers and timelines"),
    r"/threadedComment": tr("Threads of comments, which become notes"),
    r"/comments\"": tr("The size and fonts of notes"),
}
"""By the markup of the sheet, of its drawings, and of their lists of related parts."""


def losses(form: bytes) -> list[str]:
    """Of a workbook that openpyxl has read."""
    archive = ZipFile(io.BytesIO(form))
    parts, sheets = "\n".join(archive.namelist()), dict(_markup_by_sheet(archive))
    found = [what for sign, what in _IN_THE_WORKBOOK.items() if re.search(sign, parts)]
    for sign, what in _ON_A_SHEET.items():
        if names := [f"“{name}”" for name, markup in sheets.items() if re.search(sign, markup)]:
            found.append(tr("{what}, on {sheets}", what=what, sheets=listed(names)))
    return found


def _markup_by_sheet(archive: ZipFile) -> Iterator[tuple[str, str]]:
    workbook = next(
        (part for part in _related(archive, "").values() if "workbook" in part), "xl/workbook.xml"
    )
    sheets = _related(archive, workbook)
    for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet"):
        key = next((value for name, value in sheet.attrib.items() if name.endswith("}id")), "")
        if part := sheets.get(key):
            drawn = [part, *(each for each in _related(archive, part).values() if "/drawings/" in each)]
            names = {*drawn, *map(_list_of_related, drawn)} & set(archive.namelist())
            yield sheet.get("name", ""), "".join(_tags(archive.read(name)) for name in names)


def _tags(xml: bytes) -> str:
    """Without the text between them, which is the lender's own."""
    return "".join(re.findall("<[^>]*>", xml.decode(errors="replace")))


def _related(archive: ZipFile, part: str) -> dict[str, str]:
    if (name := _list_of_related(part)) not in archive.namelist():
        return {}
    folder = f"/{posixpath.dirname(part)}"
    return {
        each.get("Id", ""): posixpath.normpath(posixpath.join(folder, each.get("Target", ""))).lstrip("/")
        for each in ElementTree.fromstring(archive.read(name))
    }


def _list_of_related(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")
