"""Sliders for the recipe's numbers, and the saving of a recipe that has their values."""

from collections.abc import Callable
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import Button, Div, PrintfTickFormatter, Select, Slider, TextInput

from rpvolume.api import dials
from rpvolume.errors import InputError
from rpvolume.viewer.drawing import paragraph, plain, say
from rpvolume.views.survey import Changes, LiveSurvey

_MOST_AT_FIRST = 6
_ANOTHER = "Add a slider..."


class Sliders:
    """The sliders of a survey's recipe, under headings. `changed` is called after each move."""

    def __init__(self, survey: LiveSurvey, changed: Callable[[], None]) -> None:
        self._survey = survey
        self._changed = changed
        self._dials = {dial.key: dial for dial in dials.dials_of(survey.recipe)}
        self._sliders: dict[str, Slider] = {}
        self._headings: dict[str, Div] = {}
        self._column = column(sizing_mode="stretch_width")
        self._others = Select(name="add a slider", value=_ANOTHER, sizing_mode="stretch_width")
        self._others.on_change("value", lambda attr, old, new: self._add(new))
        usual = [key for key, dial in self._dials.items() if dial.is_usual]
        for key in sorted(usual, key=lambda key: not key.startswith("compartments."))[:_MOST_AT_FIRST]:
            self._add(key)
        self._add(_ANOTHER)
        self._name = TextInput(name="name", value="edited", suffix=".toml", sizing_mode="stretch_width", min_width=60)
        save, reset = Button(name="save", label="Save", width=50), Button(name="reset", label="Reset", width=50)
        save.on_click(self._save)
        reset.on_click(self._reset)
        self._saved = paragraph("saved")
        buttons = row(reset, self._name, save, sizing_mode="stretch_width")
        self.layout = column(self._column, self._others, buttons, self._saved, sizing_mode="stretch_width")

    @property
    def changes(self) -> Changes:
        """Return those of the sliders that have left the recipe's values."""
        moved = ((self._dials[key], float(slider.value)) for key, slider in self._sliders.items())
        return tuple(
            (dial.key, dial.written(value)) for dial, value in moved if dial.written(value) != dial.written(dial.value)
        )

    def _add(self, key: str) -> None:
        if key in self._dials and key not in self._sliders:
            dial = self._dials[key]
            slider = Slider(name=key, start=dial.low, end=dial.high, step=dial.step, value=dial.value)
            slider.update(
                title=plain(dial.title), format=PrintfTickFormatter(format="%.5g"), sizing_mode="stretch_width"
            )
            slider.on_change("value", lambda attr, old, new: self._changed())
            self._sliders[key] = slider
            self._headings.setdefault(dial.group, Div(text=f"<b>{dial.group}</b>", margin=(6, 5, 0, 5)))
            self._column.children = [
                control
                for group, heading in self._headings.items()
                for control in (
                    heading,
                    *(shown for name, shown in self._sliders.items() if self._dials[name].group == group),
                )
            ]
        options: dict[str, list[Any]] = {"": [_ANOTHER]}
        for name, other in self._dials.items():
            if name not in self._sliders:
                options.setdefault(other.group, []).append((name, other.title))
        self._others.update(options=options, value=_ANOTHER)

    def _reset(self) -> None:
        for key, slider in self._sliders.items():
            slider.value = self._dials[key].value

    def _save(self) -> None:
        try:
            target = dials.save(self._survey, self.changes, self._name.value)
        except InputError as error:
            say(self._saved, str(error), "Not saved.", "#b3261e")
        else:
            say(self._saved, f"Next: rpvolume convert {target}", "Saved.")
