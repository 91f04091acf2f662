"""Numbers as they are shown to a reader, with three significant figures."""

from math import floor, log10


def significant(value: float) -> str:
    """Return a number with three significant figures and no exponent, as in 0.0123, 19.9 or 1,230."""
    if not value:
        return "0"
    rounded = float(f"{value:.3g}")
    if not 1e-6 <= abs(rounded) < 1e12:
        return f"{rounded:.3g}"
    return f"{rounded:,.{max(2 - floor(log10(abs(rounded))), 0)}f}"
