"""Changing a stated key changes a result, or brings a note or a refusal that names it."""

import re

import pytest
from generated import (
    CHOICES,
    IS_LONG,
    Earth,
    convert,
    differences,
    earths,
    examples,
    products_of,
    scratch,
    volumes_in,
    write,
)
from hypothesis import given
from hypothesis import strategies as st
from schema_walk import leaves, values_of

from rpvolume import InputError

NOT_RESULTS = re.compile(
    r"version|cluster\.|calibration\.|output\.(format|null|tile_size)|survey\.pair_by|.*\.tabulate"
)
"""These say how a result is reached or stored, or belong to wells. Their own tests show that they act."""
WAITING = re.compile(r".*\.(null|gaps)$")
"""These act only on a value or a gap that a file may not have, and are rightly stated in case it does."""
KEYS = {name: key for name, key in leaves() if values_of(key) and not (NOT_RESULTS.match(name) or WAITING.match(name))}
FULL = Earth(elastic="soft-sand", porosity="cube", zones="horizons", contacts="field", case="number")


def outcome(tables, changes, folder, earth, *, with_products):
    """All numbers by name, and all that was said."""
    try:
        record, said = convert(tables, changes | {"output.directory": folder}, overwrite=True)
        numbers = {"verdict": (record["verdict"] or {}).get("combined_error") or 0} | volumes_in(folder)
        for name, make in products_of(folder, folder, earth, overwrite=True).items() if with_products else ():
            own, heard = make()
            numbers |= {f"{name} {key}": value for key, value in own.items()}
            said += heard
    except InputError as error:
        return None, [str(error)]
    return numbers, said


def acts_or_is_named(name, earth, folder):
    tables = write(earth, folder)
    for with_products in (False, True):
        first = None
        for value in values_of(KEYS[name]):
            numbers, said = outcome(tables, {name: value}, folder / "out", earth, with_products=with_products)
            if numbers is None or any(name.rpartition(".")[2] in text for text in said):
                return True
            first = first or numbers
            if first.keys() != numbers.keys() or differences(first, numbers, 1e-6):
                return True
    return False


@pytest.mark.parametrize(
    "name", [name for name in KEYS if IS_LONG or not name.startswith("zones.sand.") or name.count(".") == 2]
)
def test_each_key_of_the_schema(name, tmp_path):
    assert acts_or_is_named(name, FULL.but(estimator="posterior") if "uncertainty" in name else FULL, tmp_path)


@examples(8)
@given(
    earths(
        estimator=CHOICES["estimator"] if IS_LONG else ["root", "posterior"],  # each value would need a joint table
        unit=["ms", "m"],
        zones=["flat", "horizons"],
        contacts=["field", "gas cap"],
        case=["number", "contact", "pressure"],
    ),
    st.sampled_from(list(KEYS)),
)
def test_any_key_in_any_recipe(earth, name):
    with scratch() as folder:
        assert acts_or_is_named(name, earth, folder)


@examples(8)
@given(earths(), st.sampled_from(list(KEYS)))
def test_a_key_that_is_said_to_have_no_effect_has_none(earth, name):
    with scratch() as folder:
        tables = write(earth, folder)
        found = [
            outcome(tables, {name: value}, folder / "out", earth, with_products=False)
            for value in values_of(KEYS[name])[:2]
        ]
        note = f"{name.removeprefix('zones.sand.')} has no effect on the models chosen"
        if all(note in said for _, said in found):
            assert not differences(found[0][0], found[1][0], 1e-6)
