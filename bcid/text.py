"""The one place where a user's text file becomes a string."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bcid.errors import InputError

log = logging.getLogger(__name__)

MAX_TEXT_BYTES = 1 << 29
_BLOCK = 1 << 19  # letters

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
    with _reading(path), path.open("rb") as file:
        _check_size(path, path.stat().st_size)
        content = file.read(-1 if path.is_file() else MAX_TEXT_BYTES + 1)
    _check_size(path, len(content))
    encoding = _unicode_encoding(content)
    if encoding == "utf-8":
        encoding = _byte_encoding(path, iter([content]), fallback)
    with _reading(path, encoding):
        text = content.decode(encoding, "replace" if encoding == fallback else "strict")
    if "\0" in text:
        raise _not_text(path)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


class TextFile:
    """What `read_text` gives, a block of whole lines at a time, for a file that a program kept adding to."""

    def __init__(self, path: Path, fallback: str | None = None) -> None:
        self._path = path
        self._warned = False
        with _reading(path), path.open("rb") as file:
            _check_size(path, path.stat().st_size)
            self._encoding = _unicode_encoding(file.read(400))
            if self._encoding == "utf-8":
                file.seek(0)
                blocks = iter(lambda: file.read(_BLOCK) + file.readline(), b"")
                self._encoding = _byte_encoding(path, blocks, fallback)
        self._errors = "replace" if self._encoding == fallback else "strict"

    def most_lines(self) -> int:
        """At least the number of its lines, found without decoding them."""
        with _reading(self._path), self._path.open("rb") as file:
            blocks = iter(lambda: file.read(_BLOCK), b"")
            return sum(1 + block.count(b"\n") + _lone_returns(block) for block in blocks)

    def blocks(self) -> Iterator[str]:
        """The text. Zeros that a crash left at its end are left out, with the line that they cut."""
        path = self._path
        with _reading(path, self._encoding), path.open(encoding=self._encoding, errors=self._errors) as file:
            block = (file.read(_BLOCK) + file.readline()).lstrip("\ufeff")
            while block:
                if "\0" in block:
                    text, _, zeros = block.partition("\0")
                    if zeros.strip("\0") or ("\n" not in text and file.tell() <= _BLOCK):
                        raise _not_text(path)
                    if not self._warned:
                        log.warning("%s ends in zeros, as after a crash: reading it up to there.", path)
                    self._warned = True
                    block = text[: text.rfind("\n") + 1]
                yield block.rstrip("\x1a")
                block = file.read(_BLOCK) + file.readline()


def decode(content: bytes) -> str:
    """A name or marker from a device or a binary file, where a doubtful letter must not stop the work."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(_code_page(content) or "cp1252", "replace")


@contextmanager
def _reading(path: Path, encoding: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is cut short or not valid {encoding.upper()} text.") from None


def _lone_returns(content: bytes) -> int:
    return content.count(b"\r") - content.count(b"\r\n") if b"\r" in content else 0


def _check_size(path: Path, size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over {MAX_TEXT_BYTES >> 20} MB, the limit for text. Split it.")


def _not_text(path: Path) -> InputError:
    return InputError(f"{path} is not text: it holds NUL bytes. It is damaged, or another kind of file.")


def _byte_encoding(path: Path, blocks: Iterator[bytes], fallback: str | None) -> str:
    """UTF-8, or else the code page that the lines with other letters than ASCII reveal."""
    lines_before, bad_line, marked = 0, 0, False
    evidence = bytearray()
    for block in blocks:
        marked |= lines_before == 0 and block.startswith(codecs.BOM_UTF8)
        if not block.isascii():
            if len(evidence) < 8 * _BLOCK:
                evidence += b"".join(line for line in block.splitlines(True) if not line.isascii())
            try:
                block.decode()
            except UnicodeDecodeError as error:
                if b"\0" in block.rstrip(b"\0"):
                    raise _not_text(path) from None
                bad_line = bad_line or lines_before + block.count(b"\n", 0, error.start) + 1
        lines_before += block.count(b"\n")
    if not bad_line:
        return "utf-8"
    if encoding := (None if marked else _code_page(bytes(evidence))) or fallback:
        return encoding
    raise InputError(
        f"{path}: line {bad_line} is not UTF-8, and its encoding cannot be told. Save the file as UTF-8."
    )


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 20:
            return encoding
    return "utf-8"


def _code_page(content: bytes) -> str | None:
    likely = []
    for encoding, unlikely in _UNLIKELY.items():
        with suppress(UnicodeDecodeError):
            if not unlikely.search(content.decode(encoding)):
                likely.append(encoding)
    return likely[0] if len(likely) == 1 else None
