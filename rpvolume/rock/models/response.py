"""Forward models of impedance as a function of Sw, each with its inverse."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rpvolume.numerics.operations import Field, at_least, clip
from rpvolume.physics import poroelastic, roots
from rpvolume.physics.elasticity import wave_modulus
from rpvolume.physics.mixing import reuss, voigt
from rpvolume.physics.roots import Root
from rpvolume.physics.velocity import time_average
from rpvolume.rock.parameters import Mixture, PoreFluid


class Response:
    """One rock under one elastic model. Impedance is in m/s*kg/m3."""

    mixture: Mixture
    shear: Field = None
    """The shear modulus in Pa, if the model gives one."""

    def p_modulus(self, fluid: PoreFluid) -> Field:
        """Return the P modulus with this fluid in the pores, in Pa."""
        raise NotImplementedError

    def impedance(self, saturation: Field) -> Field:
        """Return the acoustic impedance at a water saturation."""
        fluid = self.mixture.rock.pore_fluid(saturation)
        return np.sqrt(self.mixture.density(fluid) * self.p_modulus(fluid))

    def saturation(self, impedance: Field, lowest: Field) -> Root:
        """Return the water saturation that gives an impedance; of two, the higher."""

        # The cube of the unknown is the hydrocarbon's share. This spreads out the first trace of gas,
        # over which impedance falls most, and where a search in Sw itself would converge slowly.
        def saturation(point: Field) -> Field:
            return 1 - (1 - lowest) * (point * point * point)

        root = roots.solve(lambda point: self.impedance(saturation(point)) - impedance, 0.0, 1.0)
        # The search is blind at its flat end, so a root within rounding of pure brine is let through here.
        beyond = np.logical_and(root.below, abs(impedance / self.impedance(1.0) - 1) > 2e-6)
        return Root(saturation(root.value), below=root.above, above=beyond, ambiguous=root.ambiguous)


@dataclass
class Law(Response):
    """A model that gives the P modulus for any fluid. It is inverted by search."""

    mixture: Mixture
    modulus: Callable[[PoreFluid], Field]

    def p_modulus(self, fluid: PoreFluid) -> Field:
        return self.modulus(fluid)


@dataclass
class VelocityLaw(Response):
    """A model that gives the P velocity for any fluid. It is inverted by search."""

    mixture: Mixture
    velocity: Callable[[PoreFluid], Field]

    def p_modulus(self, fluid: PoreFluid) -> Field:
        return wave_modulus(self.velocity(fluid), self.mixture.density(fluid))

    def impedance(self, saturation: Field) -> Field:
        fluid = self.mixture.rock.pore_fluid(saturation)
        return self.mixture.density(fluid) * self.velocity(fluid)


@dataclass
class TimeAverage(Response):
    """Wyllie's rock. Density and slowness are linear in Sw and in porosity, so both have closed forms."""

    mixture: Mixture

    def slowness(self, fluid: PoreFluid) -> Field:
        """Return the rock's slowness with this fluid, in s/m."""
        mixture = self.mixture
        (matrix, shale) = self.mixture.solids
        compaction = mixture.rock.elastic.compaction
        return time_average(
            mixture.porosity, mixture.vshale, matrix.velocity, shale.velocity, fluid.slowness, compaction
        )

    def p_modulus(self, fluid: PoreFluid) -> Field:
        return wave_modulus(1 / self.slowness(fluid), self.mixture.density(fluid))

    def impedance(self, saturation: Field) -> Field:
        fluid = self.mixture.rock.pore_fluid(saturation)
        return self.mixture.density(fluid) / self.slowness(fluid)

    def excess(self, impedance: Field, saturation: Field) -> Field:
        """Return AI times slowness less density, in kg/m3.

        It is zero at the solution (Widarsono and Mendrofa, 2006).
        """
        fluid = self.mixture.rock.pore_fluid(saturation)
        return impedance * self.slowness(fluid) - self.mixture.density(fluid)

    def saturation(self, impedance: Field, lowest: Field) -> Root:
        return roots.bounded(roots.linear_root(lambda guess: self.excess(impedance, guess)), lowest, 1.0)


@dataclass
class DryFrame(Response):
    """A dry frame that the fluid stiffens as Gassmann says."""

    mixture: Mixture
    dry_p_modulus: Field
    biot: Field
    mineral: Field
    shear: Field = None

    @classmethod
    def behind(cls, mixture: Mixture, brine_velocity: Field, shear: Field = None) -> "DryFrame":
        """Return the frame under a law for brine-filled rock. With no shear modulus, P moduli stand for bulk ones.

        A law that lies outside the Voigt and Reuss bounds keeps its velocity, and takes the fluid
        effect of the nearer bound.
        """
        brine = mixture.rock.brine
        porosity = at_least(mixture.porosity, 1e-4)
        modulus = wave_modulus(at_least(brine_velocity, 0.0), mixture.density(brine))
        mineral, wet = (mixture.p_modulus, modulus) if shear is None else (mixture.bulk, modulus - 4 / 3 * shear)
        bounds = (bound((1 - porosity, porosity), (mineral, brine.bulk)) for bound in (reuss, voigt))
        biot = 1 - poroelastic.gassmann_dry(clip(wet, *bounds), mineral, brine.bulk, porosity) / mineral
        dry = modulus - poroelastic.fluid_stiffening(biot, mineral, brine.bulk, mixture.porosity)
        return cls(mixture, at_least(dry, 0.0), biot, mineral, shear)

    def p_modulus(self, fluid: PoreFluid) -> Field:
        porosity = self.mixture.porosity
        return self.dry_p_modulus + poroelastic.fluid_stiffening(self.biot, self.mineral, fluid.bulk, porosity)

    def saturation(self, impedance: Field, lowest: Field) -> Root:
        """Return the Sw that gives an impedance. Under Wood's or patchy mixing, it is the root of a quadratic."""
        mixture = self.mixture
        rule = self.mixture.rock.materials.fluid_mixing
        if rule == "brie":
            return super().saturation(impedance, lowest)
        wet, dry = ends = [mixture.rock.pore_fluid(saturation) for saturation in (1.0, 0.0)]
        lines = [poroelastic.storage(self.biot, self.mineral, fluid.bulk, mixture.porosity) for fluid in ends]
        growth = lines[1] / lines[0] * (dry.bulk / wet.bulk if rule == "patchy" else 1.0)
        # With t = 1 - Sw, and all relative to brine: (1 + lighter t) (start + rise t) = 1 + (growth - 1) t.
        scale = mixture.density(wet) / impedance / impedance
        start = scale * self.p_modulus(wet)
        rise = scale * self.p_modulus(dry) * growth - start
        lighter = mixture.porosity * (dry.density - wet.density) / mixture.density(wet)
        first, second = roots.quadratic_roots(lighter * rise, rise + lighter * start - (growth - 1), start - 1)
        wet_is_nearer = abs(impedance - self.impedance(1.0)) < abs(impedance - self.impedance(lowest))
        return roots.choose(1 - first, 1 - second, lowest, 1.0, wet_is_nearer)
