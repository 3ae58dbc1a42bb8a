"""The one place that turns a user's file into text, however it was saved."""

import codecs
import gzip
import os
import zlib
from collections.abc import Iterable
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


class Text(str):
    """A file's text, which knows whether its encoding was `guessed`."""

    guessed = False

    def doubt(self, used: Iterable[str]) -> str | None:
        """What to tell the user, if the guess could have changed one of these parts of it."""
        affected = next((part for part in used if self.guessed and not part.isascii()), None)
        return affected and (
            f"the file is not UTF-8, and was taken for Latin-1, which gives {affected[:40]!r}; if "
            "that is wrong, name its encoding with encoding= or --encoding, as cp1251 or gbk"
        )


def read_text(
    path: str | os.PathLike[str], *, limit: int = DEFAULT_LIMIT, encoding: str | None = None
) -> Text:
    """The text of a plain or gzipped file, with every line end as "\\n".

    A byte-order mark comes before `encoding`. With neither, it reads UTF-8, UTF-16 and UTF-32, and
    guesses Latin-1 for anything else. Raises OSError if the file cannot be opened, and ValueError,
    naming the file, if it is not text or holds more than `limit` bytes once unpacked.
    """
    try:
        return _decoded(_read_bytes(Path(path), limit), encoding)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _decoded(data: bytes, named: str | None) -> Text:
    known = _wide_encoding(data) or (None if data.startswith(codecs.BOM_UTF8) else named)
    data = data.removeprefix(codecs.BOM_UTF8)
    # Windows has letters and quotes where Latin-1 has control characters.
    for encoding in [known] if known else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(encoding)
            break
        except LookupError:
            raise ValueError(f"unknown encoding {named!r:.40}: give one like cp1251") from None
        except UnicodeDecodeError as error:
            if known:
                raise ValueError(
                    f"as {known.upper()} it is cut off or damaged at byte {error.start}; "
                    "name its encoding, or save it again as UTF-8"
                ) from None
    if "\0" in text:
        raise ValueError("it is not a text file (it holds NUL bytes); save it as plain text")
    text = text.lstrip("\ufeff").removesuffix(_DOS_END_OF_FILE)
    # "\r\r\n" is a Windows file that went through the conversion twice.
    result = Text(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
    result.guessed = not known and encoding != "utf-8"
    return result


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
