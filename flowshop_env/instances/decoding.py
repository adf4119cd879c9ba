"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_FILE_BYTES
from flowshop_env.instances.options import ReadOptions, notice, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        is_too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            content = b"" if is_too_large else file.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}.") from None
    if is_too_large or len(content) > MAX_FILE_BYTES:
        raise InputError(f"The file is past the limit of {MAX_FILE_BYTES // 2**20} MB.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:2000]  # UTF-16 without a mark has a zero byte beside every digit
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[offset::2].count(0) > len(sample) / 4:
            return encoding
    return None


def decode_with(content: bytes, options: ReadOptions) -> str:
    """Decode a file. The option `encoding` counts as used unless the file marks another encoding itself."""
    marked = _marked_encoding(content)
    if marked is None or _encoding_family(marked) == _encoding_family(options.encoding or marked):
        options.use("encoding")
    return decode(content, options.encoding)


def _encoding_family(encoding: str) -> str:
    """Return an encoding's standard name, without what it says of byte order or of a byte-order mark."""
    return codecs.lookup(encoding).name.removesuffix("-sig").removesuffix("-le").removesuffix("-be")


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends and no byte-order mark."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"It is not valid {encoding} text, or it is cut short: {error}.") from None
        # Bytes that are not UTF-8 are read one by one, which also mends a stray one in a UTF-8 file.
        escaped = content.decode("utf-8", errors="surrogateescape")
        text = escaped.translate({0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)})
        if "\0" not in text:
            notice(
                "The file is not UTF-8, so it is read as Windows-1252. If names look wrong, pass %s.",
                option("encoding", "NAME"),
            )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("It is neither text nor an .xlsx workbook. Save it as CSV or .xlsx.")
    return re.sub("\r+\n?", "\n", text) if "\r" in text else text
