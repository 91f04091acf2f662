"""run.json, and the plan of a dry run, as plain data."""

import math
import platform
import sys
from collections import Counter
from collections.abc import Collection, Mapping
from functools import reduce

from rpvolume.engine.job import Done
from rpvolume.engine.lifecycle import FinishedTiles
from rpvolume.engine.output.folder import Folder
from rpvolume.engine.output.results import VERSION, CubesRecord, InputFacts, VolumeFacts, flag_counts
from rpvolume.engine.plan import Plan
from rpvolume.engine.stages import merge_totals
from rpvolume.inference.choice import inferences_of
from rpvolume.rock.flag_warnings import warnings_from_flags
from rpvolume.rock.flags import SOLVED
from rpvolume.version import __version__


def describe_plan(plan: Plan) -> CubesRecord:
    """Return the part of run.json that is known before the run."""
    source, axis = plan.source, plan.source.axis
    identities = source.manifest.identities
    inputs: dict[str, InputFacts] = {
        name: {
            "path": str(cube_input.cube.path),
            "unit": cube_input.unit,
            "format": cube_input.cube.sample_format,
            "traces": cube_input.cube.traces,
            "samples": cube_input.cube.axis.samples,
            "keys": cube_input.cube.keys,
            "paired_by": source.pairings[name].by if name in source.pairings else None,
            "bytes": identities[cube_input.cube.path].size or 0,
            "modified_ns": identities[cube_input.cube.path].modified_ns or 0,
            "coordinate_doubt": cube_input.cube.coordinate_doubt,
        }
        for name, cube_input in source.inputs.items()
    }
    for name, cube_input in source.inputs.items():
        if etag := identities[cube_input.cube.path].etag:
            inputs[name]["etag"] = etag
    inferences = inferences_of(plan.recipe, [volume.name for volume in plan.volumes])
    return {
        "format_version": VERSION,
        "fingerprint": plan.fingerprint,
        "recipe": plan.recipe.resolved(plan.usage),
        "defaults": dict(sorted(plan.usage.defaults.items())),
        "inputs": inputs,
        "digests": plan.digests,
        "horizons": plan.geology.descriptions,
        "solved_for": plan.recipe.solved_for,
        "estimator": ", ".join(dict.fromkeys(inference.method for inference in inferences.values())),
        "inference": {zone: inference.record() for zone, inference in inferences.items()},
        "traces": len(plan.index.traces),
        "samples": axis.samples,
        "first_sample": axis.first,
        "sample_interval": axis.interval,
        "tiles": plan.sink.tiles,
        "volumes": {volume.name: {"meaning": volume.meaning, "unit": volume.unit} for volume in plan.volumes},
        "notes": plan.notes,
        "warnings": plan.warnings,
    }


def totals_of(tiles: Collection[Done]) -> dict[str, float]:
    """Return the totals of some tiles, added in their order so that any schedule gives the same."""
    return reduce(merge_totals, (done.totals for done in sorted(tiles)), {})


def describe_run(plan: Plan, tiles: Collection[Done]) -> CubesRecord:
    """Return the plan, with the counts of flags and the warnings that they earn."""
    record = describe_plan(plan)
    totals = totals_of(tiles)
    return {
        **record,
        "flags": flag_counts(totals),
        "solved_samples": round(totals.get(SOLVED, 0)),
        "warnings": plan.warnings
        + warnings_from_flags(totals, record["traces"] * record["samples"], record["solved_for"]),
    }


def completed(record: CubesRecord, folder: Folder, finished: FinishedTiles) -> CubesRecord:
    """Return a record with the statistics of its volumes, and with who made them and how long it took."""
    tiles, timings = finished.done, finished.timings
    stamps = folder.stamps(finished.job.folder)
    totals = totals_of(tiles)
    samples = record["traces"] * record["samples"]
    volumes = {
        name: facts | statistics(name, totals, samples) | {"file": stamps[name]}
        for name, facts in record["volumes"].items()
    }
    libraries = [name for name in ("numpy", "llvmlite", "dask", "distributed", "cupy") if name in sys.modules]
    workers = Counter((done.worker, done.backend) for done in tiles)
    return {
        **record,
        "volumes": volumes,
        "warnings": [*record["warnings"], *finished.warnings],
        "workers": [{"name": name, "backend": backend, "tiles": count} for (name, backend), count in workers.items()],
        "versions": {"rpvolume": __version__, "python": platform.python_version()}
        | {name: sys.modules[name].__version__ for name in libraries},
        "timings": {name: round(seconds, 3) for name, seconds in timings.items()},
    }


def statistics(name: str, totals: Mapping[str, float], samples: int) -> VolumeFacts:
    """Return a complete volume's count of nulls and its least, greatest and mean value, from a job's totals."""
    nulls = round(totals.get(f"{name} nulls", 0))
    return {
        "nulls": nulls,
        "min": _rounded(totals[f"{name} min"]),
        "max": _rounded(totals[f"{name} max"]),
        "mean": _rounded(totals[f"{name} sum"] / (samples - nulls)) if nulls < samples else None,
    }


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None
