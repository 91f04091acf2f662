"""True resistivity in ohm.m, with A = phi^m / (a Rw). Shale is a fraction of the bulk volume."""

from dataclasses import dataclass

import numpy as np

from rpvolume.numerics.operations import Field


@dataclass(frozen=True, kw_only=True)
class ElectricalRock:
    """The constants of the resistivity models. Each model reads only those in its equation."""

    rw: Field
    """Resistivity of the brine, in ohm.m."""
    rsh: Field = 2.0
    """Resistivity of shale, in ohm.m."""
    a: Field = 1.0
    m: Field = 2.0
    n: Field = 2.0
    b: Field = 4.0
    """Counter-ion conductance, in (S/m) / (meq/cm3)."""
    qv: Field = 0.0
    """Exchange capacity per pore volume, in meq/cm3."""
    swb: Field = 0.0
    """Clay-bound water, as a fraction of the total pore volume."""
    rwb: Field = 0.1
    """Resistivity of the bound water, in ohm.m."""


def _sand(saturation: Field, porosity: Field, rock: ElectricalRock) -> Field:
    """A Sw^n, in S/m."""
    return porosity**rock.m * saturation**rock.n / (rock.a * rock.rw)


def _with_clay_water(saturation: Field, porosity: Field, rock: ElectricalRock, excess: Field) -> Field:
    """Resistivity when clay adds `excess` / Sw, in S/m, to the conductivity of the brine."""
    return rock.a / (porosity**rock.m * saturation ** (rock.n - 1) * (saturation / rock.rw + excess))


def archie(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = A Sw^n, whatever the shale (Archie, 1942).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> round(archie(0.5, 0.2, 0.0, ElectricalRock(rw=0.05)))
    5
    """
    return 1 / _sand(saturation, porosity, rock)


def poupon(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = (1 - Vsh) A Sw^n + Vsh / Rsh (Poupon, Loy and Tixier, 1954).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{poupon(0.5, 0.2, 0.5, ElectricalRock(rw=0.05, rsh=5.0)):.1f}"
    '5.0'
    """
    return 1 / ((1 - vshale) * _sand(saturation, porosity, rock) + vshale / rock.rsh)


def hossin(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = A Sw^n + Vsh^2 / Rsh (Hossin, 1960).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{hossin(0.5, 0.2, 0.5, ElectricalRock(rw=0.05, rsh=5.0)):.1f}"
    '4.0'
    """
    return 1 / (_sand(saturation, porosity, rock) + vshale**2 / rock.rsh)


def simandoux(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = A Sw^n + Vsh Sw / Rsh (Bardon and Pied, 1969).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{simandoux(0.5, 0.2, 0.5, ElectricalRock(rw=0.05, rsh=5.0)):.1f}"
    '4.0'
    """
    return 1 / (_sand(saturation, porosity, rock) + vshale * saturation / rock.rsh)


def modified_simandoux(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = A Sw^n / (1 - Vsh) + Vsh Sw / Rsh (Schlumberger, 1972).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{modified_simandoux(0.5, 0.2, 0.5, ElectricalRock(rw=0.05, rsh=2.5)):.1f}"
    '2.0'
    """
    # Pure shale has no pores, and the small term makes its sand 0 in place of 0/0.
    return 1 / (_sand(saturation, porosity, rock) / (1 - vshale + 1e-20) + vshale * saturation / rock.rsh)


def indonesia(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = (Vsh^(1 - Vsh/2) / sqrt(Rsh) + sqrt(A))^2 Sw^n (Poupon and Leveaux, 1971).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> round(indonesia(0.5, 0.2, 0.0, ElectricalRock(rw=0.05)))  # with no shale, Archie
    5
    """
    clay = vshale ** (1 - vshale / 2) / np.sqrt(rock.rsh)
    return 1 / ((clay + np.sqrt(_sand(1.0, porosity, rock))) ** 2 * saturation**rock.n)


def waxman_smits(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = (phi^m / a) Sw^n (1/Rw + B Qv / Sw), for total porosity (Waxman and Smits, 1968).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{waxman_smits(0.5, 0.2, 0.0, ElectricalRock(rw=0.05, b=5.0, qv=0.5)):.1f}"
    '4.0'
    """
    return _with_clay_water(saturation, porosity, rock, rock.b * rock.qv)


def dual_water(saturation: Field, porosity: Field, vshale: Field, rock: ElectricalRock) -> Field:
    """1/Rt = (phi^m / a) Sw^n (1/Rw + (Swb / Sw) (1/Rwb - 1/Rw)), for total porosity (Clavier, 1984).

    Args:
        saturation: Water saturation, as a fraction of the pores.
        porosity: As a fraction of the rock.
        vshale: Shale volume, as a fraction of the rock.
        rock: The constants of the equation.

    >>> f"{dual_water(0.5, 0.2, 0.0, ElectricalRock(rw=0.05, swb=0.25, rwb=0.1)):.2f}"
    '6.67'
    """
    return _with_clay_water(saturation, porosity, rock, rock.swb * (1 / rock.rwb - 1 / rock.rw))


def laminated(sand: Field, vshale: Field, rsh: Field, anisotropy: Field) -> tuple[Field, Field]:
    """Rh and Rv of thin beds of sand and shale, in parallel and in series (Klein, Martin and Allen, 1997).

    Args:
        sand: Resistivity of the sand, in ohm.m.
        vshale: Shale volume, as a fraction of the rock.
        rsh: Resistivity of the shale along its beds, in ohm.m.
        anisotropy: The shale's vertical over its horizontal resistivity.
    """
    horizontal = 1 / ((1 - vshale) / sand + vshale / rsh)
    vertical = (1 - vshale) * sand + vshale * rsh * anisotropy
    return horizontal, vertical
