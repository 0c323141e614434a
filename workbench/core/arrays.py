"""Names for the array types that the mathematics passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# What a fitted object saves: nested dicts and lists of JSON values and numeric arrays.
State: TypeAlias = dict[str, Any]
