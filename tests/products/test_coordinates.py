"""The size of a bin comes from X and Y only where they are known to be lengths, and in what unit."""

import numpy as np
import pytest
from sands import POROSITY, THICKNESS, sand
from surveys import impedance, place, quietly

import rpvolume
from rpvolume import InputError

FOOT = 0.3048


def pores(survey, changes=None, **options):
    survey.convert(changes, backend="numpy", overwrite=True)
    found = quietly(rpvolume.maps, survey.out, backend="numpy", **options)["zones"]["sand"]["pore_volume"]
    return found / (len(survey.lines) * 625 * THICKNESS * POROSITY)


def rewritten(folder, fields, **options):
    survey = sand(folder, inlines=3, crosslines=4)
    stated = fields(survey.lines.T, np.round(10 * place(survey.lines).T))
    survey.write("ai", impedance(POROSITY, 0.1, survey.sw), fields=[(71, "h", -10), *stated], **options)
    return survey


@pytest.mark.parametrize("output", ["ieee", "zarr"])
def test_seconds_of_arc(tmp_path, output):
    survey = rewritten(tmp_path, lambda lines, _: [(89, "h", 2), (181, "i", 15 * lines[1]), (185, "i", 8 * lines[0])])
    with pytest.raises(InputError, match="longitude and latitude"):
        pores(survey, {"output.format": output})
    assert pores(survey, {"output.format": output}, bin_size=(25, 25)) == pytest.approx(1)


def test_feet_by_the_text_header(tmp_path):
    survey = rewritten(tmp_path, lambda _, xy: [(181, "i", np.round(xy[0] / FOOT)), (185, "i", np.round(xy[1] / FOOT))])
    path = tmp_path / "ai.sgy"
    path.write_bytes("C 1 COORDINATE UNITS: FEET".ljust(80).encode("cp037") + path.read_bytes()[80:])
    with pytest.raises(InputError, match="in feet. State survey.coordinate_unit"):
        pores(survey)
    assert pores(survey, {"survey.coordinate_unit": "ft"}) == pytest.approx(1, 2e-3)


def test_line_numbers_where_x_and_y_belong(tmp_path):
    def teapot_dome(lines, xy):
        return [
            (byte, "i", each) for byte, each in zip((17, 13, 181, 185, 189, 193), (*lines, *lines, *xy), strict=True)
        ]

    survey = rewritten(tmp_path, teapot_dome)
    assert "'inline_byte'" in survey.convert({"zones": None}, dry_run=True)["warnings"][0]
    lines = {"inputs.ai.inline_byte": 17, "inputs.ai.crossline_byte": 13}
    with pytest.raises(InputError, match="'x_byte'"):
        pores(survey, lines)
    assert pores(survey, lines | {"inputs.ai.x_byte": 189, "inputs.ai.y_byte": 193}) == pytest.approx(1)


def test_traces_with_weights_of_their_own(survey):
    powers = np.arange(35) % 2 + 1
    survey.write("ai", 0.25 * survey.ai * 2 ** powers[:, None], code=3, fields=[(169, "h", powers)])
    survey.refuses("bytes 169-170")
