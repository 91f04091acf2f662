"""The public function that starts a viewer."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpvolume.errors import needing_extra

if TYPE_CHECKING:
    from rpvolume.viewer.server import Viewer


def view(source: str | os.PathLike[str] | Mapping[str, Any], *, port: int = 0, browser: bool | None = None) -> "Viewer":
    """Start the viewer in the background, and return it. It needs the extra `view`.

    Args:
        source: A recipe or its tables, the folder of a finished run, or a cube.
        port: On 127.0.0.1; by default any free one.
        browser: Whether to open the page in a browser. By default it is opened unless this is a notebook, where the
            viewer shows itself as the value of a cell.

    >>> with view("recipe.toml", browser=False) as viewer:
    ...     viewer.url.startswith("http://127.0.0.1:")
    True
    """
    needing_extra("bokeh", "view", "The viewer")
    from rpvolume.viewer.server import Viewer
    from rpvolume.views.survey import LiveSurvey

    survey = LiveSurvey(source if isinstance(source, Mapping) else Path(source))
    _ = survey.offers  # so that a page need not wait for the first plan
    viewer = Viewer(survey, port)
    if "ipykernel" not in sys.modules if browser is None else browser:
        viewer.open_in_browser()
    return viewer
