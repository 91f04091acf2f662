"""Keys that are each valid, but contradict one another or name what the recipe lacks."""

from collections.abc import Iterator, Mapping
from typing import Any

from rpvolume.errors import suggestion
from rpvolume.recipe.parsing.keys import SettingError
from rpvolume.recipe.quantities import CASE_INPUTS

CONTACT_KEYS = {"contact", "gas_contact"}


def _faults_of_case(name: str, case: Mapping[str, Any]) -> Iterator[SettingError]:
    """Yield the keys of one case that say the same thing in two ways, and what its simulation lacks."""
    place = ("substitution", name)
    for state in ("sw", "sg"):
        if {state, f"{state}_change"} <= case.keys():
            yield SettingError(f"Give {state} or {state}_change, and not both.", place)
    if (simulation := case.get("simulation")) is not None:
        properties = simulation.keys() & CASE_INPUTS.keys()
        for key in sorted(case.keys() & {"sw", "sg", *(properties or CASE_INPUTS)}):
            yield SettingError(f"Its simulation gives the changes. Remove {key}.", place)
        if "grid" not in simulation or bool(properties) == bool(simulation.keys() & {"restart", "dates"}):
            advice = "either a restart with its dates, or properties such as sw_change"
            yield SettingError(f"It needs a grid, and {advice}.", (*place, "simulation"))


def _faults_of_contacts(name: str, compartment: Mapping[str, Any]) -> Iterator[SettingError]:
    """Yield what is wrong with the intervals and the misties of one compartment."""
    for key in sorted(CONTACT_KEYS):
        stated = compartment.get(key)
        if isinstance(stated, dict) and (ends := stated.get("between")):
            place = ("compartments", name, key)
            if len({(end.is_depth, end.unit is None) for end in ends}) > 1:
                yield SettingError("Give both ends of the interval in the same unit.", place)
            if f"{key}_error" in compartment:
                yield SettingError(f"An interval says how sure it is already. Remove {key}_error.", place)
    if any(len(row) != 3 for row in compartment.get("misties", ())):
        yield SettingError("Each row needs an inline, a crossline and a time.", ("compartments", name, "misties"))


def contradictions(values: Mapping[str, Any]) -> Iterator[SettingError]:
    """Yield an error for each contradiction among the values of a recipe, as its schema has read them."""
    for name, zone in values.get("zones", {}).items():
        for case in zone.get("substitution", {}).keys() - values.get("substitution", {}).keys():
            yield SettingError(
                "A zone can only change a case that [substitution] has.", ("zones", name, "substitution", case)
            )
    for name, case in values.get("substitution", {}).items():
        yield from _faults_of_case(name, case)
        for zone in set(case.get("zones", ())) - values.get("zones", {}).keys():
            yield _no_such_zone(values, zone, ("substitution", name, "zones"))
        moved = case.get("contact")
        for compartment in moved.keys() - values.get("compartments", {}).keys() if isinstance(moved, dict) else ():
            if "path" not in moved:
                known = suggestion(compartment, values.get("compartments", {}))
                yield SettingError(
                    f"There is no compartment '{compartment}'. {known}", ("substitution", name, "contact")
                )
    for number, well in enumerate(values.get("wells", [])):
        for name in well.get("tops", {}).keys() - values.get("zones", {}).keys():
            yield _no_such_zone(values, name, ("wells", number, "tops", name))
    for name, compartment in values.get("compartments", {}).items():
        yield from _faults_of_contacts(name, compartment)
        # With no contact, it says where there may be hydrocarbon at all.
        if not (compartment.keys() & CONTACT_KEYS or values.get("survey", {}).get("wet_outside_compartments")):
            yield SettingError("It needs a 'contact' or a 'gas_contact'.", ("compartments", name))
        for zone in set(compartment.get("zones", ())) - values.get("zones", {}).keys():
            yield _no_such_zone(values, zone, ("compartments", name, "zones"))
    for name, rock in values.get("lithofacies", {}).items():
        if not rock:
            yield SettingError("It needs a range of porosity, vshale or sw, or some facies.", ("lithofacies", name))
        for key, limits in rock.items():
            if key != "facies" and limits[0] >= limits[1]:
                yield SettingError("Its first value must be below its second.", ("lithofacies", name, key))
    if values.get("survey", {}).get("wet_outside_compartments") and not values.get("compartments"):
        yield SettingError(
            "The recipe has no compartments, so all would be wet.", ("survey", "wet_outside_compartments")
        )
    if 0 <= values.get("output", {}).get("null", -1) < 1e10:
        yield SettingError("This could be mistaken for a result. Use a negative number, or 1e30.", ("output", "null"))


def _no_such_zone(values: Mapping[str, Any], name: str, path: tuple[str | int, ...]) -> SettingError:
    known = suggestion(name, values["zones"]) if values.get("zones") else "The recipe has none."
    return SettingError(f"There is no zone '{name}'. {known}", path)
