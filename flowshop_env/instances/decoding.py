"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from flowshop_env.errors import InputError
from flowshop_env.instances.limits import MAX_FILE_BYTES
from flowshop_env.instances.options import ReadOptions, notice, option

#: UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: How many bytes are searched for the zeros of UTF-16. Set by hand: a few dozen lines.
_SAMPLE_BYTES = 2000
#: From the stand-ins that "surrogateescape" gives invalid bytes to those bytes' letters in Windows-1252.
_ESCAPES_TO_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_DOS_END_OF_FILE = "\x1a"
#: The line ends of Windows and old Macs, and the doubled ones that Python's csv module can write on Windows.
_OTHER_LINE_END = re.compile("\r+\n?")


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Raise `InputError` if it cannot be read or is too large."""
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
    """Return the encoding that a byte-order mark shows, or UTF-16 if zero bytes stand beside the letters, or None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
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
    """Return a file's text, with \\n line ends and no byte-order mark.

    An encoding that the file marks goes before the given one. With neither, it is UTF-8, or else Windows-1252.

    Raises:
        InputError: if the content is not valid in its encoding, or is no text.
    """
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"It is not valid {encoding} text, or it is cut short: {error}.") from None
        text = _decode_leniently(content)
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    if "\0" in text:
        raise InputError("It is neither text nor an .xlsx workbook. Save it as CSV or .xlsx.")
    return _OTHER_LINE_END.sub("\n", text) if "\r" in text else text


def _decode_leniently(content: bytes) -> str:
    """Read each byte that is not UTF-8 as Windows-1252. That reads such a file, and mends a stray byte in UTF-8."""
    text = content.decode("utf-8", errors="surrogateescape").translate(_ESCAPES_TO_WINDOWS_1252)
    if "\0" not in text:  # otherwise it is no text at all, and is refused
        notice(
            "The file is not UTF-8, so it is read as Windows-1252. If names look wrong, pass %s.",
            option("encoding", "NAME"),
        )
    return text
