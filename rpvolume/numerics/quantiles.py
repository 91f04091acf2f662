"""Order statistics. NumPy's own import its masked arrays, which would lengthen every start."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def quantile(values: NDArray[Any], share: float = 0.5) -> float:
    """The value below which this share of some values lies; by default the median."""
    rank = round(share * (values.size - 1))
    return float(np.partition(values, rank, axis=None)[rank])
