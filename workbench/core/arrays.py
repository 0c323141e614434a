"""Names for the array types that the mathematics passes around, and a safe division."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# What a fitted object saves: nested dicts and lists of JSON values and numeric arrays.
State: TypeAlias = dict[str, Any]


def ratio(top: Floats, bottom: Floats, otherwise: Floats | float = np.nan) -> Floats:
    """`top` over `bottom`, and `otherwise` where `bottom` is not above zero."""
    out = np.broadcast_to(otherwise, np.shape(top)).astype(float)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def checked_array(value: Any, shape: tuple[int, ...] | None = None) -> Floats:
    """A saved array, or ValueError if it is not finite numbers of this shape."""
    array = np.asarray(value, dtype=np.float64)
    if not np.isfinite(array).all() or (shape is not None and array.shape != shape):
        raise ValueError("an array has the wrong shape or is not finite")
    return array
