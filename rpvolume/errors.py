"""The errors that end in a message and no traceback, and the words that go with them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """A file, recipe or setting is wrong. The message names the cause and the fix."""


class BucketError(InputError):
    """An object store refused a request or did not answer, which says nothing of whether a file is there or whole."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its inputs. What it had finished is kept."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists them all."""
    words = sorted(known)
    nearest = get_close_matches(word.lower(), words, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(words)}."


def needing_extra(module: str, extra: str, purpose: str) -> Any:
    """Return a library that only an extra installs."""
    try:
        return import_module(module)
    except ImportError as error:
        cause = f"{module.partition('.')[0]}, which does not import here ({error})"
        raise InputError(f'{purpose} needs {cause}. In the clone of rpvolume, run: pip install ".[{extra}]"') from None


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError` that names the file and its `kind`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"[:300]
        raise InputError(f"{path} cannot be read as {kind}, and may be damaged or cut short ({cause}).") from error
