"""The one place that turns a user's file into text, however it was saved."""

import codecs
import gzip
import os
import zlib
from pathlib import Path

DEFAULT_LIMIT = 32 * 2**20

_GZIP_MAGIC = b"\x1f\x8b"
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh91AY": "bzip2", b"\xfd7zXZ\x00": "xz"}
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Which of four successive bytes are zero where a wide encoding holds ASCII text.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SAMPLE_BYTES = 4096
_DOS_END_OF_FILE = "\x1a"


def read_text(path: str | os.PathLike[str], *, limit: int = DEFAULT_LIMIT) -> str:
    """The text of a plain or gzipped file, with every line end as "\\n".

    Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark, and anything else as
    Latin-1. Raises OSError if the file cannot be opened, and ValueError, naming the file, if it is
    not text or holds more than `limit` bytes once unpacked.
    """
    try:
        return decode(_read_bytes(Path(path), limit))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def decode(data: bytes) -> str:
    """The text in `data`, without a byte-order mark and with every line end as "\\n"."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            raise ValueError(
                f"it looks like {encoding.upper()} but is cut off or damaged at byte "
                f"{error.start}; save it again as UTF-8"
            ) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("latin-1")
    if "\0" in text:
        raise ValueError("it is not a text file (it holds NUL bytes); save it as plain text")
    text = text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE)
    # "\r\r\n" is a Windows file that went through the conversion twice.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, limit: int) -> bytes:
    """Never holds more than `limit` + 1 bytes, so a small file cannot unpack into all memory."""
    with path.open("rb") as file:
        packed = file.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC)
        try:
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(limit + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(
                f"the gzip data is cut off or damaged ({error}); fetch or pack the file again"
            ) from None
    if len(data) > limit:
        size = f"{limit / 2**20:g} MiB" if limit >= 2**20 else f"{limit} bytes"
        raise ValueError(
            f"it {'unpacks to' if packed else 'holds'} more than the limit of {size}; "
            "check that it is the right file"
        )
    for magic, kind in _OTHER_ARCHIVES.items():
        if data.startswith(magic):
            raise ValueError(f"it is a {kind} archive; unpack it first, or pack it with gzip")
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    columns = [sample[start::4] for start in range(4)]
    zeros = [3 * column.count(0) > len(column) for column in columns]
    return _ZERO_PATTERNS.get((zeros[0], zeros[1], zeros[2], zeros[3]))
