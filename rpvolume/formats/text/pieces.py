"""Text files, however they were saved, in pieces that keep memory small."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice
from math import inf
from pathlib import Path
from typing import BinaryIO, NamedTuple

from charset_normalizer import from_bytes

from rpvolume.errors import InputError

LARGEST_FILE = 1 << 30
LONGEST_LINE = 16 << 20
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PIECE = 1 << 17
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_SAMPLED_BLOCKS = 4
_GARBLED_WORD = re.compile(r"\b[\xc0-\xff][\xe0-\xff]{3,}\b")
"""What a word in another alphabet looks like when it is read as Windows-1252."""
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


class Piece(NamedTuple):
    """Whole lines, and the number of the first."""

    line: int
    text: str

    def lines(self) -> Iterator[tuple[int, str]]:
        """Return each line with its number."""
        return enumerate(self.text.split("\n"), self.line)


def decoded(raw: bytes) -> str:
    """Return the text that some bytes spell, in whichever encoding they have."""
    return raw.decode(_encoding(raw), "replace")


def _encoding(sample: bytes) -> str:
    # Tables of numbers are no natural language, so no reading is turned down for looking untidy.
    ranked = [reading.encoding for reading in from_bytes(sample, cp_isolation=_ENCODINGS, threshold=inf)]
    # For the same reason a true minus sign looks less tidy to the library than the three letters that its bytes spell.
    return "utf_8" if not ranked or (ranked[0] == "cp1252" and "utf_8" in ranked) else ranked[0]


def _sample(path: Path) -> bytes:
    """Return the start of a file, and then its first blocks that are not plain ASCII. Only they show an encoding."""
    with path.open("rb") as file:
        blocks = iter(partial(_block, file), b"")
        start = next(blocks, b"")
        return start + b"".join(islice((block for block in blocks if not block.isascii()), _SAMPLED_BLOCKS))


def _block(file: BinaryIO) -> bytes:
    """Read the next block of a file, so that it ends between two characters."""
    block = file.read(_PIECE)
    while not block[-1:].isascii() and len(block) < 2 * _PIECE and (more := file.read(4)):
        block += more
    return block


def first_bytes(path: Path, limit: int = LARGEST_FILE, count: int = 400) -> bytes:
    """Return the start of a file that exists, can be read, and is no larger than the limit."""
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
    """Yield the text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file in pieces, with plain line ends.

    Args:
        path: The file.
        limit: The most bytes that it may hold.
        narrowed: Whether ASCII replaces the full-width digits and brackets that East Asian keyboards type.
    """
    first_bytes(path, limit)
    encoding = _encoding(_sample(path))
    line = 1
    rest = ""
    with path.open(encoding=encoding, errors="replace", newline="") as file:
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
            if encoding == "cp1252" and (word := _GARBLED_WORD.search(text)):
                _warn_of_garbled_word(path, line + text.count("\n", 0, word.start()))
            if text:
                yield Piece(line, text.translate(_NARROW) if narrowed and not text.isascii() else text)
                line += text.count("\n")


def opening(path: Path) -> str:
    """Return the first lines of a file, by which to tell its kind."""
    start = first_bytes(path, count=4000)
    return "" if "\0" in decoded(start).rstrip("\0\x1a") else next(read_pieces(path), Piece(1, "")).text[:2000]


def read_text(path: Path, limit: int) -> str:
    """Return all the text of a file of no more than `limit` bytes."""
    return "".join(piece.text for piece in read_pieces(path, limit, narrowed=False))


def _warn_of_garbled_word(path: Path, line: int) -> None:
    warnings.warn(
        f"{path} is not Unicode and was read as Windows-1252, but line {line} seems to be in another alphabet. Its "
        "numbers are right, and its names are garbled. Save it as UTF-8.",
        stacklevel=1,
    )
