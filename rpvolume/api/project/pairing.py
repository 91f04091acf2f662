"""Which of a project's files belong together: to a well, to a zone, or under [inputs]."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume.api.project.recognition import Found
from rpvolume.formats.text.tables import name_parts
from rpvolume.recipe import plausibility

_OF_A_WELL = ("trajectory", "markers", "time_depth")
_NEEDED = {"ai", "vp", "density", "porosity", "vshale", "sw"}
_WORDS = {
    "ai": {"ai", "imp", "impedance", "ip", "zp", "pimp"},
    "shear_impedance": {"si", "is", "zs", "simp", "shear"},
    "porosity": {"porosity", "poro", "por", "phi", "phie"},
    "vshale": {"vshale", "vsh", "vclay", "vcl", "shale"},
    "velocity": {"vel", "velocity", "velocities", "vint", "vrms", "vavg", "migvel", "vp", "vs"},
}
"""The words in a file's name that tell apart cubes whose values look alike."""
_OF_RELATIVE = {"rai", "relative", "rel", "coloured", "colored", "ci", "sci", *_WORDS["ai"]}
_SIDETRACK = re.compile(r"(?i)(?<=\d)[ _-]?(ST ?\d*|[A-Z]{0,2} ?T\d|[A-Z]{1,2})$")
_SIDES = {"top": "top", "base": "base", "bottom": "base", "bot": "base"}
_SEABED = re.compile(r"\b(sea ?(bed|floor|bottom)|water ?bottom|mud ?line|bathymetry|wb)\b")
_OF_NO_ZONE = {"horizon", "surface", "twt", "time", "depth", "ms", "m"}


@dataclass
class Project:
    """A project's files, sorted into inputs, wells, zones and outlines. `left` has those with no place, and why."""

    inputs: dict[str, Found] = field(default_factory=dict)
    wells: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The keys of each well as a recipe gives them, by its name."""
    quantities: dict[str, set[str]] = field(default_factory=dict)
    """The quantities that each well has logs of."""
    identifiers: dict[str, set[str]] = field(default_factory=dict)
    """The UWI and the API number of each well."""
    zones: dict[str, dict[str, Found]] = field(default_factory=dict)
    outlines: list[Found] = field(default_factory=list)
    left: list[tuple[Path, str]] = field(default_factory=list)


def paired(files: Sequence[Found]) -> Project:
    """Sort recognised files into a project. Where two fit one place, both are left out with the reason."""
    project = Project(left=[(file.path, file.remark) for file in files if not file.kind])
    project.outlines = [file for file in files if file.kind == "outline"]
    _place_cubes(project, [file for file in files if file.kind == "cube"])
    _place_logs(project, [file for file in files if file.kind == "logs"])
    _place_with_wells(project, [file for file in files if file.kind in (*_OF_A_WELL, "intervals")])
    _place_horizons(project, [file for file in files if file.kind == "horizon"])
    _group_sidetracks(project)
    return project


def _quantity_of(cube: Found) -> str | None:
    named = [name for name, words in _WORDS.items() if words & set(name_parts(cube.path.stem))]
    if plausibility.looks_relative(cube.values):  # amplitudes look the same, so only its name can tell
        return "ai" if _OF_RELATIVE & set(name_parts(cube.path.stem)) and "shear_impedance" not in named else None
    if not cube.values.any() or np.mean(cube.values < 0) > 0.1:
        return None
    if plausibility.fitting_units("ai", cube.values) and not {"porosity", "vshale"} & set(named):
        return named[-1] if named else "ai"
    fitting = [name for name in named if name != "velocity" and plausibility.fitting_units(name, cube.values)]
    return fitting[0] if len(fitting) == 1 else None


def _place_cubes(project: Project, cubes: Sequence[Found]) -> None:
    by_quantity: dict[str | None, list[Found]] = {}
    for cube in cubes:
        by_quantity.setdefault(_quantity_of(cube), []).append(cube)
    for quantity, rivals in by_quantity.items():
        if quantity == "ai" and (absolute := [cube for cube in rivals if not plausibility.looks_relative(cube.values)]):
            beside = "relative impedance, beside a cube of absolute impedance"
            project.left += [(cube.path, beside) for cube in rivals if plausibility.looks_relative(cube.values)]
            rivals = absolute
        named = [rival for rival in rivals if _WORDS.get(quantity or "", set()) & set(name_parts(rival.path.stem))]
        if quantity not in (None, "velocity") and len(named or rivals) == 1:
            project.inputs[str(quantity)] = (named or rivals)[0]
        reason = {
            None: "a cube, but neither its values nor its name say of which input",
            "velocity": "a cube of velocities, it seems: name it under [depth], with its kind",
        }.get(quantity, f"one of {len(rivals)} cubes that could be inputs.{quantity}")
        project.left += [(rival.path, reason) for rival in rivals if rival is not project.inputs.get(quantity or "")]


def _joined(name: str) -> str:
    return "-".join(name_parts(name))


def _told_apart(namesakes: list[Found]) -> list[list[Found]]:
    """Return the files of each well. If files of one name differ in their UWI, each is a well, named for its file."""
    identified = [set(map(_joined, namesake.identifiers)) for namesake in namesakes if namesake.identifiers]
    if not identified or set.intersection(*identified):
        return [namesakes]
    return [[replace(namesake, wells=[namesake.path.stem], needs_name=True)] for namesake in namesakes]


def has_impedance(quantities: set[str]) -> bool:
    """Return True if logs of these quantities give an impedance."""
    return "ai" in quantities or {"vp", "density"} <= quantities


def _group_sidetracks(project: Project) -> None:
    """Put the bores of one well, such as 19 A and 19 BT2, in one group, since each would give away the other."""
    parents = {name: _SIDETRACK.sub("", name.strip()) for name in project.wells}
    for name, parent in parents.items():
        if sum(_joined(other) == _joined(parent) for other in parents.values()) > 1:
            first = next(other for other in parents.values() if _joined(other) == _joined(parent))
            project.wells[name].setdefault("group", first)


def _place_logs(project: Project, logs: Sequence[Found]) -> None:
    """Give each well its fullest file of logs, and others only for the curves that it still lacks."""
    by_well: dict[str, list[Found]] = {}
    for file in logs:
        for name in file.wells:
            by_well.setdefault(_joined(name.removeprefix("NO ")), []).append(replace(file, wells=[name]))
    for of_well in [well for namesakes in by_well.values() for well in _told_apart(namesakes)]:
        of_well.sort(key=lambda file: -len(file.quantities & _NEEDED) * 100 - len(file.quantities))
        name = of_well[0].wells[0]
        taken, quantities = list[Path](), set[str]()
        for file in of_well:
            if file.quantities - quantities - {"ai", "facies"} or not taken:
                taken.append(file.path)
                quantities |= file.quantities
            else:
                project.left.append(
                    (file.path, f"more logs of {name}, with no curve that {of_well[0].path.name} lacks")
                )
        if "porosity" in quantities or has_impedance(quantities):
            project.wells[name] = {"path": taken} | ({"name": name} if any(file.needs_name for file in of_well) else {})
            project.quantities[name] = quantities
            project.identifiers[name] = {identifier for file in of_well for identifier in file.identifiers}
        else:
            project.left += [
                (path, "logs with no porosity, no impedance, and not both a sonic and a density") for path in taken
            ]


def _names_well(text: str, well: str) -> bool:
    """Return True if a file's name holds a well's, and does not go on as a sidetrack's would: F-1 is not F-1 A."""
    words, wanted = name_parts(text), name_parts(well)
    for start in range(len(words) - len(wanted) + 1):
        rest = [*words[start + len(wanted) :], "", ""]
        is_sidetrack = len(rest[0]) == 1 or rest[0].isdigit() or (len(rest[0]) == 2 and rest[1].isdigit())
        if wanted and words[start : start + len(wanted)] == wanted and not is_sidetrack:
            return True
    return False


def _wells_of(project: Project, file: Found) -> list[str]:
    if file.wells:
        listed = set(map(_joined, file.wells))
        return [name for name in project.wells if listed & set(map(_joined, [name, *project.identifiers[name]]))]
    for text in (file.path.stem, file.path.parent.name):
        spellings = {name: (name, keys["path"][0].stem) for name, keys in project.wells.items()}
        if named := [name for name, spelling in spellings.items() if any(_names_well(text, form) for form in spelling)]:
            return [max(named, key=lambda name: len(_joined(name)))]
    return []


def _place_with_wells(project: Project, files: Sequence[Found]) -> None:
    claims: dict[tuple[str, str], list[Found]] = {}
    for file in files:
        for well in (wells := _wells_of(project, file)):
            claims.setdefault((well, file.kind), []).append(file)
        if not wells:
            project.left.append((file.path, f"a well's {file.kind}, but it names no well that has logs"))
    for well in project.wells:
        if paths := [file for file in claims.get((well, "time_depth"), ()) if file.has_path]:
            claims.setdefault((well, "trajectory"), paths)
    for (well, kind), rivals in claims.items():
        if len(rivals) > 1:
            project.left += [
                (rival.path, f"one of {len(rivals)} files that could be the {kind} of {well}") for rival in rivals
            ]
        elif kind == "intervals":
            project.wells[well] |= next(
                keys for name, keys in rivals[0].intervals.items() if _joined(name) == _joined(well)
            )
        else:
            project.wells[well][kind] = rivals[0].path


def _may_be(horizon: Found, side: str) -> bool:
    """Return True if a horizon's name allows it to be a zone's top, or its base."""
    words = name_parts(horizon.path.stem)
    is_other_side = any(
        word.startswith(name) for word in words for name, its_side in _SIDES.items() if its_side != side
    )
    return not is_other_side and not _SEABED.search(" ".join(words))


def _place_horizons(project: Project, horizons: Sequence[Found]) -> None:
    """Pair horizons into zones by their names, as in hugin_top and hugin_base.

    Two with no such names bound one zone.
    """
    sides: dict[str, dict[str, list[Found]]] = {}
    for surface in horizons:
        words = name_parts(surface.path.stem)
        if len(named_sides := {_SIDES[word] for word in words if word in _SIDES}) == 1 and not _SEABED.search(
            " ".join(words)
        ):
            name = "_".join(word for word in words if word not in {*_SIDES, *_OF_NO_ZONE}) or "reservoir"
            sides.setdefault(name, {}).setdefault(named_sides.pop(), []).append(surface)
    levels = {id(horizon): abs(np.median(horizon.values)) if len(horizon.values) else 0 for horizon in horizons}
    for name, pair in sides.items():
        if len(pair) == 2 and all(len(surface) == 1 for surface in pair.values()):
            project.zones[name] = {side: pair[side][0] for side in ("top", "base")}
    if not project.zones and len(horizons) == 2:
        upper, lower = sorted(horizons, key=lambda surface: levels[id(surface)])
        if _may_be(upper, "top") and _may_be(lower, "base"):
            project.zones["reservoir"] = {"top": upper, "base": lower}
    project.zones = dict(sorted(project.zones.items(), key=lambda zone: levels[id(zone[1]["top"])]))
    used = {id(surface) for pair in project.zones.values() for surface in pair.values()}
    project.left += [
        (horizon.path, "a horizon with no partner: make it a zone's top or base")
        for horizon in horizons
        if id(horizon) not in used
    ]
