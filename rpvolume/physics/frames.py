"""Dry rock frames. Moduli and pressure are in Pa; `bulk` and `shear` are the mineral's."""

import numpy as np

from rpvolume.numerics.operations import Field, at_least, at_most, where
from rpvolume.physics.elasticity import p_modulus, poisson_from_moduli
from rpvolume.physics.mixing import hashin_shtrikman_around, shear_stiffening, voigt


def krief(porosity: Field, exponent: Field = 3.0) -> Field:
    """Biot's coefficient, 1 - (1 - phi)^(3 / (1 - phi)) (Krief and others, 1990).

    Args:
        porosity: As a fraction of the rock.
        exponent: The law's exponent.

    >>> krief(0.5)  # 1 - 0.5^6
    0.984375
    """
    return 1 - (1 - porosity) ** (exponent / (1 - porosity))


def nur(porosity: Field, critical_porosity: Field = 0.4) -> Field:
    """Biot's coefficient, phi / phi_c and at most 1 (Nur and others, 1991).

    Args:
        porosity: As a fraction of the rock.
        critical_porosity: At which the grains lose contact, as a fraction.

    >>> float(nur(0.1))
    0.25
    """
    return at_most(porosity / critical_porosity, 1.0)


def geertsma(porosity: Field, factor: Field = 50.0) -> Field:
    """Biot's coefficient, 1 - 1 / (1 + 50 phi) (Geertsma, 1961).

    Args:
        porosity: As a fraction of the rock.
        factor: The law's factor.

    >>> geertsma(0.02)
    0.5
    """
    return 1 - 1 / (1 + factor * porosity)


def polynomial_biot(porosity: Field, critical_porosity: Field = 0.5) -> Field:
    """Biot's coefficient, 2 phi/phi_c - (phi/phi_c)^2 and at most 1 (Nur and others, 1991, with the frame squared).

    Args:
        porosity: As a fraction of the rock.
        critical_porosity: At which the grains lose contact, as a fraction.

    >>> float(polynomial_biot(0.25))
    0.75
    """
    share = nur(porosity, critical_porosity)
    return share * (2 - share)


def hertz_mindlin(
    bulk: Field,
    shear: Field,
    pressure: Field,
    critical_porosity: Field = 0.4,
    contacts: Field = 8.6,
    friction: Field = 1.0,
) -> tuple[Field, Field]:
    """Bulk and shear modulus of a pack of spheres (Mindlin, 1949). Friction is 1 for no slip, 0 for free.

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        pressure: Effective pressure, in Pa.
        critical_porosity: At which the grains lose contact, as a fraction.
        contacts: Coordination number: the contacts of each grain.
        friction: Share of the contacts that do not slip.

    >>> round(hertz_mindlin(37e9, 44e9, 40e6)[0] / hertz_mindlin(37e9, 44e9, 5e6)[0])  # the cube root of 8
    2
    """
    poisson = poisson_from_moduli(bulk, shear)
    loading = (contacts * (1 - critical_porosity) / np.pi / (1 - poisson)) ** 2 * (pressure / 18) / shear
    pack_bulk = shear * loading ** (1 / 3)
    return pack_bulk, pack_bulk * 0.6 * (2 + 3 * friction - poisson * (1 + 3 * friction)) / (2 - poisson)


def soft_sand(
    bulk: Field,
    shear: Field,
    porosity: Field,
    pressure: Field,
    critical_porosity: Field = 0.4,
    contacts: Field = 8.6,
    friction: Field = 1.0,
) -> tuple[Field, Field]:
    """Dry moduli of uncemented sand: the lower bound from pack to mineral (Dvorkin and Nur, 1996).

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        porosity: As a fraction of the rock.
        pressure: Effective pressure, in Pa.
        critical_porosity: At which the grains lose contact, as a fraction.
        contacts: Coordination number: the contacts of each grain.
        friction: Share of the contacts that do not slip.

    >>> round(soft_sand(37e9, 44e9, 0.0, 20e6)[0] / 1e9)  # with no pores, the mineral
    37
    """
    pack = hertz_mindlin(bulk, shear, pressure, critical_porosity, contacts, friction)
    return _from_pack_to_mineral(pack, (bulk, shear), nur(porosity, critical_porosity), host=pack)


def stiff_sand(
    bulk: Field,
    shear: Field,
    porosity: Field,
    pressure: Field,
    critical_porosity: Field = 0.4,
    contacts: Field = 8.6,
    friction: Field = 1.0,
) -> tuple[Field, Field]:
    """Dry moduli of cemented sand: the upper bound from pack to mineral (Mavko and others, 1998).

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        porosity: As a fraction of the rock.
        pressure: Effective pressure, in Pa.
        critical_porosity: At which the grains lose contact, as a fraction.
        contacts: Coordination number: the contacts of each grain.
        friction: Share of the contacts that do not slip.

    >>> bool(stiff_sand(37e9, 44e9, 0.2, 20e6)[0] > soft_sand(37e9, 44e9, 0.2, 20e6)[0])
    True
    """
    pack = hertz_mindlin(bulk, shear, pressure, critical_porosity, contacts, friction)
    return _from_pack_to_mineral(pack, (bulk, shear), nur(porosity, critical_porosity), host=(bulk, shear))


def _from_pack_to_mineral(
    pack: tuple[Field, Field], mineral: tuple[Field, Field], share: Field, host: tuple[Field, Field]
) -> tuple[Field, Field]:
    return hashin_shtrikman_around((share, 1 - share), (pack[0], mineral[0]), (pack[1], mineral[1]), *host)


def contact_cement(
    bulk: Field,
    shear: Field,
    porosity: Field,
    cement_bulk: Field,
    cement_shear: Field,
    critical_porosity: Field = 0.4,
    contacts: Field = 8.6,
    *,
    coating: bool = True,
) -> tuple[Field, Field]:
    """Dry moduli of a pack whose porosity is lost to cement (Dvorkin and Nur, 1996).

    The cement coats the grains evenly (scheme 2), or else lies at their contacts only (scheme 1).

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        porosity: As a fraction of the rock.
        cement_bulk: Bulk modulus of the cement, in Pa.
        cement_shear: Shear modulus of the cement, in Pa.
        critical_porosity: At which the grains lose contact, as a fraction.
        contacts: Coordination number: the contacts of each grain.
        coating: Whether the cement coats the grains.

    >>> bool(contact_cement(37e9, 44e9, 0.35, 37e9, 44e9)[0] > hertz_mindlin(37e9, 44e9, 20e6)[0])
    True
    """
    solid = 1 - critical_porosity
    cement = at_least(critical_porosity - porosity, 0.0) / solid
    radius = np.sqrt(2 / 3 * cement) if coating else 2 * np.sqrt(np.sqrt(cement / (3 * contacts)))
    nu, cement_nu = poisson_from_moduli(bulk, shear), poisson_from_moduli(cement_bulk, cement_shear)
    tangential = cement_shear / (np.pi * shear)
    normal = 2 * tangential * (1 - nu) * (1 - cement_nu) / (1 - 2 * cement_nu)

    def quadratic(x: Field, a: float, b: float, c: float) -> Field:
        return (a * x + b) * x + c

    normal_stiffness = (
        -0.024153 * normal**-1.3646 * radius**2 + 0.20405 * normal**-0.89008 * radius + 0.00024649 * normal**-1.9864
    )
    tangential_stiffness = (
        -1e-2 * quadratic(nu, 2.26, 2.07, 2.3) * tangential ** quadratic(nu, 0.079, 0.1754, -1.342) * radius**2
        + quadratic(nu, 0.0573, 0.0937, 0.202) * tangential ** quadratic(nu, 0.0274, 0.0529, -0.8765) * radius
        + 1e-4 * quadratic(nu, 9.654, 4.945, 3.1) * tangential ** quadratic(nu, 0.01867, 0.4011, -1.8186)
    )
    dry_bulk = contacts * solid / 6 * p_modulus(cement_bulk, cement_shear) * normal_stiffness
    return dry_bulk, 0.6 * dry_bulk + 0.15 * contacts * solid * cement_shear * tangential_stiffness


def pore_compliances(bulk: Field, shear: Field, aspect_ratio: Field) -> tuple[Field, Field]:
    """P and Q of empty oblate spheroids, for aspect ratios between 0 and 1 (Berryman, 1980).

    These are Berryman's nine functions for an inclusion with no stiffness, with the constant terms
    cancelled beforehand, because for thin cracks float32 would lose them.

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        aspect_ratio: Of the pores, between 0 and 1.
    """
    flat = 1 - aspect_ratio**2
    theta = aspect_ratio / flat**1.5 * (np.arccos(aspect_ratio) - aspect_ratio * np.sqrt(flat))
    f = aspect_ratio**2 / flat * (3 * theta - 2)
    r = shear / p_modulus(bulk, shear)
    f1 = 1 - 1.5 * (f + theta) + r * (1.5 * f + 2.5 * theta - 4 / 3)
    f2 = r * ((theta - f) / 2 - (1.5 - 2 * r) * (f - theta + 2 * theta**2))
    f3 = f + 1.5 * theta - r * (f + theta)
    f4 = 1 - (f + 3 * theta) / 4 + r * ((f - theta) / 4)
    f5 = f - r * (f + theta - 4 / 3)
    f6 = r * (f + theta) - f
    f7 = 2 - (3 * f + 9 * theta) / 4 + r * ((3 * f + 5 * theta) / 4)
    f8 = (f + 3 * theta) / 2 - 1 + r * (2 - (f + 5 * theta) / 2)
    f9 = f + r * (theta - f)
    return f1 / f2, (2 / f3 + 1 / f4 + (f4 * f5 + f6 * f7 - f8 * f9) / (f2 * f4)) / 5


def kuster_toksoz(bulk: Field, shear: Field, porosity: Field, aspect_ratio: Field) -> tuple[Field, Field]:
    """Dry moduli with dilute oblate pores (Kuster and Toksoz, 1974); zero where the frame falls apart.

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        porosity: As a fraction of the rock.
        aspect_ratio: Of the pores, between 0 and 1.

    >>> round(kuster_toksoz(37e9, 44e9, 0.0, 0.1)[0] / 1e9)  # with no pores, the mineral
    37
    """
    p, q = pore_compliances(bulk, shear, aspect_ratio)

    def softened(modulus: Field, shift: Field, compliance: Field) -> Field:
        loss = porosity * compliance / (modulus + shift)
        return at_least(modulus * (1 - loss * shift) / (1 + loss * modulus), 0.0)

    return softened(bulk, 4 / 3 * shear, p), softened(shear, shear_stiffening(bulk, shear), q)


def xu_white(
    bulk: Field,
    shear: Field,
    porosity: Field,
    clay: Field,
    sand_aspect_ratio: Field = 0.12,
    clay_aspect_ratio: Field = 0.035,
) -> tuple[Field, Field]:
    """Dry moduli of shaly sand (Xu and White, 1995), in the closed form of Keys and Xu (2002).

    Pores are shared between sand and clay as the solid is; `clay` is a fraction of the solid.

    Args:
        bulk: Bulk modulus of the mineral, in Pa.
        shear: Shear modulus of the mineral, in Pa.
        porosity: As a fraction of the rock.
        clay: Clay volume, as a fraction.
        sand_aspect_ratio: Of the pores in sand, between 0 and 1.
        clay_aspect_ratio: Of the pores in clay, between 0 and 1.

    >>> round(xu_white(37e9, 44e9, 0.0, 0.2)[1] / 1e9)  # with no pores, the mineral
    44
    """
    sand_pores = pore_compliances(bulk, shear, sand_aspect_ratio)
    clay_pores = pore_compliances(bulk, shear, clay_aspect_ratio)
    p, q = (voigt((1 - clay, clay), pair) for pair in zip(sand_pores, clay_pores, strict=True))
    solid = where(porosity > 1, 0.0, 1 - porosity)
    return bulk * solid**p, shear * solid**q
