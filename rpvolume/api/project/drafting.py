"""The text of a first recipe, and the list of what is left for its user to state."""

import json
import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from rpvolume.api.project.pairing import Project
from rpvolume.api.project.recognition import Found
from rpvolume.recipe import plausibility
from rpvolume.storage.paths import is_path, relative
from rpvolume.survey.places import Array

_ASSUMED = {"vshale": 0, "sw": 1}


def likely_unit(values: Array) -> tuple[list[str], str]:
    """Return the impedance units that fit a cube's values, and what the values look like."""
    if not values.any():
        return [], "unknown: the sampled traces hold only zeros and nulls"
    if (values < 0).mean() > 0.1:
        return [], "amplitudes or relative impedance (relative = true), not absolute impedance"
    fits = plausibility.fitting_units("ai", values)
    guesses = [f"{' or '.join(fits)} if it is impedance"] if fits else []
    for name, what in (("porosity", "a fraction"), ("density", "density"), ("vp", "P velocity")):
        guesses += [f"{unit} if it is {what}" for unit in plausibility.fitting_units(name, values)[:1]]
    return fits, "; ".join(guesses).replace("fraction if it is a fraction", "fraction") or "unknown"


def _remark(text: str) -> str:
    """Return some text as one line of comment. A name from a file must not be able to start a line of its own."""
    return "# " + re.sub(r"[\x00-\x1f\x7f]", "?", text)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


@dataclass
class Draft:
    """The first recipe of a project. `text` writes it, and fills in `to_state` and `warnings`."""

    project: Project
    target: Path
    ai_unit: str | None
    vertical_unit: str | None
    to_state: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _value(self, value: Any) -> str:
        if isinstance(value, list):
            return self._value(value[0]) if len(value) == 1 else f"[{', '.join(map(self._value, value))}]"
        plain = relative(value.absolute(), self.target.parent) if is_path(value) else value
        return json.dumps(plain, ensure_ascii=False)

    @property
    def _axis_unit(self) -> str | None:
        """Return the vertical unit: as stated, or as the cube says, or that of horizons in time that lie within it."""
        impedance = self.project.inputs.get("ai")
        if self.vertical_unit or not (impedance and impedance.cube):
            return self.vertical_unit
        first, last = impedance.cube.axis.positions[[0, -1]]
        horizons = [surface for zone in self.project.zones.values() for surface in zone.values() if len(surface.values)]
        # A horizon in depth may well lie in the range of a cube in time, so only times count.
        is_in_time = any(
            horizon.unit == "ms" and first <= abs(np.median(horizon.values)) <= last for horizon in horizons
        )
        return impedance.cube.vertical_unit or ("ms" if is_in_time else None)

    def text(self) -> str:
        """Return the whole recipe."""
        project = self.project
        wells = [line for name in project.wells for line in self._well(name)]
        is_bare = "ai" in project.inputs and not (project.wells or project.zones or len(project.inputs) > 1)
        starter = files("rpvolume.recipe").joinpath("starter.toml" if is_bare else "starter_wells.toml")
        unit = self._axis_unit
        parts = {"inputs": self._inputs(), "geology": self._geology(), "wells": wells}
        parts["survey"] = [f'vertical_unit = "{unit}"' if unit else '# vertical_unit = "ms"']
        if project.zones:
            parts["survey"].append("wet_outside_compartments = true          # no hydrocarbon outside those below")
        if not unit and "ai" in project.inputs and not is_bare:
            self.to_state.insert(not self.ai_unit, 'survey.vertical_unit: "ms", "m" or "ft"')
        self._note_unplaced_wells()
        if not is_bare:
            self.to_state.append(
                "the fluids, from the PVT report: API gravity, gas-oil ratio, salinity, temperature and pressure"
            )
        text = Template(starter.read_text("utf-8")).substitute(
            {name: "\n".join(lines) for name, lines in parts.items()}
        )
        left = [_remark(f"  {self._value(path)}: {reason}") for path, reason in project.left]
        return re.sub(r"\n{3,}", "\n\n", "\n".join([text, *(["# Not placed:"] if left else []), *left])).rstrip() + "\n"

    def _inputs(self) -> list[str]:
        cubes = dict(self.project.inputs)
        impedance = cubes.pop("ai", None)
        if not (impedance and impedance.cube):
            has_wells = any("porosity" in logged for logged in self.project.quantities.values())
            wells = "The wells can be calibrated" if has_wells else "No well has a porosity to be calibrated on"
            self.to_state.append(f"inputs.ai, to convert a cube: no one cube of impedance was found. {wells}")
            lines = ["# [inputs.ai]", '# path = "impedance.sgy"', '# unit = "m/s*g/cm3"']
        elif plausibility.looks_relative(impedance.values):
            lines = ["[inputs.ai]", _remark(f"{impedance.cube.axis.describe()}; {impedance.cube.keys}")]
            lines += [f"path = {self._value(impedance.path)}", "relative = true   # its values swing about 0"]
            self.warnings.append(
                f"{impedance.path.name} is taken for relative impedance, which needs wells. Plain amplitudes look the "
                "same, and will not do."
            )
        else:
            fits, looks = likely_unit(impedance.values)
            lines = ["[inputs.ai]", _remark(f"{impedance.cube.axis.describe()}; {impedance.cube.keys}")]
            lines += [f"path = {self._value(impedance.path)}"]
            lines += [
                "# The unit is never guessed: m/s*g/cm3, m/s*kg/m3, ft/s*g/cm3 or km/s*g/cm3.",
                f"# By its values: {looks}.",
            ]
            lines += [f'unit = "{self.ai_unit}"' if self.ai_unit else f'# unit = "{fits[0] if fits else "m/s*g/cm3"}"']
            if not self.ai_unit:
                self.to_state.append(f"inputs.ai.unit (by its values: {looks})")
        for name, cube in cubes.items():
            is_percent = plausibility.fitting_units(name, cube.values) == ["%"]
            lines += [
                "",
                f"[inputs.{name}]",
                f"path = {self._value(cube.path)}",
                *(['# unit = "%"'] if is_percent else []),
            ]
            if is_percent:
                self.to_state.append(f'inputs.{name}.unit, if it is "%"')
        return lines

    def _horizon(self, side: str, horizon: Found) -> str:
        """Return the line of a zone's top or base. A grid names no unit, so on a cube in time it gets a reminder."""
        is_open = horizon.unit is None and self._axis_unit in ("ms", None) and "ai" in self.project.inputs
        if is_open:
            self.to_state.append(f"the unit of {horizon.path.name}, if it is in depth and the cube in time")
        return f"{side} = {{ path = {self._value(horizon.path)} }}" + (
            '   # add unit = "m" if it is in depth' if is_open else ""
        )

    def _geology(self) -> list[str]:
        project = self.project
        lines = []
        if self._axis_unit in ("ms", None) and "ai" in project.inputs:
            lines += [
                "# [depth]",
                '# velocity = "2400 m/s"                  # the average from the datum; or a cube',
                "",
            ]
            self.to_state.append("depth.velocity, for volumes and for anything given in metres on a cube in time")
        for name, pair in project.zones.items():
            lines += [f"[zones.{_key(name)}]", *(self._horizon(*bound) for bound in pair.items()), ""]
        if not project.zones:
            lines += [
                "# [zones.reservoir]                      # rock that differs needs a zone",
                '# top = { path = "top.gri" }',
                "",
            ]
        self.to_state.append("the contacts, under [compartments]: in stiff rock it is they that tell the fluid")
        zones = [f"zones = {json.dumps(list(project.zones), ensure_ascii=False)}"] if project.zones else []
        contact = ['# contact = "2100 m"', '# contact_error = "2 m"']
        if zones:
            advice = "   # remove it if only the outlines below hold hydrocarbon" if project.outlines else ""
            lines += [f"[compartments.field]{advice}", *zones, *contact, ""]
        elif not project.outlines:
            lines += ["# [compartments.field]", *contact, ""]
        for outline in project.outlines:
            name = "field_outline" if outline.path.stem == "field" and zones else outline.path.stem
            head = [f"[compartments.{_key(name)}]", f"outline = {self._value(outline.path)}", *zones]
            lines += [*map(_remark, head), *contact, ""]
        return lines

    def _well(self, name: str) -> list[str]:
        keys, quantities = self.project.wells[name], self.project.quantities[name]
        if "porosity" not in quantities:
            self.warnings.append(f"{keys['path'][0]} has no porosity curve, and is left out.")
            return ["", _remark(f"{self._value(keys['path'])} has no porosity curve.")]
        lines = ["", "[[wells]]", *(f"{key} = {self._value(value)}" for key, value in keys.items())]
        if "ai" in self.project.inputs:
            lines.append("# in_inversion = true                    # if the inversion used this well")
        # A log that other wells have is never assumed: this well then counts for its other logs.
        logged = set().union(*self.project.quantities.values())
        if assumed := ", ".join(f"{log} = {value}" for log, value in _ASSUMED.items() if log not in logged):
            self.warnings.append(
                f"{keys['path'][0]} lacks a curve, so the recipe assumes {assumed} there. Change that if it is wrong."
            )
            lines.append(f"assume = {{ {assumed} }}   # for curves that it lacks")
        if "trajectory" not in keys:
            lines += [
                "# inline =",
                "# crossline =",
                "# elevation = 0                          # of its rig floor, if it is vertical",
            ]
        return lines

    def _note_unplaced_wells(self) -> None:
        wells = {name: keys for name, keys in self.project.wells.items() if "porosity" in self.project.quantities[name]}
        if unplaced := [name for name, keys in wells.items() if "trajectory" not in keys]:
            self.to_state.append(f"the inline and crossline, or a trajectory, of {', '.join(unplaced)}")
        untied = [name for name, keys in wells.items() if not {"time_depth", "markers"} & keys.keys()]
        if untied and self._axis_unit in ("ms", None) and "ai" in self.project.inputs:
            self.to_state.append(f"on a cube in time, the time_depth of {', '.join(untied)}")
