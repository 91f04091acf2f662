"""What is said beside the volumes: what was summed, and what makes them doubtful."""

from collections.abc import Iterator, Mapping, Sequence

from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.routes import NO_MEAN, has_posterior
from rpvolume.numerics.figures import significant
from rpvolume.products.geometry import SOME
from rpvolume.products.volumes.accumulations import Accumulation
from rpvolume.products.volumes.columns import Sources
from rpvolume.products.volumes.volumetrics import Volumes, Volumetrics, zone_errors
from rpvolume.sampling.plan_view import PlanView


def notes(run: FinishedRun, sources: Sources, view: PlanView, total: Volumes) -> list[str]:
    """Return how the volumes were summed, and what could be stated to get more."""
    said = []
    if lacking := [key for key, name in (("oil_fvf", "stoiip"), ("gas_fvf", "giip")) if total.get(name) is None]:
        said.append(
            f"For volumes at the surface, state {' and '.join(lacking)} under [compartments.NAME] or [zones.NAME], "
            "or give --fvf."
        )
    if run.recipe.compartments and run.recipe.depth.error is None:
        said.append("The ranges take the structure's depth as exact. State depth.error if it is not.")
    size = f"{view.size[0]:.4g} by {view.size[1]:.4g} m"
    said.append(f"Each trace of {run.folder.resolve().name} stands for a bin of {size}.")
    said.append(f"Pores are from {sources.porosity}, hydrocarbon from {sources.fluid} and pay from {sources.pay}.")
    if sources.fluid != "sw":
        said.append("Summing q10 or q90 cubes does not give P90 or P10. The ranges are of errors that samples share.")
    if sources.resistivity:
        return [*said, f"Transverse resistance is from {sources.resistivity}."]
    return [*said, "There is no map of transverse resistance. Add 'rt' or 'rv' to output.volumes for it."]


def _of_ranges(run: FinishedRun, volumetrics: Volumetrics, zones: Mapping[str, Volumes]) -> Iterator[str]:
    """Yield what the ranges leave out."""
    errors = zone_errors(run)
    unbounded = dict.fromkeys(
        part.zone
        for sums, part in volumetrics.blocks
        if volumetrics.bin_area * sums["hydrocarbon with no contact"] > SOME * zones[part.zone]["hydrocarbon_volume"]
    )
    if unbounded and run.recipe.unknowns.sw:
        yield (
            f"No contact is stated for all of {', '.join(unbounded)}, so the volume there means little and may be far "
            "outside its range. State a contact under [compartments], or an interval for it."
        )
    if bare := [zone for zone, volumes in zones.items() if zone not in errors and volumes["hydrocarbon_volume"] > 0]:
        yield (
            f"The ranges of {', '.join(bare)} are too narrow: they lack the errors of the calibration and the "
            "inversion, which are mostly the largest. Convert a recipe as 'rpvolume calibrate' wrote it."
        )
    if unseen := [zone for zone in zones if zone in errors and not any(errors[zone]["inversion"])]:
        yield f"The ranges of {', '.join(unseen)} lack the inversion's error, since no well there ties the cube."
    if not run.inputs and any(part.contact.together and not part.hydrocarbon for _, part in volumetrics.blocks):
        yield (
            "The run's inputs are no longer as they were, so the ranges lack what a deeper contact would add where "
            "there is no hydrocarbon now."
        )


def warnings(
    run: FinishedRun, sources: Sources, volumetrics: Volumetrics, zones: Mapping[str, Volumes], outside: float
) -> Iterator[str]:
    """Yield what the volumes leave out. `outside` is the hydrocarbon that lies in no zone, in m3."""
    for zone, volumes in zones.items():
        if volumes["null_share"] >= SOME:
            yield (
                f"{volumes['null_share']:.0%} of the samples of {zone} are null or lie where a horizon has a gap, and "
                "add nothing to its volumes."
            )
        of_zone = [sums for sums, part in volumetrics.blocks if part.zone == zone]
        if (cut := sum(sums["cut"] for sums in of_zone) / sum(sums["traces"] for sums in of_zone)) >= SOME:
            yield f"{zone} reaches beyond the cube's vertical range at {cut:.0%} of the traces; that is not summed."
    if (share := run.unstored_traces / run.record["traces"]) >= SOME:
        yield f"{share:.0%} of the traces are dead, and add nothing to the volumes."
    if sources.resistivity in ("rt", "rt_q50") and has_posterior(run):
        yield NO_MEAN.format(sources.resistivity)
    yield from _of_ranges(run, volumetrics, zones)
    if outside > SOME * sum(zone["hydrocarbon_volume"] for zone in zones.values()):
        yield (
            f"Another {significant(outside)} m3 of hydrocarbon lies outside all zones. If that rock holds only brine, "
            "state survey.wet_outside_compartments."
        )
    if run.is_resampled and run.recipe.zones:
        yield "The run before resampling is gone or changed, so a zone can lose half a step at each end."
    verdict = run.record.get("verdict")
    if verdict and verdict["verdict"] != "AI helps":
        yield from verdict["warnings"]
        if verdict["verdict"] == "Withheld":
            yield f"The verdict is withheld, so nothing vouches for Sw. {verdict['reason']}"


def of_accumulations(bodies: Sequence[Accumulation], *, has_wells: bool) -> Iterator[str]:
    """Yield warnings of hydrocarbon that no well has found, and of bodies that the survey does not close."""
    whole = max(sum(body["hydrocarbon_volume"] for body in bodies), 1e-30)
    undrilled = sum(body["hydrocarbon_volume"] for body in bodies if not body["is_drilled"]) / whole
    if has_wells and undrilled >= SOME:
        yield (
            f"{undrilled:.0%} of the hydrocarbon lies in closures that no well has drilled, and is counted as if they "
            "shared the contact. Give each a compartment of its own, with an interval for its contact."
        )
