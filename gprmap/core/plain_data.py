"""Values as JSON can hold them."""

from typing import Any

import numpy as np

from gprmap.core.file_names import as_text


def plain(value: Any) -> Any:
    """JSON has no NaN, no numpy and no stray bytes."""
    if isinstance(value, dict):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, float | np.floating):
        return float(f"{value:.8g}") if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
