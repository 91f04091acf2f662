"""Rock-physics formulas in SI units, for scalars and NumPy, CuPy, Dask and xarray arrays.

The names listed here are public. The kernels are generated from these same functions.
"""

from rpvolume.physics.elasticity import lame_lambda, moduli_from_velocities, moduli_from_young, p_modulus, poisson_from_moduli, poisson_from_velocities, two_term_reflection, velocities_from_moduli, young_modulus
from rpvolume.physics.fluids import arps, batzle_wang_brine, batzle_wang_dead_oil, batzle_wang_gas, batzle_wang_live_oil, brine_resistivity
from rpvolume.physics.frames import contact_cement, geertsma, hertz_mindlin, krief, kuster_toksoz, nur, polynomial_biot, soft_sand, stiff_sand, xu_white
from rpvolume.physics.mixing import brie, dry_power_parameter, fluid_power_parameter, geometric_mean, hashin_shtrikman, hill, patchy, power_mean, power_parameter, reuss, voigt, wet_power_parameter, wood
from rpvolume.physics.poroelastic import biot_high_frequency, gassmann, gassmann_dry, gassmann_substitute, gregory_dry
from rpvolume.physics.resistivity import ElectricalRock, archie, dual_water, hossin, indonesia, modified_simandoux, poupon, simandoux, waxman_smits
from rpvolume.physics.velocity import gardner, generalized_gardner, greenberg_castagna, han, modulus_from_density, modulus_from_porosity, mudrock, raymer, wyllie

__all__ = ['ElectricalRock', 'archie', 'arps', 'batzle_wang_brine', 'batzle_wang_dead_oil', 'batzle_wang_gas', 'batzle_wang_live_oil', 'biot_high_frequency', 'brie', 'brine_resistivity', 'contact_cement', 'dry_power_parameter', 'dual_water', 'fluid_power_parameter', 'gardner', 'gassmann', 'gassmann_dry', 'gassmann_substitute', 'geertsma', 'generalized_gardner', 'geometric_mean', 'greenberg_castagna', 'gregory_dry', 'han', 'hashin_shtrikman', 'hertz_mindlin', 'hill', 'hossin', 'indonesia', 'krief', 'kuster_toksoz', 'lame_lambda', 'modified_simandoux', 'moduli_from_velocities', 'moduli_from_young', 'modulus_from_density', 'modulus_from_porosity', 'mudrock', 'nur', 'p_modulus', 'patchy', 'poisson_from_moduli', 'poisson_from_velocities', 'polynomial_biot', 'poupon', 'power_mean', 'power_parameter', 'raymer', 'reuss', 'simandoux', 'soft_sand', 'stiff_sand', 'two_term_reflection', 'velocities_from_moduli', 'voigt', 'waxman_smits', 'wet_power_parameter', 'wood', 'wyllie', 'xu_white', 'young_modulus']
