"""The program `rpvolume`."""

import gc
import io
import os
import signal
import sys
import warnings
from typing import NoReturn

import click

from rpvolume.cli import console
from rpvolume.cli.commands import converting, handing_on, machine, products, starting, wells
from rpvolume.cli.options import VERBOSE
from rpvolume.errors import InputError, RunError
from rpvolume.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, message="rpvolume %(version)s")
def app() -> None:
    """Acoustic impedance to water saturation, resistivity and fluid-substituted velocities."""


for module in (starting, converting, wells, products, handing_on, machine):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            app.add_command(VERBOSE(command))


def _stop(*_: object) -> NoReturn:
    raise console.Stopped


def _as_plain_warning(message: Warning | str, *_: object, **__: object) -> str:
    return console.printable(f"Warning: {message}\n")


def main() -> None:
    """Exit with 0 on success, 2 for anything that the user can mend, and 1 otherwise."""
    # NumPy's BLAS starts a spinning thread for each core, which no kernel uses and every start pays for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a job's locale may be unable to spell a name
    warnings.formatwarning = _as_plain_warning
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    try:
        app(prog_name="rpvolume")
    except (InputError, RunError) as error:
        console.say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        console.say(f"Error: {error.filename or 'a file'}: {error.strerror or error}.")
        sys.exit(2)
    except MemoryError:
        console.say("Error: there is not enough memory. Ask for more, or use fewer threads or smaller side files.")
        sys.exit(2)
    except console.Stopped:
        console.say("Stopped. The same command carries on from what was finished.")
        sys.exit(1)
    finally:
        gc.freeze()  # or else the interpreter searches every module for garbage on its way out
