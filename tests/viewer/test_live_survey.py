"""What the viewer is given, and who may ask for it."""

import http.client
import re
import sys
import threading
import time
import urllib.request
import weakref
import webbrowser
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import numpy as np
import pytest
from bokeh.models import Range1d
from bokeh.util.token import get_token_payload
from surveys import Survey, write_segy

import rpvolume
from rpvolume.api import dials
from rpvolume.formats.registry import open_cube
from rpvolume.viewer.panel import thinned
from rpvolume.viewer.worker import Worker
from rpvolume.views import line_index as lines
from rpvolume.views.places import SlicePlace
from rpvolume.views.slices import Slice, Slicer
from rpvolume.views.survey import LiveSurvey

ZONED = {"survey": {"vertical_unit": "m"}, "zones": {"sand": {"top": 1021, "base": 1050}}}


def sliced(source, place, name, changes=(), report=lambda share: None):
    return Slicer(LiveSurvey(source)).slice(place, [name], changes, report).images[name]


@pytest.mark.parametrize("kind", ["recipe", "run", "run without inputs"])
def test_every_slice_is_what_convert_writes(survey, kind):
    survey.tables |= ZONED
    survey.write("porosity", rows=np.arange(35)[::-1][1:])
    survey.convert()
    sw = survey.read("sw").reshape(5, 7, -1)
    source = survey.recipe() if kind == "recipe" else survey.out
    if kind == "run without inputs":
        (survey.folder / "ai.sgy").unlink()
    expected = {
        SlicePlace("inline", 104): sw[4].T,
        SlicePlace("crossline", 302): sw[:, 2].T,
        SlicePlace("level", 1068): sw[..., 17],
        SlicePlace("horizon", 4, "zones.sand.top"): sw[..., 7],
    }
    if kind != "run without inputs":
        expected[SlicePlace("zone", 0, "sand")] = sw[..., 6:13].mean(axis=-1)
        wetter = sliced(source, SlicePlace("inline", 104), "rt", (("resistivity.rw", "0.01 ohm.m"),))
        assert np.nanmax(wetter / survey.read("rt")[28:].T) < 1
    for place, image in expected.items():
        np.testing.assert_allclose(sliced(source, place, "sw"), image, rtol=1e-6, err_msg=str(place))


def test_a_bare_cube_and_a_recipe_that_cannot_convert_yet_are_shown(survey):
    np.testing.assert_allclose(
        sliced(survey.folder / "ai.sgy", SlicePlace("inline", 100), "values"), survey.ai[:7].T, 1e-6
    )
    del survey.tables["inputs"]["porosity"]
    live = LiveSurvey(survey.recipe())
    assert list(live.offers) == ["ai"] and "calibrate" in live.problems[0]


@pytest.mark.parametrize("order", ["full", "by crossline", "ragged"])
def test_the_lines_of_a_large_survey_are_found_from_few_headers(tmp_path, monkeypatch, order):
    monkeypatch.setattr(lines, "_INDEXED_AT_ONCE", 0)
    grid = np.indices((140, 150)).reshape(2, -1).T * (2, 1) + 5
    grid = {"full": grid, "by crossline": grid[np.lexsort(grid.T)], "ragged": grid[grid.sum(axis=1) % 11 > 0]}[order]
    index = lines.LineIndex(open_cube(write_segy(tmp_path / "a.sgy", np.ones((len(grid), 1)), grid, coordinates=False)))
    reports = []
    for axis in (0, 1):
        wanted = [own[[9]] if k == axis else own for k, own in enumerate(index.axes)]
        found = index.at(*wanted, reports.append).ravel()
        assert found[found >= 0].tolist() == np.flatnonzero(grid[:, axis] == wanted[axis]).tolist()
        assert bool(reports) == (order == "ragged" and axis == 1)


def test_a_slice_can_be_abandoned(tmp_path):
    class Enough(Exception):
        pass

    def report(share):
        if share > 0:
            raise Enough

    with pytest.raises(Enough):
        sliced(Survey(tmp_path, 30, 30, 700).recipe(), SlicePlace("level", 1000), "sw", report=report)


@pytest.mark.parametrize("name", ["../up", "/root", "a/b", "recipe", ".hidden", ""])
def test_a_recipe_is_saved_only_beside_its_own_and_replaces_nothing(survey, name):
    live = LiveSurvey(survey.recipe())
    before = {path: path.read_bytes() for path in survey.folder.parent.glob("*.toml")}
    with pytest.raises(rpvolume.InputError):
        dials.save(live, (), name)
    assert before == {path: path.read_bytes() for path in survey.folder.parent.glob("*.toml")}


def test_only_its_own_page_is_served_and_only_with_the_token(survey):
    with rpvolume.view(survey.recipe(), browser=False) as viewer:
        token = urlsplit(viewer.url).path

        def status(path, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", viewer.port, timeout=60)
            connection.request("GET", path, headers=headers)
            with connection.getresponse() as response:
                return response.status

        assert status(token) == status(token, Host="localhost:1234", Origin="http://localhost:1234") == 200
        refused = [
            status(path)
            for path in ("/", "/ws", token[:-2] + "/", f"{token}static/js/bokeh.js", f"{token}../recipe.toml")
        ]
        refused += [status(token, Host="example.invalid"), status(f"{token}ws", Origin="http://127.0.0.1:1")]
        assert set(refused) == {403} and viewer.url in viewer._repr_html_()
    with pytest.raises(ConnectionRefusedError):
        status(token)


@pytest.mark.parametrize("ends", [(100.2, 50.2), (-50, -20), (5000, 6000)])
def test_thinning_keeps_every_sample_of_a_small_view_and_survives_one_beside_the_slice(ends):
    x, y = np.arange(1000.0), np.arange(800.0)
    picture = Slice(x, y, ("", ""), {"sum": np.add.outer(1000 * y, x)})
    found = thinned(picture, [Range1d(*ends), Range1d(0, 800)])
    np.testing.assert_array_equal(found.images["sum"], np.add.outer(1000 * found.y, found.x))
    assert len(found.x) >= 2 and {*x[(x > min(ends)) & (x < max(ends))]} <= {*found.x} and len(found.y) == 800


def test_a_picture_is_let_go_once_it_is_drawn():
    document, picture, drawn = mock.Mock(), np.zeros(3), []
    document.session_context.destroyed = False
    Worker(document, print, print, threading.Event()).in_page(lambda values: drawn.append(len(values)), picture)
    is_held = weakref.ref(picture)
    del picture
    (callback,) = document.add_next_tick_callback.call_args.args
    callback()
    assert drawn == [3] and is_held() is None


def test_a_zone_between_two_samples_leaves_no_holes(survey):
    survey.tables |= ZONED | {"zones": {"sand": {"top": 1020.5, "base": 1022.5}}}
    place = SlicePlace("zone", 0, "sand")
    np.testing.assert_allclose(sliced(survey.recipe(), place, "porosity").ravel(), survey.porosity[:, 5], atol=1e-4)
    assert np.isnan(sliced(survey.recipe(), place, "sw")).all()  # that sample is solved as rock outside the zone
    survey.tables["zones"]["above"] = {"base": 1020.5}
    np.testing.assert_allclose(sliced(survey.recipe(), place, "sw").ravel(), survey.sw[:, 5], atol=1e-4)


def test_the_address_outlives_a_tunnel_and_stays_off_the_command_line(survey, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "example.org")
    with rpvolume.view(survey.recipe(), browser=True) as viewer:
        path = Path(urllib.request.url2pathname(urlsplit(opened[0]).path))
        assert urlsplit(viewer.url).path not in opened[0] and viewer.url in path.read_text()
        assert sys.platform == "win32" or not path.parent.stat().st_mode & 0o077
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(viewer.url.rstrip("/")) as page:
            token = re.findall(r'"token":\s*"([^"]+)"', page.read().decode())[-1]
        assert get_token_payload(token)["session_expiry"] > time.time() + 24 * 3600
        asking = http.client.HTTPConnection("127.0.0.1", viewer.port)
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        upgrade |= {"Sec-WebSocket-Key": "a" * 22 + "==", "Sec-WebSocket-Protocol": f"bokeh, {token}"}
        asking.request(
            "GET", f"{urlsplit(viewer.url).path}ws", headers=upgrade | {"Origin": f"http://127.0.0.1:{viewer.port}"}
        )
        assert asking.getresponse().status == 101
        asking.close()
    assert not path.exists()


def test_closing_the_viewer_stops_the_slice_that_is_being_computed():
    closed, begun, ended = threading.Event(), threading.Event(), threading.Event()

    def endless(report):
        begun.set()
        try:
            for _ in range(6000):
                report(0.5)
                time.sleep(0.01)
        finally:
            ended.set()

    Worker(mock.Mock(), print, print, closed).submit(endless)
    assert begun.wait(30)
    closed.set()
    assert ended.wait(30)
