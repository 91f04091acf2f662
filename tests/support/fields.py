"""A small field in depth whose truth is known: a tilted reservoir, a contact, six wells and an imperfect inversion."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from surveys import impedance, read_segy, write_segy

CONTACT, BIAS, NOISE, LATE = 1150.0, 0.03, 0.012, 6.0
"""The logs of the well W0 lie `LATE` metres too deep."""
_FINE = 8


class Field:
    def __init__(self, folder, seed=0):
        random = np.random.default_rng(seed)
        self.folder = folder
        self.lines = np.indices((20, 20)).reshape(2, -1).T + 1
        self.depths = 1000 + 4.0 * np.arange(70)
        fine = (self.depths[:, None] + np.arange(_FINE) / 2 - 1.75).ravel()

        def smooth(*widths):
            values = gaussian_filter(random.normal(size=(20, 20, len(fine))), widths, mode="wrap")
            return (values / values.std()).reshape(400, -1)

        self.top = 1058.0 + 4 * self.lines[:, 0]
        inside = (fine >= self.top[:, None]) & (fine < self.top[:, None] + 80)
        porosity = np.where(inside, np.clip(0.22 + 0.05 * smooth(2, 2, 8), 0.08, 0.36), 0.05 + 0.005 * smooth(2, 2, 8))
        vshale = np.where(inside, np.clip(0.15 + 0.05 * smooth(2, 2, 8), 0, 0.4), 0.7)
        height = np.maximum(CONTACT - fine, 1e-3)
        sw = np.where(inside, np.clip(0.22 / porosity * height**-0.3 * np.exp(0.15 * smooth(2, 2, 4)), 0.05, 1), 1)
        ai = impedance(porosity, vshale, sw) * np.exp(0.01 * smooth(2, 2, 2))

        def cells(values):
            return values.reshape(400, -1, _FINE).mean(axis=-1)

        seen = cells(gaussian_filter1d(np.log(ai), _FINE, mode="nearest")) + BIAS
        write_segy(folder / "ai.sgy", np.exp(seen + NOISE * random.normal(size=seen.shape)), self.lines)
        self.porosity, self.inside = cells(porosity), cells(inside) > 0.5
        self.sw = cells(porosity * sw) / self.porosity
        self.hydrocarbon_volume = 625 * 0.5 * np.sum(porosity * (1 - sw))
        zone = {}
        for name, level in (("top", self.top), ("base", self.top + 80)):
            np.savetxt(folder / f"{name}.csv", np.c_[self.lines, level], "%g", ",", header="inline,crossline,depth (m)")
            zone[name] = {"path": str(folder / f"{name}.csv")}
        wells = []
        for number, trace in enumerate((22, 75, 110, 183, 236, 349)):
            logs = np.c_[fine + LATE * (number == 0), ai[trace], porosity[trace], vshale[trace], sw[trace]]
            np.savetxt(folder / f"W{number}.csv", logs, "%.6g", ",", header="DEPTH,AI,PHIE,VSH,SW", comments="")
            inline, crossline = map(int, self.lines[trace])
            wells.append({"path": str(folder / f"W{number}.csv"), "inline": inline, "crossline": crossline})
            wells[-1] |= {"elevation": 0, "curves": {"ai": {"unit": "m/s*g/cm3"}}}
        self.tables = {
            "inputs": {"ai": {"path": str(folder / "ai.sgy"), "unit": "m/s*g/cm3"}},
            "survey": {"vertical_unit": "m"},
            "elastic": {"model": "wyllie"},
            "zones": {"sand": zone},
            "compartments": {"field": {"contact": CONTACT, "contact_error": 2, "zones": ["sand"]}},
            "wells": wells,
            "output": {"directory": str(folder / "out")},
        }

    def read(self, volume):
        return read_segy(self.folder / "out" / f"{volume}.sgy")
