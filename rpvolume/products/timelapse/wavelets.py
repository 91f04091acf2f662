"""Wavelets: Ricker's, or one from a file."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats import wavelets
from rpvolume.survey.places import Array

_AT_ONCE = 1024


class Wavelet(NamedTuple):
    """A wavelet. `at` gives its amplitudes at times in ms from the reflection."""

    description: str
    at: Callable[[Array], Array]
    reach: float
    """The time in ms beyond which it is zero, on either side."""
    frequency: float
    """The frequency at which its spectrum peaks, in Hz."""
    delay: float = 0.0
    """The time of the middle of its energy, in ms."""

    def tabulated(self, step: float, half: int) -> Array:
        """Return its amplitudes every `step` ms, from `half` steps before the reflection to as many after it."""
        times = step * np.arange(-half, half + 1, dtype=np.float64)
        return np.concatenate([self.at(times[start:][:_AT_ONCE]) for start in range(0, len(times), _AT_ONCE)])


def ricker(frequency: float) -> Wavelet:
    """Return the zero-phase wavelet of Ricker (1953), with a peak of 1 and this peak frequency in Hz."""

    def at(times: Array) -> Array:
        squared = (np.pi * frequency * times / 1000) ** 2
        return np.asarray((1 - 2 * squared) * np.exp(-squared))

    return Wavelet(f"Ricker, {frequency:g} Hz", at, 1250 / frequency, frequency)


def read_wavelet(path: Path) -> Wavelet:
    """Read a wavelet from a table of evenly spaced times and amplitudes, and interpolate it by sinc functions."""
    stated_times, amplitudes = wavelets.read_wavelet(path)
    times, step = np.linspace(stated_times[0], stated_times[-1], len(amplitudes), retstep=True)

    def at(wanted: Array) -> Array:
        is_within = (wanted >= times[0]) & (wanted <= times[-1])
        return np.where(is_within, (np.sinc((wanted[:, None] - times) / step) * amplitudes).sum(axis=1), 0.0)

    spectrum = abs(np.fft.rfft(amplitudes, 8192))
    frequency = max(float(np.fft.rfftfreq(8192, float(step) / 1000)[spectrum.argmax()]), 1000 / float(np.ptp(times)))
    digest = sha256(np.array([stated_times, amplitudes]).tobytes()).hexdigest()[:8]
    delay = float(np.average(times, weights=amplitudes**2))
    return Wavelet(f"{path.name} ({digest})", at, float(abs(times).max()), frequency, delay)


def chosen_wavelet(frequency: float | None, path: Path | None) -> Wavelet:
    """Return the wavelet in a file, or else Ricker's, of 30 Hz unless a frequency is given."""
    if path and frequency:
        raise InputError("A frequency is for a Ricker wavelet. Give that or a wavelet's file, and not both.")
    return read_wavelet(path) if path else ricker(frequency or 30.0)
