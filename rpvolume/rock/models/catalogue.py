"""Every model that a recipe can name, described from the tables that define it."""

from collections.abc import Iterator
from inspect import getdoc
from typing import Any, NamedTuple

from rpvolume.recipe.parsing.keys import Choice, Key, Quantity
from rpvolume.recipe.physical import Elastic, Resistivity
from rpvolume.rock.models import elastic, electrical, substitution


class Entry(NamedTuple):
    """One model. Each parameter is a line with its key, meaning, range, unit and default."""

    key: str
    name: str
    equation: str
    source: str
    validity: str
    parameters: list[str]


def _parameter(kind: Key[Any], within: str = "") -> str:
    allowed = kind.limits if isinstance(kind, Quantity) else ", ".join(kind.options) if isinstance(kind, Choice) else ""
    default = "" if kind.default is None else f"; default {kind.default}"
    return f"{within}{kind}: {kind.doc + '; ' if kind.doc else ''}{allowed}{default}"


def entries() -> Iterator[Entry]:
    """Yield every elastic model, dry frame, resistivity model and substitution method."""
    for key, models in ((str(Elastic.model), elastic.LAWS), (str(Elastic.frame), elastic.FRAMES)):
        for name, model in models.items():
            limits = f"porosity {model.min_porosity:g} to {model.max_porosity:g}"
            limits += f", shale up to {model.max_vshale:g}" if model.max_vshale < 1 else ""
            yield Entry(
                key,
                name,
                model.equation,
                model.source,
                f"{model.suits}; {limits}",
                list(map(_parameter, model.parameters)),
            )
    for name, law in electrical.MODELS.items():
        equation, _, source = str(getdoc(law.formula)).partition("\n")[0].rpartition(" (")
        keys = [Resistivity.rw, *electrical.ARCHIE, *law.parameters]
        authors, _, year = source.rstrip(").").rpartition(", ")
        yield Entry("resistivity.model", name, equation, f"{authors} ({year})", law.suits, list(map(_parameter, keys)))
    for name, method in substitution.METHODS.items():
        lines = [_parameter(parameter, "substitution.NAME.") for parameter in method.parameters]
        yield Entry("substitution.NAME.method", name, method.equation, method.source, method.suits, lines)


HEADINGS = {
    "elastic.model": "Elastic models",
    "elastic.frame": "Dry frames for gassmann: M = Kdry + 4/3 Gdry + B^2/((B - phi)/K + phi/Kf), B = 1 - Kdry/K",
    "resistivity.model": "Resistivity models, with A = phi^m / (a Rw)",
    "substitution.NAME.method": "Substitution methods",
}
