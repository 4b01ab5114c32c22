"""Text files: their encoding, line ends and separator."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.reading.sheet import TITLE_ROWS, Row, Sheet, check_size, find_header
from hydrogas_pipeline.case.schema import limits

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])\xc3[\x80-\xbf](?:[^\x80-\xff]|\xc3[\x80-\xbf])")
_STRAY = re.compile("[\udc80-\udcff]")
_GARBLED = re.compile("[\xa1-\xff]{4,}|[A-Za-z][‚ƒ„†‡ˆ‰‹›Ž¡¢£¤Æ][a-z]|ƒ|(?:[‚„†‡ˆ‰Š‹ŒŽ•˜™š›œžŸ][@-\uffff]){2}")
"""What other alphabets, and the accents of old Mac and DOS files, look like in Windows-1252."""
_ADVICE = "save it as UTF-8, or set files.encoding"
_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'\A\s*"?sep=([,;\t|])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise refusal(path.name, "is not a file that can be read")
        if (size := path.stat().st_size) > most:
            raise refusal(path.name, f"has {size:,} bytes, and the limit is {most:,}")
        return path.read_bytes()
    except OSError as error:
        raise refusal(path.name, f"cannot be read: {error.strerror or error}") from error


def decode(file: str, data: bytes, legacy: str) -> str:
    """The text, with every line end as a line feed. `legacy` is the encoding of a file that is not Unicode."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal(file, "is a workbook or an archive under another name; save it as text (CSV)")
    marked = next((encoding for bom, encoding in _BOMS if data.startswith(bom)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked) if marked else _decode_unmarked(file, data, legacy)
    except UnicodeDecodeError as error:
        advice = "it is damaged or cut off" if marked else _ADVICE
        line = data.count(b"\n", 0, error.start) + 1 if error.object == data else None
        raise refusal(file, f"is not valid {marked or legacy} text: {advice}", line) from error
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        raise refusal(file, "has a zero byte: it is damaged, or is not text", text.count("\n", 0, at) + 1)
    return text


def _decode_unmarked(file: str, data: bytes, legacy: str) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode()
    if legacy != "cp1252":
        return data.decode(legacy)
    if _UTF8_LETTER.search(data):  # UTF-8, to which something was added in the code page
        text = data.decode(errors="surrogateescape")
        return _STRAY.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode(legacy), text)
    if garbled := _GARBLED.search(text := data.decode(legacy)):
        message = f"{garbled[0]!r} suggests an encoding that is neither Unicode nor Windows-1252: {_ADVICE}"
        raise refusal(file, message, text.count("\n", 0, garbled.start()) + 1)
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:200:2], data[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    return None


def split(file: str, text: str, headings: Collection[str]) -> Sheet:
    """The cells of a table whose header has some of `headings`."""
    check_size(file, text.count("\n") - 1, max(map(text.count, _SEPARATORS)))
    if declared := _DECLARED.match(text):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = _separator(text, headings)
    rows: list[Row] = []
    source = io.StringIO(text if text.endswith("\n") else f"{text}\n")
    reader, line = csv.reader(source, delimiter=separator, skipinitialspace=True), 1
    try:
        for raw in reader:
            check_size(file, 0, 0, len(raw))
            if any(cells := [cell.strip() for cell in raw]) and cells != ["```"]:
                rows.append((line, cells))
            if raw and raw[-1].endswith("\n") and source.tell() >= len(text) and not text.rstrip().endswith('"'):
                raise csv.Error
            line = reader.line_num + 1
    except csv.Error as error:
        raise refusal(file, "a quotation mark is never closed, or a cell is far too long", line) from error
    return Sheet(file, rows, separator)


def _separator(text: str, headings: Collection[str]) -> str:
    """The one that shows the most known headings. A table of one column has none, bar empty cells after it."""
    lines = [found[0][:100_000] for found, _ in zip(re.finditer(r".+", text), range(TITLE_ROWS), strict=False)]

    def merit(separator: str) -> tuple[int, int, bool]:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        index, known = find_header(rows, headings)
        return known, len(rows[index]) if rows else 0, any(line.endswith(separator) for line in lines)

    return max("\t,;|", key=merit)
