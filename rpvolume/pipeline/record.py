"""run.json, and the plan of a dry run, as plain data."""

import math
import platform
import sys
from collections import Counter
from collections.abc import Collection, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from rpvolume.fusion.findings import findings, unknown_of
from rpvolume.fusion.tracing import merge_totals
from rpvolume.model.flags import BITS, SOLVED
from rpvolume.pipeline.folder import stamp_of
from rpvolume.pipeline.job import Done
from rpvolume.pipeline.plan import Plan
from rpvolume.pipeline.task import part_path
from rpvolume.segy.codec import FORMATS
from rpvolume.version import __version__

VERSION = 1


def describe_plan(plan: Plan) -> dict[str, Any]:
    """What is known before the run."""
    job, axis = plan.job, plan.job.headers.axis
    inputs = {
        name: {
            "path": str(source.cube.path),
            "unit": source.unit,
            "format": FORMATS[source.cube.layout.format].name,
            "traces": source.cube.layout.traces,
            "samples": source.cube.layout.samples,
            "keys": source.cube.geometry.describe(),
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
        "horizons": {key: horizon.description for key, horizon in job.horizons.items()},
        "solved_for": unknown_of(plan.recipe.values["inputs"]),
        "traces": len(plan.traces),
        "samples": axis.samples,
        "first_sample": axis.first,
        "sample_interval": axis.interval,
        "tiles": job.tiling.count,
        "volumes": {each.name: {"meaning": each.meaning, "unit": each.unit} for each in plan.volumes},
        "notes": plan.notes,
        "warnings": plan.doubts,
    }


def describe_run(plan: Plan, attempt: Path, tiles: Collection[Done], timings: Mapping[str, float]) -> dict[str, Any]:
    """The whole record. Totals are added in the order of the tiles, so that any schedule gives the same."""
    record = describe_plan(plan)
    totals: dict[str, float] = reduce(merge_totals, (done.totals for done in sorted(tiles)), {})
    samples = record["traces"] * record["samples"]
    for name, volume in record["volumes"].items():
        nulls = round(totals.get(f"{name} nulls", 0))
        found = {"min": totals[f"{name} min"], "max": totals[f"{name} max"]}
        found["mean"] = totals[f"{name} sum"] / (samples - nulls) if nulls < samples else math.nan
        volume |= {key: float(f"{value:.7g}") if math.isfinite(value) else None for key, value in found.items()}
        volume |= {"nulls": nulls, "file": stamp_of(part_path(attempt, name))}
    libraries = [name for name in ("numpy", "llvmlite", "dask", "distributed", "cupy") if name in sys.modules]
    workers = Counter((done.worker, done.backend) for done in tiles)
    return record | {
        "flags": {name: {"bit": bit, "count": round(totals.get(name, 0))} for name, bit in BITS.items()},
        "solved_samples": round(totals.get(SOLVED, 0)),
        "warnings": plan.doubts + findings(totals, samples, record["solved_for"]),
        "workers": [{"name": name, "backend": backend, "tiles": count} for (name, backend), count in workers.items()],
        "versions": {"rpvolume": __version__, "python": platform.python_version()}
        | {name: sys.modules[name].__version__ for name in libraries},
        "timings": {name: round(seconds, 3) for name, seconds in timings.items()},
    }
