"""Fluid substitution: the same rock with other pore fluids, and under another load."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, at_least, unless, where
from rpvolume.physics import mixing, poroelastic, roots, velocity
from rpvolume.physics.elasticity import (
    bulk_from_p_modulus,
    p_modulus,
    shear_from_p_modulus,
    wave_modulus,
    wave_velocity,
)
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Case, Elastic
from rpvolume.recipe.schema import Settings
from rpvolume.rock import materials
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Mixture, PoreFluid


class Moduli(NamedTuple):
    """P modulus and shear modulus in Pa, and density in kg/m3. The shear modulus is found when needed."""

    modulus: Field
    density: Field
    shear: Callable[[], Field]


def shear_law(mixture: Mixture, name: str | None = None) -> Callable[[Field], Field]:
    """Return the function that gives Vs from Vp in brine-filled rock, both in m/s.

    It is the law of that `name`, or else the recipe's own, or else Greenberg and Castagna's.
    """
    rock = mixture.rock
    if name == "mudrock":
        return lambda vp: at_least(velocity.mudrock(vp), 1.0)
    fractions: Sequence[Field] = [1.0]
    if name == "local" or (name is None and rock.states(Elastic.vs_coefficients)):
        polynomials: list[Sequence[Field]] = [rock.numbers("vs_coefficient", _three)]
    else:
        names = rock.agreed(lambda settings: tuple(materials.lithologies(settings)))
        shares = rock.numbers("lithologies", lambda settings: list(materials.lithologies(settings).values()))
        fractions = [*(share * (1 - mixture.clay) for share in shares), mixture.clay]
        polynomials = [velocity.VP_TO_VS[lithology] for lithology in (*names, "shale")]
    return lambda vp: velocity.shear_from_polynomials(vp, fractions, polynomials)


def _three(settings: Settings) -> list[float]:
    coefficients = settings.elastic.vs_coefficients
    if len(coefficients) not in (2, 3):
        raise InputError("elastic.vs_coefficients holds two or three numbers: c0, c1 and perhaps c2.")
    return [*coefficients, 0.0][:3]


@dataclass
class InPlace:
    """The rock before substitution, with velocities in m/s and density in kg/m3. `measured_vs` may be None."""

    mixture: Mixture
    fluid: PoreFluid
    vp: Field
    density: Field
    measured_vs: Field
    null: Field = np.False_

    @cached_property
    def modulus(self) -> Field:
        """Return the P modulus, in Pa."""
        return wave_modulus(self.vp, self.density)

    def shear(self, law: str | None = None) -> Field:
        """Return the shear modulus in Pa: measured, unless a law is named or there is nothing to measure.

        The laws hold for brine, so with hydrocarbon in place the bulk modulus is sought at which the
        same rock, filled with brine, would obey the law (Greenberg and Castagna, 1992).
        """
        if law is None and self.measured_vs is not None:
            return wave_modulus(self.measured_vs, self.density)
        mixture = self.mixture
        brine = self.mixture.rock.brine
        old = self.fluid.bulk
        porosity = at_least(mixture.porosity, 1e-4)
        vs_from = shear_law(mixture, law)
        density = self.density_with(brine.density)

        def predicted(bulk: Field) -> Field:
            wet = poroelastic.gassmann_substitute(bulk, mixture.bulk, old, brine.bulk, porosity)
            return wave_modulus(vs_from(wave_velocity(self.modulus + (wet - bulk), density)), density)

        softest = mixing.reuss((1 - porosity, porosity), (mixture.bulk, old))
        root = roots.solve(
            lambda bulk: predicted(bulk) - shear_from_p_modulus(self.modulus, bulk),
            softest,
            mixture.bulk * 0.99999,  # at the mineral's own modulus, rock without pores is 0/0
            intervals=1,
            steps=4,
            usual=2,
        )
        # Where the law holds at no modulus, the nearer end stands in.
        (searched,) = where_needed(
            root.missing, [predicted(root.value)], [shear_from_p_modulus(self.modulus, root.value)]
        )
        with_brine = wave_modulus(vs_from(self.vp), self.density)
        return where_needed(unless(self.fluid.saturation < 1, self.null), [searched], [with_brine])[0]

    def density_with(self, fluid_density: Field) -> Field:
        """Return the bulk density with another fluid, in kg/m3."""
        return self.density + self.mixture.porosity * (fluid_density - self.fluid.density)


class Change(NamedTuple):
    """What a case does to rock: its fluid's bulk modulus in Pa and density in kg/m3, and the factors on its frame."""

    fluid_bulk: Field
    fluid_density: Field
    frame: tuple[Field, Field] | None = None
    """The factors on the dry bulk modulus and on the shear modulus; None if the frame does not change."""


class Outcome(NamedTuple):
    """The new P modulus, whether the rock allows it, and the shear modulus before any change of its frame."""

    modulus: Field
    possible: Field
    shear: Callable[[], Field]


def _refilled(rock: InPlace, change: Change, dry: Field, mineral: Field) -> tuple[Field, Field]:
    """Return the bulk modulus of the changed frame with the new fluid, and where the frame is physically possible."""
    possible = np.logical_and(dry > 0, dry < mineral)
    if change.frame:
        dry = dry * change.frame[0]
        possible = np.logical_and(possible, dry < mineral)
    return poroelastic.gassmann(dry, mineral, change.fluid_bulk, rock.mixture.porosity), possible


def _stiffened(modulus: Field, shear: Field, change: Change) -> Field:
    """Return a P modulus, with what the change of the frame does to its shear part."""
    return p_modulus(modulus, shear * (change.frame[1] - 1)) if change.frame else modulus


def _with_shear(law: str | None) -> Callable[[InPlace, Change, Case], Outcome]:
    def method(rock: InPlace, change: Change, case: Case) -> Outcome:
        if law is None and rock.measured_vs is None:
            raise InputError(f"{case}.method is 'measured', but [inputs] has no vs, shear_impedance or vp_vs.")
        mixture = rock.mixture
        shear = rock.shear(law)
        old = bulk_from_p_modulus(rock.modulus, shear)
        dry = poroelastic.gassmann_dry(old, mixture.bulk, rock.fluid.bulk, mixture.porosity)
        new, possible = _refilled(rock, change, dry, mixture.bulk)
        return Outcome(_stiffened(rock.modulus + (new - old), shear, change), possible, lambda: shear)

    return method


def _with_dry(rock: InPlace, change: Change, dry: Field) -> Outcome:
    mixture = rock.mixture
    old = poroelastic.gassmann(dry, mixture.bulk, rock.fluid.bulk, mixture.porosity)
    new, possible = _refilled(rock, change, dry, mixture.bulk)
    shear = shear_from_p_modulus(rock.modulus, old)
    possible = np.logical_and(possible, shear > 0)
    modulus = _stiffened(rock.modulus + (new - old), shear, change)
    return Outcome(modulus, possible, lambda: where(possible, shear, rock.shear()))


def _biot(rock: InPlace, change: Change, case: Case) -> Outcome:
    mixture = rock.mixture
    if case.nearest(Case.biot, Case.frame) == Case.biot:
        biot = case.biot
    else:
        biot = elastic.BIOT[case.frame](mixture.rock, mixture.porosity)
    return _with_dry(rock, change, (1 - biot) * mixture.bulk)


def _gregory(rock: InPlace, change: Change, case: Case) -> Outcome:
    mixture = rock.mixture
    dry = poroelastic.gregory_dry(rock.modulus, mixture.bulk, rock.fluid.bulk, mixture.porosity, case.dry_poisson)
    return _with_dry(rock, change, dry)


def _mavko(rock: InPlace, change: Change, case: Case) -> Outcome:
    _refuse_changed_frame(change, case)
    mixture = rock.mixture
    dry = poroelastic.gassmann_dry(rock.modulus, mixture.p_modulus, rock.fluid.bulk, mixture.porosity)
    new, possible = _refilled(rock, change, dry, mixture.p_modulus)
    return Outcome(rock.modulus + (new - rock.modulus), possible, rock.shear)


def _power_mean(rock: InPlace, change: Change, case: Case) -> Outcome:
    _refuse_changed_frame(change, case)
    mixture = rock.mixture
    power = mixing.power_root(rock.modulus, mixture.porosity, mixture.p_modulus, rock.fluid.bulk)
    modulus = elastic.with_power(mixture, power.value, rock.fluid.bulk, change.fluid_bulk)
    return Outcome(modulus, np.logical_not(power.missing), rock.shear)


def _refuse_changed_frame(change: Change, case: Case) -> None:
    if change.frame:
        raise InputError(
            f"{case}.method is '{case.method}', which has no dry bulk and shear moduli for a pressure_change to act "
            'on. Choose another method, or elastic.pressure_law = "none".'
        )


class Method(NamedTuple):
    """A way to split Vp into a frame and a fluid."""

    apply: Callable[[InPlace, Change, Case], Outcome]
    equation: str
    source: str
    suits: str
    parameters: tuple[Key[Any], ...] = ()


METHODS = {
    "measured": Method(
        _with_shear(None),
        "G = rho Vs^2, from vs, shear_impedance or vp_vs",
        "Gassmann (1951)",
        "any rock with 0 < Kdry < K",
    ),
    "greenberg-castagna": Method(
        _with_shear("greenberg-castagna"),
        "Vs from Vp with brine, as the Hill average of sandstone, limestone, dolomite and shale lines",
        "Greenberg and Castagna (1992)",
        "consolidated rock of those four lithologies",
    ),
    "mudrock": Method(
        _with_shear("mudrock"), "Vp = 1.16 Vs + 1360 m/s with brine", "Castagna and others (1985)", "shaly clastic rock"
    ),
    "local": Method(
        _with_shear("local"),
        "Vs from Vp with brine, by elastic.vs_coefficients",
        "rpvolume calibrate",
        "the rock that was fitted",
    ),
    "biot": Method(
        _biot,
        "Kdry = (1 - B) K, with B given or from porosity",
        "Biot (1956)",
        "rock that suits the frame",
        (Case.biot, Case.frame),
    ),
    "gregory": Method(
        _gregory, "Kdry from Vp and the dry Poisson's ratio", "Gregory (1977)", "sandstone", (Case.dry_poisson,)
    ),
    "mavko": Method(_mavko, "Gassmann's equation on P moduli", "Mavko and others (1995)", "porous rock, with no Vs"),
    "power-mean": Method(
        _power_mean, "the power from Vp, shifted by their equation 20", "Yan and Han (2018)", "consolidated sandstone"
    ),
}


def substitute(rock: InPlace, change: Change, case: Case, touched: Field) -> tuple[Moduli, Field]:
    """Substitute the pore fluid, and apply any change of the frame.

    Args:
        rock: The rock in place.
        change: The new fluid, and the factors on the frame.
        case: The case, which names the method.
        touched: Where the change applies.

    Returns:
        The new rock, and where its frame allows the change. Everywhere else it is the rock in place.
    """
    estimate = "local" if rock.mixture.rock.states(Elastic.vs_coefficients) else "greenberg-castagna"
    method = METHODS[case.get(Case.method, estimate if rock.measured_vs is None else "measured")]
    outcome = method.apply(rock, change, case)
    density = rock.density_with(change.fluid_density)
    possible = np.logical_and(outcome.possible, density > 0)
    changed = np.logical_and(touched, possible)

    def shear() -> Field:
        return outcome.shear() * where(changed, change.frame[1], 1.0) if change.frame else outcome.shear()

    return Moduli(where(changed, outcome.modulus, rock.modulus), where(changed, density, rock.density), shear), possible
