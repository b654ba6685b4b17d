"""Results as strict JSON values."""

import math
from collections.abc import Mapping
from typing import Any


def plain(result: Mapping[str, object]) -> dict[str, Any]:
    """The same fields, with lists for tuples and None for a number that is unknown."""
    return {name: _plain(value) for name, value in result.items()}


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return plain(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
