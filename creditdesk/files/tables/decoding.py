"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re
from itertools import islice

from creditdesk.engine.errors import CreditDeskError
from creditdesk.language import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp874", "cp932", "euc_kr", "cp950", "gb18030"]
_SAMPLE_BYTES = 1 << 16
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
# In Western text, accented letters seldom come in runs and signs do not sit inside words.
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{3}|[£¥¹³¼½¾¿¯±§¦¨¸ƒˆ˜†‡‰][a-zà-ÿ]|[a-z][¹³¼¾¿¯¦¨¸ŒŸ]|\ufffd")


def decode(data: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    if encoding := encoding or _evident_encoding(data):
        data = _transcode(data, encoding)
    elif not data.isascii():
        _require_text(data)
        data, notes = _decode_unmarked(data)
    _require_text(data)
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _require_text(data: bytes) -> None:
    sample = data[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) > 1 + len(sample) / 100:
        raise CreditDeskError(tr("it is neither a workbook nor text in columns."))
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", sample, re.IGNORECASE):
        raise CreditDeskError(
            tr("it is a web page or XML. Open it in a spreadsheet and save it as xlsx or CSV.")
        )


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 4 > 10 * low.count(0):
            return encoding
    return None


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise CreditDeskError(tr("'{encoding}' is not a known text encoding.", encoding=encoding)) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise CreditDeskError(
            tr("line {line} is damaged, or is not {encoding} text.", line=line, encoding=encoding)
        ) from None


def _decode_unmarked(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    text = data.decode(errors="surrogateescape")
    undecoded = len(_UNDECODED.findall(text))
    if not undecoded:
        return data, ()
    decoded = len(text) - len(text.encode("ascii", "ignore")) - undecoded
    if decoded >= undecoded and (decoded > 3 * undecoded or not re.search("[\u0250-\u1fff]", text)):
        mended = _UNDECODED.sub(lambda bad: bytes([ord(bad[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return mended.encode(), (tr("The text is UTF-8 with stray bytes, which were read as cp1252."),)
    encoding = _code_page(data)
    note = tr(
        "The file does not state its encoding, so {encoding} was assumed. Check any accented letters.",
        encoding=encoding,
    )
    return data.decode(encoding, "replace").encode(), (note,)


def _code_page(data: bytes) -> str:
    """Western unless it looks wrong that way: detection is unreliable on a few accented names."""
    fields = re.finditer(rb"[^\n\r,;\t]+", data)
    sample = b" ".join(islice((field[0] for field in fields if not field[0].isascii()), 2000))
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
