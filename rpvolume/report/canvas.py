"""Figures with panels at fixed places, and their pixels as PNG.

Matplotlib's own layout measures every label first, which takes as long as drawing the figure.
"""

from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI = 100
BAR = 0.14
"""The width of a colour bar, in inches."""


def new_figure(width: float, height: float, **options: Any) -> Figure:
    """Return a figure of a size in inches, which draws to pixels."""
    figure = Figure((width, height), _DPI, **options)
    FigureCanvasAgg(figure)
    return figure


def panel(figure: Figure, left: float, bottom: float, width: float, height: float, **options: Any) -> Any:
    """Return new axes at a place that is given in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **options)


def spread(length: float, shares: Sequence[float], gaps: Sequence[float]) -> list[tuple[float, float]]:
    """Return the start and the size of panels along one side of a figure, in inches.

    Args:
        length: Of that side.
        shares: The sizes of the panels, relative to each other.
        gaps: The room before each panel and after the last, for their labels.
    """
    sizes = np.array(shares) / sum(shares) * (length - sum(gaps))
    starts = np.cumsum(gaps[:-1]) + np.cumsum([0, *sizes[:-1]])
    return list(zip(starts.tolist(), sizes.tolist(), strict=True))


def _canvas(figure: Figure) -> Any:
    return figure.canvas


def pixels(figure: Figure) -> Image.Image:
    """Draw a figure, and return its picture."""
    _canvas(figure).draw()
    return Image.fromarray(np.asarray(_canvas(figure).buffer_rgba())).convert("RGB")


class Backdrop:
    """A figure that is drawn many times, with some artists that never change and are drawn only once."""

    def __init__(self, figure: Figure, unchanging: Iterable[Any]) -> None:
        self._figure = figure
        canvas = _canvas(figure)
        for artist in (figure.patch, *unchanging):
            artist.draw(canvas.get_renderer())
            artist.set_visible(False)
        self._drawn = canvas.copy_from_bbox(figure.bbox)

    def pixels(self) -> Image.Image:
        """Draw all else over them, and return the picture."""
        canvas = _canvas(self._figure)
        canvas.restore_region(self._drawn)
        self._figure.draw(canvas.get_renderer())
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def png(picture: Figure | Image.Image, *, is_small: bool = False) -> bytes:
    """Return a figure or a picture as PNG. A small one has a palette of 256 colours, and takes a third of the room."""
    image = pixels(picture) if isinstance(picture, Figure) else picture
    content = BytesIO()
    (image.quantize(method=Image.Quantize.FASTOCTREE) if is_small else image).save(content, "png", compress_level=3)
    return content.getvalue()


def literal(text: str) -> str:
    """Return a user's text with its dollar signs escaped, so that Matplotlib does not read it as a formula."""
    return text.replace("$", r"\$")
