"""Plans and finished runs, in words."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from typing import Any

from rpvolume.calibration.verdict import wording
from rpvolume.cli import console
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.lifecycle import Listener
from rpvolume.engine.output.results import CubesRecord, FlagCount, Outcome
from rpvolume.errors import InputError
from rpvolume.formats.registry import WRITERS
from rpvolume.numerics.figures import significant
from rpvolume.recipe.recipe import Recipe, load
from rpvolume.rock.flags import MEANINGS
from rpvolume.sampling.run import zone_means
from rpvolume.storage.paths import as_path

_MOST_CUBES = 7


class Narrator(Listener):
    """Tells standard error how a run goes."""

    def planned(self, plan: CubesRecord) -> None:
        console.say(*plan_lines(plan, is_whole=console.VERBOSE.get()))
        console.cautions(plan, "notes")

    def note(self, text: str) -> None:
        console.say(f"Note: {text}")

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        return console.progress(done, total, tile_samples)


def _defaults(record: Outcome, *, is_whole: bool) -> list[str]:
    by_table: dict[str, list[str]] = {}
    for key, value in sorted(record["defaults"].items()):
        table, _, name = key.rpartition(".")
        by_table.setdefault(table, []).append(f"{name} = {value}")
    if not is_whole:
        return [f"Defaults taken under {', '.join(by_table)}; --verbose lists them."] if by_table else []
    return (["Defaults taken:"] if by_table else []) + [
        f"  {table}: {', '.join(taken)}" for table, taken in by_table.items()
    ]


def plan_lines(plan: Outcome, *, is_whole: bool = True) -> list[str]:
    """Return the lines that say what a run will read, assume and write."""
    if "wells" in plan:
        curves = [f"{name}: {mapping(well['curves'])}" for name, well in plan["wells"].items()]
        return [*console.some(curves, 5), *_defaults(plan, is_whole=is_whole)]
    lines = [
        f"{name}: {facts['path']} "
        f"({facts['unit'] or 'codes'}; {facts['format']}; {facts['traces']:,} traces; {facts['keys']})"
        for name, facts in plan["inputs"].items()
    ]
    lines += [f"{key}: {text}" for key, text in plan["horizons"].items()]
    lines = (lines if is_whole else console.some(lines, 5)) + _defaults(plan, is_whole=is_whole)
    lines.append(
        f"Solving for {plan['solved_for'] or 'nothing'} on {plan['traces']:,} traces of {plan['samples']:,} samples, "
        f"in {plan['tiles']:,} tiles. Back end: {plan['backend']}."
    )
    volumes = ", ".join(plan["volumes"]) if is_whole or len(plan["volumes"]) < 7 else f"{len(plan['volumes'])} cubes"
    lines.append(
        f"Writing {volumes} to {plan['recipe']['output']['directory']}: "
        f"{plan['bytes_needed'] / 1e9:,.2f} GB"
        + ("." if plan["bytes_free"] is None else f", with {plan['bytes_free'] / 1e9:,.1f} GB free.")
    )
    return lines


def verdict_lines(recipe: Recipe, verdict: Mapping[str, Any] | None) -> list[str]:
    """Return the verdict of a run or a study in one sentence and a small table, if it has one."""
    if not verdict:
        return []
    rows = wording.table(recipe, verdict)
    return [
        f"Verdict: {wording.sentence(recipe, verdict)}",
        *([console.table(console.some_rows(rows, 5))] if rows else []),
    ]


def mapping(curves: dict[str, str]) -> str:
    """Return a line that says which curve gave which quantity."""
    return "; ".join(f"{quantity} = {curve}" for quantity, curve in curves.items())


def _flags(flags: dict[str, FlagCount], samples: int) -> list[str]:
    """Return the flags that were raised: in one line, or as a table under --verbose."""

    def share(count: int) -> str:
        return "0" if not count else "<0.01%" if count < 1e-4 * samples else f"{count / samples:.2%}"

    if not console.VERBOSE.get():
        raised = [f"{name} {share(flag['count'])}" for name, flag in flags.items() if flag["count"]]
        return [f"Flags: {', '.join(raised)}."] if raised else []
    rows = [
        (name, flag["bit"], f"{flag['count']:,}", share(flag["count"]), MEANINGS[name]) for name, flag in flags.items()
    ]
    return [console.table([("flag", "bit", "samples", "share", ""), *rows])]


def _cube_table(record: CubesRecord) -> str:
    """Return the table of a run's cubes, with estimates before their quantiles, and with their means in each zone."""
    recipe = load(record["recipe"])
    order = ("porosity_mean", "sw_mean", "porosity", "sw", "pay_probability", "vshale_mean", "rt")
    names = sorted(
        record["volumes"],
        key=lambda name: (name[-4:-2] == "_q" or name in ("flags", "depth", "zone"), (*order, name).index(name)),
    )
    by_zone = {}
    if recipe.zones:
        with suppress(InputError):
            shown = names if console.VERBOSE.get() else names[:_MOST_CUBES]
            by_zone = zone_means(FinishedRun(recipe.directory), shown, most_zones=4)
    rows: list[Sequence[object]] = [
        ("cube", "unit", "min", "max", "mean", *(f"in {zone}" for zone in by_zone), "nulls")
    ]
    for name in names:
        facts = record["volumes"][name]
        sizes = [facts["min"], facts["max"], facts["mean"], *(means.get(name) for means in by_zone.values())]
        cells = ["-" if size is None else significant(size) for size in sizes]
        rows.append((name + WRITERS[recipe.output.format].suffix, facts["unit"], *cells, f"{facts['nulls']:,}"))
    return console.table(console.some_rows(rows, _MOST_CUBES))


def show(record: Outcome) -> None:
    """Print the closing summary of a conversion."""
    folder = as_path(record["recipe"]["output"]["directory"])
    status = record["status"]
    if status == "planned":
        console.result(*plan_lines(record))
        done = "This was a dry run: nothing was written."
    elif status == "up to date":
        done = f"{folder} is up to date."
    elif "wells" in record:
        console.say(*plan_lines(record, is_whole=console.VERBOSE.get()))
        lines = [
            " ".join([f"{name}.", *_flags(well["flags"], well["samples"])]) for name, well in record["wells"].items()
        ]
        console.result(*console.some(lines, 7))
        done = f"Wrote these wells and run.json to {folder}."
    else:
        console.result(_cube_table(record), *_flags(record["flags"], record["traces"] * record["samples"]))
        done = f"Wrote these cubes and run.json to {folder} in {record['timings']['total_seconds']:.1f} s."
    console.result(*verdict_lines(load(record["recipe"]), record.get("verdict")))
    console.cautions(record, *(["notes"] if status == "planned" or "wells" in record else []), "warnings")
    console.result(done)
    if status != "planned" and "wells" not in record:
        console.next_step(f"maps {folder}", f"view {folder}")


def show_outcomes(names: list[str], outcomes: list[Outcome | Exception]) -> None:
    """Print the closing table of a batch."""
    rows: list[Sequence[object]] = [("run", "outcome", "verdict", "warnings", "folder, or cause")]
    for name, outcome in zip(names, outcomes, strict=True):
        if isinstance(outcome, Exception):
            rows.append((name, "failed", "", "", str(outcome).partition("\n")[0]))
            continue
        verdict = outcome.get("verdict")
        folder = outcome["recipe"]["output"]["directory"]
        rows.append(
            (
                name,
                outcome["status"],
                wording.title_of(verdict["verdict"]) if verdict else "",
                len(outcome["warnings"]) or "",
                folder,
            )
        )
    console.result(console.table(rows))
