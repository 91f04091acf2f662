"""The errors that end in a message and no traceback, and the words that go with them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, recipe or setting is wrong. The message names the cause and the fix."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its inputs. What it had finished is kept."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    words = sorted(known)
    nearest = get_close_matches(word.lower(), words, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(words)}."
