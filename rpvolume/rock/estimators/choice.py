"""The one place that picks an estimator."""

from collections.abc import Collection

from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.volumes import POSTERIOR
from rpvolume.rock.estimators import root
from rpvolume.rock.estimators.interface import Estimator
from rpvolume.rock.estimators.joint import estimator as joint
from rpvolume.rock.estimators.joint.prior_file import has_joint_prior
from rpvolume.rock.estimators.sw_posterior import estimator as sw_posterior
from rpvolume.rock.parameters import Rock

ROOT = Estimator("root", root.estimate)
SW_POSTERIOR = Estimator("sw-posterior", sw_posterior.estimate)
JOINT_POSTERIOR = Estimator("joint-posterior", joint.estimate, estimates_shale=True)


def estimator_for(rock: Rock, volumes: Collection[str]) -> Estimator:
    """The one that the inputs and the volumes call for. With porosity and no joint prior, shale has its default."""
    gives = rock.inputs.gives
    if not (gives("sw") or (gives("porosity") and (gives("vshale") or not rock.agreed(has_joint_prior)))):
        return JOINT_POSTERIOR
    return SW_POSTERIOR if POSTERIOR & set(volumes) else ROOT


def estimator_name(recipe: Recipe, volumes: Collection[str]) -> str:
    """The name of a recipe's estimator, or of each that its zones use."""
    rocks = (Rock.uniform(recipe.settings().within(zone)) for zone in recipe.layers.values())
    return ", ".join(dict.fromkeys(estimator_for(rock, volumes).name for rock in rocks))
