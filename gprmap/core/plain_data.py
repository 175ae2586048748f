"""Values as JSON can hold them."""

from typing import Any

import numpy as np

from gprmap.core.file_names import as_text


def plain(value: Any) -> Any:
    """`value`, and all that it contains, in types that JSON can hold.

    Floats keep eight significant digits, and NaN and infinity become None. Numpy's scalars become Python's, and
    undecodable bytes in text are escaped.
    """
    if isinstance(value, dict):
        return {plain(key): plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, float | np.floating):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
