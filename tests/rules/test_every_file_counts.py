"""After a file has changed, each command works its results out again or refuses by name."""

import numpy as np
from generated import convert, differences, earths, examples, products_of, scratch, volumes_in, write
from hypothesis import given
from hypothesis import strategies as st

from rpvolume import InputError
from rpvolume.recipe.recipe import load


def edit(path):
    """Changes a cube's samples by a few per cent, or moves a horizon or an outline. The file keeps its size."""
    if path.suffix == ".sgy":
        content = bytearray(path.read_bytes())
        samples = np.frombuffer(content, ">f4", offset=3600).reshape(20, -1)[:, 60:]
        samples *= np.where(samples > 0, 0.96, 1)
        path.write_bytes(content)
        return
    title, table = path.read_text().partition("\n")[0], np.loadtxt(path, delimiter=",", skiprows=1)
    table[:, -1] += 8 if table.shape[1] == 3 else 30
    np.savetxt(path, table, "%.4f" if table.shape[1] == 3 else "%.2f", ",", header=title, comments="")


@examples(6)
@given(earths(), st.data())
def test_no_command_passes_old_results_off_as_new(earth, data):
    with scratch() as folder:
        tables = write(earth, folder)
        run = folder / "out"
        names = list(convert(tables, dry_run=True)[0]["volumes"])
        tables["output"]["volumes"] = [name for name in names if "flood" not in name or data.draw(st.booleans())]
        convert(tables)
        products = products_of(run, folder, earth, overwrite=True)
        for make in products.values():
            make()
        path = data.draw(st.sampled_from(sorted(load(tables).paths)))
        edit(path)
        for name, make in products.items():
            try:
                again = make()[0]
            except InputError as error:
                assert path.name in str(error), name
            else:  # whatever it says of being up to date, its files must be those that it would write now
                assert not differences(again, products_of(run, folder / "afresh", earth)[name]()[0], 1e-6), name
        record, _ = convert(tables, overwrite=True)
        convert(tables, {"output.directory": folder / "new"})
        assert not differences(volumes_in(run), volumes_in(folder / "new"), 1e-6)
        assert record["status"] != "up to date" or str(path) not in record["digests"]
