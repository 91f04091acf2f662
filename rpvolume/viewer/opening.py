"""The public function that starts a viewer."""

import os
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rpvolume.errors import InputError, needing_extra
from rpvolume.storage.paths import as_path

if TYPE_CHECKING:
    from rpvolume.viewer.server import Viewer


def view(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    port: int = 0,
    browser: bool | None = None,
    other: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> "Viewer":
    """Start the viewer in the background, and return it. It needs the extra `view`.

    Args:
        source: A recipe or its tables, the folder of a finished run, or a cube.
        port: On 127.0.0.1; by default any free one.
        browser: Whether to open the page in a browser. By default it is opened unless this is a notebook, where the
            viewer shows itself as the value of a cell.
        other: A second run or recipe on the same lines and samples, to compare with.

    >>> with view("recipe.toml", browser=False) as viewer:
    ...     viewer.url.startswith("http://127.0.0.1:")
    True
    """
    needing_extra("bokeh", "view", "The viewer")
    import numpy as np

    from rpvolume.viewer.server import Viewer
    from rpvolume.views.survey import LiveSurvey

    survey = LiveSurvey(source if isinstance(source, Mapping) else as_path(source))
    _ = survey.offers  # so that a page need not wait for the first plan
    second = None if other is None else LiveSurvey(other if isinstance(other, Mapping) else as_path(other))
    if second and (second.axis != survey.axis or not all(map(np.array_equal, second.index.axes, survey.index.axes))):
        raise InputError(
            f"{survey.title} and {second.title} differ in their lines or samples, so they cannot be compared."
        )
    viewer = Viewer(survey, port, second)
    if "ipykernel" not in sys.modules if browser is None else browser:
        viewer.open_in_browser()
    return viewer
