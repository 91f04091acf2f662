"""Plans and finished runs, in words."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from rpvolume.cli import console
from rpvolume.engine.lifecycle import Listener
from rpvolume.engine.output.results import CubesRecord, FlagCount, Outcome, Verdict
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe.recipe import load
from rpvolume.rock.flags import MEANINGS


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
    volumes = ", ".join(plan["volumes"]) if is_whole or len(plan["volumes"]) < 7 else f"{len(plan['volumes'])} volumes"
    lines.append(
        f"Writing {volumes} to {plan['recipe']['output']['directory']}: "
        f"{plan['bytes_needed'] / 1e9:,.2f} GB, with {plan['bytes_free'] / 1e9:,.1f} GB free."
    )
    return lines


def verdict_lines(verdict: Verdict | None) -> list[str]:
    """Return the verdict of a run or a study, if it has one."""
    return [f"Verdict: {verdict['verdict']}. {verdict['reason']}"] if verdict else []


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


def _volume_table(record: CubesRecord) -> str:
    """Return the table of a run's volumes, with estimates before their quantiles."""
    suffix = WRITERS[load(record["recipe"]).output.format].suffix
    volumes = sorted(
        record["volumes"].items(), key=lambda pair: pair[0] in ("flags", "depth") or pair[0][-4:-2] == "_q"
    )
    rows = [
        (name + suffix, facts["unit"], facts["min"], facts["mean"], facts["max"], f"{facts['nulls']:,}")
        for name, facts in volumes
    ]
    return console.table(console.some_rows([("volume", "unit", "min", "mean", "max", "nulls"), *rows], 7))


def show(record: Outcome) -> None:
    """Print the closing summary of a conversion."""
    folder = Path(record["recipe"]["output"]["directory"])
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
        console.result(_volume_table(record), *_flags(record["flags"], record["traces"] * record["samples"]))
        done = f"Wrote these volumes and run.json to {folder} in {record['timings']['total_seconds']:.1f} s."
    console.cautions(record, *(["notes"] if status == "planned" or "wells" in record else []), "warnings")
    console.result(done, *verdict_lines(record.get("verdict")))
    if status != "planned" and "wells" not in record:
        console.next_step(f"view {folder}", f"{'validate' if record['recipe'].get('wells') else 'maps'} {folder}")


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
            (name, outcome["status"], verdict["verdict"] if verdict else "", len(outcome["warnings"]) or "", folder)
        )
    console.result(console.table(rows))
