"""If `check` passes a recipe, a later command refuses it only for a cause that `check` has named."""

from generated import convert, earths, examples, products_of, scratch, write
from hypothesis import given
from hypothesis import strategies as st
from schema_walk import leaves, values_of

from rpvolume import InputError
from rpvolume.api.project.checking import check
from rpvolume.recipe.recipe import load

KEYS = {name: values_of(key) for name, key in leaves() if values_of(key) and not name.startswith(("cluster", "output"))}
AWKWARD = [
    {"output.volumes": ["rt"]},
    {"output.volumes": ["sw"]},
    {"output.volumes": ["rt"], "substitution.flood.sg": 0.8, "substitution.flood.sw": 0.8},
    {"output.volumes": ["rt"], "substitution.flood.method": "measured"},
    {"output.volumes": ["sw"], "resistivity.model": "waxman-smits"},
    {"depth": None},
    {"survey.vertical_unit": None},
    {"survey.inlines": [101, 101]},
    {"survey.vertical": [1004, 1004]},
]
changes = st.sampled_from(AWKWARD) | st.sampled_from(list(KEYS)).flatmap(
    lambda name: st.sampled_from([{name: value} for value in KEYS[name]])
)


@examples(10)
@given(earths(format=["ieee"]), changes)
def test_no_refusal_comes_as_a_surprise(earth, change):
    with scratch() as folder:
        try:
            recipe = load(write(earth, folder), change)
        except InputError:
            return
        found = check(recipe)
        if found["errors"]:
            return
        convert(recipe.document)
        told = " ".join(found["notes"] + found["warnings"])
        earth = earth.but(case="number" if recipe.substitution else "none")
        for name, make in products_of(folder / "out", folder, earth).items():
            try:
                make()
            except InputError as error:
                is_about_its_flags = "--first" in str(error) or "--seabed" in str(error)
                assert str(error) in told or is_about_its_flags, name
