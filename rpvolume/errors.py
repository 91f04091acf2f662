"""The error that a user can mend, and the words that go with it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, recipe or setting is wrong. The message names the cause and the fix."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    words = sorted(known)
    nearest = get_close_matches(word.lower(), words, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(words)}."
