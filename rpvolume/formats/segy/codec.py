"""Sample formats. The word functions take uint32 arrays or traced values, so kernels share them."""

import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Words
from rpvolume.numerics.loops import subroutine
from rpvolume.numerics.operations import Field, where

IBM = 1
IEEE = 5
NATIVE_ORDER = "<" if sys.byteorder == "little" else ">"


class Format(NamedTuple):
    """A sample format: its name, its bytes per sample, and NumPy's letter for its kind."""

    name: str
    width: int
    kind: str


FORMATS = {
    IBM: Format("ibm", 4, "f"),
    2: Format("int32", 4, "i"),
    3: Format("int16", 2, "i"),
    IEEE: Format("ieee", 4, "f"),
    6: Format("float64", 8, "f"),
    7: Format("int24", 3, "i"),
    8: Format("int8", 1, "i"),
    9: Format("int64", 8, "i"),
    10: Format("uint32", 4, "u"),
    11: Format("uint16", 2, "u"),
    12: Format("uint64", 8, "u"),
    15: Format("uint24", 3, "u"),
    16: Format("uint8", 1, "u"),
}
FORMAT_CODES = {described.name: code for code, described in FORMATS.items()}


@subroutine
def swap_bytes(word: Field) -> Field:
    """Return the word in the other byte order."""
    return word.byteswap()


@subroutine
def ibm_to_float(word: Field) -> Field:
    """Decode IBM words, normalised or not: fraction 2^-24 16^(exponent - 64). Too large a number is infinity."""
    fraction = (word & 0x00FFFFFF).astype(np.float32) * 2.0**-26
    # Read as IEEE, the exponent's bits alone are 2^(2 exponent - 127): half of the scale.
    return fraction * (word & 0x7F000000).view(np.float32) * (word & 0xFF000000).view(np.float32)


@subroutine
def float_to_ibm(value: Field) -> Field:
    """Return the nearest IBM word to a finite float32. Subnormal numbers become zero."""
    word = value.view(np.uint32)
    binary = (word >> 23) & 0xFF
    exponent = (binary + 133) >> 2
    shift = (exponent << 2) - binary - 130
    fraction = (((word & 0x007FFFFF) | 0x00800000) + ((1 << shift) >> 1)) >> shift
    return where(binary > 0, (word & 0x80000000) | (exponent << 24) | fraction, np.uint32(0))


@dataclass(frozen=True)
class SegyWords(Words):
    """The codec of SEG-Y samples: IBM or IEEE floats, and for reading only, whole numbers of up to four bytes."""

    code: int
    byte_order: str = ">"

    @property
    def width(self) -> int:
        return FORMATS[self.code].width

    @property
    def is_float(self) -> bool:
        return FORMATS[self.code].kind == "f"

    def decode(self, word: Field) -> Field:
        ordered = word if self.byte_order == NATIVE_ORDER else swap_bytes(word)
        if self.is_float:
            return ibm_to_float(ordered) if self.code == IBM else ordered.view(np.float32)
        spare = 32 - 8 * self.width
        number = ordered >> spare if self.byte_order == ">" else ordered << spare >> spare
        if FORMATS[self.code].kind == "u":
            return number.astype(np.float32)
        # With its sign in the word's top bit, it is read as a signed number.
        return (number << spare).astype(np.float32) * 2.0**-spare

    def encode(self, value: Field) -> Field:
        word = float_to_ibm(value) if self.code == IBM else value.view(np.uint32)
        return word if self.byte_order == NATIVE_ORDER else swap_bytes(word)


def words_of(code: int, byte_order: str) -> SegyWords | None:
    """Return the codec of a sample format, or None if its samples do not fit a signed word."""
    return SegyWords(code, byte_order) if FORMATS[code].width <= 4 and FORMATS[code].name != "uint32" else None


def decode(raw: NDArray[np.uint8], code: int, byte_order: str) -> NDArray[Any]:
    """Return rows of sample bytes in any format as numbers of the nearest NumPy type."""
    _, width, kind = FORMATS[code]
    if code in (IBM, IEEE):
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(SegyWords(code, byte_order).decode(raw.view(np.uint32)))
    if width == 3:
        triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
        padded = np.zeros((*triples.shape[:2], 4), np.uint8)
        padded[..., :3] = triples if byte_order == ">" else triples[..., ::-1]
        return np.asarray(padded.view(f">{kind}4")[..., 0] >> 8)
    return raw.view(f"{byte_order}{kind}{width}")
