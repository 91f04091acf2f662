"""The viewer's page in a real browser."""

import io
import shutil

import numpy as np
import pytest
from matplotlib.image import imread

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium or Chrome here")
FLAGS = ["--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def model(name):
    return f"Bokeh.documents[0].get_model_by_name({name!r})"


def view_of(name):
    return f"Bokeh.index.find_one({model(name)})"


class Tab:
    """Controls are worked with the mouse and the keys. Bokeh's models only tell where they are, and what is shown."""

    def __init__(self, browser, url, width=1400):
        self.page = browser.new_page(viewport={"width": width, "height": 900})
        self.page.set_default_timeout(45_000)
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)
        self.wait(f"window.Bokeh?.documents[0]?.is_idle && {model('right image')}.data.image.length")

    def wait(self, condition):
        self.page.wait_for_function(condition, polling=10)

    def says(self, name, text):
        self.wait(f"{model(name)}.text.includes({text!r})")

    def get(self, name, expression):
        return self.page.evaluate(f"{model(name)}.{expression}")

    def control(self, name, selector):
        return self.page.evaluate_handle(f"{view_of(name)}.shadow_el.querySelector({selector!r})").as_element()

    def redrawn(self, action):
        """Do something, and wait for the picture that follows."""
        self.page.evaluate(f"void (window.earlier = {model('right image')}.data.image[0])")
        action()
        self.wait(f"{model('right image')}.data.image[0] !== window.earlier")

    def choose(self, name, value):
        control = self.control(name, "select")
        labels = control.evaluate("select => [...select.options].map(option => option.label)")
        label = next(each for each in labels if each == value or each.endswith(f"({value})"))
        self.redrawn(lambda: control.select_option(label=label))

    def press(self, key, on=None):
        self.redrawn(lambda: self.control(on, "[role=slider]").press(key) if on else self.page.keyboard.press(key))

    def image(self, name="right image"):
        values, shape = self.page.evaluate(f"(image => [[...image], image.shape])({model(name)}.data.image[0])")
        return np.array(values, float).reshape(shape)

    def pixel(self, plot, x, y):
        return self.page.evaluate(
            f"(view => {{ const box = view.el.getBoundingClientRect(); return [box.x + view.frame.x_scale.compute({x}),"
            f" box.y + view.frame.y_scale.compute({y})] }})({view_of(plot)})"
        )

    def colour(self, plot, x, y):
        """Red, green and blue on the screen."""
        left, top = self.pixel(plot, x, y)
        shot = self.page.screenshot(clip={"x": left, "y": top, "width": 1, "height": 1})
        return 255 * imread(io.BytesIO(shot))[0, 0, :3]
