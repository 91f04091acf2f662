"""A prognosis in words and as rows of text, for the terminal, its page and the viewer alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from rpvolume.products.prognosis import Pick

Cells = list[list[str]]
ByZone = Mapping[str, Mapping[str, Any]]
_COLUMNS = {"net_pay": ("net pay (m)", ".1f"), "mean_porosity": ("porosity", ".3f"), "mean_sw": ("Sw", ".2f")}


def _with_range(summary: Mapping[str, Any], name: str) -> str:
    if name not in summary:
        return "-"
    value, low, high = (format(summary[name + case], _COLUMNS[name][1]) for case in ("", "_p90", "_p10"))
    return value if low == high else f"{value} ({low} to {high})"


def headline(zones: ByZone) -> str:
    """Return the net pay of each zone with its range, in one sentence."""
    said = [f"{_with_range(summary, 'net_pay')} m in {zone}" for zone, summary in zones.items() if "net_pay" in summary]
    return f"Net pay along the hole, with P90 to P10: {'; '.join(said)}." if said else "No net pay is known."


def pick_rows(picks: Sequence[Pick]) -> Cells:
    """Return each surface's depths, with one standard deviation where that is known."""

    def shown(depth: float, error: float | None) -> str:
        return f"{depth:.1f} +- {error:.0f}" if error else f"{depth:.1f}"

    rows = [
        [
            f"{pick['kind']} of {pick['name']}",
            shown(pick["md"], pick["md_error"]),
            shown(pick["tvdss"], pick["tvdss_error"]),
        ]
        for pick in picks
    ]
    return [["", "MD (m)", "TVDSS (m)"], *rows]


def zone_rows(zones: ByZone, logged: ByZone | None = None) -> Cells:
    """Return each zone's length, net pay, porosity and Sw with P90 to P10, and under it any that were logged."""
    rows = [["zone", "gross (m)", *(title for title, _ in _COLUMNS.values())]]
    for zone, summary in zones.items():
        rows.append([zone, f"{summary['gross']:.1f}", *(_with_range(summary, name) for name in _COLUMNS)])
        if logs := (logged or {}).get(zone):
            cells = (format(logs[name], style) if name in logs else "-" for name, (_, style) in _COLUMNS.items())
            rows.append(["  logged", "", *cells])
    return rows


def score_rows(scores: ByZone) -> Cells:
    """Return the bias, the error and the band's coverage of each quantity against its log."""
    rows = [["against the logs", "bias", "error", "in 10-90 % band"]]
    for name, scored in scores.items():
        band = "-" if scored["band"] is None else f"{scored['band']:.0%}"
        error = next(iter(scored["errors"].values()))
        rows.append(["log10 rt" if name == "rt" else name, f"{scored['bias']:+.3f}", f"{error:.3f}", band])
    return rows
