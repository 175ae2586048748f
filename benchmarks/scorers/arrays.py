"""The type name for arrays. It repeats gprmap's, which this package must not import."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
