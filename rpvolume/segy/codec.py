"""Sample formats. The word functions take uint32 arrays or traced values, so kernels share them."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.physics.loops import subroutine
from rpvolume.physics.operations import Field, where

IBM, IEEE = 1, 5
NATIVE_ORDER = "<" if sys.byteorder == "little" else ">"
NULL_WORD = 0x7FFFFF7F
"""NaN as IEEE and an overflow as IBM, in either byte order."""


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


@subroutine
def swap_bytes(word: Field) -> Field:
    """The word in the other byte order."""
    return word.byteswap()


@subroutine
def ibm_to_float(word: Field) -> Field:
    """fraction 2^-24 16^(exponent - 64), normalised or not. Too large a number becomes infinity."""
    fraction = (word & 0x00FFFFFF).astype(np.float32) * 2.0**-26
    # Read as IEEE, the exponent's bits alone are 2^(2 exponent - 127): half of the scale.
    return fraction * (word & 0x7F000000).view(np.float32) * (word & 0xFF000000).view(np.float32)


@subroutine
def float_to_ibm(value: Field) -> Field:
    """The nearest IBM word to a finite float32. Subnormal numbers become zero."""
    word = value.view(np.uint32)
    binary = (word >> 23) & 0xFF
    exponent = (binary + 133) >> 2
    shift = (exponent << 2) - binary - 130
    fraction = (((word & 0x007FFFFF) | 0x00800000) + ((1 << shift) >> 1)) >> shift
    return where(binary > 0, (word & 0x80000000) | (exponent << 24) | fraction, np.uint32(0))


def decode_word(word: Field, code: int, byte_order: str) -> Field:
    """The float32 that a word of an IBM or IEEE file holds."""
    word = word if byte_order == NATIVE_ORDER else swap_bytes(word)
    return ibm_to_float(word) if code == IBM else word.view(np.float32)


def encode_word(value: Field, code: int, byte_order: str) -> Field:
    """The word that stores a float32 in an IBM or IEEE file."""
    word = float_to_ibm(value) if code == IBM else value.view(np.uint32)
    return word if byte_order == NATIVE_ORDER else swap_bytes(word)


def decode(raw: NDArray[np.uint8], code: int, byte_order: str) -> NDArray[Any]:
    """Rows of sample bytes in any format, as numbers of the nearest NumPy type."""
    _, width, kind = FORMATS[code]
    if code in (IBM, IEEE):
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(decode_word(raw.view(np.uint32), code, byte_order))
    if width == 3:
        triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
        padded = np.zeros((*triples.shape[:2], 4), np.uint8)
        padded[..., :3] = triples if byte_order == ">" else triples[..., ::-1]
        return np.asarray(padded.view(f">{kind}4")[..., 0] >> 8)
    return raw.view(f"{byte_order}{kind}{width}")
