"""Fields of rock that follows none of rpvolume's models, in two-way time, with their truth and four kinds of cube."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from surveys import read_segy, write_segy

ROCKS = ("han", "eberhart-phillips", "limestone", "cemented")
KINDS = ("absolute", "from wells", "relative", "fine")
CONTACT = 1215.0
"""In ms, and also in metres, since the velocity that places the wells is 2000 m/s."""
_SIZE, _STEP, _STEPS = 24, 0.5, 720


def _brine_velocities(rock, porosity, clay):
    """Return Vp and Vs in m/s, and the mineral's bulk modulus and density, by regressions from the literature."""
    if rock == "han":  # Han, Nur and Morgan (1986), at 40 MPa
        return 5590 - 6930 * porosity - 2180 * clay, 3520 - 4910 * porosity - 1890 * clay, 37e9 - 12e9 * clay, 2650
    if rock == "eberhart-phillips":  # Eberhart-Phillips, Han and Zoback (1989), at 20 MPa
        root = np.sqrt(clay)
        return 5843 - 6940 * porosity - 1730 * root, 3760 - 4940 * porosity - 1570 * root, 37e9 - 12e9 * clay, 2650
    if rock == "limestone":  # an exponential loss of velocity, with the ratio of Pickett (1963)
        vp = 6300 * np.exp(-2.3 * porosity - 0.55 * clay)
        return vp, vp / 1.9, 74e9 - 40e9 * clay, 2710
    vp = 2500 + 2900 / (1 + np.exp((porosity - 0.17) / 0.05)) - 1500 * clay  # cement that sets in at low porosity
    return vp, 0.8042 * vp - 856, 37e9 - 12e9 * clay, 2650


class ForeignField:
    """A dome with six wells. By `seed` it has oil or gas, layers or channels, and a sharp or a long transition."""

    def __init__(self, folder, rock="han", kind="absolute", seed=0):
        self.folder, self.random = folder, np.random.default_rng([seed, ROCKS.index(rock)])
        self.lines = np.indices((_SIZE, _SIZE)).reshape(2, -1).T + 1
        self.times = 1000 + _STEP * (np.arange(_STEPS) + 0.5)
        self.interval = 1 if kind == "fine" else 4
        self._rock(rock, has_gas=seed % 2, has_layers=seed // 2 % 2, is_sharp=(seed + seed // 2) % 2)
        self.wells = [300, *self.random.choice(np.flatnonzero(self.top < 1200), 4, replace=False), 77]
        self.tables = {
            "inputs": {"ai": self._cube(kind)},
            "survey": {"vertical_unit": "ms", "wet_outside_compartments": True},
            "depth": {"velocity": "2000 m/s"},
            "zones": {"sand": {"top": self._horizon("top", self.top), "base": self._horizon("base", self.base)}},
            "compartments": {"field": {"contact": f"{CONTACT} ms", "contact_error": "1 ms", "zones": ["sand"]}},
            "lithofacies": {"clean": {"vshale": [0, 0.2]}, "shaly": {"vshale": [0.2, 1]}},
            "wells": [self._well(number, trace, kind) for number, trace in enumerate(self.wells)],
            "output": {"directory": str(folder / "out")},
        }

    def _smooth(self, *widths):
        values = gaussian_filter(self.random.normal(size=(_SIZE, _SIZE, _STEPS)), widths, mode="wrap")
        return ((values - values.mean()) / values.std()).reshape(-1, _STEPS)

    def _rock(self, rock, has_gas, has_layers, is_sharp):
        self.top = 1150 + 0.3 * ((self.lines - 12.5) ** 2).sum(axis=1)
        self.base = self.top + 60 + 5 * self._smooth(4, 4, 1)[:, 0]
        place = (self.times - self.top[:, None]) / (self.base - self.top)[:, None]
        inside = (place >= 0) & (place < 1)
        layers = gaussian_filter1d(self.random.normal(size=200), 3)
        layers = np.interp(place, np.linspace(-4, 5, 1800), np.resize(layers / layers.std(), 1800))
        quality = 0.9 * layers + 0.45 * self._smooth(3, 3, 6) if has_layers else self._smooth(1.5, 3, 6)
        sand = 1 / (1 + np.exp(-2.5 * quality - 1))
        porosity = np.where(inside, 0.08 + 0.17 * sand + 0.02 * self._smooth(3, 3, 4), 0.09 + 0.012 * layers)
        clay = np.where(inside, 0.42 - 0.36 * sand + 0.04 * self._smooth(2, 2, 4), 0.6 + 0.04 * self._smooth(3, 3, 8))
        porosity, clay = np.clip(porosity, 0.02, 0.35), np.clip(clay, 0, 0.8)
        height = np.maximum(CONTACT - self.times, 1e-3)
        leverett = (0.2 / porosity) ** 1.3 * (1 + height) ** -0.35 * np.exp(0.12 * self._smooth(2, 2, 4))
        sw = np.clip(0.2 + 0.01 * self._smooth(2, 2, 4) if is_sharp else leverett, 0.05, 1)
        sw = np.where(inside & (self.times < CONTACT), sw, 1.0)
        vp, vs, mineral, grains = _brine_velocities(rock, porosity, clay)
        wet = (1 - porosity) * grains + 1030 * porosity
        bulk, density = (0.06e9, 190) if has_gas else (0.8e9, 720)
        fluid, shear = 1 / (sw / 2.6e9 + (1 - sw) / bulk), wet * vs**2
        saturated = np.minimum(wet * vp**2 - 4 / 3 * shear, 0.95 * mineral)
        ratio = saturated / (mineral - saturated) + (fluid / (mineral - fluid) - 2.6e9 / (mineral - 2.6e9)) / porosity
        ratio = np.maximum(ratio, 0.03)
        density = wet + porosity * (1 - sw) * (density - 1030)
        vp = np.sqrt((mineral * ratio / (1 + ratio) + 4 / 3 * shear) / density)
        vp *= np.exp(0.02 * self._smooth(2, 2, 3) + 2e-4 * (self.times - 1180))
        self.logs = {"VP": vp, "RHOB": density / 1000, "PHIE": porosity, "VSH": clay, "SW": sw}
        self.inside = self._cells(inside) > 0.5
        pores = self._cells(porosity * inside)
        with np.errstate(invalid="ignore"):
            self.truth = {
                "porosity": pores / self._cells(inside),
                "vshale": self._cells(clay * inside) / self._cells(inside),
                "sw": self._cells(porosity * sw * inside) / pores,
            }
        self.pore_volume = 625 * _STEP * np.sum(porosity * inside)
        self.hydrocarbon_volume = 625 * _STEP * np.sum(porosity * (1 - sw))

    def _cells(self, values):
        return values.reshape(len(self.lines), -1, round(self.interval / _STEP)).mean(axis=-1)

    def _cube(self, kind):
        """Write the cube. Its filters are Butterworth's, and not the Gaussians that calibration tries."""
        true = np.log(self.logs["VP"] * self.logs["RHOB"])
        padded = np.pad(true, ((0, 0), (_STEPS, _STEPS)), "reflect")
        hertz = np.fft.rfftfreq(3 * _STEPS, _STEP / 1000)

        def below(limit):
            return np.fft.irfft(np.fft.rfft(padded) / (1 + (hertz / limit) ** 4))[:, _STEPS:-_STEPS]

        low = below(7)
        band = 0.9 * (below(55) - low) + 0.02 * self._smooth(1, 1, 6)
        if kind == "from wells":
            weights = 1 / (((self.lines[:, None] - self.lines[self.wells]) ** 2).sum(axis=-1) + 1e-6)
            low = sum(
                weight[:, None] * np.interp(self.times - self.top[:, None], self.times - self.top[well], low[well])
                for well, weight in zip(self.wells, weights.T / weights.sum(axis=1), strict=True)
            )
        else:
            low = low + 0.015 * self._smooth(4, 4, 100)
        path = self.folder / "ai.sgy"
        values = -4000 * self._cells(band) if kind == "relative" else np.exp(self._cells(low + band))
        write_segy(path, values, self.lines, interval=1000 * self.interval)
        table = {"path": str(path), "first_sample": 1000 + self.interval / 2}
        return table | ({"relative": True} if kind == "relative" else {"unit": "m/s*g/cm3"})

    def _horizon(self, name, times):
        np.savetxt(self.folder / f"{name}.csv", np.c_[self.lines, times], "%g", ",", header="inline,crossline,twt (ms)")
        return {"path": str(self.folder / f"{name}.csv")}

    def _well(self, number, trace, kind):
        path = self.folder / f"W{number}.csv"
        logs = np.column_stack([self.times, *(values[trace] for values in self.logs.values())])
        np.savetxt(path, logs, "%.6g", ",", header=",".join(["DEPTH", *self.logs]), comments="")
        inline, crossline = map(int, self.lines[trace])
        table = {"path": str(path), "inline": inline, "crossline": crossline, "elevation": 0}
        (self.folder / "times.csv").write_text("tvdss (m),twt (ms)\n0,0\n1000,1000\n2000,2000\n")
        table["time_depth"] = str(self.folder / "times.csv")
        table["curves"] = {"vp": {"unit": "m/s"}, "density": {"unit": "g/cm3"}}
        return table | ({"in_inversion": True} if kind == "from wells" else {})

    def volume(self, name):
        return read_segy(self.folder / "out" / f"{name}.sgy")

    def scores(self, name):
        """Return a quantity's error, its band's coverage, and the errors of the wells' constant and line."""
        centres = self._cells(np.broadcast_to(self.times, (len(self.lines), _STEPS)))
        is_scored = self.inside & (centres < CONTACT - self.interval if name == "sw" else True)
        at_wells = is_scored & np.isin(np.arange(len(self.lines)), self.wells)[:, None]
        truth, cube = self.truth[name], read_segy(self.folder / "ai.sgy")
        guesses = {
            "error": self.volume(f"{name}_mean"),
            "constant": truth[at_wells].mean(),
            "line": np.polyval(np.polyfit(cube[at_wells], truth[at_wells], 1), cube),
        }
        scores = {key: float(np.sqrt(np.mean((guess - truth)[is_scored] ** 2))) for key, guess in guesses.items()}
        is_inside = (self.volume(f"{name}_q10") - 1e-3 <= truth) & (truth <= self.volume(f"{name}_q90") + 1e-3)
        return scores | {"band": float(is_inside[is_scored].mean())}
