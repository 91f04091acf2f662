"""The one place that decides how each zone is inferred, and that knows the methods by name."""

from collections.abc import Callable, Collection
from typing import NamedTuple, TypedDict

from rpvolume.inference import root
from rpvolume.inference.estimate import Estimate
from rpvolume.inference.joint import estimator as joint
from rpvolume.inference.priors.prior_file import is_stated
from rpvolume.inference.quadrature import estimator as quadrature
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.unknowns import has_rock_prior, unknowns_of
from rpvolume.recipe.volumes import needs_posterior
from rpvolume.rock.measurements import SHEAR_INPUTS, Measurements

_METHODS: dict[str, Callable[[Measurements, Collection[str]], Estimate]] = {
    "root": root.estimate,
    "sw-posterior": quadrature.estimate,
    "joint-posterior": joint.estimate,
}
"""Each method's function of the measurements and the names of the wanted volumes, by its name in run.json."""


class InferenceRecord(TypedDict):
    """How one zone was inferred, as run.json stores it."""

    given: list[str]
    """The inputs that the inference takes as measured."""
    unknown: list[str]
    """Those of "porosity", "vshale" and "sw" that it estimates."""
    prior: str | None
    """One of "wells", "ranges" and "histogram of Sw"; None if there is none."""
    likelihood: str | None
    """Either "gaussian" or "student-t"; None if the impedance is taken as exact."""
    method: str
    """One of "root", "sw-posterior" and "joint-posterior"."""


class Inference(NamedTuple):
    """How one zone gets from its inputs to its rock. The fields are those of `InferenceRecord`."""

    given: tuple[str, ...]
    unknown: tuple[str, ...]
    prior: str | None
    likelihood: str | None
    method: str

    def record(self) -> InferenceRecord:
        """Return the same as plain data."""
        return {
            "given": list(self.given),
            "unknown": list(self.unknown),
            "prior": self.prior,
            "likelihood": self.likelihood,
            "method": self.method,
        }


def inference_of(settings: Settings, volumes: Collection[str]) -> Inference:
    """Decide how a zone is inferred.

    Several unknowns take the joint posterior. A single one is the root of the elastic model, with the posterior of Sw
    beside it if a volume needs that.

    Args:
        settings: The zone's settings.
        volumes: The names of the volumes that are wanted.

    Returns:
        What is given and unknown, the prior, the likelihood and the method.
    """
    unknowns = unknowns_of(settings)
    given = tuple(filter(settings.inputs.gives, ("ai", "porosity", "vshale", "sw")))
    if not (unknowns.are_several or any(map(needs_posterior, volumes))):
        return Inference(given, tuple(unknowns.names), None, None, "root")
    given += tuple(filter(settings.inputs.gives, SHEAR_INPUTS))
    likelihood = "student-t" if settings.states(Uncertainty.degrees_of_freedom) else "gaussian"
    if not unknowns.are_several:
        return Inference(given, tuple(unknowns.names), "histogram of Sw", likelihood, "sw-posterior")
    prior = None
    if has_rock_prior(settings):
        prior = "ranges" if is_stated(settings) else "wells"
    return Inference(given, tuple(unknowns.names), prior, likelihood, "joint-posterior")


def inferences_of(recipe: Recipe, volumes: Collection[str]) -> dict[str, Inference]:
    """Return the inference of each zone for some volumes, by the zone's name. "" is the rock outside all zones."""
    return {name or "": inference_of(settings, volumes) for name, settings in recipe.zone_settings.items()}


def infer(measured: Measurements, volumes: Collection[str]) -> Estimate:
    """Estimate the rock of zones that share a method.

    Args:
        measured: The zones' inputs.
        volumes: The names of the volumes that are wanted.

    Returns:
        Porosity, shale volume and Sw at each sample, with any statistics and flags.

    Raises:
        ZonesDisagree: If the zones do not share a method, and must be estimated in groups.
    """
    method = measured.rock.agreed(lambda settings: inference_of(settings, volumes).method)
    return _METHODS[method](measured, volumes)
