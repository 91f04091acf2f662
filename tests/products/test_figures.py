"""`figure` writes pictures of the size that is asked for."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from surveys import quietly

import rpvolume


@pytest.fixture
def run(survey):
    survey.tables |= {"survey": {"vertical_unit": "m"}, "zones": {"sand": {"top": 1010, "base": 1070}}}
    survey.tables |= {"compartments": {"field": {"contact": "1050 m"}}}
    survey.convert()
    return survey.out


@pytest.mark.parametrize(
    "what",
    [{}, {"map": "net_pay"}, {"map": "sw", "level": 1020}, {"section": "rt", "inline": 102}, {"crossplot": True}],
)
def test_a_picture_has_its_size_and_nothing_runs_off_its_edge(run, what):
    picture = np.asarray(Image.open(quietly(rpvolume.figure, run, run / "a.png", size="901x507", **what)).convert("L"))
    assert picture.shape == (507, 901) and (picture < 200).mean() > 0.01
    assert min(picture[[0, -1]].min(), picture[:, [0, -1]].min()) > 250


def test_an_svg_has_its_size_and_a_title_stays_text(run):
    path = quietly(rpvolume.figure, run, run / "a.svg", size="8x5in", title="<script>$a_b$</script>")
    picture = ElementTree.parse(path).getroot()
    assert (picture.get("width"), picture.get("height")) == ("576pt", "360pt")
    assert not [element for element in picture.iter() if element.tag.endswith("script")]


@pytest.mark.parametrize(
    ("what", "cause"),
    [({"map": "net_pai"}, "net_pay"), ({"section": "sw", "wells": ["A"]}, "well"), ({"size": "big"}, "size")],
)
def test_what_cannot_be_drawn_is_refused(run, what, cause):
    with pytest.raises(rpvolume.InputError, match=cause):
        quietly(rpvolume.figure, run, run / "a.png", **what)


def test_a_picture_is_replaced_only_on_request(run):
    (run / "a.png").write_text("mine")
    with pytest.raises(rpvolume.InputError, match="overwrite"):
        rpvolume.figure(run, run / "a.png")
    assert (run / "a.png").read_text() == "mine"
