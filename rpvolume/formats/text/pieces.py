"""Text files, however they were saved, in pieces that keep memory small."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rpvolume.errors import InputError

LARGEST_FILE = 1 << 30
LONGEST_LINE = 16 << 20
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PIECE = 1 << 17
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


class Piece(NamedTuple):
    """Whole lines, and the number of the first."""

    line: int
    text: str

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number."""
        return enumerate(self.text.split("\n"), self.line)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("rpvolume.cp1252", _as_windows_1252)


def first_bytes(path: Path, limit: int = LARGEST_FILE, count: int = 400) -> bytes:
    """The start of a file that exists, can be read, and is no larger than the limit."""
    try:
        if not path.is_file():
            raise InputError(f"{path} does not exist, or is not an ordinary file.")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path} holds {size:,} bytes; the limit for this kind of file is {limit:,}.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def read_pieces(path: Path, limit: int = LARGEST_FILE, *, narrowed: bool = True) -> Iterator[Piece]:
    """A UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain line ends.

    If `narrowed`, ASCII stands for the full-width digits and brackets that East Asian keyboards type.
    """
    encoding = _encoding(first_bytes(path, limit))
    line = 1
    rest = ""
    with path.open(encoding=encoding, errors="rpvolume.cp1252", newline="") as file:
        while text := rest + (more := file.read(_PIECE)):
            # A last carriage return may yet be followed by its line feed.
            end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1 if more else len(text)
            text, rest = text[:end], text[end:]
            if "\0" in (text + rest).rstrip("\0\x1a"):
                raise InputError(f"{path} is not a text file.")
            if len(rest) > LONGEST_LINE:
                raise InputError(f"{path}, line {line}: a line may hold {LONGEST_LINE:,} characters at most.")
            text = text.rstrip("\0\x1a").replace("\ufeff", "")
            text = re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text
            if text:
                yield Piece(line, text.translate(_NARROW) if narrowed and not text.isascii() else text)
                line += text.count("\n")


def opening(path: Path) -> str:
    """The first lines of a file, by which to tell its kind."""
    # Decoding a volume's bytes as text would lengthen every start.
    if _encoding(first_bytes(path)) == "utf-8" and b"\0" in first_bytes(path, count=4000).rstrip(b"\0\x1a"):
        return ""
    return next(read_pieces(path), Piece(1, "")).text[:2000]


def read_text(path: Path, limit: int) -> str:
    """All of a small file."""
    return "".join(piece.text for piece in read_pieces(path, limit, narrowed=False))


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = (start[first::2].count(0) for first in (0, 1))
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
