"""The one place where a user's text file becomes a string."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from bcid.errors import InputError

MAX_TEXT_BYTES = 1 << 29

# UTF-32 comes first, since its little-endian mark opens with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Most bytes are valid in either code page, so each is known by what text in it would not hold:
# half-width kana, private characters or a kanji inside a Latin word; stray signs or a run of accents.
_UNLIKELY = {
    "cp932": re.compile(r"[\x80\uff61-\uff9f\ue000-\uf8ff]|[A-Za-z][\u4e00-\u9fff]|[\u4e00-\u9fff][a-z]"),
    "cp1252": re.compile(r"[‚ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸¶]|[^\x00-\x7f]{4}"),
}


def read_text(path: Path, fallback: str | None = None) -> str:
    """The file's text, with "\\n" at the end of its lines, however Windows or a spreadsheet saved it.

    A code page that cannot be told is refused, unless the file's format has a `fallback`.
    """
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_TEXT_BYTES
            content = b"" if too_large else file.read(-1 if path.is_file() else MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    if too_large or len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {MAX_TEXT_BYTES >> 20} MB, the limit for text. Split it.")
    text = _decode_file(content, path, fallback).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not text: it holds NUL bytes. It is damaged, or another kind of file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(content: bytes) -> str:
    """A name or marker from a device or a binary file, where a doubtful letter must not stop the work."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        readings = _legacy_readings(content)
        return readings[0] if len(readings) == 1 else content.decode("cp1252", "replace")


def _decode_file(content: bytes, path: Path, fallback: str | None) -> str:
    encoding = _unicode_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path} is cut short or not valid {encoding.upper()} text.") from None
        if b"\0" in content:
            return content.decode("latin-1")  # no text, which the caller will say
        readings = [] if content.startswith(codecs.BOM_UTF8) else _legacy_readings(content)
        if len(readings) == 1:
            return readings[0]
        if fallback:
            return content.decode(fallback, "replace")
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not UTF-8, and its encoding cannot be told. Save the file as UTF-8."
        ) from None


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 20:
            return encoding
    return "utf-8"


def _legacy_readings(content: bytes) -> list[str]:
    readings = []
    for encoding, unlikely in _UNLIKELY.items():
        with suppress(UnicodeDecodeError):
            if not unlikely.search(text := content.decode(encoding)):
                readings.append(text)
    return readings
