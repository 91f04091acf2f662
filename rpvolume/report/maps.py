"""Maps in true X and Y, with contours in depth, wells, a legend, a scale bar and north."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Normalize
from numpy.typing import NDArray

from rpvolume.products.maps import MAPS
from rpvolume.products.timelapse import survey as timelapse
from rpvolume.report import overlays
from rpvolume.report.canvas import Backdrop, literal, png
from rpvolume.report.sections import ColourBar, Style, finish_map, map_frame
from rpvolume.sampling.plan_view import PlanView
from rpvolume.views.colours import HYDROCARBON, SIGNED
from rpvolume.views.survey import LiveSurvey

Grid = NDArray[Any]
TITLES = {
    "net_pay": "Net pay",
    "pore_column": "Pore column",
    "hydrocarbon_column": "Hydrocarbon column",
    "transverse_resistance": "Transverse resistance",
    "top_depth": "Top depth",
    "base_depth": "Base depth",
    "isochore": "Isochore",
    "delta_ai": "Change of impedance",
    "time_shift": "Time shift",
    "nrms": "NRMS",
}
_PICTURED_BINS = 600
_FAINTEST = 0.01
"""Values below this share of a map's largest are left blank, as zero is."""


def map_style(name: str, values: Grid) -> Style:
    """Return the colours of a map, which span its live values."""
    live = values[np.isfinite(values)]
    low, high = (float(live.min()), float(live.max())) if live.size else (0.0, 0.0)
    if name in SIGNED:
        low, high = -max(-low, high), max(-low, high)
    elif name in ("net_pay", "hydrocarbon_column", "nrms"):
        low = 0.0
    if high - low <= 1e-4 * abs(high):
        low, high = low - (0.1 * abs(low) or 1.0) * (name in SIGNED or low != 0), high + (0.1 * abs(high) or 1.0)
    colours = colormaps["RdBu" if name in SIGNED else "viridis_r" if name.endswith("_depth") else "viridis"]
    colours = colormaps[HYDROCARBON] if name in ("net_pay", "hydrocarbon_column", "nrms") else colours
    return Style(colours, Normalize(low, high), f"{TITLES[name]} ({(MAPS | timelapse.MAPS)[name]})", [])


class MapSheet:
    """A figure of a survey's map, which can show one grid after another.

    Args:
        survey: Gives the wells, the outlines and the contacts.
        view: Where the grids' nodes lie.
        contoured: The depths in m whose contours are drawn; or a zone's name for its top; or None.
        size: The figure's width and height, in inches.
    """

    def __init__(
        self, survey: LiveSurvey, view: PlanView, contoured: Grid | str | None, size: tuple[float, float] = (7.4, 5.8)
    ) -> None:
        self._strides = [-(-count // _PICTURED_BINS) for count in view.shape]
        edges = [
            np.append(np.arange(0, count, stride), count)
            for stride, count in zip(self._strides, view.shape, strict=True)
        ]
        corners = view.coordinates(np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1) - 0.5)
        self._centres = np.moveaxis((corners[1:, 1:] + corners[:-1, :-1]) / 2, -1, 0)
        self.figure, axes, bar_axes = map_frame(size)
        self.axes, self._bar = axes, ColourBar(bar_axes)
        self._mesh = axes.pcolormesh(*np.moveaxis(corners, -1, 0), np.zeros(self._centres[0].shape), rasterized=True)
        rim = corners[[0, 0, -1, -1, 0], [0, -1, -1, 0, 0]]
        axes.plot(*rim.T, color="#9aa0a8", lw=0.8)
        unit = survey.recipe.survey.coordinate_unit or "m"
        axes.set(xlabel=f"X ({unit})", ylabel=f"Y ({unit})", aspect="equal")
        axes.set(xlim=np.quantile(rim[:, 0], [0, 1]), ylim=np.quantile(rim[:, 1], [0, 1]))
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=5)
        axes.apply_aspect()
        if isinstance(contoured, np.ndarray):
            overlays.draw_contours(axes, self._centres[0], self._centres[1], self._thinned(contoured), "m")
        if survey.locator.bins:
            overlays.draw_map_marks(axes, survey, contoured if isinstance(contoured, str) else None)
            overlays.draw_scale_and_north(axes, float(view.size[0] / view.steps[0]))
        finish_map(self.figure, axes, bar_axes)
        self._threshold: Any = None

    def _thinned(self, grid: Grid) -> Grid:
        return grid[:: self._strides[0], :: self._strides[1]]

    def show(self, name: str, grid: Grid, title: str, threshold: float | None = None) -> None:
        """Show one of the maps of `TITLES`, with zero left blank and any `threshold` as a line."""
        values = self._thinned(grid)
        style = map_style(name, values)
        if not name.endswith("_depth"):
            values = np.where(
                abs(values) > _FAINTEST * abs(style.norm.vmax or 0) * (style.norm.vmin <= 0), values, np.nan
            )
        self._mesh.set(array=values, cmap=style.colours, norm=style.norm)
        self._bar.show(style)
        if self._threshold:
            self._threshold.remove()
            self._threshold = None
        if threshold is not None:
            title += f"; blue: noise of {threshold:g} %"
            if min(values.shape) > 1 and np.nanmax(values, initial=0) > threshold:
                self._threshold = self.axes.contour(
                    *self._centres, np.nan_to_num(values), [threshold], colors="#1a3cff"
                )
        self.axes.set_title(literal(title), y=1.0)

    def pictures(self, grids: Mapping[str, Grid], subject: str, noise: float | None = None) -> dict[str, bytes]:
        """Return each of some maps as PNG, by its name. `noise` is the threshold on the map of NRMS."""
        backdrop = Backdrop(self.figure, [self.axes.xaxis, self.axes.yaxis, *self.figure.legends])
        pictures = {}
        for name, grid in grids.items():
            self.show(name, grid, f"{TITLES[name]}, {subject}", noise if name == "nrms" else None)
            pictures[name] = png(backdrop.pixels())
        return pictures


def of_all_zones(grids: Mapping[str, Mapping[str, Grid]]) -> dict[str, Grid]:
    """Return the maps of all zones together: the sums of their columns, the shallowest top and the deepest base."""
    together = {}
    for name in next(iter(grids.values())):
        stack = np.array([of_zone[name] for of_zone in grids.values()])
        summed = np.where(np.isnan(stack).all(axis=0), np.nan, np.nansum(stack, axis=0))
        together[name] = {"top_depth": np.fmin.reduce(stack), "base_depth": np.fmax.reduce(stack)}.get(name, summed)
    return together
