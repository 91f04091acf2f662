"""Plans and finished runs, in words."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from rpvolume.cli import console
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe.recipe import load
from rpvolume.rock.flags import MEANINGS
from rpvolume.run.lifecycle import Listener
from rpvolume.run.output.results import CubesRecord, FlagCount, Outcome, Verdict


class Narrator(Listener):
    """Tells standard error how a run goes."""

    def planned(self, plan: CubesRecord) -> None:
        console.say(*plan_lines(plan))
        console.cautions(plan, "notes")

    def note(self, text: str) -> None:
        console.say(f"Note: {text}")

    def progress(self, done: int, total: int, tile_samples: float) -> AbstractContextManager[Callable[[], None]]:
        return console.progress(done, total, tile_samples)


def _defaults(record: Outcome) -> list[str]:
    by_table: dict[str, list[str]] = {}
    for key, value in sorted(record["defaults"].items()):
        table, _, name = key.rpartition(".")
        by_table.setdefault(table, []).append(f"{name} = {value}")
    return (
        ["Defaults taken:", *(f"  {table}: {', '.join(each)}" for table, each in by_table.items())] if by_table else []
    )


def plan_lines(plan: Outcome) -> list[str]:
    """What will be read, assumed and written."""
    if "wells" in plan:
        curves = [f"{name}: {mapping(well['curves'])}" for name, well in plan["wells"].items()]
        return [*curves, *_defaults(plan)]
    lines = [
        f"{name}: {each['path']} "
        f"({each['unit'] or 'codes'}; {each['format']}; {each['traces']:,} traces; {each['keys']})"
        for name, each in plan["inputs"].items()
    ]
    lines += [f"{key}: {text}" for key, text in plan["horizons"].items()]
    lines += _defaults(plan)
    lines.append(
        f"Solving for {plan['solved_for'] or 'nothing'} on {plan['traces']:,} traces of {plan['samples']:,} samples, "
        f"in {plan['tiles']:,} tiles. Back end: {plan['backend']}."
    )
    lines.append(
        f"Writing {', '.join(plan['volumes'])} to {plan['recipe']['output']['directory']}: "
        f"{plan['bytes_needed'] / 1e9:,.2f} GB, with {plan['bytes_free'] / 1e9:,.1f} GB free."
    )
    return lines


def verdict_lines(found: Verdict | None) -> list[str]:
    """The verdict of a run or a study, if it has one."""
    return [f"Verdict: {found['verdict']}. {found['reason']}"] if found else []


def mapping(curves: dict[str, str]) -> str:
    """Which curve gave which quantity."""
    return "; ".join(f"{quantity} = {curve}" for quantity, curve in curves.items())


def _flags(flags: dict[str, FlagCount], samples: int) -> str:
    def share(count: int) -> str:
        return "0" if not count else "<0.01%" if count < 1e-4 * samples else f"{count / samples:.2%}"

    rows = [
        (name, each["bit"], f"{each['count']:,}", share(each["count"]), MEANINGS[name] if each["count"] else "")
        for name, each in flags.items()
    ]
    return console.table([("flag", "bit", "samples", "share", ""), *rows])


def show(record: Outcome) -> None:
    """The closing summary of any conversion."""
    folder = Path(record["recipe"]["output"]["directory"])
    status = record["status"]
    if status == "planned":
        console.result(*plan_lines(record), "This was a dry run: nothing was written.")
    elif status == "up to date":
        console.result(f"{folder} is up to date.")
    elif "wells" in record:
        console.say(*plan_lines(record))
        for name, well in record["wells"].items():
            console.result(f"Wrote {folder / name}", _flags(well["flags"], well["samples"]))
    else:
        suffix = WRITERS[load(record["recipe"]).output.format].suffix
        rows = [
            (name + suffix, each["unit"], each["min"], each["mean"], each["max"], f"{each['nulls']:,}")
            for name, each in record["volumes"].items()
        ]
        console.result(
            console.table([("volume", "unit", "min", "mean", "max", "nulls"), *rows]),
            "",
            _flags(record["flags"], record["traces"] * record["samples"]),
            "",
            f"Wrote these volumes and run.json to {folder} in {record['timings']['total_seconds']:.1f} s.",
        )
    console.result(*verdict_lines(record.get("verdict")))
    console.cautions(record, *(["notes"] if status == "planned" or "wells" in record else []), "warnings")


def show_outcomes(names: list[str], outcomes: list[Outcome | Exception]) -> None:
    """The closing table of a batch."""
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
