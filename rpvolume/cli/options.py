"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
OVERWRITE = click.option("--overwrite", is_flag=True, help="Replace earlier results, once the new ones are complete.")
JSON = click.option("--json", is_flag=True, help="Print JSON.")
