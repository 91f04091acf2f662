"""From two-way time in ms to depth in m. Velocities are in m/s."""

import numpy as np

from rpvolume.numerics.operations import Field, at_least


def thickness(velocity: Field, time: Field) -> Field:
    """The thickness in m of a layer that takes a two-way time.

    Args:
        velocity: Velocity, in m/s.
        time: Two-way time, in ms.
    """
    return velocity * time / 2000


def dix(upper: Field, upper_time: Field, lower: Field, lower_time: Field) -> Field:
    """The interval velocity between two RMS velocities (Dix, 1955); 0 where its square would be negative.

    Args:
        upper: RMS velocity at the top, in m/s.
        upper_time: Two-way time of the top, in ms.
        lower: RMS velocity at the base, in m/s.
        lower_time: Two-way time of the base, in ms.
    """
    squared = (lower**2 * lower_time - upper**2 * upper_time) / (lower_time - upper_time)
    return np.sqrt(at_least(squared, 0.0) + 0 * squared)
