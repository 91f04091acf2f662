"""The viewer as its user meets it."""

import re
import subprocess
from itertools import combinations

import numpy as np
import pytest
from browser import CHROMIUM, FLAGS, Tab, model, needs_browser
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from playwright.sync_api import sync_playwright
from surveys import COMMAND, Survey, cli, place, poupon, write_well

from rpvolume.demo.cubes import encoded, write_cube
from rpvolume.formats.cubes import Axis

pytestmark = needs_browser
NAME = "$$<img src=x onerror='window.attacked=1'>$$"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def viewing(browser):
    processes = []

    def view(*sources, width=1400):
        processes.append(
            subprocess.Popen([*COMMAND, "view", *sources, "--no-browser"], stdout=subprocess.PIPE, text=True)
        )
        url = processes[-1].stdout.readline().strip()
        return Tab(browser, url, width), url

    yield view
    for process in processes:
        process.terminate()
        process.communicate(timeout=30)


def test_step_steer_read_and_save(tmp_path, viewing):
    survey = Survey(tmp_path)
    survey.porosity[15, 3] = 0.01
    survey.write("porosity")
    survey.tables |= {"resistivity": {"rw": "0.05 ohm.m"}, "survey": {"vertical_unit": "m"}}
    survey.tables |= {"compartments": {NAME: {"contact": "1060 m"}}}
    recipe = survey.recipe()
    recipe.write_text("# my own remark\n" + recipe.read_text())
    survey.convert()
    tab, url = viewing(recipe)

    def written(volume, inline):
        return survey.read(volume)[survey.lines[:, 0] == inline].T

    np.testing.assert_array_equal(tab.image(), written("sw", 102))
    tab.press("ArrowRight")
    tab.says("status", "Inline 103")
    np.testing.assert_array_equal(tab.image(), written("sw", 103))
    assert tab.get("line on the map", "data.y") == place(np.array([[103, 300], [103, 306]]))[:, 1].tolist()
    tab.press("ArrowLeft")
    tab.choose("right volume", "rt")
    logarithmic = LogNorm(tab.get("right low", "value"), tab.get("right high", "value"), clip=True)
    tab.page.wait_for_timeout(500)  # for the paint
    for trace, sample in ((0, 5), (2, 9), (4, 12)):
        wanted = colormaps["inferno"](logarithmic(written("rt", 102)[sample, trace]), bytes=True)[:3]
        np.testing.assert_allclose(tab.colour("right plot", 300 + trace, 1000 + 4 * sample), wanted, atol=6)
    before = tab.image()
    tab.press("PageUp", on="resistivity.rw")
    assert (tab.image() > before).all()
    tab.page.mouse.move(*tab.pixel("right plot", 301, 1012))
    tab.says("readout", "Crossline 301   Depth (m) 1012")
    readout = tab.get("readout", "text")
    assert "too tight or too shaly" in readout

    tab.control("save", "button").click()
    tab.says("saved", "Saved.")
    assert "# my own remark" in (tmp_path / "edited.toml").read_text()
    assert cli("convert", tmp_path / "edited.toml").returncode == 0
    survey.out = tmp_path / "edited_out"
    np.testing.assert_array_equal(tab.image(), written("rt", 102))
    assert float(re.search(r"rt = (\S+) ohm.m", readout)[1]) == pytest.approx(written("rt", 102)[3, 1], rel=1e-5)
    tab.control("save", "button").click()
    tab.says("saved", "exists, and is left as it is")

    tab.choose("slice", "Depth slice")
    image, (x, y, width, height) = (
        tab.image(),
        (tab.get("right image", f"data.{key}[0]") for key in ("x", "y", "dw", "dh")),
    )
    columns, rows = ((place(survey.lines) - (x, y)) / (width, height) * image.shape[::-1]).astype(int).T
    np.testing.assert_array_equal(image[rows, columns], survey.read("rt")[:, 10])
    assert not tab.errors and not tab.page.evaluate("window.attacked")
    assert all(each.startswith((url, "data:", "blob:")) for each in tab.requests)


def test_a_selection_lights_up_and_a_move_voids_the_verdict(tmp_path, viewing):
    survey = Survey(tmp_path)
    survey.tables |= {"wells": [{"path": write_well(tmp_path / "a.csv", 0, 400), "name": NAME}]}
    survey.tables |= {"elastic": "wyllie", "resistivity": "poupon", "calibration": {"despike": False}}
    survey.tables["output"]["volumes"] = ["sw"]
    assert cli("calibrate", survey.recipe(), "--out", tmp_path / "fit.toml").returncode == 0
    tab, _ = viewing(tmp_path / "fit.toml")
    tab.says("verdict", "impedance helps")
    tab.control("show crossplot", "button").click()
    tab.wait(f"{model('template')}.data.xs.length && {model('samples')}.data.x.length == 7 * 21")
    tab.page.wait_for_timeout(1000)  # for the layout to settle
    (left, top), (right, bottom) = tab.pixel("crossplot", 0.2, 10_000), tab.pixel("crossplot", 0.33, 5000)
    tab.page.mouse.move(left, top)
    tab.page.mouse.down()
    tab.page.mouse.move(right, bottom, steps=4)
    tab.page.mouse.up()
    tab.wait(f"{model('left selection')}.data.image.length")
    porosity = survey.porosity[survey.lines[:, 0] == 102].T
    is_clear = abs(porosity - 0.2) > 0.002
    np.testing.assert_array_equal(tab.image("left selection")[is_clear], porosity[is_clear] > 0.2)
    tab.press("PageUp", on="resistivity.rw")
    tab.says("verdict", "These changes void the verdict")
    assert not tab.errors and not tab.page.evaluate("window.attacked")


def test_a_large_line_comes_thinned_at_its_own_places_and_then_whole(tmp_path, viewing):
    values = np.random.default_rng(1).integers(5000, 9000, (2, 700, 601)).astype(np.float32)
    blocks = ((np.column_stack([np.full(700, k + 1), np.arange(700) + 1]), encoded(values[k])) for k in range(2))
    write_cube(tmp_path / "ai.sgy", "impedance", Axis(0.0, 2.0, 601), blocks)
    tab = viewing(tmp_path / "ai.sgy")[0]
    source = model("right image")
    tab.wait(f"{source}.data.image[0].length == 700 * 601")
    tab.page.evaluate(
        f"window.seen = [], void {source}.properties.data.change.connect(() => seen.push({{...{source}.data}}))"
    )
    tab.page.keyboard.press("ArrowLeft")
    tab.wait("seen.length == 2")
    shape, first, extent = tab.page.evaluate("(({image: [i], x, dw}) => [i.shape, [...i], [x[0], dw[0]]])(seen[0])")
    np.testing.assert_array_equal(np.reshape(first, shape), values[0].T[::2, ::2])
    assert extent == [0, 700]  # so the middles of its pixels are crosslines 1, 3, 5...
    np.testing.assert_array_equal(tab.image(), values[0].T)
    assert not tab.errors


def with_a_field(folder, name=NAME):
    """A slab of sand between 1010 and 1070 m, in a compartment with a contact and a volume factor."""
    survey = Survey(folder)
    survey.tables |= {"survey": {"vertical_unit": "m"}, "zones": {"sand": {"top": 1010, "base": 1070}}}
    survey.tables |= {"compartments": {name: {"contact": "1050 m", "oil_fvf": 1.25}}}
    return survey


def test_the_volumes_follow_the_contact_and_a_click_gives_a_prognosis(tmp_path, viewing):
    survey = with_a_field(tmp_path, "main")
    tab = viewing(survey.recipe())[0]
    stoiip = (survey.porosity * (1 - survey.sw))[:, 3:13].sum() * 4 * 25**2 / 1.25
    tab.says("volumes", f"STOIIP {stoiip / 1000:.3g} kSm3")
    tab.press("PageUp", on="compartments.main.contact")
    tab.says("volumes", f"It was STOIIP {stoiip / 1000:.3g} kSm3")
    assert float(re.search(r"STOIIP ([\d.]+) kSm3 \(", tab.get("volumes", "text"))[1]) > stoiip / 1000
    tab.page.mouse.click(*tab.pixel("base map", *place(np.array([102, 303]))))
    tab.says("prognosis", "top of sand 1010 m")
    tab.control("draw a line", "button").click()
    for corner in ([100, 300], [104, 304]):
        tab.page.wait_for_timeout(500)  # or else two clicks are a double one
        tab.page.mouse.click(*tab.pixel("base map", *place(np.array(corner))))
    tab.says("status", "Line on the map")
    tab.choose("right volume", "porosity")
    np.testing.assert_allclose(tab.image()[:, [0, -1]], survey.porosity[[0, 32]].T, atol=1e-6)
    assert not tab.errors and not tab.page.evaluate("window.attacked")


def test_two_runs_are_shown_as_their_difference(tmp_path, viewing):
    survey = Survey(tmp_path)
    survey.convert()
    survey.convert({"output.directory": tmp_path / "fresher", "resistivity.rw": 0.1})
    tab = viewing(survey.out, tmp_path / "fresher")[0]
    tab.choose("right volume", "rt")
    tab.choose("right version", "out less fresher")
    salty, fresh = (poupon(survey.porosity, survey.vshale, survey.sw, rw)[14:21].T for rw in (0.05, 0.1))
    np.testing.assert_allclose(tab.image(), salty - fresh, rtol=5e-3)


CONTROLS = """() => [...Bokeh.index.all_views()]
    .filter(view => /^(Select|Slider|Button|Toggle|TextInput|NumericInput|MultiChoice|Figure|Plot|Div|PreText)$/
        .test(view.model.type) && view.el.getBoundingClientRect().height)
    .map(view => [view.model.name || view.model.type, view.el.getBoundingClientRect().toJSON()])"""


@pytest.mark.parametrize("width", [1280, 1920])
def test_no_control_is_clipped_or_lies_on_another(tmp_path, viewing, width):
    tab = viewing(with_a_field(tmp_path).recipe(), width=width)[0]
    tab.says("volumes", "STOIIP")
    tab.page.wait_for_timeout(500)  # for the layout to settle
    boxes = tab.page.evaluate(CONTROLS)
    assert len(boxes) > 15
    assert not [name for name, box in boxes if box["left"] < 0 or box["right"] > width]
    for (name, box), (other_name, other) in combinations(boxes, 2):
        across = min(box["right"], other["right"]) - max(box["left"], other["left"])
        down = min(box["bottom"], other["bottom"]) - max(box["top"], other["top"])
        assert min(across, down) <= 1, (name, other_name)


@pytest.mark.parametrize("width", [1280, 1920])
def test_the_report_is_not_clipped_and_its_names_stay_text(tmp_path, browser, width):
    survey = with_a_field(tmp_path)
    survey.convert()
    assert cli("report", survey.out).returncode == 0
    page = browser.new_page(viewport={"width": width, "height": 900})
    page.goto((survey.out / "report.html").as_uri())
    for folded in page.query_selector_all("details:not([open]) > summary"):
        folded.evaluate("summary => summary.parentNode.open = true")
    clipped = (
        "[...document.querySelectorAll('html, .wide, img')].filter(part => part.scrollWidth > part.clientWidth + 1)"
    )
    assert not page.evaluate(f"{clipped}.map(part => part.innerText.slice(0, 60))")
    assert "STOIIP" in page.inner_text("body")[:300] and "<img src=x" in page.inner_text("body")
    assert not page.query_selector("img[src=x]")
