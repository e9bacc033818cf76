"""Array types shared by all layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """Numbers, lists or arrays as a float array."""
    return np.asarray(values, dtype=np.float64)


def broadcast(*values: ArrayLike) -> tuple[Floats, ...]:
    """The arguments as float arrays of one shape, with at least one dimension."""
    return tuple(np.broadcast_arrays(*(np.atleast_1d(floats(value)) for value in values)))
