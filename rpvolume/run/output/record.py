"""run.json, and the plan of a dry run, as plain data."""

import math
import platform
import sys
from collections import Counter
from collections.abc import Collection, Mapping
from functools import reduce
from pathlib import Path

from rpvolume.rock.estimators.choice import estimator_name
from rpvolume.rock.flag_warnings import warnings_from_flags
from rpvolume.rock.flags import SOLVED
from rpvolume.run.job import Done, part_path
from rpvolume.run.kernel import merge_totals
from rpvolume.run.output.folder import stamp_of
from rpvolume.run.output.results import VERSION, CubesRecord, InputFacts, VolumeFacts, flag_counts
from rpvolume.run.plan import Plan
from rpvolume.version import __version__


def describe_plan(plan: Plan) -> CubesRecord:
    """What is known before the run."""
    job = plan.job
    axis = plan.job.axis
    inputs: dict[str, InputFacts] = {
        name: {
            "path": str(source.cube.path),
            "unit": source.unit,
            "format": source.cube.sample_format,
            "traces": source.cube.traces,
            "samples": source.cube.axis.samples,
            "keys": source.cube.keys,
            "paired_by": job.pairings[name].by if name in job.pairings else None,
            "bytes": job.identities[source.cube.path].size,
            "modified_ns": job.identities[source.cube.path].modified_ns,
        }
        for name, source in job.sources.items()
    }
    return {
        "format_version": VERSION,
        "fingerprint": plan.fingerprint,
        "recipe": plan.recipe.resolved(plan.usage),
        "defaults": dict(sorted(plan.usage.defaults.items())),
        "inputs": inputs,
        "digests": plan.digests,
        "horizons": job.geology.descriptions,
        "solved_for": plan.recipe.unknown,
        "estimator": estimator_name(plan.recipe, [each.name for each in plan.volumes]),
        "traces": len(plan.traces),
        "samples": axis.samples,
        "first_sample": axis.first,
        "sample_interval": axis.interval,
        "tiles": job.sink.tiles,
        "volumes": {each.name: {"meaning": each.meaning, "unit": each.unit} for each in plan.volumes},
        "notes": plan.notes,
        "warnings": plan.warnings,
    }


def _totals(tiles: Collection[Done]) -> dict[str, float]:
    """Added in the order of the tiles, so that any schedule gives the same."""
    return reduce(merge_totals, (done.totals for done in sorted(tiles)), {})


def describe_run(plan: Plan, tiles: Collection[Done]) -> CubesRecord:
    """The plan, with the counts of flags and the warnings that they earn."""
    record = describe_plan(plan)
    totals = _totals(tiles)
    return {
        **record,
        "flags": flag_counts(totals),
        "solved_samples": round(totals.get(SOLVED, 0)),
        "warnings": plan.warnings
        + warnings_from_flags(totals, record["traces"] * record["samples"], record["solved_for"]),
    }


def completed(record: CubesRecord, attempt: Path, tiles: Collection[Done], timings: Mapping[str, float]) -> CubesRecord:
    """A record with the statistics of its volumes, and with who made them and how long it took."""
    totals = _totals(tiles)
    samples = record["traces"] * record["samples"]
    volumes = {
        name: facts | statistics(name, totals, samples) | {"file": stamp_of(part_path(attempt, name))}
        for name, facts in record["volumes"].items()
    }
    libraries = [name for name in ("numpy", "llvmlite", "dask", "distributed", "cupy") if name in sys.modules]
    workers = Counter((done.worker, done.backend) for done in tiles)
    return {
        **record,
        "volumes": volumes,
        "workers": [{"name": name, "backend": backend, "tiles": count} for (name, backend), count in workers.items()],
        "versions": {"rpvolume": __version__, "python": platform.python_version()}
        | {name: sys.modules[name].__version__ for name in libraries},
        "timings": {name: round(seconds, 3) for name, seconds in timings.items()},
    }


def statistics(name: str, totals: Mapping[str, float], samples: int) -> VolumeFacts:
    """What a record says of a volume once it is complete."""
    nulls = round(totals.get(f"{name} nulls", 0))
    return {
        "nulls": nulls,
        "min": _rounded(totals[f"{name} min"]),
        "max": _rounded(totals[f"{name} max"]),
        "mean": _rounded(totals[f"{name} sum"] / (samples - nulls)) if nulls < samples else None,
    }


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None
